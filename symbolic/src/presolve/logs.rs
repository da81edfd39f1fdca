//! Collects terms by logarithm and by denominator, as Gibbs energies need.
//!
//! `Σ linear * ln(product)` becomes one `L * ln(S)` for each distinct factor `S`. The multiple of
//! `S` that is closest to `L` is then taken out as `S ln S`, which has a tight enclosure and is convex.

use super::algebra::{Algebra, Factors, MAX_BITS, Product};
use super::form::{Budget, Form, is_positive};
use super::problem::Problem;
use crate::graph::{Func, Id, Node};
use crate::order::Order;
use crate::rational::{self, Abs, Rational};
use std::collections::BTreeMap;

/// Sums longer than this are left alone, since each logarithm that has one would go through all its terms.
const MAX_TERMS: usize = 64;

/// A term's coefficient, its node, and its numerator unless that is 1.
type Quotient = (Rational, Id, Option<Id>);

/// Collects every function, modulo the linear equations.
pub(super) fn collect_all(problem: &mut Problem) {
    let linear = |form: &Form| form.terms.len() <= MAX_TERMS && form.ids().all(|id| problem.algebra.is_variable(id));
    let equations: Vec<Form> =
        problem.rows.iter().filter(|row| linear(&row.form)).filter_map(|row| row.residual()).collect();
    let mut budget = Budget(50_000 + 4 * problem.size());
    let (algebra, forms) = problem.functions_mut();
    for form in forms {
        *form = collect(algebra, std::mem::take(form), &equations, &mut budget);
    }
}

fn logarithm(algebra: &Algebra, id: Id) -> Option<Id> {
    match algebra.graph[id] {
        Node::Call(Func::Ln, operand) if algebra.varies(operand) => Some(operand),
        _ => None,
    }
}

/// `ln(operand)` as a sum of its factors' logarithms, if their signs are known. The sum is defined
/// wherever the logarithm is, since no factor is 0 there.
fn split(algebra: &mut Algebra, operand: Id) -> Option<Form> {
    let Product(mut scale, factors) = algebra.factorise(&algebra.form(operand));
    let mut sum = Form::default();
    for &(atom, exponent) in &factors {
        let range = algebra.range(atom);
        let magnitude = if range.lo >= 0.0 {
            atom
        } else if range.hi <= 0.0 {
            scale = if exponent % 2 == 0 { scale } else { -scale };
            algebra.node(algebra.form(atom).negated())
        } else {
            return None;
        };
        sum.push(&exponent.into(), &algebra.call(Func::Ln, magnitude));
    }
    let scale = is_positive(&scale).then(|| algebra.node(Form::number(scale)))?;
    Some(sum.plus(&Rational::ONE, &algebra.call(Func::Ln, scale)))
}

/// A form that equals `form` wherever that is defined within the bounds and `equations` are all 0.
pub(super) fn collect(algebra: &mut Algebra, form: Form, equations: &[Form], budget: &mut Budget) -> Form {
    // Both are keyed by the constant factors, then the logarithm's operand or the denominator.
    let mut logs: BTreeMap<(Factors, Id), Form> = BTreeMap::new();
    let mut quotients: BTreeMap<(Factors, Factors), Vec<Quotient>> = BTreeMap::new();
    let mut sum = Form::number(form.constant);
    for (c, id) in form.terms {
        if algebra.parts(id).is_empty() || algebra.as_quadratic(id).is_some() {
            sum.terms.push((c, id));
            continue;
        }
        let (varying, constant): (Factors, Factors) = algebra.parts(id).iter().partition(|f| algebra.varies(f.0));
        let (above, below): (Factors, Factors) = varying.iter().partition(|f| f.1 > 0);
        let short = |id: Id| algebra.graph[id].operands().nth(MAX_TERMS).is_none();
        let linear = |id: Id| short(id) && algebra.is_linear_node(id);
        let has_logs = |id: Id| short(id) && algebra.form(id).ids().any(|id| logarithm(algebra, id).is_some());
        let (cofactor, other) = match (&above[..], below.is_empty()) {
            (&[(a, 1), (b, 1)], true) if linear(a) && has_logs(b) => (a, b),
            (&[(a, 1), (b, 1)], true) if linear(b) && has_logs(a) => (b, a),
            (&[] | &[(_, 1)], false) if above.iter().all(|f| linear(f.0)) => {
                quotients.entry((constant, below)).or_default().push((c, id, above.first().map(|f| f.0)));
                continue;
            }
            _ => {
                sum.terms.push((c, id));
                continue;
            }
        };
        let (cofactor, other) = (algebra.form(cofactor).scaled(&c), algebra.form(other));
        if !budget.spend(cofactor.terms.len() * other.terms.len()) {
            sum.terms.push((c, id));
            continue;
        }
        let mut rest = Form::number(other.constant);
        for (d, term) in other.terms {
            let parts =
                logarithm(algebra, term).and_then(|operand| split(algebra, operand)).unwrap_or(Form::term(term));
            rest.constant += &d * parts.constant;
            for (e, part) in parts.terms {
                match logarithm(algebra, part) {
                    Some(operand) => logs.entry((constant.clone(), operand)).or_default().push(&(&d * e), &cofactor),
                    None => rest.terms.push((&d * e, part)),
                }
            }
        }
        let rest = algebra.product(&cofactor, &rest.tidy());
        add_multiple(algebra, &mut sum, constant, &rest);
    }
    for ((constant, operand), cofactor) in logs {
        let collected = with_entropy(algebra, cofactor.tidy(), operand, equations, budget);
        for term in collected.terms {
            add_multiple(algebra, &mut sum, constant.clone(), &Form { constant: Rational::ZERO, terms: vec![term] });
        }
    }
    for ((constant, below), terms) in quotients {
        if terms.len() == 1 {
            sum.terms.extend(terms.into_iter().map(|(c, id, _)| (c, id)));
            continue;
        }
        let mut numerator = Form::default();
        for (c, _, above) in terms {
            numerator.push(&c, &above.map_or(Form::number(Rational::ONE), |id| algebra.form(id)));
        }
        let inverse = Form::term(algebra.monomial(&below));
        let quotient = algebra.product(&numerator.tidy(), &inverse);
        add_multiple(algebra, &mut sum, constant, &quotient);
    }
    sum.tidy()
}

fn add_multiple(algebra: &mut Algebra, sum: &mut Form, constant: Factors, form: &Form) {
    let constant = algebra.expand(Product(Rational::ONE, constant));
    sum.push(&Rational::ONE, &algebra.product(&constant, form));
}

/// How much a term moves over the bounds, per unit of its coefficient: a heuristic weight.
fn weight(algebra: &Algebra, id: Id) -> f64 {
    algebra.range(id).width().min(1e6)
}

fn spread(algebra: &Algebra, form: &Form) -> f64 {
    form.terms.iter().map(|(c, id)| rational::nearest(c).abs() * weight(algebra, *id)).sum()
}

/// The multiple of `base` whose removal leaves `form` the least spread: a weighted median.
fn best_multiple(algebra: &Algebra, form: &Form, base: &Form) -> Rational {
    let ratio = |c: &Rational, id: Id| form.coefficient(id).map_or(Rational::ZERO, |own| own / c);
    let mut ratios: Vec<(Rational, f64)> = base
        .terms
        .iter()
        .map(|(c, id)| (ratio(c, *id), rational::nearest(&c.clone().abs()) * weight(algebra, *id)))
        .collect();
    ratios.order_by(|a, b| a.0.cmp(&b.0));
    let mut left = ratios.iter().map(|ratio| ratio.1).sum::<f64>() / 2.0;
    let median = ratios.into_iter().find(|ratio| {
        left -= ratio.1;
        left <= 0.0
    });
    median.map_or(Rational::ZERO, |ratio| ratio.0)
}

/// `cofactor * ln(operand)`, with `operand * ln(operand)` taken out if that is most of it.
fn with_entropy(algebra: &mut Algebra, cofactor: Form, operand: Id, equations: &[Form], budget: &mut Budget) -> Form {
    let base = algebra.form(operand);
    let (mut multiple, mut rest) = (Rational::ZERO, cofactor.clone());
    if base.terms.len() <= MAX_TERMS && base.bits() + cofactor.bits() <= MAX_BITS {
        let whole = spread(algebra, &cofactor);
        let best = best_multiple(algebra, &cofactor, &base);
        let remainder = cofactor.clone().plus(&-&best, &base);
        if spread(algebra, &remainder) <= whole / 4.0 {
            (multiple, rest) = (best, remainder);
        }
        for equation in equations {
            if rest.terms.is_empty() || !budget.spend(1 + equation.terms.len()) {
                break;
            }
            let Some((lead, id)) = equation.terms.iter().find(|term| cofactor.coefficient(term.1).is_some()) else {
                continue;
            };
            budget.spend(8 * (cofactor.terms.len() + base.terms.len()));
            let reduced =
                |form: &Form| form.clone().plus(&form.coefficient(*id).map_or(Rational::ZERO, |c| -c / lead), equation);
            let (cofactor, reduced_base) = (reduced(&cofactor), reduced(&base));
            let best = best_multiple(algebra, &cofactor, &reduced_base);
            let remainder = cofactor.plus(&-&best, &reduced_base);
            if remainder.terms.is_empty() && rational::nearest(&best).abs() * spread(algebra, &base) <= 4.0 * whole {
                (multiple, rest) = (best, remainder);
            }
        }
    }
    let log = algebra.add(Node::Call(Func::Ln, operand));
    let rest = algebra.product(&rest, &Form::term(log));
    if multiple.is_zero() {
        return rest;
    }
    let entropy = algebra.add(Node::Call(Func::XLnX, operand));
    rest.plus(&multiple, &Form::term(entropy))
}
