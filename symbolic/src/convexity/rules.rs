//! Composition rules (Boyd and Vandenberghe, *Convex Optimization*, section 3.2).
//!
//! A verdict also says that the node's domain is convex. So where a partial operation cuts its
//! operand's range from below the operand must be concave, and where from above, convex.

use super::{Judge, degrees, perspective};
use crate::function::Trend;
use crate::graph::{Func, Id, Node};
use crate::presolve::Curvature::{self, Affine, Convex, Unknown};
use crate::presolve::form::is_positive;
use crate::range::{Range, Ranges};
use crate::rational::Rational;

/// A function of one argument, over the part of its operand's range where it is defined.
struct Outer {
    curvature: Curvature,
    /// Has the sign of the derivative.
    slope: Range,
    /// Whether the domain leaves out low values of the range, and whether high ones.
    cuts: (bool, bool),
}

impl Outer {
    fn of(&self, inner: Curvature) -> Curvature {
        if (self.cuts.0 && !inner.is_concave()) || (self.cuts.1 && !inner.is_convex()) {
            return Unknown;
        }
        let follows = |inner: Curvature| {
            inner == Affine
                || (self.slope.lo >= 0.0 && inner.is_convex())
                || (self.slope.hi <= 0.0 && inner.is_concave())
        };
        Curvature::of(
            self.curvature.is_convex() && follows(inner),
            self.curvature.is_concave() && follows(inner.signed(false)),
        )
    }
}

/// The curvature that goes with a second derivative of this sign.
fn by_sign(second: Range) -> Curvature {
    Curvature::of(second.lo >= 0.0, second.hi <= 0.0)
}

fn call(func: Func, x: Range) -> Outer {
    let facts = func.facts();
    let slope = match facts.trend {
        Trend::Rising => Range::ONE,
        Trend::Falling => -Range::ONE,
        Trend::WithMagnitude => x,
        Trend::Turning => func.first(&mut Ranges, &x, &x.call(func)),
    };
    let curvature = facts.bend.sign(Range::ONE, x, || x.call(func)).map_or(Unknown, by_sign);
    Outer { curvature, slope, cuts: facts.domain.cuts(x) }
}

fn whole_power(x: Range, k: i32) -> Outer {
    let (even, sign) = (k % 2 == 0, Range::point(f64::from(k.signum())));
    let curvature = match k {
        0 | 1 => Affine,
        ..0 if x.lo < 0.0 && x.hi > 0.0 => Unknown,
        _ if even => Convex,
        _ => by_sign(x),
    };
    Outer { curvature, slope: if even { sign * x } else { sign }, cuts: (k < 0 && x.lo == 0.0, k < 0 && x.hi == 0.0) }
}

/// A function times a factor that does not move.
pub(super) fn scaled(verdict: Curvature, factor: Range) -> Curvature {
    match verdict {
        Affine => Affine,
        _ if factor.lo >= 0.0 => verdict,
        _ if factor.hi <= 0.0 => verdict.signed(false),
        _ => Unknown,
    }
}

/// The curvature of a node that moves and is no sum, from the verdicts on those below it.
pub(super) fn of_node(judge: &Judge, id: Id) -> Curvature {
    let factors = judge.algebra.parts(id);
    let special = || match judge.algebra.graph[id] {
        Node::Call(Func::Sqrt, a) if is_squared_norm(judge, a) || is_semidefinite_form(judge, a) => Convex,
        Node::Call(Func::Ln | Func::Log2 | Func::Log10, a) => degrees::of_logarithm(judge, a),
        _ if factors.len() > 1 => monomial(judge, factors).or_else(|| perspective::of_monomial(judge, id)),
        _ => Unknown,
    };
    composed(judge, id, &|id| judge.verdict(id)).or_else(special).or_else(|| judge.degrees[id.index()].curvature())
}

/// The curvature of an operation, given by `of` that of each operand in the same variables.
pub(super) fn composed(judge: &Judge, id: Id, of: &dyn Fn(Id) -> Curvature) -> Curvature {
    let range = |id: Id| judge.algebra.range(id);
    match judge.algebra.graph[id] {
        Node::Mul(a, b) if !judge.moves(a) => scaled(of(b), range(a)),
        Node::Mul(a, b) | Node::Div(a, b) if !judge.moves(b) => scaled(of(a), range(b)),
        Node::Div(a, b) if !judge.moves(a) => scaled(whole_power(range(b), -1).of(of(b)), range(a)),
        Node::Powi(a, k) => whole_power(range(a), k).of(of(a)),
        Node::Pow(a, b) if !judge.moves(b) => {
            let (x, p) = (range(a), range(b));
            let curvature = Curvature::of(p.lo >= 1.0 || p.hi <= 0.0, p.lo >= 0.0 && p.hi <= 1.0);
            Outer { curvature, slope: p, cuts: (x.lo < 0.0 || (x.lo == 0.0 && p.lo <= 0.0), false) }.of(of(a))
        }
        Node::Pow(a, b) if !judge.moves(a) && range(a).lo > 0.0 => {
            Outer { curvature: Convex, slope: range(a).call(Func::Ln), cuts: (false, false) }.of(of(b))
        }
        Node::Call(func, a) => call(func, range(a)).of(of(a)),
        Node::Max(a, b) => Curvature::of(of(a).is_convex() && of(b).is_convex(), false),
        Node::Min(a, b) => Curvature::of(false, of(a).is_concave() && of(b).is_concave()),
        _ => Unknown,
    }
}

/// Whether a sum has positive coefficients, a part that does not move and is not negative, and
/// otherwise only terms that pass `test`.
fn is_positive_sum(judge: &Judge, id: Id, test: impl Fn(&Node) -> bool) -> bool {
    let Node::Sum { constant, terms } = &judge.algebra.graph[id] else { return false };
    let (moving, still): (Vec<_>, Vec<_>) = terms.iter().cloned().partition(|term| judge.moves(term.1));
    moving.iter().all(|(c, id)| is_positive(c) && test(&judge.algebra.graph[*id]))
        && crate::range::of_sum(constant, &still, |id| judge.algebra.range(id)).lo >= 0.0
}

/// Whether `|node|` is convex.
fn has_convex_magnitude(judge: &Judge, id: Id) -> bool {
    Outer { curvature: Convex, slope: judge.algebra.range(id), cuts: (false, false) }.of(judge.verdict(id)) == Convex
}

fn is_squared_norm(judge: &Judge, id: Id) -> bool {
    is_positive_sum(
        judge,
        id,
        |node| matches!(*node, Node::Powi(a, k) if k > 0 && k % 2 == 0 && has_convex_magnitude(judge, a)),
    )
}

/// Whether a node is a convex sum of products of two free variables, and of a constant that is not negative. Every
/// test of such a sum shows its matrix to be semidefinite, so it is a squared norm too.
fn is_semidefinite_form(judge: &Judge, id: Id) -> bool {
    let Node::Sum { constant, terms } = &judge.algebra.graph[id] else { return false };
    let is_product = |id: Id| judge.algebra.as_quadratic(id).is_some_and(|(x, y)| judge.moves(x) && judge.moves(y));
    judge.verdict(id) == Convex && *constant >= Rational::ZERO && terms.iter().all(|term| is_product(term.1))
}

/// On positive arguments, `Π uᵢ^pᵢ` is concave if each `pᵢ > 0` and `Σ pᵢ <= 1`. It is convex if
/// each `pᵢ < 0`, or all but one and `Σ pᵢ >= 1`. It rises with `uᵢ` if `pᵢ > 0`, and else falls.
fn monomial(judge: &Judge, factors: &[(Id, i32)]) -> Curvature {
    let algebra = judge.algebra;
    let (mut scale, mut total) = (Range::ONE, Rational::ZERO);
    // For each factor with a positive exponent: whether it is convex, and whether concave.
    let mut rising = Vec::new();
    let mut falling = 0;
    for &(atom, k) in factors {
        if !judge.moves(atom) {
            scale = scale * algebra.range(atom).powi(k);
            continue;
        }
        let root = match algebra.graph[atom] {
            Node::Call(Func::Sqrt, base) => Some((base, Rational::ONE / Rational::from(2))),
            Node::Pow(base, exponent) => algebra.form(exponent).as_number().map(|p| (base, p.clone())),
            _ => None,
        };
        let (base, exponent, inner) = match (root, algebra.range(atom)) {
            // A root's own domain needs its base to be concave, unless that is never 0.
            (Some((base, p)), _) if judge.verdict(base).is_concave() || algebra.range(base).lo > 0.0 => {
                (base, p * Rational::from(k), judge.verdict(base))
            }
            (_, range) if range.lo >= 0.0 => (atom, k.into(), judge.verdict(atom)),
            (_, range) if range.hi <= 0.0 => {
                scale = if k % 2 == 0 { scale } else { -scale };
                (atom, k.into(), judge.verdict(atom).signed(false))
            }
            _ if k > 0 && k % 2 == 0 && judge.verdict(atom) == Affine => (atom, k.into(), Convex),
            _ => return Unknown,
        };
        // A factor with a negative exponent may not vanish, which cuts its range from below.
        if is_positive(&exponent) && (k > 0 || base == atom || inner.is_concave()) {
            rising.push(inner);
        } else if !is_positive(&exponent) && inner.is_concave() {
            falling += 1;
        } else {
            return Unknown;
        }
        total += exponent;
    }
    let convex = match rising[..] {
        [] => true,
        [only] => only.is_convex() && total >= Rational::ONE,
        _ => false,
    };
    let concave = falling == 0 && total <= Rational::ONE && rising.iter().all(|inner| inner.is_concave());
    scaled(Curvature::of(convex, concave), scale)
}
