//! Quadratic inequalities whose sets are convex though their functions are not.
//!
//! `q <= 0` is first written as `D·L + R <= 0`, with `D` and `L` linear and `R` a sum of squares and a
//! constant that is not negative. Where `D > 0`, that is `L + R/D <= 0`, which is convex and smooth.
//! Where only `D >= 0` and `L <= 0` are known, it is `sqrt(4R + (D + L)²) <= D - L`.

use super::algebra::Algebra;
use super::binaries::is_binary;
use super::form::{Budget, Form, is_positive};
use super::problem::Problem;
use super::{products, squares};
use crate::graph::{Func, Id};
use crate::order::Order;
use crate::rational::Rational;
use std::collections::HashSet;

/// The most work on multiplying one row out. Longer ones are only matched as they stand.
const EXPANSION: usize = 300;
/// How many of a row's variables are tried as the one whose coefficient is `D`, and as the one that `D` replaces.
const TRIES: usize = 4;
/// A norm has a kink at its cone's apex, which hinders the local solver and the verifiers. With
/// fewer variables than this, the search does well enough on the quadratic.
const FEWEST_FOR_A_KINK: usize = 8;
/// A divisor that vanishes with a binary gets this share of the binary's coefficient instead. A
/// smaller one relaxes more tightly, and has steeper slopes.
const FLOOR: (u8, u16) = (1, 1024);

/// `divisor * linear + squares`.
struct Split {
    divisor: Form,
    linear: Form,
    squares: Form,
}

/// Restates rows, given what the linear ones say.
pub(super) struct Cones {
    /// Each pair of a binary and a variable that is 0 whenever the binary is.
    switched: HashSet<(Id, Id)>,
    kinks: bool,
    budget: Budget,
}

impl Cones {
    pub fn new(problem: &Problem) -> Cones {
        let (algebra, mut switched) = (&problem.algebra, HashSet::new());
        for row in problem
            .rows
            .iter()
            .filter(|row| row.form.constant.is_zero() && row.form.ids().all(|id| algebra.is_variable(id)))
        {
            for (limit, upper) in [(&row.upper, true), (&row.lower, false)] {
                // `Σ aᵢ xᵢ <= c b`, with each `aᵢ > 0` and `xᵢ >= 0`.
                let (held, rest): (Vec<_>, Vec<_>) =
                    row.form.terms.iter().partition(|(c, id)| is_positive(c) == upper && algebra.range(*id).lo >= 0.0);
                if let ([(_, binary)], Some(true)) = (&rest[..], limit.as_ref().map(Rational::is_zero)) {
                    switched.extend(held.iter().map(|term| (*binary, term.1)));
                }
            }
        }
        let kinks = problem.eliminated.iter().filter(|&&gone| !gone).count() >= FEWEST_FOR_A_KINK;
        Cones { switched, kinks, budget: Budget(20_000 + 20 * problem.size()) }
    }

    /// A convex form, defined all over the bounds, that is at most 0 at just the points where `form` is,
    /// among those that satisfy the linear rows.
    pub fn restate(&mut self, algebra: &mut Algebra, form: &Form) -> Option<Form> {
        if !self.budget.spend(form.terms.len())
            || !form.ids().all(|id| algebra.is_variable(id) || linear_pair(algebra, id).is_some())
        {
            return None;
        }
        let mut allowance = Budget(EXPANSION.min(self.budget.0));
        let before = allowance.0;
        let expanded = products::expanded(algebra, form, 1, &mut allowance);
        self.budget.spend(before - allowance.0);
        let mut splits = expanded.map_or(Vec::new(), |form| self.by_division(algebra, &form));
        splits.extend(as_written(algebra, form));
        splits.order_by_key(|split| split.squares.terms.len());
        let positive = splits.iter().find(|split| algebra.range_of(&split.divisor).lo > 0.0);
        let divided = (positive.map(|split| (split, split.divisor.clone())))
            .or_else(|| splits.iter().find_map(|split| Some((split, self.raised_divisor(algebra, split)?))));
        match divided {
            Some((split, divisor)) => Some(quotient(algebra, split, &divisor)),
            None => splits
                .iter()
                .filter(|split| self.kinks || is_positive(&split.squares.constant))
                .find_map(|split| norm(algebra, split)),
        }
    }

    /// The splits of a multiplied-out quadratic in which `D` is some variable's coefficient.
    fn by_division(&mut self, algebra: &mut Algebra, form: &Form) -> Vec<Split> {
        let pairs: Vec<(Id, Id)> = form.ids().filter_map(|id| algebra.as_quadratic(id)).collect();
        if form.terms.len() > EXPANSION
            || !form.ids().all(|id| algebra.is_variable(id) || algebra.as_quadratic(id).is_some())
        {
            return Vec::new();
        }
        let mut candidates: Vec<Id> =
            pairs.iter().flat_map(|&(x, y)| [x, y]).filter(|&x| !pairs.contains(&(x, x))).collect();
        candidates.order();
        candidates.dedup();
        let coefficients = candidates.into_iter().map(|variable| by_powers(algebra, form, variable).1);
        let signed = |divisor: Form| match algebra.range_of(&divisor) {
            range if range.lo >= 0.0 => Some(divisor),
            range => (range.hi <= 0.0).then(|| divisor.negated()),
        };
        let mut divisors: Vec<Form> = coefficients.filter_map(signed).collect();
        divisors.order_by_key(|divisor| divisor.terms.len());
        let mut splits = Vec::new();
        for divisor in divisors.into_iter().take(TRIES) {
            for (lead, pivot) in divisor.terms.iter().take(TRIES) {
                if self.budget.spend(form.terms.len() * divisor.terms.len().pow(2)) {
                    splits.extend(divided(algebra, form, &divisor, lead, *pivot));
                }
            }
        }
        splits
    }

    /// For `D >= 0` with a binary `b` in it: `D + ε (1 - b)`, which is positive, and is `D` where `b` is 1.
    /// Where `b` is 0, it needs `R` to vanish and `L` not to be positive. The row then holds with either divisor.
    fn raised_divisor(&self, algebra: &Algebra, split: &Split) -> Option<Form> {
        let (weight, binary) = split.divisor.terms.iter().find(|(c, id)| is_positive(c) && is_binary(algebra, *id))?;
        let when_off = |form: &Form| {
            let stays = |term: &&(Rational, Id)| term.1 != *binary && !self.switched.contains(&(*binary, term.1));
            Form { constant: form.constant.clone(), terms: form.terms.iter().filter(stays).cloned().collect() }
        };
        let vanishes =
            |id: Id| algebra.parts(id).iter().any(|factor| when_off(&algebra.form(factor.0)) == Form::default());
        let floor = weight * Rational::from(FLOOR.0) / Rational::from(FLOOR.1);
        let raised = split
            .divisor
            .clone()
            .plus(&floor, &Form { constant: Rational::ONE, terms: vec![(Rational::NEG_ONE, *binary)] });
        let holds = algebra.range_of(&split.divisor).lo >= 0.0
            && split.squares.constant.is_zero()
            && split.squares.ids().all(vanishes)
            && algebra.range_of(&when_off(&split.linear)).hi <= 0.0;
        (holds && algebra.range_of(&raised).lo > 0.0).then_some(raised)
    }
}

/// The two linear nodes whose product a node is, equal for a square.
fn linear_pair(algebra: &Algebra, id: Id) -> Option<(Id, Id)> {
    let (a, b) = match *algebra.parts(id) {
        [(a, 2)] => (a, a),
        [(a, 1), (b, 1)] => (a, b),
        _ => return None,
    };
    [a, b].iter().all(|&id| algebra.varies(id) && algebra.is_linear_node(id)).then_some((a, b))
}

fn is_square(algebra: &Algebra, (c, id): &(Rational, Id)) -> bool {
    is_positive(c) && linear_pair(algebra, *id).is_some_and(|(a, b)| a == b)
}

fn is_sum_of_squares(algebra: &Algebra, form: &Form) -> bool {
    form.constant >= Rational::ZERO && form.terms.iter().all(|term| is_square(algebra, term))
}

/// The splits of a form that is a sum of squares but for one product.
fn as_written(algebra: &Algebra, form: &Form) -> Vec<Split> {
    let (terms, others): (Vec<_>, Vec<_>) = form.terms.iter().cloned().partition(|term| is_square(algebra, term));
    let squares = Form { constant: form.constant.clone(), terms };
    let [(c, id)] = &others[..] else { return Vec::new() };
    let Some((a, b)) = linear_pair(algebra, *id).filter(|_| is_sum_of_squares(algebra, &squares)) else {
        return Vec::new();
    };
    let split = |(a, b): (Id, Id)| {
        let sign = if algebra.range(a).lo >= 0.0 { Rational::ONE } else { Rational::NEG_ONE };
        Split {
            divisor: algebra.form(a).scaled(&sign),
            linear: algebra.form(b).scaled(&(c * sign)),
            squares: squares.clone(),
        }
    };
    [(a, b), (b, a)].map(split).into()
}

/// `(A, B, C)` such that a multiplied-out quadratic is `A x² + B x + C`, with no `x` in `B` or `C`.
fn by_powers(algebra: &Algebra, form: &Form, x: Id) -> (Rational, Form, Form) {
    let (mut square, mut linear, mut rest) = (Rational::ZERO, Form::default(), Form::number(form.constant.clone()));
    for (c, id) in &form.terms {
        match algebra.as_quadratic(*id) {
            Some(pair) if pair == (x, x) => square = c.clone(),
            Some((a, b)) if a == x || b == x => linear.terms.push((c.clone(), if a == x { b } else { a })),
            _ if *id == x => linear.constant = c.clone(),
            _ => rest.terms.push((c.clone(), *id)),
        }
    }
    (square, linear.tidy(), rest)
}

/// Divides by `D = d (x - z)`: `A x² + B x + C = (x - z)(A x + A z + B) + ((A z + B) z + C)`.
/// `None` unless the remainder is a sum of squares.
fn divided(algebra: &mut Algebra, form: &Form, divisor: &Form, lead: &Rational, x: Id) -> Option<Split> {
    let (square, linear, rest) = by_powers(algebra, form, x);
    let zero = Form::term(x).plus(&(Rational::NEG_ONE / lead), divisor);
    let inner = linear.plus(&square, &zero);
    let remainder = products::distribute(algebra, &inner, &zero).plus(&Rational::ONE, &rest);
    let squares = if is_sum_of_squares(algebra, &remainder) { remainder } else { squares::whole(algebra, &remainder)? };
    let linear = inner.plus(&square, &Form::term(x)).scaled(&(Rational::ONE / lead));
    is_sum_of_squares(algebra, &squares).then(|| Split { divisor: divisor.clone(), linear, squares })
}

/// `L + R/divisor`, square by square.
fn quotient(algebra: &mut Algebra, split: &Split, divisor: &Form) -> Form {
    let inverse = algebra.raised(divisor, -1);
    let mut sum = split.linear.clone();
    sum.push(&split.squares.constant, &inverse);
    for (c, id) in &split.squares.terms {
        sum.push(c, &algebra.product(&Form::term(*id), &inverse));
    }
    sum.tidy()
}

/// The row as a bound on a norm, if `D >= 0` and `L <= 0`. Where `L = -k D`, that is `sqrt(R/k) <= D`.
fn norm(algebra: &mut Algebra, Split { divisor, linear, squares }: &Split) -> Option<Form> {
    if algebra.range_of(divisor).lo < 0.0 || algebra.range_of(linear).hi > 0.0 || *squares == Form::default() {
        return None;
    }
    let ratio =
        linear.ratio_to(divisor).filter(|ratio| *ratio < Rational::ZERO && divisor.clone().scaled(ratio) == *linear);
    let (radicand, limit) = match ratio {
        Some(ratio) => (squares.clone().scaled(&(Rational::NEG_ONE / ratio)), divisor.clone()),
        None => {
            let gap = algebra.raised(&divisor.clone().plus(&Rational::ONE, linear), 2);
            (gap.plus(&4.into(), squares), divisor.clone().plus(&Rational::NEG_ONE, linear))
        }
    };
    let radicand = algebra.operand(radicand);
    Some(algebra.call(Func::Sqrt, radicand).plus(&Rational::NEG_ONE, &limit))
}
