//! What follows from terms that take whole values only, however large those may be.
//!
//! A sum of such terms is a multiple of the greatest common divisor of its coefficients. The
//! equations' whole solutions are written in new unknowns by Euclid's algorithm, as in Pugh's Omega
//! test, so that the same can be said of a sum wherever the equations hold.

use super::algebra::{Algebra, MAX_BITS};
use super::form::{Budget, Form};
use super::problem::{Feasible, Problem, Row};
use super::steps::Origin;
use crate::graph::Id;
use crate::order::Order;
use crate::range::Range;
use crate::rational::{Abs, Rational, size};
use dashu_base::Gcd;
use std::collections::HashMap;

/// The greatest number of which both are whole multiples, unless it is too long. Needs `b` nonzero.
fn gcd(a: &Rational, b: &Rational) -> Option<Rational> {
    let shared = a.denominator().gcd(b.denominator());
    let divisor =
        Rational::from_parts(a.numerator().gcd(b.numerator()).into(), a.denominator() / shared * b.denominator());
    (size(&divisor) <= MAX_BITS).then_some(divisor)
}

/// The greatest common divisor of the coefficients, if there are any.
pub(super) fn divisor(form: &Form) -> Option<Rational> {
    form.terms.iter().try_fold(Rational::ZERO, |so_far, term| gcd(&so_far, &term.0)).filter(|step| !step.is_zero())
}

/// Moves the limits inward to the nearest values of `form`, all of whose terms are whole.
fn rounded(form: &Form, lower: &mut Option<Rational>, upper: &mut Option<Rational>) {
    let Some(step) = divisor(form) else { return };
    let steps = |limit: &Rational| (limit - &form.constant) / &step;
    lower.iter_mut().for_each(|limit| *limit = steps(limit).ceil() * &step + &form.constant);
    upper.iter_mut().for_each(|limit| *limit = steps(limit).floor() * &step + &form.constant);
}

/// Moves the limits of a sum of whole terms inward to values that it can take. They may then cross.
pub(super) fn round_limits(algebra: &Algebra, row: &mut Row) {
    if row.form.ids().all(|id| algebra.is_whole(id)) {
        rounded(&row.form, &mut row.lower, &mut row.upper);
    }
}

/// Whether the row is proven impossible because its widest terms are whole, and move in steps that
/// the other terms cannot fill, as in `4*a + 4*b + c == 2` with `c` in [0, 1].
fn falls_in_a_gap(algebra: &Algebra, row: &Row) -> bool {
    if row.lower.is_none() || row.upper.is_none() || !row.form.ids().any(|id| algebra.is_whole(id)) {
        return false;
    }
    let mut terms: Vec<_> = row.form.terms.iter().map(|(c, id)| (c, *id, Range::of(c) * algebra.range(*id))).collect();
    terms.order_by(|a, b| a.2.width().total_cmp(&b.2.width()));
    // What is left for the terms from each place on.
    let mut left = vec![Range::between(row.lower.as_ref(), row.upper.as_ref()) - Range::of(&row.form.constant)];
    terms.iter().for_each(|term| left.push(left[left.len() - 1] - term.2));
    let mut step = Rational::ZERO;
    for (at, (c, id, _)) in terms.into_iter().enumerate().rev() {
        let Some(next) = gcd(&step, c).filter(|_| algebra.is_whole(id)) else { break };
        step = next;
        let steps = left[at] * Range::of(&step).recip();
        if steps.lo.ceil() > steps.hi {
            return true;
        }
    }
    false
}

/// The solutions of some linear equations in the algebra's terms. Ids past the algebra's are new
/// whole unknowns. Every solution has values of those for which all the definitions hold.
struct Lattice<'a> {
    algebra: &'a Algebra,
    /// When each unknown was defined, and its value in unknowns that were not defined by then.
    definitions: HashMap<Id, (usize, Form)>,
    unknowns: u32,
    budget: Budget,
}

/// What is known of a row, given the equations so far.
enum Finding {
    Impossible,
    /// It holds only where this form is 0.
    Equation(Form),
    Nothing,
}

impl Lattice<'_> {
    fn is_whole(&self, id: Id) -> bool {
        id.index() >= self.algebra.len() || self.algebra.is_whole(id)
    }

    /// The form in unknowns that have no definition, unless the budget runs out.
    fn reduced(&mut self, mut form: Form) -> Option<Form> {
        loop {
            self.budget.spend((1 + form.terms.len()) * (1 + form.bits() / 64)).then_some(())?;
            let defined =
                form.terms.iter().enumerate().filter_map(|(at, term)| Some((at, self.definitions.get(&term.1)?)));
            let Some((at, (_, value))) = defined.min_by_key(|(_, definition)| definition.0) else { return Some(form) };
            let (coefficient, _) = form.terms.remove(at);
            form = form.plus(&coefficient, value);
        }
    }

    fn define(&mut self, id: Id, value: Form) {
        self.definitions.insert(id, (self.definitions.len(), value));
    }

    fn examine(&mut self, row: &Row) -> Finding {
        let Some(mut form) = self.reduced(row.form.clone()) else { return Finding::Nothing };
        if let Some(value) = form.as_number() {
            return if row.admits(value) { Finding::Nothing } else { Finding::Impossible };
        }
        let (mut lower, mut upper) = (row.lower.clone(), row.upper.clone());
        if form.ids().all(|id| self.is_whole(id)) {
            rounded(&form, &mut lower, &mut upper);
        }
        match (lower, upper) {
            (Some(lower), Some(upper)) if lower > upper => Finding::Impossible,
            (Some(lower), Some(upper)) if lower == upper => {
                form.constant -= lower;
                Finding::Equation(form)
            }
            _ => Finding::Nothing,
        }
    }

    /// Takes in an equation that `examine` found. `None` if the budget ran out first.
    fn solve(&mut self, mut form: Form) -> Option<()> {
        loop {
            // A term that need not be whole absorbs any equation. Else the least coefficient is the pivot.
            let real = form.terms.iter().position(|term| !self.is_whole(term.1));
            let at = real.or_else(|| (0..form.terms.len()).min_by_key(|&at| form.terms[at].0.clone().abs()))?;
            let mut rest = form.clone();
            let (pivot, id) = rest.terms.remove(at);
            let mut value = rest.scaled(&(Rational::NEG_ONE / pivot));
            if real.is_some() || value.terms.iter().all(|term| term.0.is_int()) {
                self.define(id, value);
                return Some(());
            }
            // `id` is a whole combination of the others plus a new whole unknown, which leaves the
            // equation only the remainders of the other coefficients by the pivot.
            value.constant = Rational::ZERO;
            value.terms.iter_mut().for_each(|term| term.0 = term.0.round().into());
            value.terms.push((Rational::ONE, Id(self.unknowns)));
            self.unknowns += 1;
            self.define(id, value.tidy());
            form = self.reduced(form)?;
        }
    }
}

/// Proves the problem infeasible if no whole numbers fit its equations and ranges. Changes nothing.
pub(super) fn check(problem: &Problem) -> Feasible {
    let algebra = &problem.algebra;
    // The search decides narrow integers as well as this would.
    if !algebra.bounds.iter().any(|bounds| bounds.integer && bounds.range().width() > 1.0) {
        return Ok(());
    }
    if let Some(row) = problem.rows.iter().find(|row| falls_in_a_gap(algebra, row)) {
        return Err(row.origin);
    }
    let bounds: Vec<Row> = (problem.bounds.iter().zip(0..))
        .map(|(bounds, index)| Row {
            form: Form::term(Id(index)),
            lower: bounds.lower.clone(),
            upper: bounds.upper.clone(),
            origin: Origin::Bounds(index),
        })
        .collect();
    let mut rows: Vec<&Row> =
        problem.rows.iter().chain(&bounds).filter(|row| row.lower.is_some() && row.upper.is_some()).collect();
    rows.order_by_key(|row| (row.value().is_none(), row.form.terms.len()));
    let budget = Budget(20_000 + 2 * problem.size());
    let mut lattice = Lattice { algebra, definitions: HashMap::new(), unknowns: algebra.len() as u32, budget };
    for row in rows {
        match lattice.examine(row) {
            Finding::Impossible => return Err(row.origin),
            Finding::Equation(form) => lattice.solve(form).unwrap_or_default(),
            Finding::Nothing => {}
        }
    }
    Ok(())
}
