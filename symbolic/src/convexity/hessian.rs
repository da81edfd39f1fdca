//! Convexity of a small block from its interval Hessian, on a few pieces of the box.

use super::matrix::{self, Semidefinite};
use super::{Judge, Term};
use crate::function::derivative::{of_power, of_whole_power, second_of_power};
use crate::graph::{Func, Id, Node};
use crate::order::Order;
use crate::range::{Range, Ranges};

/// The pieces that it takes grow exponentially with the variables, and each costs the nodes times their square. A larger
/// block would only use up its work.
const MAX_VARIABLES: usize = 4;
const MAX_NODES: usize = 64;
const MAX_PIECES: usize = 32;
/// The most work on one block's pieces, so that one block cannot use up the budget.
const MAX_WORK: usize = 1200;

/// Enclosures of a value, its gradient, and its Hessian's lower triangle by rows.
#[derive(Clone)]
struct Jet {
    value: Range,
    gradient: Vec<Range>,
    hessian: Vec<Range>,
}

fn triangle(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

impl Jet {
    fn constant(value: Range, n: usize) -> Jet {
        Jet { value, gradient: vec![Range::ZERO; n], hessian: vec![Range::ZERO; n * (n + 1) / 2] }
    }

    fn add(&mut self, c: Range, other: &Jet) {
        self.value = self.value + c * other.value;
        let pairs = self.gradient.iter_mut().zip(&other.gradient).chain(self.hessian.iter_mut().zip(&other.hessian));
        pairs.filter(|pair| *pair.1 != Range::ZERO).for_each(|(own, &other)| *own = *own + c * other);
    }

    fn times(&self, other: &Jet) -> Jet {
        let mut product = Jet::constant(Range::ZERO, self.gradient.len());
        product.add(self.value, other);
        product.add(other.value, self);
        product.value = self.value * other.value;
        for (entry, (i, j)) in product.hessian.iter_mut().zip(triangle(self.gradient.len())) {
            *entry = *entry + self.gradient[i] * other.gradient[j] + self.gradient[j] * other.gradient[i];
        }
        product
    }

    /// A function of this jet, given that function's value and first two derivatives.
    fn chain(&self, [value, first, second]: [Range; 3]) -> Jet {
        let mut result = Jet::constant(Range::ZERO, self.gradient.len());
        result.add(first, self);
        result.value = value;
        for (entry, (i, j)) in result.hessian.iter_mut().zip(triangle(self.gradient.len())) {
            *entry =
                *entry + second * if i == j { self.gradient[i].powi(2) } else { self.gradient[i] * self.gradient[j] };
        }
        result
    }

    fn powi(&self, k: i32) -> Option<Jet> {
        let x = self.value;
        let derivatives = [x.powi(k), of_whole_power(&mut Ranges, &x, k, 1), of_whole_power(&mut Ranges, &x, k, 2)];
        (k >= 2 || !x.contains(0.0)).then(|| self.chain(derivatives))
    }

    /// `None` unless the function is twice differentiable all over the jet's range.
    fn call(&self, func: Func) -> Option<Jet> {
        let (x, y) = (self.value, self.value.call(func));
        func.is_smooth_on(x).then(|| self.chain([y, func.first(&mut Ranges, &x, &y), func.second(&mut Ranges, &x, &y)]))
    }
}

/// The jet of a sum of terms over a piece of the box, if it is twice differentiable there. `nodes`
/// are all below the terms that move, in order: so the free variables come first.
fn evaluate(judge: &Judge, terms: &[Term], nodes: &[Id], piece: &[Range]) -> Option<Jet> {
    let (algebra, n) = (judge.algebra, piece.len());
    let mut jets: Vec<Jet> = piece.iter().map(|&range| Jet::constant(range, n)).collect();
    jets.iter_mut().enumerate().for_each(|(i, jet)| jet.gradient[i] = Range::ONE);
    let of = |jets: &[Jet], id: Id| {
        nodes.binary_search(&id).map_or_else(|_| Jet::constant(algebra.range(id), n), |at| jets[at].clone())
    };
    let sum = |jets: &[Jet], constant: Range, terms: &[Term]| {
        let mut sum = Jet::constant(constant, n);
        terms.iter().for_each(|(c, id)| sum.add(Range::of(c), &of(jets, *id)));
        sum
    };
    for &id in &nodes[n..] {
        let node = &algebra.graph[id];
        let mut jet = match *node {
            Node::Sum { ref constant, ref terms } => sum(&jets, Range::of(constant), terms),
            Node::Mul(a, b) => of(&jets, a).times(&of(&jets, b)),
            Node::Div(a, b) => of(&jets, a).times(&of(&jets, b).powi(-1)?),
            Node::Powi(a, k) => of(&jets, a).powi(k)?,
            Node::Pow(a, b) if !judge.moves(b) => {
                let (base, p) = (Some(of(&jets, a)).filter(|base| base.value.lo > 0.0)?, algebra.range(b));
                let (x, y) = (base.value, base.value.pow(p));
                base.chain([y, of_power(&mut Ranges, &x, &p, &y), second_of_power(&mut Ranges, &x, &p)])
            }
            Node::Pow(a, b) => of(&jets, a).call(Func::Ln)?.times(&of(&jets, b)).call(Func::Exp)?,
            Node::Call(func, a) => of(&jets, a).call(func)?,
            _ => return None,
        };
        jet.value = jet.value.meet(algebra.range(id));
        jets.push(jet);
    }
    Some(sum(&jets, Range::ZERO, terms))
}

/// A finite point of the range, at which to split it.
fn centre(range: Range) -> f64 {
    let outward = |end: f64| (end.abs() + 1.0).min(1e300);
    match (range.lo.is_finite(), range.hi.is_finite()) {
        (true, true) => range.lo.midpoint(range.hi),
        (true, false) => (range.lo + outward(range.lo)).min(f64::MAX),
        (false, true) => (range.hi - outward(range.hi)).max(f64::MIN),
        (false, false) => 0.0,
    }
}

/// Whether the sum is proven twice differentiable, with a semidefinite Hessian, all over the box.
pub(super) fn is_convex(judge: &mut Judge, terms: &[Term]) -> bool {
    if terms.len() > MAX_NODES || judge.hessian_budget.0 == 0 {
        return false;
    }
    let algebra = judge.algebra;
    let mut nodes = judge.walker.below(&algebra.graph, terms.iter().map(|term| term.1));
    judge.hessian_budget.spend(nodes.len());
    nodes.retain(|&id| judge.moves(id));
    nodes.order();
    let whole: Vec<Range> = nodes.iter().filter(|&&id| algebra.is_variable(id)).map(|&id| algebra.range(id)).collect();
    let n = whole.len();
    if n > MAX_VARIABLES || nodes.len() > MAX_NODES {
        return false;
    }
    let cost = (nodes.len() + terms.len()) * (n + 1) * (n + 2);
    let test = |judge: &mut Judge, piece: &[Range]| {
        let Some(jet) = judge.hessian_budget.spend(cost).then(|| evaluate(judge, terms, &nodes, piece)).flatten()
        else {
            return Semidefinite::Unlikely;
        };
        let mut entries = triangle(n).zip(jet.hessian).map(|((i, j), value)| (i, j, value)).collect();
        matrix::test(n, &mut entries, &mut judge.budget)
    };
    // A few points settle most blocks that are not convex.
    for weights in [[0.5, 0.5], [0.03, 0.97], [0.97, 0.03]] {
        let inside = |(range, t): (&Range, &f64)| {
            let x = range.lo + t * range.width();
            Range::point(if x.is_finite() { x } else { centre(*range) })
        };
        let point: Vec<Range> = whole.iter().zip(weights.iter().cycle()).map(inside).collect();
        if test(judge, &point) == Semidefinite::Unlikely {
            return false;
        }
    }
    let mut pieces = vec![whole.clone()];
    for _ in 0..(MAX_WORK / cost).clamp(1, MAX_PIECES) {
        let Some(mut piece) = pieces.pop() else { break };
        if test(judge, &piece) != Semidefinite::Proven {
            let share = |i: usize| piece[i].width().min(1e300) / whole[i].width().clamp(1e-300, 1e300);
            let Some(widest) = (0..n).max_by(|&i, &j| share(i).total_cmp(&share(j))) else { return false };
            let mut other = piece.clone();
            let cut = centre(piece[widest]);
            (piece[widest].hi, other[widest].lo) = (cut, cut);
            pieces.extend([piece, other]);
        }
    }
    pieces.is_empty()
}
