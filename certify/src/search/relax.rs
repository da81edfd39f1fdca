//! The linear relaxation. It proposes which rows to add up, and with which weights.

use super::board::Board;
use super::lines::{Bend, Side};
use super::log::{End, Refutation};
use super::network::Network;
use super::rows::{Cut, Row, Sum};
use crate::interval::Interval;
use crate::program::Op;
use verimin_lp::{Ending, Lp, Status};

const INF: f64 = f64::INFINITY;
/// The work that one solve may take, in about nanoseconds. A program that needs more is too slow to branch on.
const MOST_WORK: u64 = 200_000_000;
/// A half-bounded column's cost is tilted by this share of the largest, so that rounding cannot turn its sign.
const TILT: f64 = 1e-8;
/// A cut with a larger number in it is left out, and so is an entry whose term is below `NEGLIGIBLE` of the largest.
const HUGE: f64 = 1e14;
const NEGLIGIBLE: f64 = 1e-14;
/// A further tangent must cut off this share of its function's range.
const VIOLATION: f64 = 1e-9;

/// What a row of the program stands for.
enum Slot {
    /// The range of a sum.
    Range(usize),
    /// A cut on a node, or room for one.
    Cut(usize, Option<Cut>),
}

/// The rows that are kept for a nonlinear node, and the ranges of the operands that they were made for.
struct Group {
    node: usize,
    first: usize,
    /// The rows of each side.
    counts: [usize; 2],
    made_for: [Interval; 2],
}

pub(super) struct Relaxation {
    lp: Lp,
    /// Each column's node, and each node's column if it has one.
    nodes: Vec<usize>,
    columns: Vec<u32>,
    slots: Vec<Slot>,
    groups: Vec<Group>,
    /// The rows after this many are tangents that some solution asked for.
    fixed: usize,
    sum: Sum,
    row: Row,
    entries: Vec<(u32, f64)>,
    /// The last solution, by node, and each node's multiplier: that of its range for a sum, and else of its cuts.
    pub values: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub has_solution: bool,
}

/// Both sides of a node that is a function of one operand.
fn sides(network: &Network, node: usize, ranges: &[Interval]) -> Option<[Side; 2]> {
    let (curve, leaf) = network.curve(node, ranges)?;
    Some([1.0, -1.0].map(|sign| Side { node, leaf, curve, range: ranges[leaf], sign }))
}

impl Relaxation {
    pub fn new(board: &Board) -> Relaxation {
        let (network, count) = (board.network, board.ranges.len());
        let is_sum = |node: usize| matches!(network.program.ops[node], Op::Sum(..));
        let nodes: Vec<usize> = (0..count).filter(|&node| network.relaxed[node] && !is_sum(node)).collect();
        let mut columns = vec![u32::MAX; count];
        nodes.iter().enumerate().for_each(|(column, &node)| columns[node] = column as u32);
        let (slots, groups, row, entries) = Default::default();
        let (lp, sum, values, multipliers) =
            (Lp::new(nodes.len()), Sum::new(count), vec![0.0; count], vec![0.0; count]);
        let mut relaxation = Relaxation {
            lp,
            nodes,
            columns,
            slots,
            groups,
            fixed: 0,
            sum,
            row,
            entries,
            values,
            multipliers,
            has_solution: false,
        };
        for node in (0..count).filter(|&node| network.relaxed[node] && network.varies[node]) {
            if is_sum(node) {
                relaxation.row = Row { constant: Interval::ZERO, terms: vec![(Interval::ONE, node)] };
                relaxation.flatten(network);
                relaxation.lp.add_row(&relaxation.entries, -INF, INF);
                relaxation.slots.push(Slot::Range(node));
            }
            let rows = |side: Side| if side.bend() == Bend::Concave { 1 } else { 3 };
            let counts = network
                .product(node)
                .map(|_| [2, 2])
                .or(sides(network, node, &board.ranges).map(|both| both.map(rows)));
            if let Some(counts) = counts {
                let made_for = [Interval::point(f64::NAN); 2];
                relaxation.groups.push(Group { node, first: relaxation.slots.len(), counts, made_for });
                (0..counts[0] + counts[1]).for_each(|_| relaxation.append(board, node, None));
            }
        }
        for &[a, b] in network.links.iter().filter(|pair| pair.iter().all(|&node| network.relaxed[node])) {
            relaxation.append(board, a, Some(Cut::Same(a, b)));
        }
        relaxation.fixed = relaxation.slots.len();
        relaxation
    }

    /// Sets `entries` to `row` over the columns, and returns its constant.
    fn flatten(&mut self, network: &Network) -> f64 {
        self.entries.clear();
        let mut constant = self.row.constant.mid();
        for &(factor, node) in &self.row.terms {
            constant +=
                network.expand(factor, node, |entry, term| self.entries.push((self.columns[term], entry.mid()))).mid();
        }
        self.entries.sort_by_key(|entry| entry.0);
        self.entries.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                let sum = kept.1 + next.1;
                kept.1 = if sum.abs() <= NEGLIGIBLE * next.1.abs() { 0.0 } else { sum };
            }
            next.0 == kept.0
        });
        self.entries.retain(|entry| entry.1 != 0.0);
        constant
    }

    /// Sets `entries` to a cut's row, and returns its limits, unless it is unfit for the simplex method.
    fn limits(&mut self, board: &Board, cut: &Cut) -> Option<(f64, f64)> {
        cut.derive(board.network, &board.ranges, &mut self.row)?;
        let constant = self.flatten(board.network);
        if matches!(cut, Cut::Same(..)) {
            return Some((-constant, -constant));
        }
        let size =
            |&(column, entry): &(u32, f64)| entry.abs() * board.ranges[self.nodes[column as usize]].mag().min(HUGE);
        let largest = self.entries.iter().map(size).fold(0.0, f64::max);
        self.entries.retain(|entry| size(entry) > NEGLIGIBLE * largest || entry.1.abs() > NEGLIGIBLE);
        self.entries.iter().all(|entry| entry.1.abs() < HUGE).then_some((-constant, INF))
    }

    fn append(&mut self, board: &Board, node: usize, cut: Option<Cut>) {
        self.lp.add_row(&[], -INF, INF);
        self.slots.push(Slot::Cut(node, None));
        self.put(board, self.slots.len() - 1, node, cut);
    }

    fn put(&mut self, board: &Board, slot: usize, node: usize, cut: Option<Cut>) {
        let limits = cut.as_ref().and_then(|cut| self.limits(board, cut));
        match limits {
            Some((lower, upper)) => self.lp.replace_row(slot, &self.entries, lower, upper),
            None => self.lp.set_row_bounds(slot, -INF, INF),
        }
        self.slots[slot] = Slot::Cut(node, limits.and(cut));
    }

    fn remake(&mut self, board: &Board, group: usize) {
        let (network, Group { node, first, counts, made_for }) = (board.network, &mut self.groups[group]);
        let (node, mut slot, counts) = (*node, *first, *counts);
        if let Some([x, y, _]) = network.product(node) {
            let (now, old) = ([board.ranges[x], board.ranges[y]], *made_for);
            *made_for = now;
            for (offset, [s, t]) in End::BOTH.into_iter().flat_map(|s| End::BOTH.map(|t| [s, t])).enumerate() {
                if now[0].end(s) != old[0].end(s) || now[1].end(t) != old[1].end(t) {
                    self.put(board, slot + offset, node, Some(Cut::Product(node, [s, t])));
                }
            }
        } else if let Some(both) = sides(network, node, &board.ranges).filter(|both| both[0].range != made_for[0]) {
            let range = both[0].range;
            made_for[0] = range;
            let lo = if range.lo.is_finite() { range.lo } else { range.hi.min(0.0) - 1.0 - range.hi.min(0.0).abs() };
            let hi = if range.hi.is_finite() { range.hi } else { range.lo.max(0.0) + 1.0 + range.lo.max(0.0).abs() };
            for (side, count) in both.into_iter().zip(counts) {
                let bend = side.bend();
                for (turn, target) in [0.5 * (lo + hi), lo, hi].into_iter().enumerate().take(count) {
                    let line = (turn == 0 || bend != Bend::Concave).then(|| side.best(bend, target)).flatten();
                    self.put(board, slot, node, line.map(Cut::Line));
                    slot += 1;
                }
            }
        }
    }

    /// Brings the program up to date with the ranges. With `is_bounding`, the objective's upper end is left out:
    /// a bound above it has tilted multipliers, which a proof of infeasibility has not.
    fn update(&mut self, board: &Board, is_bounding: bool) {
        let range = |node: usize| {
            let is_open = is_bounding && node == board.network.objective;
            Interval::new(board.ranges[node].lo, if is_open { INF } else { board.ranges[node].hi })
        };
        let is_current = |slot: usize| match &self.slots[slot] {
            Slot::Cut(_, Some(Cut::Line(line))) if slot >= self.fixed => {
                self.lp.row_status(slot) != Status::Basic && board.ranges[line.leaf].contains(line.anchor)
            }
            _ => slot < self.fixed,
        };
        let keep: Vec<bool> = (0..self.slots.len()).map(is_current).collect();
        if keep.contains(&false) {
            self.lp.retain_rows(&keep);
            let mut keep = keep.into_iter();
            self.slots.retain(|_| keep.next() == Some(true));
        }
        for (column, &node) in self.nodes.iter().enumerate() {
            self.lp.set_bounds(column, range(node).lo, range(node).hi);
        }
        for slot in 0..self.slots.len() {
            match &mut self.slots[slot] {
                &mut Slot::Range(node) => self.set_range(board.network, slot, node, range(node)),
                Slot::Cut(node, cut) if slot >= self.fixed => {
                    let (node, cut) = (*node, cut.take());
                    self.put(board, slot, node, cut);
                }
                Slot::Cut(..) => {}
            }
        }
        (0..self.groups.len()).for_each(|group| self.remake(board, group));
    }

    fn set_range(&mut self, network: &Network, slot: usize, node: usize, range: Interval) {
        let Op::Sum(constant, _) = network.program.ops[node] else { return };
        // The objective's lower end would make every vertex above it optimal, and its multipliers useless.
        let lo = if node == network.objective && !network.conditions.iter().any(|own| own.node == node) {
            -INF
        } else {
            range.lo
        };
        self.lp.set_row_bounds(slot, lo - constant.mid(), range.hi - constant.mid());
    }

    /// Makes the cost a multiple of a node, and returns the constant that it leaves out.
    fn aim_at(&mut self, board: &Board, sign: f64, target: usize) -> f64 {
        let mut costs = vec![0.0; self.nodes.len()];
        let constant = board
            .network
            .expand(Interval::point(sign), target, |cost, node| costs[self.columns[node] as usize] = cost.mid());
        let tilt = TILT * crate::dense::largest(costs.iter().copied());
        for (column, (&node, cost)) in self.nodes.iter().zip(costs).enumerate() {
            let range = board.ranges[node];
            self.lp.set_cost(column, cost + tilt * (f64::from(range.lo == -INF) - f64::from(range.hi == INF)));
        }
        constant.mid()
    }

    fn read_solution(&mut self, network: &Network) {
        self.nodes.iter().zip(self.lp.values()).for_each(|(&node, &value)| self.values[node] = value);
        for (node, op) in network.program.ops.iter().enumerate().filter(|&(node, _)| network.relaxed[node]) {
            if let Op::Sum(constant, terms) = op {
                self.values[node] =
                    terms.iter().fold(constant.mid(), |sum, term| sum + term.0.mid() * self.values[term.1]);
            }
        }
        self.multipliers.fill(0.0);
        for (slot, &dual) in self.slots.iter().zip(self.lp.duals()) {
            match *slot {
                Slot::Cut(_, Some(Cut::Same(..))) => {}
                Slot::Range(node) | Slot::Cut(node, _) => self.multipliers[node] += dual,
            }
        }
        self.has_solution = true;
    }

    /// Adds up the rows by the last solve's multipliers, with the objective's distance from its upper end if that was the cost.
    fn conclude(&mut self, board: &mut Board, with_objective: bool) -> Result<f64, Refutation> {
        self.sum.clear();
        for (slot, &dual) in self.slots.iter().zip(self.lp.duals()).filter(|pair| pair.1.is_normal()) {
            match slot {
                Slot::Range(node) => self.sum.add_distance(board, dual, *node),
                Slot::Cut(_, Some(cut)) => self.sum.add_cut(board, dual, cut),
                Slot::Cut(_, None) => {}
            }
        }
        if with_objective {
            self.sum.add_distance(board, -1.0, board.network.objective);
        }
        self.sum.conclude(board)
    }

    /// Adds the tangents that the solution violates. Returns about how much they can raise the bound.
    fn separate(&mut self, board: &Board) -> f64 {
        let mut promise = 0.0;
        for group in 0..self.groups.len() {
            let node = self.groups[group].node;
            for side in sides(board.network, node, &board.ranges).into_iter().flatten() {
                let target = side.range.nearest(self.values[side.leaf]);
                let height = side.height(target);
                let violation = height - side.sign * self.values[node];
                if violation > VIOLATION * height.abs().max(board.ranges[node].width().min(1.0))
                    && side.bend() == Bend::Convex
                {
                    promise += violation * self.multipliers[node].abs().max(1e-3);
                    self.append(board, node, side.best(Bend::Convex, target).map(Cut::Line));
                }
            }
        }
        promise
    }

    /// Minimises the objective, with up to `rounds` solves, and refutes or narrows the box.
    pub fn bound(&mut self, board: &mut Board, rounds: usize) -> Result<(), Refutation> {
        /// Tangents are worth another solve if they promise this share of what the bound lacks.
        const PROMISE: f64 = 0.1;
        /// A solve stops early at a bound that is relatively this far above the one needed, to leave room for rounding.
        const AMPLE: f64 = 1e-4;
        let (objective, needed) = (board.network.objective, board.ranges[board.network.objective].hi);
        self.update(board, true);
        let cutoff = needed + AMPLE * (1.0 + needed.abs()) - self.aim_at(board, 1.0, objective);
        self.has_solution = false;
        for round in 1..=rounds {
            let ending = self.lp.solve(cutoff, MOST_WORK);
            if ending != Ending::Optimal {
                return self.conclude(board, ending != Ending::Infeasible).map(drop);
            }
            self.read_solution(board.network);
            let lack = needed - self.values[objective];
            if round == rounds || lack < 0.0 || board.is_over() {
                break;
            }
            let promise = self.separate(board);
            if promise <= 0.0 || (lack.is_finite() && promise < PROMISE * lack) {
                // The new rows have no multipliers yet, and go at the next update.
                break;
            }
        }
        self.conclude(board, true).map(drop)
    }

    /// Minimises and maximises some nodes, and narrows their ranges.
    pub fn tighten(&mut self, board: &mut Board, targets: &[usize]) -> Result<(), Refutation> {
        /// An end is left alone if some solution has come within this share of the range of it.
        const REACHED: f64 = 0.03;
        self.update(board, false);
        let mut pending: Vec<(usize, End)> =
            End::BOTH.into_iter().flat_map(|end| targets.iter().map(move |&node| (node, end))).collect();
        let mut values =
            self.has_solution.then(|| self.nodes.iter().map(|&node| self.values[node]).collect::<Vec<_>>());
        loop {
            pending.retain(|&(node, end)| {
                let (range, value) = (board.ranges[node], values.as_ref().map(|all| all[self.columns[node] as usize]));
                let reach = if range.is_finite() { REACHED * range.width() } else { 0.0 };
                range.width() > 0.0 && value.is_none_or(|value| range.gain(end, value) > reach)
            });
            let Some((node, end)) = pending.pop().filter(|_| !board.is_over()) else { return Ok(()) };
            self.aim_at(board, if end == End::Lo { 1.0 } else { -1.0 }, node);
            let ending = self.lp.solve_primal(MOST_WORK);
            values = (ending == Ending::Optimal).then(|| self.lp.values().to_vec());
            if matches!(ending, Ending::Optimal | Ending::Infeasible) {
                self.conclude(board, false)?;
            }
        }
    }
}
