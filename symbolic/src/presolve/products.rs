//! Where a product of sums is multiplied out: to cancel, to show a perspective, or to share its terms.

use super::algebra::{Algebra, Product};
use super::form::{Budget, Form, is_positive};
use super::problem::Problem;
use crate::graph::{Id, Node};
use crate::order::Order;
use crate::rational::Rational;
use std::collections::HashMap;

/// How many levels of sums within products are opened. It bounds the recursion.
const DEPTH: usize = 3;

/// The two variables of a product, in order.
type Pair = (Id, Id);

fn is_sum(algebra: &Algebra, id: Id) -> bool {
    matches!(algebra.graph[id], Node::Sum { .. })
}

/// `a * b`, term by term.
pub(super) fn distribute(algebra: &mut Algebra, a: &Form, b: &Form) -> Form {
    let mut sum = b.clone().scaled(&a.constant);
    for (c, x) in &a.terms {
        sum.push(&(c * &b.constant), &Form::term(*x));
        for (d, y) in &b.terms {
            sum.push(&(c * d), &algebra.product(&Form::term(*x), &Form::term(*y)));
        }
    }
    sum.tidy()
}

/// The form with its products of sums multiplied out.
pub(super) fn expanded(algebra: &mut Algebra, form: &Form, depth: usize, budget: &mut Budget) -> Option<Form> {
    let mut sum = Form::number(form.constant.clone());
    for (c, id) in &form.terms {
        let (sums, rest): (Vec<_>, Vec<_>) =
            algebra.factors(*id).into_iter().partition(|f| f.1 > 0 && is_sum(algebra, f.0));
        let mut product = algebra.expand(Product(c.clone(), rest));
        for (atom, exponent) in sums {
            let factor = expanded(algebra, &algebra.form(atom), depth.checked_sub(1)?, budget)?;
            for _ in 0..exponent {
                let work = (1 + product.terms.len()) * (1 + factor.terms.len()) * (1 + product.bits() / 256);
                product = budget.spend(work).then(|| distribute(algebra, &product, &factor))?;
            }
        }
        sum.push(&Rational::ONE, &product);
    }
    Some(sum.tidy())
}

/// Replaces each function that is linear once it is multiplied out.
pub(super) fn cancel(problem: &mut Problem) {
    let (algebra, forms) = problem.functions_mut();
    let mut allowance = Budget(2000);
    for form in forms {
        let curved: Vec<_> = form.terms.iter().filter(|term| !algebra.parts(term.1).is_empty()).collect();
        let has_sum = curved.iter().any(|term| algebra.parts(term.1).iter().any(|f| f.1 > 0 && is_sum(algebra, f.0)));
        let like_squares = curved.iter().all(|term| {
            matches!(algebra.parts(term.1), [(_, k)] if k % 2 == 0) && is_positive(&term.0) == is_positive(&curved[0].0)
        });
        if (2..=32).contains(&curved.len()) && has_sum && !like_squares && allowance.0 > 0 {
            let mut budget = Budget(200);
            let result = expanded(algebra, form, DEPTH, &mut budget);
            allowance.spend(200 - budget.0);
            if let Some(linear) = result.filter(|form| algebra.is_linear(&form.terms)) {
                *form = linear;
            }
        }
    }
}

/// Multiplies out `s * (sum)` where `s` is linear and positive, and divides a term of the sum, as in
/// `s*((x/s)^2 - x/s)`. The terms' curvatures can then be seen.
pub(super) fn open_perspectives(problem: &mut Problem) {
    /// A longer sum is left as it is: many products may share it, and each would get a copy of every term.
    const MAX_TERMS: usize = 64;
    let (algebra, forms) = problem.functions_mut();
    for form in forms {
        let mut change = Form::default();
        for (c, id) in &form.terms {
            let [(a, 1), (b, 1)] = *algebra.parts(*id) else { continue };
            let is_perspective = |&(s, sum): &(Id, Id)| {
                let Node::Sum { terms, .. } = &algebra.graph[sum] else { return false };
                let divides = |term: &(Rational, Id)| algebra.parts(term.1).iter().any(|f| f.0 == s && f.1 < 0);
                terms.len() <= MAX_TERMS
                    && terms.iter().any(divides)
                    && algebra.range(s).lo > 0.0
                    && algebra.is_linear_node(s)
            };
            let Some((s, sum)) = [(a, b), (b, a)].into_iter().find(is_perspective) else { continue };
            let sum = algebra.form(sum);
            change.push(&(c * &sum.constant), &algebra.form(s));
            for (d, term) in &sum.terms {
                change.push(&(c * d), &algebra.product(&Form::term(s), &Form::term(*term)));
            }
            change.terms.push((-c, *id));
        }
        if !change.terms.is_empty() {
            *form = std::mem::take(form).plus(&Rational::ONE, &change);
        }
    }
}

/// The two factors of a product of linear forms in variables, one of them in a single variable,
/// with the pairs of variables that multiplying it out would give.
fn linear_pair(algebra: &Algebra, id: Id) -> Option<(Form, Form, Vec<Pair>)> {
    let [(a, 1), (b, 1)] = *algebra.parts(id) else { return None };
    let short = |id: Id| algebra.graph[id].operands().nth(16).is_none();
    if algebra.is_variable(b) || !short(a) || !short(b) {
        return None;
    }
    let (a, b) = (algebra.form(a), algebra.form(b));
    if !a.ids().chain(b.ids()).all(|id| algebra.is_variable(id)) || a.terms.len().min(b.terms.len()) != 1 {
        return None;
    }
    let pairs = a.ids().flat_map(|x| b.ids().map(move |y| (x.min(y), x.max(y)))).collect();
    Some((a, b, pairs))
}

/// Multiplies out a variable times a linear sum where at least half of the resulting products
/// occur elsewhere too, or where the result is a quadratic in one variable.
pub(super) fn share(problem: &mut Problem) {
    let complementary: Vec<bool> = std::iter::once(false)
        .chain(problem.rows.iter().map(|row| row.form.terms.len() == 1 && row.value().is_some_and(Rational::is_zero)))
        .collect();
    let (algebra, forms) = problem.functions_mut();
    let mut terms: Vec<Id> = forms.iter().flat_map(|form| form.ids()).filter(|&id| !algebra.is_variable(id)).collect();
    terms.order_by_key(|id| id.0);
    terms.dedup();
    let candidates: HashMap<Id, _> = terms.iter().filter_map(|&id| Some((id, linear_pair(algebra, id)?))).collect();
    if candidates.is_empty() {
        return;
    }
    let mut counts: HashMap<Pair, usize> = HashMap::new();
    for id in &terms {
        let pairs = candidates.get(id).into_iter().flat_map(|candidate| candidate.2.iter().copied());
        pairs.chain(algebra.as_quadratic(*id)).for_each(|pair| *counts.entry(pair).or_default() += 1);
    }
    for (form, _) in forms.into_iter().zip(complementary).filter(|(_, complementary)| !complementary) {
        let mut sum = Form::number(form.constant.clone());
        for (c, id) in std::mem::take(&mut form.terms) {
            let pays = |pairs: &[Pair]| {
                matches!(pairs, [(x, y)] if x == y)
                    || 2 * pairs.iter().filter(|pair| counts[pair] > 1).count() >= pairs.len()
            };
            match candidates.get(&id) {
                Some((a, b, pairs)) if pays(pairs) => sum.push(&c, &distribute(algebra, a, b)),
                _ => sum.terms.push((c, id)),
            }
        }
        *form = sum.tidy();
    }
}
