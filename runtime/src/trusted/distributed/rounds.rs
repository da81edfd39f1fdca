//! A slice of search on every rank, and the meeting after it. All ranks see the same reports, so all
//! take the same decisions, and none has to be told.

use super::{Link, Team};
use crate::trusted::arith::Iv;
use crate::trusted::checkpoint::record_words;
use crate::trusted::regions::Region;
use crate::trusted::search::{Halt, List, Node, Presolved, Round, Search};
use std::time::Duration;
use verimin_symbolic::order::Order;

/// Ranks meet this often, unless their nodes are so slow that they would mostly wait for each other.
const SLICE: Duration = Duration::from_millis(10);
const LONGEST_SLICE: Duration = Duration::from_millis(250);
const NODES_PER_SLICE: u32 = 40;
/// The boxes passed to a rank that is short of them, at the most, and to one whose boxes are only worse.
const SUPPLY: u64 = 1024;
const SAMPLE: u64 = 16;
/// The words of one message of boxes, roughly.
const CHUNK: usize = 1 << 16;
/// The reasons to stop, from the one that prevails.
const HALTS: [Halt; 5] = [Halt::Cancelled, Halt::TimeLimit, Halt::MemoryLimit, Halt::Finished, Halt::NodeLimit];

/// The state of the whole search between two slices.
pub struct Standing {
    pub halt: Option<Halt>,
    /// A proven lower bound on the optimum.
    pub lower: f64,
    pub nodes: u64,
    pub open_boxes: u64,
    /// Whether a checkpoint is due.
    pub save: bool,
}

/// What one rank tells the others.
struct Report {
    lower: f64,
    upper: f64,
    /// The least bound of an open box, or infinity if none is worth any work.
    best: f64,
    open: u64,
    vacancies: u64,
    nodes: u64,
    halt: Option<Halt>,
    save: bool,
}

impl Report {
    fn encode(&self) -> [u64; 8] {
        let [lower, upper, best] = [self.lower, self.upper, self.best].map(f64::to_bits);
        let halt = HALTS.iter().position(|&halt| Some(halt) == self.halt).unwrap_or(HALTS.len());
        [lower, upper, best, self.open, self.vacancies, self.nodes, halt as u64, self.save.into()]
    }

    fn decode(words: &[u64]) -> Report {
        let [lower, upper, best] = [0, 1, 2].map(|index| f64::from_bits(words[index]));
        let (halt, save) = (HALTS.get(words[6] as usize).copied(), words[7] == 1);
        Report { lower, upper, best, open: words[3], vacancies: words[4], nodes: words[5], halt, save }
    }
}

pub struct Rounds<'a> {
    team: Team<'a>,
    count: u64,
    /// The nodes of all ranks at the last meeting.
    nodes: u64,
    /// The upper bound of the last witness that was passed round.
    shared: f64,
    /// Whether the last review of a cover reopened nothing.
    settled: bool,
    /// The time that the ranks have spent in slices, and the nodes that it gave, both fading.
    pace: (f64, f64),
}

impl<'a> Rounds<'a> {
    /// Every rank starts with the regions that the first has proven again from a checkpoint.
    pub fn new(team: Team<'a>, search: &mut Search) -> Self {
        let mut rounds = Rounds { team, count: 0, nodes: 0, shared: f64::INFINITY, settled: false, pace: (0.0, 1.0) };
        if team.0.is_some() && search.settings().goal.is_some() {
            rounds.announce(search, false);
        }
        rounds
    }

    /// Searches for about `slice`, or in a team for as long as suits it. The first rank says whether a checkpoint is due.
    pub fn play(&mut self, search: &mut Search, slice: Duration, save: bool) -> Standing {
        match self.team.0 {
            Some(link) => self.play_together(link, search, save),
            None => {
                let halt = search.advance(slice);
                let (lower, nodes, open_boxes) = (search.lower_bound(), search.nodes(), search.open_boxes() as u64);
                Standing { halt, lower, nodes, open_boxes, save }
            }
        }
    }

    fn play_together(&mut self, link: &dyn Link, search: &mut Search, save: bool) -> Standing {
        let (rank, ranks, limit) = (link.seat().rank as u64, link.seat().ranks as u64, search.settings().node_limit);
        // The first meeting comes before any work, and counts the root. The odd nodes go round.
        let left = if self.count == 0 { 0 } else { limit.saturating_sub(self.nodes) };
        search.allow(left / ranks + u64::from((rank + self.count) % ranks < left % ranks));
        self.count += 1;
        let length = self.length();
        let halt = search.advance(length);
        let best = search.best_open();
        let report = Report {
            lower: search.lower_bound(),
            upper: search.incumbent().upper(),
            best: best.unwrap_or(f64::INFINITY),
            open: best.map_or(0, |_| search.open_boxes() as u64),
            vacancies: search.vacancies() as u64,
            nodes: search.nodes(),
            // A rank that has run out of boxes or of its share of the nodes stops nobody.
            halt: search.settings().interruption().or(halt.filter(|&halt| best.is_some() && halt != Halt::NodeLimit)),
            save,
        };
        let reports: Vec<Report> = link.gather(&report.encode()).chunks_exact(8).map(Report::decode).collect();
        let (nodes, open_boxes) = reports.iter().fold((0, 0), |sums, one| (sums.0 + one.nodes, sums.1 + one.open));
        let busy = reports.iter().filter(|one| one.open > 0).count() as f64;
        self.pace = (0.8 * self.pace.0 + busy * length.as_secs_f64(), 0.8 * self.pace.1 + (nodes - self.nodes) as f64);
        self.nodes = nodes;

        let covers = search.settings().goal.is_some();
        let halt = if open_boxes == 0 && (!covers || self.settled) {
            Some(Halt::Finished)
        } else {
            let given = HALTS.into_iter().find(|&halt| reports.iter().any(|one| one.halt == Some(halt)));
            given.or((nodes >= limit && open_boxes > 0).then_some(Halt::NodeLimit))
        };
        self.share_witness(link, search, &reports);
        match halt {
            Some(_) => {}
            None if open_boxes == 0 => self.review(search),
            None => self.balance(link, search, &reports),
        }
        // Each rank's bound counts its own boxes and the ceiling under which it dropped any.
        let lower = reports.iter().map(|one| one.lower).fold(f64::INFINITY, f64::min);
        Standing { halt, lower, nodes, open_boxes, save: reports[0].save }
    }

    /// The length of the next slice, which is the same on all ranks. The first are short, to spread the work.
    fn length(&self) -> Duration {
        let wanted = f64::from(NODES_PER_SLICE) * self.pace.0 / self.pace.1.max(1e-3);
        let steady = Duration::from_secs_f64(wanted.clamp(SLICE.as_secs_f64(), LONGEST_SLICE.as_secs_f64()));
        steady.min(Duration::from_micros(250 * self.count))
    }

    /// Passes the best witness round if it is new. Each rank proves it for itself.
    fn share_witness(&mut self, link: &dyn Link, search: &mut Search, reports: &[Report]) {
        let owner = (0..reports.len()).min_by(|&a, &b| reports[a].upper.total_cmp(&reports[b].upper)).unwrap_or(0);
        let upper = reports[owner].upper;
        if upper < self.shared && reports.iter().any(|one| one.upper > upper) {
            self.shared = upper;
            let best = search.incumbent().best();
            let values = best.iter().flat_map(|best| best.proof.point().iter().chain(&best.multipliers));
            let words = link.broadcast(owner, values.map(|value| value.to_bits()).collect());
            let values: Vec<f64> = words.into_iter().map(f64::from_bits).collect();
            if let Some((point, multipliers)) = values.split_at_checked(search.system().variables()) {
                search.adopt(Presolved(point), multipliers, upper);
            }
        }
    }

    /// Pairs the best placed rank with the worst, and so on inwards. Rounds go in turn by the number
    /// of boxes, which keeps all ranks busy, and by their bounds, which keeps the search best first.
    fn balance(&self, link: &dyn Link, search: &mut Search, reports: &[Report]) {
        let by_number = self.count.is_multiple_of(2) || reports.iter().any(|one| one.open == 0);
        let mut order: Vec<usize> = (0..reports.len()).collect();
        order.order_by(|&a, &b| match by_number {
            true => reports[b].open.cmp(&reports[a].open),
            false => reports[a].best.total_cmp(&reports[b].best),
        });
        let place = order.iter().position(|&rank| rank == link.seat().rank).unwrap_or(0);
        let partner = order.len() - 1 - place;
        let [donor, taker] = [place.min(partner), place.max(partner)].map(|place| order[place]);
        let (rich, poor) = (&reports[donor], &reports[taker]);
        let wanted = match by_number {
            true if rich.open / 2 >= poor.open => ((rich.open - poor.open) / 2).min(SUPPLY),
            false if rich.best < poor.best => SAMPLE,
            _ => 0,
        };
        let count = wanted.min(poor.vacancies.max((poor.open == 0).into()));
        if count > 0 && place < partner {
            let mut words = Vec::new();
            for node in search.donate(count as usize) {
                node.encode(&mut words);
            }
            link.send(taker, &words);
        } else if count > 0 && place > partner {
            insert(search, List::Open, &link.receive(donor));
        }
    }

    /// Brings a list of all ranks to the first.
    fn collect(&self, search: &mut Search, list: List) {
        let own = (!self.team.leads()).then(|| search.drain(list)).into_iter().flatten();
        self.team.collect(|emit| in_chunks(own, emit), &mut |words| insert(search, list, words));
    }

    /// Ends a round of a cover, when no rank has an open box: the first reviews the boxes of all.
    fn review(&mut self, search: &mut Search) {
        self.collect(search, List::Accepted);
        self.collect(search, List::Stuck);
        let settled = self.team.leads() && search.end_round().is_ok() && search.best_open().is_none();
        self.announce(search, settled);
    }

    /// Tells all ranks the levels and the regions of the first, and whether its review ended the cover.
    fn announce(&mut self, search: &mut Search, settled: bool) {
        let mut words = Vec::new();
        if self.team.leads() {
            let Round { levels, regions } = search.round();
            words.push(settled.into());
            words.extend(levels.map(f64::to_bits));
            for region in regions {
                let ranges = [region.enclosure(), region.reach(), &[region.objective()]].concat();
                Node { ranges, ..Node::default() }.encode(&mut words);
            }
        }
        let (words, n) = (self.team.broadcast(0, words), search.system().variables());
        let region = |record: &[u64]| {
            let mut node = Node::default();
            node.decode(record);
            let all: &[Iv] = &node.ranges;
            Region::received(all[..n].to_vec(), all[n..2 * n].to_vec(), all[2 * n])
        };
        let regions = words[5..].chunks_exact(record_words(2 * n + 1)).map(region).collect();
        search.begin_round(Round { levels: [1, 2, 3, 4].map(|index| f64::from_bits(words[index])), regions });
        self.settled = words[0] == 1;
    }

    /// After the last round, gives every rank the boxes that its result is made from.
    pub fn conclude(&self, search: &mut Search) {
        let Some(link) = self.team.0 else { return };
        let lists = [List::Stuck, List::Accepted, List::Open];
        for &list in &lists[..if search.settings().goal.is_some() { 3 } else { 1 }] {
            self.collect(search, list);
            if self.team.leads() {
                let nodes: Vec<Node> = search.drain(list).collect();
                nodes.iter().for_each(|node| search.insert(list, node));
                in_chunks(nodes.into_iter(), &mut |words| _ = link.broadcast(0, words.to_vec()));
                link.broadcast(0, Vec::new());
            } else {
                let chunks = std::iter::repeat_with(|| link.broadcast(0, Vec::new()));
                chunks.take_while(|words| !words.is_empty()).for_each(|words| insert(search, list, &words));
            }
        }
    }
}

/// Emits the nodes, some at a time and never none.
fn in_chunks(nodes: impl Iterator<Item = Node>, emit: &mut dyn FnMut(&[u64])) {
    let (mut nodes, mut words) = (nodes.peekable(), Vec::new());
    while let Some(node) = nodes.next() {
        node.encode(&mut words);
        if words.len() >= CHUNK || nodes.peek().is_none() {
            emit(&words);
            words.clear();
        }
    }
}

fn insert(search: &mut Search, list: List, words: &[u64]) {
    let mut node = Node::default();
    for record in words.chunks_exact(record_words(search.node_size())) {
        node.decode(record);
        search.insert(list, &node);
    }
}
