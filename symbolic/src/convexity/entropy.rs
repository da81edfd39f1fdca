//! Relative entropies, which the normal form has split into separate terms.
//!
//! `x ln x - x ln s` is convex for `x, s > 0` and falls as `s` rises, so it stays convex for a
//! concave `s`. A sum of such terms is written `Σ wᵢ xᵢ ln xᵢ - (Σ wᵢ xᵢ) ln s`.

use super::{Judge, Term};
use crate::graph::{Func, Id, Node};
use crate::order::gathered;
use crate::presolve::form::{Form, is_positive};
use crate::rational::Rational;
use std::collections::BTreeMap;

/// The term as `cofactor * ln(s)` with a concave `s`.
fn cofactor(judge: &Judge, (c, id): &Term) -> Option<Form> {
    let algebra = judge.algebra;
    let operand = |id: Id| if let Node::Call(Func::Ln, s) = algebra.graph[id] { Some(s) } else { None };
    let (cofactor, s) = match (&algebra.graph[*id], algebra.parts(*id)) {
        (&Node::Call(Func::XLnX, s), _) => (s, s),
        (_, &[(a, 1), (b, 1)]) => operand(b).map(|s| (a, s)).or(operand(a).map(|s| (b, s)))?,
        _ => return None,
    };
    judge.verdict(s).is_concave().then(|| algebra.form(cofactor).scaled(c))
}

/// The terms less some relative entropies, whose sum is convex on a convex domain.
pub(super) fn without_relative_entropies(judge: &Judge, mut terms: Vec<Term>) -> Vec<Term> {
    // Where each variable's `x ln x` is, if its coefficient is positive.
    let places: BTreeMap<Id, usize> =
        gathered((terms.iter().enumerate()).filter_map(|(at, (c, id))| match judge.algebra.graph[*id] {
            Node::Call(Func::XLnX, x) if is_positive(c) && judge.algebra.is_variable(x) => Some((x, at)),
            _ => None,
        }));
    if places.is_empty() {
        return terms;
    }
    for at in 0..terms.len() {
        if terms[at].0.is_zero() || judge.term(&terms[at]).is_convex() {
            continue;
        }
        // A constant that is not positive leaves a convex multiple of the logarithm.
        let Some(cofactor) = cofactor(judge, &terms[at]).filter(|form| !is_positive(&form.constant)) else { continue };
        let covered = |(c, x): &Term| !is_positive(c) && places.get(x).is_some_and(|&place| terms[place].0 >= -c);
        if cofactor.terms.iter().all(covered) {
            cofactor.terms.iter().for_each(|(c, x)| terms[places[x]].0 += c);
            terms[at].0 = Rational::ZERO;
        }
    }
    terms.retain(|term| !term.0.is_zero());
    terms
}
