//! The normal forms of comparisons, choices and roundings.
//!
//! Intervals cannot tell on which side of a jump a range ends if it ends exactly there, so that is
//! decided here, in rationals. Each form equals its operation within the bounds, where the integers are whole.

use super::algebra::{Algebra, MAX_BITS, Product};
use super::divisibility::divisor;
use super::form::{Form, is_positive};
use crate::graph::{Func, Id, Node};
use crate::order::Order;
use crate::range::Range;
use crate::rational::{self, Rational, size};
use std::collections::HashMap;

/// Exact bounds on a node, from below and from above.
fn extremes(algebra: &Algebra, id: Id) -> [Option<Rational>; 2] {
    let form = algebra.opened(id);
    [false, true].map(|greatest| Some(algebra.extreme(&form.terms, greatest)? + &form.constant))
}

/// If all its terms are whole, a number of which the form less its constant is a whole multiple. It is
/// `None` for steps so fine that doubles could not keep them apart.
fn step(algebra: &Algebra, form: &Form) -> Option<Rational> {
    const MOST_BITS: usize = 40;
    let step = form.ids().all(|id| algebra.is_whole(id)).then(|| divisor(form)).flatten()?;
    form.terms.iter().all(|term| size(&(&term.0 / &step)) <= MOST_BITS).then_some(step)
}

fn half() -> Rational {
    Rational::ONE / Rational::from(2)
}

fn flag(holds: bool) -> Form {
    Form::number(u8::from(holds).into())
}

fn opposite(flag: Form) -> Form {
    Form::number(Rational::ONE).plus(&Rational::NEG_ONE, &flag)
}

/// 1 where `difference` is 0 if `equal`, or else where it is positive. It becomes a comparison of a
/// node with a number, so that all conditions on multiples of one sum read the same node.
pub(super) fn compare(algebra: &mut Algebra, mut difference: Form, equal: bool) -> Form {
    let constant = std::mem::take(&mut difference.constant);
    let (factor, id) = match &difference.terms[..] {
        [] => return flag(if equal { constant.is_zero() } else { is_positive(&constant) }),
        [term] => term.clone(),
        [(lead, _), ..] => match step(algebra, &difference) {
            Some(step) => {
                let factor = if is_positive(lead) { step } else { -step };
                let whole = difference.scaled(&(Rational::ONE / &factor));
                (factor, algebra.node(whole))
            }
            None => {
                let Product(factor, atoms) = algebra.factorise(&difference);
                (factor, atoms[0].0)
            }
        },
    };
    let (mut edge, above) = (-constant / &factor, is_positive(&factor));
    if algebra.is_whole(id) && !equal {
        // Halfway between two whole numbers, no value lies on the edge.
        edge = if above { half() + edge.floor() } else { Rational::from(edge.ceil()) - half() };
    }
    let [least, most] = extremes(algebra, id);
    let [from, to] = [&least, &most].map(|end| end.as_ref().map(|end| end.cmp(&edge)));
    let (all_above, all_below) = (from.is_some_and(|end| end.is_gt()), to.is_some_and(|end| end.is_lt()));
    let (none_below, none_above) = (from.is_some_and(|end| end.is_ge()), to.is_some_and(|end| end.is_le()));
    let (always, never) = match (equal, above) {
        (true, _) => (none_below && none_above, all_above || all_below || (algebra.is_whole(id) && !edge.is_int())),
        (false, true) => (all_above, none_above),
        (false, false) => (all_below, none_below),
    };
    if always || never {
        return flag(always);
    }
    if algebra.is_whole(id) && least == Some(Rational::ZERO) && most == Some(Rational::ONE) {
        let at_one = if equal { edge.is_one() } else { above };
        return if at_one { algebra.form(id) } else { opposite(algebra.form(id)) };
    }
    let edge = algebra.node(Form::number(edge));
    algebra.atom(match (equal, above) {
        (true, _) => Node::Equal(id, edge),
        (false, true) => Node::Less(edge, id),
        (false, false) => Node::Less(id, edge),
    })
}

/// `a` where the flag is 1, and `b` where it is 0.
pub(super) fn choose(algebra: &mut Algebra, flag: Id, a: Id, b: Id) -> Form {
    let range = algebra.range(flag);
    if a == b || range.lo > 0.5 || range.hi <= 0.5 {
        return algebra.form(if range.lo > 0.5 { a } else { b });
    }
    let (raised, first, second) = (algebra.form(flag), algebra.form(a), algebra.form(b));
    if first.terms == second.terms && size(&first.constant) + size(&second.constant) <= MAX_BITS {
        let step = &first.constant - &second.constant;
        return second.plus(&step, &raised);
    }
    match opposite(raised).as_term() {
        Some((factor, lowered)) if factor.is_one() => algebra.atom(Node::Select(lowered, b, a)),
        _ => algebra.atom(Node::Select(flag, a, b)),
    }
}

/// `floor` or `ceil`. Where rounding errors could carry the operand past a jump that it cannot pass,
/// the result is held back by `min` or `max`.
pub(super) fn round(algebra: &mut Algebra, func: Func, mut operand: Id) -> Form {
    /// More than the relative rounding error in the search's enclosure of a sum.
    const SLACK: f64 = 1e-12;
    let mut form = algebra.form(operand);
    if let Some(step) = step(algebra, &form) {
        // The terms add up to a multiple of `1/parts`, and so does each jump. Between two multiples, the
        // constant can be moved to the middle, where no value lies on a jump.
        let parts = Rational::from(step.denominator().clone());
        let rounded = func.exact(&(&form.constant * &parts)).expect("a rounding is exact");
        if parts.is_one() {
            return Form { constant: rounded, ..form };
        }
        form.constant = (if func == Func::Floor { rounded + half() } else { rounded - half() }) / parts;
        operand = algebra.operand(form);
    }
    let [least, most] = extremes(algebra, operand).map(|end| func.exact(&end?));
    if let Some(only) = least.as_ref().filter(|_| least == most) {
        return Form::number(only.clone());
    }
    let range = algebra.range(operand);
    let is_exact = algebra.is_variable(operand);
    let margin = |end: f64| if is_exact { 0.0 } else { SLACK * end.abs() };
    let reach = Range { lo: range.lo - margin(range.lo), hi: range.hi + margin(range.hi) }.call(func);
    let mut id = algebra.add(Node::Call(func, operand));
    for (end, reach, is_lower) in [(least, reach.lo, true), (most, reach.hi, false)] {
        if let Some(end) = end.filter(|end| rational::from_f64(reach).is_some_and(|reach| reach != *end)) {
            let end = algebra.node(Form::number(end));
            id = algebra.add(if is_lower { Node::Max(id, end) } else { Node::Min(id, end) });
        }
    }
    Form::term(id)
}

/// The sums that conditions compare, by their monic forms. Other sums are written in terms of them at the
/// end, so that a function with cases of `x + y` is seen to be a function of that one node.
pub(super) struct Compared(HashMap<Form, Id>);

impl Compared {
    pub fn new(algebra: &Algebra, needed: &[bool]) -> Compared {
        let nodes = algebra.graph.nodes().iter().zip(needed).filter(|pair| *pair.1).map(|pair| pair.0);
        let sides = nodes.filter(|node| matches!(node, Node::Less(..) | Node::Equal(..))).flat_map(Node::operands);
        let mut sides: Vec<Id> = sides.collect();
        sides.order();
        sides.dedup();
        let sums = sides.into_iter().map(|id| (algebra.opened(id), id));
        let sums = sums.filter(|(form, _)| form.terms.len() > 1 && form.constant.is_zero() && is_tidy(form));
        Compared(sums.map(|(form, id)| (form.monic(), id)).collect())
    }

    /// A node as a factor times a compared sum plus a rest, if that sum has all of the node's terms or all
    /// of its variables, and is another node.
    pub fn within(&self, algebra: &Algebra, id: Id) -> Option<(Rational, Id, Form)> {
        let form = (!self.0.is_empty()).then(|| algebra.opened(id)).filter(is_tidy)?;
        let variables = form.ids().take_while(|&id| algebra.is_variable(id)).count();
        [form.terms.len(), variables]
            .into_iter()
            .filter(|&count| count > 1)
            .find_map(|count| {
                let part = Form { constant: Rational::ZERO, terms: form.terms[..count].to_vec() };
                let sum = *self.0.get(&part.monic())?;
                let rest = Form { constant: form.constant.clone(), terms: form.terms[count..].to_vec() };
                Some((&part.terms[0].0 / &algebra.opened(sum).terms[0].0, sum, rest))
            })
            .filter(|found| found.1 != id)
    }
}

fn is_tidy(form: &Form) -> bool {
    form.terms.is_sorted_by(|a, b| a.1 < b.1) && form.terms.iter().all(|term| !term.0.is_zero())
}
