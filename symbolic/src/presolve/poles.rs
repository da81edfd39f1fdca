//! Powers of one atom that grow without limit against each other, as in `1/r^12 - 2/r^6` near `r = 0`.
//!
//! Term by term their sum is `inf - inf`. Each form here equals that sum, and has the same domain.

use super::algebra::Algebra;
use super::form::{Form, is_positive};
use crate::graph::{Func, Id, Node};
use crate::order::Order;
use crate::range::Range;
use crate::rational::{self, Rational};
use std::collections::BTreeMap;

/// Twice an exponent, a coefficient and the power's node.
type Power = (i32, Rational, Id);

pub(super) fn tame(algebra: &mut Algebra, form: Form) -> Form {
    let mut groups: BTreeMap<(Id, bool), Vec<Power>> = BTreeMap::new();
    for (c, id) in form.terms.iter().filter(|term| algebra.varies(term.1) && algebra.range(term.1).mag().is_infinite())
    {
        if let [(atom, k)] = *algebra.parts(*id) {
            // Even powers of a square root have become powers of its operand, so exponents are counted in halves.
            let (atom, k) =
                if let Node::Call(Func::Sqrt, base) = algebra.graph[atom] { (base, k) } else { (atom, 2 * k) };
            groups.entry((atom, k < 0)).or_default().push((k, c.clone(), *id));
        }
    }
    let mut change = Form::default();
    for ((_, is_pole), mut powers) in groups.into_iter().filter(|group| group.1.len() > 1) {
        powers.order_by_key(|power| -power.0.abs());
        let plain =
            Form { constant: Rational::ZERO, terms: powers.iter().map(|p| (p.1.clone(), p.2)).collect() }.tidy();
        let range = algebra.range_of(&plain);
        let better = match &powers[..] {
            _ if range.lo.is_finite() || range.hi.is_finite() => None,
            [(high, a, _), (low, b, lesser)] if *high == 2 * low => {
                let shift = b / a / Rational::from(2);
                let offset = Form::number(-shift.sqr() * a);
                Some(
                    offset
                        .plus(a, &algebra.raised(&Form { constant: shift, terms: vec![(Rational::ONE, *lesser)] }, 2)),
                )
            }
            _ if is_pole => with_limit(algebra, &plain, &powers),
            _ => None,
        };
        if let Some(better) = better {
            change.push(&Rational::NEG_ONE, &plain);
            change.push(&Rational::ONE, &better);
        }
    }
    if change.terms.is_empty() { form } else { form.plus(&Rational::ONE, &change) }
}

/// The sum with a second form that stops at a constant, if its leading power is never negative.
///
/// Each of the `m` other terms gets an `m`th of the leading one, `a z^p`. With `θ = q/p`, the weighted inequality
/// of the means gives `|b| z^q <= a z^p/m + |b| (m |b|/a)^(θ/(1 - θ))`.
fn with_limit(algebra: &mut Algebra, plain: &Form, powers: &[Power]) -> Option<Form> {
    let ((p, a, _), others) = powers.split_first().filter(|(first, _)| algebra.range(first.2).lo >= 0.0)?;
    let share = Range::point(others.len() as f64) * Range::of(a).abs().recip();
    let loss = others.iter().fold(Range::ZERO, |loss, (q, b, _)| {
        let size = Range::of(b).abs();
        loss + size * (size * share).pow(Range::of(&(Rational::from(*q) / Rational::from(p - q))))
    });
    let limit = rational::from_f64(loss.hi.ceil())?;
    let (first, limit) =
        (algebra.node(plain.clone()), algebra.node(Form::number(if is_positive(a) { -limit } else { limit })));
    let second = algebra.add(if is_positive(a) { Node::Max(first, limit) } else { Node::Min(first, limit) });
    Some(Form::term(algebra.add(Node::Same(first, second))))
}
