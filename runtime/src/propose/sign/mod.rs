//! Chooses the rules that may prove a form's sign, by looking at its values at some points.

mod contact;
mod factors;
mod samples;
mod squares;

use crate::trusted::arith::Func;
use crate::trusted::sign::{Atom, Move, Poly, Prover, Region};
pub use contact::{multipliers, zero};
use samples::Samples;
use verimin_symbolic::rational::Rational;

/// The share of the work left that an attempt gets if others follow it.
const SHARE: f64 = 0.6;
/// A form is loose on a box if its least sample is at least this share of its greatest. Halving then soon decides.
const LOOSE: f64 = 1e-3;
/// A box of more variables is not halved.
const MOST_HALVED: usize = 3;

/// A rule to try, with the depth of rules and the share of the work left that it may use.
pub struct Attempt {
    pub rule: Move,
    pub depth: u32,
    pub share: f64,
}

/// The variables that a form depends on.
fn variables(prover: &Prover, poly: &Poly) -> Vec<usize> {
    let all = prover.variables(poly);
    (0..64).filter(|variable| all >> variable & 1 == 1).collect()
}

/// What to try, in order. There is nothing if the form is seen to be negative.
pub fn attempts(prover: &mut Prover, poly: &Poly, region: &Region, strict: bool, depth: u32) -> Option<Vec<Attempt>> {
    let free = variables(prover, poly);
    let deeper = depth.checked_sub(1).filter(|_| !free.is_empty())?;
    let (samples, program) = (Samples::new(&free, region), prover.program(poly));
    let values = samples.values(prover, &program)?;
    values.iter().all(|value| value.hi() >= 0.0).then_some(())?;
    if let Some(squares) = squares::decomposition(prover, poly, region).filter(|_| !strict) {
        return Some(vec![Attempt { rule: Move::Squares(squares), depth: 0, share: 1.0 }]);
    }
    if let Some(factors) = factors::positive_factor(prover, poly) {
        return Some(vec![Attempt { rule: Move::Product(factors), depth, share: 1.0 }]);
    }
    let is_bounded = free.iter().all(|&variable| region.range(variable).is_bounded());
    let (least, most) =
        values.iter().fold((f64::INFINITY, 0.0_f64), |all, value| (all.0.min(value.lo()), all.1.max(value.hi())));
    let contact =
        if free.len() <= MOST_HALVED { contact::point(prover, &program, region, &samples, &values) } else { None };
    let is_loose = is_bounded && contact.is_none() && least >= LOOSE * most && free.len() <= MOST_HALVED;

    let mut rules = monotone(prover, poly, region, &samples)?;
    if !is_loose {
        rules.extend(contact.clone().filter(|point| point.len() > 1 && is_bounded).map(Move::Convex));
        rules.extend(squared(prover, poly).filter(|_| free.len() > 1));
        rules.extend(if free.len() > 1 { contact::alignments(prover, poly, region, &samples) } else { Vec::new() });
        rules.extend(far_out(prover, poly, region, &samples));
    }
    let depth_of_rules = if is_loose { 0 } else { deeper };
    let mut attempts: Vec<_> =
        rules.into_iter().map(|rule| Attempt { rule, depth: depth_of_rules, share: SHARE }).collect();
    let inner = contact.into_iter().flatten().find(|(variable, at)| prover.is_inside(at, *variable, region));
    if let Some((variable, at)) =
        inner.or_else(|| samples::halving(&free, region).filter(|_| free.len() <= MOST_HALVED))
    {
        attempts.push(Attempt { rule: Move::Split(variable, at), depth, share: 1.0 });
    }
    attempts.last_mut()?.share = 1.0;
    Some(attempts)
}

/// The rules for variables in which the form seems to be monotone or concave.
fn monotone(prover: &mut Prover, poly: &Poly, region: &Region, samples: &Samples) -> Option<Vec<Move>> {
    let (mut rules, mut concave) = (Vec::new(), Vec::new());
    for &variable in &samples.free {
        let Some(rate) = prover.derivative(poly, variable, region) else { continue };
        let rates = samples.values(prover, &prover.program(&rate))?;
        let keeps_sign = [rates.iter().all(|rate| rate.hi() >= 0.0), rates.iter().all(|rate| rate.lo() <= 0.0)];
        if let Some(side) = (0..2).find(|&side| keeps_sign[side] && region.end(variable, side).is_some()) {
            rules.push(Move::From { variable, side });
        } else if region.range(variable).is_bounded()
            && let Some(bend) = prover.derivative(&rate, variable, region)
            && samples.values(prover, &prover.program(&bend))?.iter().all(|bend| bend.lo() <= 0.0)
        {
            concave.push(Move::Concave(variable));
        }
    }
    // Whatever holds in one variable most likely leads as far as in another.
    Some(rules.into_iter().chain(concave).take(2).collect())
}

/// Squaring, if that does away with square roots of sums.
fn squared(prover: &Prover, poly: &Poly) -> Option<Move> {
    let is_root = |(&atom, exponent): (&usize, &Rational)| {
        matches!(prover.atom(atom), Atom::Base(base) if base.rational().is_none())
            && *exponent.denominator() == 2_u8.into()
    };
    let roots = poly.part(|monomial, _| monomial.iter().any(is_root));
    let added = roots.part(|_, coefficient| *coefficient > Rational::ZERO);
    (!roots.is_zero()).then(|| Move::Squared(if added.is_zero() { poly.clone().plus(-1, &roots) } else { added }))
}

/// For a variable without an end: logarithms where exponentials compete, or a look from infinity.
fn far_out(prover: &Prover, poly: &Poly, region: &Region, samples: &Samples) -> Vec<Move> {
    let Some(&variable) = samples.free.iter().find(|&&variable| !region.range(variable).is_bounded()) else {
        return Vec::new();
    };
    let has = |sign: bool, kind: &dyn Fn(&Atom) -> bool| {
        let terms = poly.terms().filter(|term| (*term.1 > Rational::ZERO) == sign);
        terms.flat_map(|term| term.0.keys()).any(|&atom| kind(prover.atom(atom)))
    };
    let grows = |atom: &Atom| matches!(atom, Atom::Exp(inner) if !inner.is_empty());
    let waves = |atom: &Atom| matches!(atom, Atom::Call(Func::Sin | Func::Cos, _));
    let mut rules = Vec::new();
    if has(true, &grows) && has(false, &grows) {
        rules.push(Move::Logarithms(poly.part(|_, coefficient| *coefficient > Rational::ZERO)));
    }
    if region.range(variable).lo() > 0.0
        && ![true, false].into_iter().any(|sign| has(sign, &grows) || has(sign, &waves))
    {
        rules.push(Move::Invert(variable));
    }
    rules
}
