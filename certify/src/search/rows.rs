//! Rows as a checker derives them, and what their sums prove.

use super::board::Board;
use super::log::{Bound, End, Reason, Refutation, Rule, Source, Term};
use super::network::Network;
use crate::interval::Interval;
use crate::jets::Curve;
use crate::program::Op;
use std::rc::Rc;

/// Each term of a sum of rows is widened by this share, since a checker may add the terms in another order.
const ORDER: f64 = 2e-15;
/// A bound from a sum of rows must gain this share of its range.
const GAIN: f64 = 0.01;

/// The arguments of the rule `line`, for a node whose operand is the leaf.
#[derive(Clone)]
pub(super) struct Line {
    pub node: usize,
    pub leaf: usize,
    pub sign: f64,
    pub slope: f64,
    /// The first piece's anchor, and then each further piece's start and anchor.
    pub anchor: f64,
    pub pieces: Vec<[f64; 2]>,
}

/// A rule whose row depends only on the present ranges.
#[derive(Clone)]
pub(super) enum Cut {
    Same(usize, usize),
    Product(usize, [End; 2]),
    Line(Line),
}

/// That `constant + Σ coefficient * node` is at least 0.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub constant: Interval,
    pub terms: Vec<(Interval, usize)>,
}

impl Network {
    /// The nodes `x`, `y` and `z = x*y` of a product or a quotient.
    pub fn product(&self, node: usize) -> Option<[usize; 3]> {
        match self.program.ops[node] {
            Op::Mul(x, y) => Some([x, y, node]),
            Op::Div(z, y) => Some([node, y, z]),
            _ => None,
        }
    }

    /// Encloses what a checker has for the end `value` of a factor. Its first ranges may be a little closer than the
    /// writer's. That can only strengthen a product's row, unless the `other` factor is a sum: once that is
    /// replaced by its terms, it is no longer confined to its range.
    fn checked_end(&self, factor: usize, value: f64, other: usize) -> Interval {
        /// The share of a first range's size by which the two may differ.
        const DOUBT: f64 = 1e-11;
        let is_doubtful = self.is_rough[factor] && matches!(self.program.ops[other], Op::Sum(..));
        let Some(start) = self.start.as_ref().filter(|_| is_doubtful).map(|ranges| ranges[factor]) else {
            return Interval::point(value);
        };
        let doubt = DOUBT * (value.abs() + start.mag().clamp(0.01, 10.0));
        let is_near = (value - start.lo).min(start.hi - value) <= doubt;
        if is_near { Interval::new(value - doubt, value + doubt) } else { Interval::point(value) }
    }

    /// A node as a function of one operand, and that operand.
    pub fn curve(&self, node: usize, ranges: &[Interval]) -> Option<(Curve, usize)> {
        match self.program.ops[node] {
            Op::Powi(a, exponent) => Some((Curve::Powi(exponent), a)),
            Op::Call(func, a) => Some((Curve::Call(func), a)),
            Op::Pow(a, b) if !self.varies[b] => Some((Curve::Power(ranges[b]), a)),
            Op::Pow(a, b) if !self.varies[a] => Some((Curve::Exponential(ranges[a]), b)),
            _ => None,
        }
    }

    /// Passes on each term of a multiple of a node, with a sum replaced by its definition. Returns the constant.
    #[inline]
    pub fn expand(&self, factor: Interval, node: usize, mut each: impl FnMut(Interval, usize)) -> Interval {
        let Op::Sum(constant, terms) = &self.program.ops[node] else {
            each(factor, node);
            return Interval::ZERO;
        };
        terms.iter().for_each(|&(coefficient, term)| each(factor * coefficient, term));
        factor * *constant
    }
}

impl Line {
    /// The least value of `sign * curve - slope * u` on a piece, by the rule's three bounds.
    fn least(&self, curve: Curve, piece: Interval, anchor: f64) -> f64 {
        let height = |value: Interval, u: Interval| value.scaled(self.sign) - u.scaled(self.slope);
        let Some([value, _, bend]) = curve.is_smooth(piece, true).then(|| curve.derivatives(piece)).flatten() else {
            return curve.value(piece).map_or(f64::NEG_INFINITY, |value| height(value, piece).lo);
        };
        let (bend, anchor) = (bend.scaled(self.sign), Interval::point(piece.nearest(anchor)));
        let mut least = height(value, piece).lo;
        if bend.hi <= 0.0 && piece.is_finite() {
            let at = |end: f64| {
                let (u, is_root) = (Interval::point(end), matches!(curve, Curve::Power(power) if power.lo > 0.0));
                let is_defined = curve.is_smooth(u, false) || is_root || matches!(curve, Curve::Call(_));
                curve.value(u).filter(|_| is_defined).map_or(f64::NEG_INFINITY, |value| height(value, u).lo)
            };
            least = least.max(at(piece.lo).min(at(piece.hi)));
        } else if let Some([value, rate, _]) =
            curve.is_smooth(anchor, false).then(|| curve.derivatives(anchor)).flatten()
        {
            let (rate, step) = (rate.scaled(self.sign) - Interval::point(self.slope), piece - anchor);
            let sag = Interval::new(bend.lo.min(0.0) / 2.0, 0.0) * step.powi(2);
            least = least.max((height(value, anchor) + rate * step + sag).lo);
        }
        least
    }

    pub fn intercept(&self, curve: Curve, range: Interval) -> f64 {
        let mut pieces =
            std::iter::once([f64::NEG_INFINITY, self.anchor]).chain(self.pieces.iter().copied()).peekable();
        let mut least = f64::INFINITY;
        while let Some([start, anchor]) = pieces.next() {
            let piece = range.meet(Interval::new(start, pieces.peek().map_or(f64::INFINITY, |next| next[0])));
            least = piece.map_or(least, |piece| least.min(self.least(curve, piece, anchor)));
        }
        least
    }
}

impl Cut {
    /// Sets `row` to the cut's row on these ranges. Fails if it has none.
    pub fn derive(&self, network: &Network, ranges: &[Interval], row: &mut Row) -> Option<()> {
        let point = Interval::point;
        row.terms.clear();
        row.constant = match *self {
            Cut::Same(a, b) => {
                row.terms.extend([(point(1.0), a), (point(-1.0), b)]);
                Interval::ZERO
            }
            Cut::Product(node, [s, t]) => {
                let [x, y, z] = network.product(node)?;
                let (p, q, sign) = (ranges[x].end(s), ranges[y].end(t), if s == t { 1.0 } else { -1.0 });
                (p.is_finite() && q.is_finite()).then_some(())?;
                let (p, q) = (network.checked_end(x, p, y), network.checked_end(y, q, x));
                let signed = |number: Interval| if sign > 0.0 { number } else { -number };
                row.terms.extend([(point(sign), z), (-signed(q), x), (-signed(p), y)]);
                signed(p) * q
            }
            Cut::Line(ref line) => {
                row.terms.extend([(point(line.sign), line.node), (point(-line.slope), line.leaf)]);
                point(-line.intercept(network.curve(line.node, ranges)?.0, ranges[line.leaf]))
            }
        };
        row.constant.is_finite().then_some(())
    }

    fn needs(&self, board: &Board) -> Vec<Source> {
        match *self {
            Cut::Same(..) => Vec::new(),
            Cut::Product(node, ends) => {
                let factors = board.network.product(node).into_iter().flatten();
                factors.zip(ends).map(|(factor, end)| board.source(factor, end)).collect()
            }
            Cut::Line(ref line) => board.network.program.ops[line.node]
                .operands()
                .flat_map(|operand| board.both_sources(operand))
                .collect(),
        }
    }
}

/// A row that a sum takes in, which is logged only if the sum proves something.
pub(super) enum Part {
    Cut(Cut),
    /// A rule, with what it rests on.
    Derived(Rule, Vec<Source>),
}

/// A sum of rows under construction.
pub(super) struct Sum {
    /// By node. Only the `touched` ones are not 0.
    coefficients: Vec<Interval>,
    touched: Vec<usize>,
    constant: Interval,
    parts: Vec<(f64, Part)>,
    /// The multiples of nodes' distances from their ends.
    distances: Vec<(f64, usize)>,
    scratch: Row,
}

/// How a sum bounds a node.
enum Use {
    /// The node is one of its terms.
    Term,
    /// Its distance from an end is.
    Distance,
}

impl Sum {
    pub fn new(nodes: usize) -> Sum {
        let (touched, constant, parts, distances, scratch) = Default::default();
        Sum { coefficients: vec![Interval::ZERO; nodes], touched, constant, parts, distances, scratch }
    }

    pub fn clear(&mut self) {
        self.touched.drain(..).for_each(|node| self.coefficients[node] = Interval::ZERO);
        self.constant = Interval::ZERO;
        self.parts.clear();
        self.distances.clear();
    }

    fn add_node(&mut self, network: &Network, factor: Interval, node: usize) {
        let constant = network.expand(factor, node, |coefficient, term| {
            if self.coefficients[term] == Interval::ZERO && coefficient != Interval::ZERO {
                self.touched.push(term);
            }
            self.coefficients[term] += coefficient.padded(ORDER);
        });
        self.constant += constant.padded(ORDER);
    }

    pub fn add_row(&mut self, network: &Network, weight: f64, row: &Row, part: Part) {
        row.terms.iter().for_each(|&(coefficient, node)| self.add_node(network, coefficient.scaled(weight), node));
        self.constant += row.constant.scaled(weight).padded(ORDER);
        self.parts.push((weight, part));
    }

    /// Adds a multiple of a cut, if it has a row.
    pub fn add_cut(&mut self, board: &Board, weight: f64, cut: &Cut) {
        let mut row = std::mem::take(&mut self.scratch);
        if (weight > 0.0 || matches!(cut, Cut::Same(..)))
            && cut.derive(board.network, &board.ranges, &mut row).is_some()
        {
            self.add_row(board.network, weight, &row, Part::Cut(cut.clone()));
        }
        self.scratch = row;
    }

    /// Adds a multiple of a node's distance from the end that makes it positive, if that is finite.
    pub fn add_distance(&mut self, board: &Board, weight: f64, node: usize) {
        let end = board.ranges[node].end(End::least(weight));
        if weight != 0.0 && end.is_finite() {
            self.add_node(board.network, Interval::point(weight), node);
            self.constant += Interval::point(-end).scaled(weight).padded(ORDER);
            self.distances.push((weight, node));
        }
    }

    /// The most that a node's term can be.
    fn most(&self, node: usize, ranges: &[Interval]) -> f64 {
        (self.coefficients[node] * ranges[node]).padded(ORDER).hi
    }

    /// What the sum's upper end rests on, besides its rows.
    fn gather(&self, board: &Board, needs: &mut Vec<Source>) {
        for &node in &self.touched {
            let coefficient = self.coefficients[node];
            needs.extend((coefficient.lo < 0.0).then(|| board.source(node, End::Lo)));
            needs.extend((coefficient.hi > 0.0).then(|| board.source(node, End::Hi)));
        }
    }

    /// The bounds that follow if the sum's upper end is `upper`, but for an infinite term in the node `open`.
    fn bounds(&self, board: &Board, upper: f64, open: Option<usize>) -> Vec<(Bound, Use)> {
        let mut bounds = Vec::new();
        for &node in self.touched.iter().filter(|&&node| open.is_none_or(|open| open == node)) {
            let (coefficient, own) =
                (self.coefficients[node], if open.is_some() { 0.0 } else { self.most(node, &board.ranges) });
            if !coefficient.contains(0.0) {
                let rest = upper - own + 4.0 * ORDER * (own.abs() + upper.abs()) + 1e-30;
                let end = End::least(coefficient.lo);
                let value = (Interval::point(-rest) * coefficient.recip()).padded(4.0 * ORDER).end(end);
                bounds.push((Bound { node, end, value }, Use::Term));
            }
        }
        for &(weight, node) in self.distances.iter().filter(|_| open.is_none()) {
            let (start, end) = (board.ranges[node].end(End::least(weight)), End::least(weight).other());
            let reach = (upper * (1.0 + 1e-9) + 1e-30) / weight;
            let value = (Interval::point(start) + Interval::point(reach)).padded(4.0 * ORDER).end(end);
            bounds.push((Bound { node, end, value }, Use::Distance));
        }
        bounds.retain(|found| board.is_worthwhile(found.0, GAIN));
        bounds
    }

    /// Refutes the box by the sum, or narrows it. Returns the sum's upper end.
    pub fn conclude(&mut self, board: &mut Board) -> Result<f64, Refutation> {
        let (mut finite, mut open) = (Interval::point(self.constant.hi), Vec::new());
        for &node in &self.touched {
            match self.most(node, &board.ranges) {
                most if most < f64::MAX => finite += Interval::point(most),
                _ => open.push(node),
            }
        }
        let upper = if open.is_empty() { finite.hi } else { f64::INFINITY };
        let is_usable = upper >= 0.0 && open.len() <= 1 && finite.is_finite();
        let bounds = if is_usable { self.bounds(board, finite.hi, open.pop()) } else { Vec::new() };
        if bounds.is_empty() && (upper >= 0.0 || upper.is_nan()) {
            return Ok(upper);
        }
        let (mut terms, mut needs) = (Vec::new(), Vec::new());
        for (weight, part) in self.parts.drain(..) {
            let (label, source) = match part {
                Part::Derived(rule, needs) => board.log.push_row(rule, needs),
                Part::Cut(cut) => {
                    let needs = cut.needs(board);
                    board.log.push_row(Rule::Cut(cut), needs)
                }
            };
            terms.push(Term::Row(weight, label));
            needs.push(source);
        }
        for &(weight, node) in &self.distances {
            terms.push(Term::Node(weight, node));
            needs.push(board.source(node, End::least(weight)));
        }
        let (terms, rows): (Rc<[Term]>, _) = (terms.into(), needs.len());
        self.gather(board, &mut needs);
        if upper < 0.0 {
            return Err(Refutation { reason: Reason::Add(terms), needs });
        }
        let (label, source) = board.log.push_row(Rule::Add(Rc::clone(&terms)), needs[..rows].iter().copied());
        let (stored, mut stored_needs) = (Rc::from([Term::Row(1.0, label)]), needs[rows..].to_vec());
        stored_needs.push(source);
        for (bound, how) in bounds {
            match how {
                Use::Term => board.narrow(bound, Reason::Add(Rc::clone(&stored)), &stored_needs)?,
                Use::Distance => board.narrow(bound, Reason::Add(Rc::clone(&terms)), &needs)?,
            }
        }
        Ok(upper)
    }
}
