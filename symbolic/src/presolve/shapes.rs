//! Forms of polynomials that intervals enclose better. Each equals the form that it replaces at
//! every point within the bounds, and has the same domain.

use super::algebra::Algebra;
use super::form::{Budget, Form, is_positive};
use super::problem::Needs;
use super::squares;
use crate::graph::{Func, Id, Node};
use crate::order::Order;
use crate::range::Range;
use crate::rational::{self, Rational};
use std::collections::BTreeMap;

/// A variable that can exceed this is as good as unbounded.
const WIDE: f64 = 1e6;
/// Above this degree, Horner's form costs more than it gains on a bounded variable.
const MAX_HORNER_DEGREE: i32 = 12;

fn as_power(algebra: &Algebra, id: Id) -> Option<(Id, i32)> {
    match *algebra.parts(id) {
        [] if algebra.is_variable(id) => Some((id, 1)),
        [(x, k)] if k > 0 && algebra.is_variable(x) => Some((x, k)),
        _ => None,
    }
}

fn same(algebra: &mut Algebra, first: Form, second: Form) -> Form {
    let node = Node::Same(algebra.node(first), algebra.node(second));
    Form::term(algebra.add(node))
}

/// Turns semidefinite quadratics into sums of squares, and gives polynomials in one variable a
/// second form. `shared` says whether another sum uses a node too.
pub(super) fn improve(
    algebra: &mut Algebra,
    form: Form,
    needs: Needs,
    shared: &dyn Fn(Id) -> bool,
    budget: &mut Budget,
) -> Form {
    let form = super::poles::tame(algebra, form);
    if !form.ids().any(|id| as_power(algebra, id).is_some_and(|(_, k)| k > 1)) {
        return form;
    }
    let mut change = Form::default();
    for block in squares::blocks(algebra, &form).iter().filter(|block| block.variables.len() > 1) {
        let useful = block.opens_upward(algebra).is_some_and(|upward| if upward { needs.lower } else { needs.upper });
        let effort = block.effort(algebra);
        if useful
            && budget.spend(block.variables.len().min(effort.variables + 1).pow(3))
            && let Some(squares) = block.as_squares(algebra, &form, true, effort)
        {
            change.push(&Rational::NEG_ONE, &block.with_linear_terms(&form));
            change.push(&Rational::ONE, &squares);
        }
    }
    let form = form.plus(&Rational::ONE, &change);

    let mut polynomials: BTreeMap<Id, Vec<(i32, Rational, Id)>> = BTreeMap::new();
    for (c, id) in &form.terms {
        if let Some((x, k)) = as_power(algebra, *id) {
            polynomials.entry(x).or_default().push((k, c.clone(), *id));
        }
    }
    let mut change = Form::default();
    for (x, mut terms) in polynomials.into_iter().filter(|(_, terms)| terms.len() > 1) {
        terms.order_by_key(|term| -term.0);
        let range = algebra.range(x);
        let slopes: Vec<Range> = terms.iter().map(|(k, c, _)| Range::of(c) * range.powi(k - 1)).collect();
        // Terms that all move the same way are enclosed exactly as they stand.
        if slopes.iter().all(|slope| slope.lo >= 0.0) || slopes.iter().all(|slope| slope.hi <= 0.0) {
            continue;
        }
        let plain = Form { constant: Rational::ZERO, terms: terms.iter().map(|t| (t.1.clone(), t.2)).collect() }.tidy();
        let better = match &terms[..] {
            [(2, a, square), (1, b, _)] => {
                let shift = b / a / Rational::from(2);
                let vertex = -rational::nearest(&shift);
                if vertex.abs() > 100.0 * range.mag() || (shared(*square) && !range.contains(vertex)) {
                    continue;
                }
                let offset = Form::number(-shift.sqr() * a);
                let squared = algebra.raised(&Form { constant: shift, terms: vec![(Rational::ONE, x)] }, 2);
                let completed = offset.plus(a, &squared);
                if shared(*square) { same(algebra, plain.clone(), completed) } else { completed }
            }
            _ if terms[0].0 <= MAX_HORNER_DEGREE || range.mag() > WIDE => {
                let second = horner(algebra, x, &terms);
                same(algebra, plain.clone(), second)
            }
            _ => continue,
        };
        change.push(&Rational::NEG_ONE, &plain);
        change.push(&Rational::ONE, &better);
    }
    form.plus(&Rational::ONE, &change)
}

/// Horner's form of a polynomial with no constant, from its terms by falling degree.
fn horner(algebra: &mut Algebra, x: Id, terms: &[(i32, Rational, Id)]) -> Form {
    let mut inner = Form::default();
    for (at, (degree, c, _)) in terms.iter().enumerate() {
        let power = algebra.monomial(&[(x, degree - terms.get(at + 1).map_or(0, |next| next.0))]);
        inner.constant = c.clone();
        inner = if at == 0 {
            Form::term(power).scaled(c)
        } else {
            let node = Node::Mul(power, algebra.node(inner));
            Form::term(algebra.add(node))
        };
    }
    inner
}

/// Gives `shaped`, which equals `plain`, a finite bound where unbounded variables make the terms
/// add up to `inf - inf`: if `g <= f` throughout, `max(f, g)` is a second form of `f`.
pub(super) fn with_growth_bound(algebra: &mut Algebra, plain: &Form, shaped: Form, needs: Needs) -> Form {
    for (needed, sign) in [(needs.lower, Rational::ONE), (needs.upper, Rational::NEG_ONE)] {
        if !needed
            || !plain.ids().any(|id| as_power(algebra, id).is_some_and(|(x, k)| k > 1 && algebra.range(x).mag() > WIDE))
        {
            continue;
        }
        let Some((outside, bound)) = growth_bound(algebra, &plain.clone().scaled(&sign)) else { continue };
        let (outside, bound) = (outside.scaled(&sign), bound.scaled(&sign));
        let inside = shaped.clone().plus(&Rational::NEG_ONE, &outside);
        let (own, other) = (algebra.range_of(&inside), algebra.range_of(&bound));
        if if sign.is_one() { own.lo < other.lo } else { own.hi > other.hi } {
            let (first, bound) = (algebra.node(inside), algebra.node(bound));
            let second = algebra.add(if sign.is_one() { Node::Max(first, bound) } else { Node::Min(first, bound) });
            return outside.plus(&Rational::ONE, &Form::term(algebra.add(Node::Same(first, second))));
        }
    }
    shaped
}

/// Splits off the linear terms that take no part, and bounds the rest from below by positive
/// multiples of the wide variables' highest even powers `tᵢ = aᵢ xᵢ^dᵢ`, less a constant.
///
/// Another monomial is at most `C Π tᵢ^θᵢ` in size. With `θ = Σ θᵢ`, the weighted inequality of the
/// means bounds that by `C Σ θᵢ tᵢ` if `θ = 1`, and by `ε Σ θᵢ tᵢ + (C / ε^θ)^(1 / (1 - θ))` if `θ < 1`.
fn growth_bound(algebra: &Algebra, form: &Form) -> Option<(Form, Form)> {
    let mut leading: BTreeMap<Id, (i32, Range, Id)> = BTreeMap::new();
    for (c, id) in form.terms.iter().filter(|term| is_positive(&term.0)) {
        if let Some((x, k)) = as_power(algebra, *id).filter(|&(x, k)| k % 2 == 0 && algebra.range(x).mag() > WIDE)
            && leading.get(&x).is_none_or(|lead| lead.0 < k)
        {
            leading.insert(x, (k, Range::of(c), *id));
        }
    }
    let (mut outside, mut constant) = (Form::number(form.constant.clone()), Range::ZERO);
    let mut spent: BTreeMap<Id, Range> = BTreeMap::new();
    let mut lesser = Vec::new();
    for (c, id) in &form.terms {
        let factors = algebra.factors(*id);
        let range = Range::of(c) * algebra.range(*id);
        if algebra.is_variable(*id) && !leading.contains_key(id) {
            outside.terms.push((c.clone(), *id));
        } else if range.lo >= 0.0 {
            continue;
        } else if factors.iter().any(|f| f.1 > 0 && leading.contains_key(&f.0)) {
            let (mut size, mut total, mut weights) = (Range::of(c).abs(), Rational::ZERO, Vec::new());
            for (atom, k) in factors {
                let Some(&(degree, a, _)) = leading.get(&atom).filter(|_| k > 0) else {
                    size = size * algebra.range(atom).powi(k).abs();
                    continue;
                };
                let weight = Rational::from(k) / Rational::from(degree);
                size = size * a.pow(-Range::of(&weight));
                weights.push((atom, Range::of(&weight)));
                total += weight;
            }
            let size = Range::point(Some(size.hi).filter(|size| size.is_finite() && total <= Rational::ONE)?);
            if total.is_one() {
                for (x, weight) in weights {
                    let sum = spent.entry(x).or_insert(Range::ZERO);
                    *sum = *sum + size * weight;
                }
            } else {
                lesser.push((size, Range::of(&total), weights));
            }
        } else {
            constant = constant + range;
        }
    }
    let left = 1.0 - spent.values().fold(0.0, |most: f64, share| most.max(share.hi));
    let epsilon = Range::point(Some(left / (2 * lesser.len() + 1) as f64).filter(|&epsilon| epsilon > 1e-12)?);
    for (size, total, weights) in lesser {
        let logarithm = (size.call(Func::Ln) - total * epsilon.call(Func::Ln)) * (Range::ONE - total).recip();
        constant = constant - logarithm.call(Func::Exp);
        for (x, weight) in weights {
            let sum = spent.entry(x).or_insert(Range::ZERO);
            *sum = *sum + epsilon * weight;
        }
    }
    let mut bound = Form::number(rational::from_f64(constant.lo.floor())?);
    for (x, (_, a, id)) in leading {
        let coefficient = (a * (Range::ONE - spent.get(&x).copied().unwrap_or(Range::ZERO))).lo;
        bound.terms.push((rational::from_f64(coefficient).filter(is_positive)?, id));
    }
    (!spent.is_empty()).then(|| (outside, bound.tidy()))
}
