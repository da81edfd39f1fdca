//! Runs the workers in slices of time. Between two slices no worker holds a box.

use super::Settings;
use super::cover::Cover;
use super::detour::Detour;
use super::incumbent::Incumbent;
use super::spaces::Presolved;
use super::worker::{Boxes, Pool, Root, Turn, Worker};
use crate::trusted::arith::mode;
use crate::trusted::arith::{Iv, Regularity};
use crate::trusted::audit;
use crate::trusted::system::System;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// A search runs on one thread for this long, since a shorter one cannot repay starting more.
const ALONE: Duration = Duration::from_millis(4);
/// The most nodes in one dive.
const DIVE: usize = 400;

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// No box that could be split is left, or none that is worth it.
    Finished,
    TimeLimit,
    NodeLimit,
    MemoryLimit,
    Cancelled,
}

/// A process's place among the ranks that share a search.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    pub rank: usize,
    pub ranks: usize,
    /// The ranks that share its machine, and those that share its cores. Both count it too.
    pub on_machine: usize,
    pub on_cores: usize,
}

impl Seat {
    pub const ALONE: Seat = Seat { rank: 0, ranks: 1, on_machine: 1, on_cores: 1 };

    /// A seed for a worker that no other rank's has.
    fn seed(self, worker: usize) -> u64 {
        (self.rank as u64) << 16 | worker as u64
    }
}

/// A search for the optimal value, or for all minimisers.
pub struct Search<'a> {
    pub(super) system: &'a System<'a>,
    pub(super) written: &'a System<'a>,
    pub(super) cover: Option<Cover<'a>>,
    pub(super) settings: &'a Settings,
    pub(super) incumbent: &'a Incumbent,
    pub(super) root: Root,
    pub(super) pool: Pool,
    pub(super) seat: Seat,
    pub(super) workers: Vec<Worker<'a>>,
    /// How many there are to be, once that is settled.
    pub(super) crew: Option<usize>,
    threads: Option<rayon::ThreadPool>,
    pub(super) started: Instant,
    /// A lower bound on the optimum that rests on no box.
    pub(super) floor: f64,
    pub(super) detour: Detour,
    /// The work after which `advance` does no more.
    pub(super) pause: Option<u64>,
}

impl<'a> Search<'a> {
    /// Starts a search: propagates, looks for a first witness, and works on the root box.
    /// A cover is measured on `written`, which is `system` before presolve. Every rank
    /// works on the root, and the first keeps what is left of it.
    pub(in crate::trusted) fn new(
        system: &'a System<'a>,
        written: &'a System<'a>,
        settings: &'a Settings,
        incumbent: &'a Incumbent,
        seat: Seat,
    ) -> Self {
        let started = Instant::now();
        let mut worker = Worker::new(system, written, settings, incumbent, seat.seed(1));
        let possible = !system.tape.infeasible && system.regularity > Regularity::Undefined;
        let floor = possible.then(|| worker.begin()).flatten().unwrap_or(f64::INFINITY);
        let (mut root, pool) = (Root::new(system, settings, worker.bench.slots()), Pool::new(settings.node_limit));
        if floor < incumbent.ceiling() {
            super::restart::visit_root(&mut worker, &mut root, &pool, floor);
        } else {
            pool.nodes.store(settings.node_limit.min(1), Ordering::Relaxed);
        }
        if seat.rank > 0 {
            *pool.boxes() = Boxes::default();
            pool.nodes.store(0, Ordering::Relaxed);
        }
        let workers = vec![worker];
        Search {
            written,
            cover: settings.goal.as_ref().map(|goal| Cover::new(system, written, settings, goal, incumbent)),
            system,
            settings,
            incumbent,
            root,
            pool,
            seat,
            workers,
            crew: None,
            threads: None,
            started,
            floor,
            detour: Detour::new(),
            pause: None,
        }
    }

    /// A proven lower bound on the optimum: infinity if no point is feasible.
    pub fn lower_bound(&self) -> f64 {
        if let Some((lower, _)) = self.settings.given_optimum() {
            return lower;
        }
        let boxes = self.pool.boxes();
        let least = boxes.open.bound().min(boxes.stuck.bound()).min(boxes.accepted.bound());
        let least = self.root.regions.iter().fold(least, |least, region| least.min(region.objective().lo()));
        least.min(self.incumbent.ceiling()).min(self.incumbent.upper()).max(self.floor)
    }

    /// Lets a cover begin its next round if the last one is over. After an error it is not over.
    pub(super) fn review(&mut self) -> Result<(), Halt> {
        if self.cover.is_some() && self.pool.boxes().open.bound() >= self.incumbent.ceiling() {
            let lower = self.lower_bound();
            if let Some(cover) = &mut self.cover {
                cover.review(&mut self.root, &mut self.pool.boxes(), lower)?;
            }
        }
        Ok(())
    }

    /// The nodes worked on so far.
    pub fn nodes(&self) -> u64 {
        self.pool.nodes.load(Ordering::Relaxed)
    }

    /// The boxes waiting.
    pub fn open_boxes(&self) -> usize {
        self.pool.boxes().open.len()
    }

    /// The stuck box with the least bound, if one may hold a point sought: its variables, its bound and its
    /// depth. One that is too narrow to split goes before those that were set aside.
    pub fn worst_stuck(&self) -> Option<(Presolved<Vec<Iv>>, f64, u32)> {
        let boxes = self.pool.boxes();
        let alive = boxes.stuck.iter().filter(|node| node.1 < self.incumbent.ceiling());
        let (ranges, bound, depth) =
            alive.min_by(|a, b| (a.2 == 0).cmp(&(b.2 == 0)).then(a.1.total_cmp(&b.1)).then(b.2.cmp(&a.2)))?;
        Some((Presolved(Presolved::of_node(&ranges, self.system).0.to_vec()), bound, depth))
    }

    pub(super) fn halt(&mut self) -> Option<Halt> {
        let is_answered = |threshold| self.incumbent.upper() < threshold || self.lower_bound() >= threshold;
        let needless = self.settings.threshold.is_some_and(is_answered) || self.gives_up();
        // Ranks review a cover together, between two slices.
        let reviewed = if self.seat.ranks == 1 { self.review() } else { Ok(()) };
        self.make_room();
        let (boxes, cutoff) = (self.pool.boxes(), self.incumbent.ceiling());
        if let Err(halt) = reviewed {
            Some(halt)
        } else if boxes.open.bound() >= cutoff || self.floor >= cutoff || needless {
            Some(Halt::Finished)
        } else {
            let timed = || self.must_report(boxes.count()).then_some(Halt::TimeLimit);
            let counted = (self.nodes() >= self.pool.allowance).then_some(Halt::NodeLimit);
            self.settings.interruption().or_else(timed).or(counted).or(boxes.is_full().then_some(Halt::MemoryLimit))
        }
    }

    /// Searches for about this long, and says why the search has ended if it has. On one thread,
    /// how a search is cut into slices does not change its course.
    pub fn advance(&mut self, slice: Duration) -> Option<Halt> {
        let end = Instant::now() + slice;
        self.pool.until = (self.seat.ranks > 1).then_some(end);
        loop {
            if let Some(halt) = self.halt() {
                return Some(halt);
            }
            let now = Instant::now();
            if now >= end || self.is_paused() {
                return None;
            }
            self.restart_if_asked();
            if now >= self.started + ALONE && !self.detour.is_under_way() && self.hire() > 1 {
                self.run_together(end.min(now + 10 * ALONE));
            } else {
                self.workers[0].turn(&self.root, &self.pool, DIVE);
            }
        }
    }

    /// Makes a worker for each thread that there is memory for, and returns their number. Inside
    /// the caller's own pool the
    /// default is one thread, since that pool's threads have work already.
    fn hire(&mut self) -> usize {
        let nested = rayon::current_thread_index().is_some();
        let count = match self.settings.threads {
            Some(count) if nested => count.min(rayon::current_num_threads()),
            Some(count) => count,
            None if nested => 1,
            None => (rayon::current_num_threads() / self.seat.on_cores).max(1),
        };
        let affordable = |count: &usize| self.settings.affords(self.bytes_of_workers(*count));
        let count = self.crew.unwrap_or_else(|| (2..=count).rev().find(affordable).unwrap_or(1));
        self.crew = Some(count);
        if self.workers.len() < count {
            if self.settings.threads.is_some() && !nested {
                // Should the system refuse more threads, the global pool serves.
                self.threads = rayon::ThreadPoolBuilder::new().num_threads(count - 1).build().ok();
            }
            for seed in self.workers.len() + 1..=count {
                let mut worker =
                    Worker::new(self.system, self.written, self.settings, self.incumbent, self.seat.seed(seed));
                worker.strategy.inherit(&self.workers[0].strategy, &self.root);
                self.workers.push(worker);
            }
            self.pool.boxes().room = None;
            self.make_room();
        }
        count
    }

    fn run_together(&mut self, end: Instant) {
        let (root, pool, audit) = (&self.root, &self.pool, audit::current());
        let run = |worker: &mut Worker| {
            let _audited = audit::enter(audit.clone());
            while Instant::now() < end {
                match worker.turn(root, pool, DIVE) {
                    Turn::Worked => {}
                    Turn::Idle => std::thread::yield_now(),
                    Turn::Over => break,
                }
            }
        };
        let (own, others) = self.workers.split_first_mut().expect("a search has a worker");
        // While it waits inside the caller's pool, this thread may run the caller's other jobs.
        mode::as_caller(|| match &self.threads {
            Some(threads) => threads.in_place_scope(|scope| share(scope, own, others, &run)),
            None => rayon::in_place_scope(|scope| share(scope, own, others, &run)),
        });
    }
}

fn share<'s, 'a: 's>(
    scope: &rayon::Scope<'s>,
    own: &mut Worker<'a>,
    others: &'s mut [Worker<'a>],
    run: &'s (impl Fn(&mut Worker) + Sync),
) {
    for worker in others {
        scope.spawn(move |_| mode::standard(|| run(worker)));
    }
    mode::standard(|| run(own));
}
