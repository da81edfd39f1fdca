//! Where to split a box.

use super::board::Board;
use super::log::{Bound, End};
use super::relax::Relaxation;
use crate::interval::Interval;
use crate::program::Op;

/// A range narrower than this share of its size is not split.
const NARROWEST: f64 = 1e-13;
/// A split is this share of the way from the middle to the relaxation's solution.
const TOWARDS_SOLUTION: f64 = 0.3;
/// The weight of an error that the relaxation's bound does not yet depend on, per width of its node.
const IDLE: f64 = 1e-3;
/// The widest variable is split once the chosen one is narrower than this share of it.
const LOPSIDED: f64 = 1e-4;

pub(super) struct Brancher {
    /// The variables that are whole or occur in a nonlinear term.
    pub candidates: Vec<usize>,
    /// Each node's width when the splitting began, or 1 where that is 0 or infinite.
    units: Vec<f64>,
    errors: Vec<f64>,
}

impl Brancher {
    pub fn new(board: &Board) -> Brancher {
        let (network, ops) = (board.network, &board.network.program.ops[..board.network.active]);
        let nonlinear =
            network.program.below((0..ops.len()).filter(|&node| !matches!(ops[node], Op::Sum(..) | Op::Variable)));
        let places = network.variables.iter().map(|variable| variable.0);
        let candidates = places.filter(|&node| nonlinear[node] || network.whole[node]).collect();
        let mut brancher = Brancher { candidates, units: Vec::new(), errors: Vec::new() };
        brancher.measure(board);
        brancher
    }

    /// Takes the present widths as the units.
    pub fn measure(&mut self, board: &Board) {
        self.units = board
            .ranges
            .iter()
            .map(|range| Some(range.width()).filter(|width| width.is_normal()).unwrap_or(1.0))
            .collect();
    }

    fn relative_width(&self, board: &Board, node: usize) -> f64 {
        let range = board.ranges[node];
        if range.width() <= NARROWEST * range.mag() && range.is_finite() {
            0.0
        } else {
            range.width() / self.units[node]
        }
    }

    /// Passes each node's error in the relaxation, times its multiplier, down to the variables.
    fn blame(&mut self, board: &Board, relaxation: &Relaxation) {
        let (network, values) = (board.network, &relaxation.values);
        let lack = board.ranges[network.objective].hi - values[network.objective];
        let lack = if lack.is_finite() { lack.abs() } else { 1.0 };
        self.errors.clear();
        self.errors.resize(values.len(), 0.0);
        for (node, op) in network
            .program
            .ops
            .iter()
            .enumerate()
            .rev()
            .filter(|&(node, _)| network.relaxed[node] && network.varies[node])
        {
            let at = |operand: usize| Interval::point(board.ranges[operand].nearest(values[operand]));
            let (miss, width) = match (op, network.product(node)) {
                (Op::Sum(..) | Op::Variable, _) => (0.0, 1.0),
                (_, Some([x, y, z])) => ((values[x] * values[y] - values[z]).abs(), board.ranges[z].width()),
                _ => (
                    op.evaluate(at).map_or(1.0, |value| (value.mid() - values[node]).abs()),
                    board.ranges[node].width(),
                ),
            };
            let own = miss * relaxation.multipliers[node].abs() + IDLE * lack * (miss / width).min(1.0);
            let total = self.errors[node] + if own.is_finite() && miss > 0.0 { own } else { 0.0 };
            if total == 0.0 {
                continue;
            }
            let shares: Vec<(f64, usize)> = match op {
                Op::Sum(_, terms) => terms
                    .iter()
                    .map(|&(factor, term)| (factor.mag() * board.ranges[term].width().min(1e100), term))
                    .collect(),
                _ => op.operands().map(|operand| (self.relative_width(board, operand).min(1e100), operand)).collect(),
            };
            let all: f64 = shares.iter().filter(|share| network.varies[share.1]).map(|share| share.0).sum();
            shares
                .into_iter()
                .filter(|_| all > 0.0)
                .for_each(|(share, operand)| self.errors[operand] += total * share / all);
        }
    }

    fn choose(&mut self, board: &Board, relaxation: &Relaxation) -> Option<usize> {
        let best = |merit: &dyn Fn(usize) -> f64, among: &[usize]| {
            let merits = among.iter().map(|&node| (merit(node), node)).filter(|found| found.0 > 0.0);
            merits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|found| found.1)
        };
        let is_open = |node: usize| !board.ranges[node].is_finite();
        // The half-line that starts nearest to 0 goes first, so that all of them move out together.
        let nearness = |node: usize| f64::from(is_open(node)) / (1.0 + board.ranges[node].abs().lo);
        if let Some(node) = best(&nearness, &self.candidates) {
            return Some(node);
        }
        let widest = best(&|node| self.relative_width(board, node), &self.candidates);
        if !relaxation.has_solution {
            let variables: Vec<usize> = board.network.variables.iter().map(|variable| variable.0).collect();
            return widest.or_else(|| best(&nearness, &variables));
        }
        self.blame(board, relaxation);
        let fraction = |node: usize| {
            let distance = (relaxation.values[node] - relaxation.values[node].round()).abs();
            if board.network.whole[node] && board.network.relaxed[node] && distance > 1e-6 {
                distance + self.errors[node]
            } else {
                0.0
            }
        };
        let least = LOPSIDED * widest.map_or(0.0, |node| self.relative_width(board, node));
        let error = |node: usize| if self.relative_width(board, node) > least { self.errors[node] } else { 0.0 };
        let variables: Vec<usize> = board.network.variables.iter().map(|variable| variable.0).collect();
        let chosen = best(&fraction, &self.candidates).or_else(|| best(&error, &self.candidates)).or(widest);
        chosen.or_else(|| best(&|node| self.relative_width(board, node), &variables))
    }

    /// A bound whose opposite is the half to refute first, unless no variable can be split.
    pub fn split(&mut self, board: &Board, relaxation: &Relaxation) -> Option<Bound> {
        let node = self.choose(board, relaxation)?;
        let range = board.ranges[node];
        let solution =
            (relaxation.has_solution && board.network.relaxed[node]).then(|| range.nearest(relaxation.values[node]));
        let beyond = |end: f64| if end < 0.0 { 0.0 } else { (2.0 * end + 1.0).max(end * end.sqrt()) };
        let mut value = match (range.lo.is_finite(), range.hi.is_finite()) {
            (false, false) => 0.0,
            (true, false) => beyond(range.lo),
            (false, true) => -beyond(-range.hi),
            _ if board.network.whole[node] && solution.is_some_and(|value| (value - value.round()).abs() > 1e-6) => {
                solution?
            }
            _ => range.mid() + TOWARDS_SOLUTION * (solution.unwrap_or(range.mid()) - range.mid()),
        };
        if board.network.whole[node] {
            value = value.ceil().max(range.lo + 1.0);
        } else if range.is_finite() {
            value = self.special_value(board, node).unwrap_or(value);
        }
        let is_inside = range.lo < value && (value < range.hi || board.network.whole[node]) && value.abs() < 1e150;
        is_inside.then_some(Bound { node, end: End::Lo, value })
    }

    /// A place where one split settles much: at a pole, or just off 0 where the variable's product must be 0.
    fn special_value(&self, board: &Board, node: usize) -> Option<f64> {
        const JUST_OFF: f64 = 1e-12;
        let range = board.ranges[node];
        board.readers(node).iter().filter(|&&reader| reader < board.network.active).find_map(|&reader| {
            match board.network.program.ops[reader] {
                Op::Div(_, divisor) | Op::Powi(divisor, ..0) if divisor == node && range.lo < 0.0 && range.hi > 0.0 => {
                    Some(0.0)
                }
                Op::Mul(..) if board.ranges[reader].mag() < 1e-25 && range.contains(0.0) => {
                    [JUST_OFF, -JUST_OFF].into_iter().find(|&value| range.contains(2.0 * value))
                }
                _ => None,
            }
        })
    }
}
