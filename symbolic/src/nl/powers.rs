//! The powers of an `.nl` file, whose meaning depends on what is known only once the file is read.
//!
//! AMPL evaluates `x^y` as C's `pow` does: a negative base counts wherever `y` is whole, and `0^0` is 1. An exponent
//! that is proven to be whole at every point gets that meaning. Any other power keeps the narrower domain that it has
//! in the language, with a warning where that may leave out points that the writer means.

use super::{Result, unsupported};
use crate::Diagnostic;
use crate::build::Built;
use crate::graph::{Func, Graph, Id, Node};
use crate::model::{Formulation, Model};
use crate::range::{self, Range};
use crate::rational::{Rational, size};
use dashu_base::Gcd;

/// A longer [`step`] is forgotten. Repeated products would otherwise double its length each time.
const STEP_BITS: usize = 1024;
/// An exponent this near a fraction with an odd denominator, up to this one, is taken for a root that negative numbers
/// have too. The first entry is for fractions that a tool has rounded, the second for those typed as `0.333`.
const ODD_ROOTS: [(f64, u32); 2] = [(1e-9, 99), (5e-4, 9)];

fn has_powers(problem: &Formulation) -> bool {
    problem.graph.nodes().iter().any(|node| matches!(node, Node::Pow(..)))
}

/// Gives each power its meaning. `signed` are the variable exponents of `signpow`.
pub(super) fn settle(problem: &mut Formulation, signed: &[Id]) -> Built<()> {
    if has_powers(problem) {
        let (graph, within_bounds) = with_whole_powers(problem);
        if signed.iter().any(|exponent| within_bounds[exponent.index()].lo <= 0.0) {
            return Err(unsupported("`signpow` with a variable exponent that may be 0 or negative"));
        }
        problem.graph = graph;
    }
    Ok(())
}

/// Adds a warning for each power that may leave out points that the writer means.
pub(super) fn warn(model: &mut Model) -> Result<()> {
    if has_powers(&model.formulation) {
        model.names.warnings.extend(doubts(model, &[Doubt::OddRoot, Doubt::VariableExponent, Doubt::ZeroToZero])?);
    }
    Ok(())
}

/// The warnings for a model of scalar variables whose author expects the powers of C's `pow`, as NumPy has them.
pub fn doubtful_powers(model: &Model) -> Vec<String> {
    let wanted = [Doubt::VariableExponent, Doubt::ZeroToZero];
    has_powers(&model.formulation).then(|| doubts(model, &wanted).ok()).flatten().unwrap_or_default()
}

/// Encloses a node within the variables' bounds, given the `ranges` of its operands.
fn enclose(problem: &Formulation, node: &Node, ranges: &[Range]) -> Range {
    match *node {
        Node::Variable(variable) => {
            let [lower, upper] = bounds(problem, variable);
            Range::between(lower, upper)
        }
        _ => range::of_node(node, |id| ranges[id.index()]).0,
    }
}

/// Encloses each node within the variables' bounds and the limits of its own constraints.
fn constrained_ranges(problem: &Formulation) -> Vec<Range> {
    let mut ranges = vec![Range::ENTIRE; problem.graph.nodes().len()];
    for constraint in &problem.constraints {
        let limits = Range::between(constraint.lower.as_ref(), constraint.upper.as_ref());
        ranges[constraint.body.index()] = ranges[constraint.body.index()].meet(limits);
    }
    for (index, node) in problem.graph.nodes().iter().enumerate() {
        ranges[index] = enclose(problem, node, &ranges).meet(ranges[index]);
    }
    ranges
}

/// A variable's bounds, which in an `.nl` file are numbers.
fn bounds(problem: &Formulation, variable: u32) -> [Option<&Rational>; 2] {
    let declared = &problem.variables[variable as usize];
    [declared.lower, declared.upper].map(|bound| match &problem.graph[bound?] {
        Node::Number(number) => Some(number),
        _ => None,
    })
}

/// The graph, with the same ids, in which each power with a whole exponent has AMPL's domain; and its nodes' ranges
/// within the bounds.
///
/// Where the bounds keep the base positive the two kinds of power agree, and the general one stays. A base may itself
/// hold a power, so each range is taken from the node as it is finally read.
fn with_whole_powers(problem: &Formulation) -> (Graph, Vec<Range>) {
    let (mut graph, mut steps, mut ranges) = (Graph::default(), Vec::<Option<Rational>>::new(), Vec::<Range>::new());
    for (index, node) in problem.graph.nodes().iter().enumerate() {
        let is_whole = |id: Id| steps[id.index()].as_ref().is_some_and(Rational::is_int);
        let agree = |[base, exponent]: [Range; 2]| base.lo > 0.0 || (base.lo == 0.0 && exponent.lo > 0.0);
        let node = match *node {
            Node::Pow(x, y) if is_whole(y) && !agree([x, y].map(|id| ranges[id.index()])) => Node::WholePow(x, y),
            _ => node.clone(),
        };
        steps.push(step(&node, problem, &steps, &ranges).filter(|step| size(step) <= STEP_BITS));
        ranges.push(enclose(problem, &node, &ranges));
        assert_eq!(graph.add(node).index(), index, "the reader makes no whole power that a general one could become");
    }
    (graph, ranges)
}

/// A number of which the node's value is a whole multiple, wherever it is defined, the variables are within their
/// bounds and the integers are whole. Needs the same of its operands, and their `ranges` within the bounds.
///
/// This proves more than a flag for whole values would: the step of `(2*k + 4)/2` is 1.
fn step(node: &Node, problem: &Formulation, steps: &[Option<Rational>], ranges: &[Range]) -> Option<Rational> {
    let of = |id: Id| steps[id.index()].as_ref();
    let whole = |id: Id| of(id).is_some_and(Rational::is_int);
    match *node {
        Node::Number(ref number) => Some(number.clone()),
        Node::Variable(index) => match bounds(problem, index) {
            _ if problem.variables[index as usize].integer => Some(Rational::ONE),
            [Some(lower), Some(upper)] if lower == upper => Some(lower.clone()),
            _ => None,
        },
        Node::Sum { ref constant, ref terms } => {
            let mut counted = terms.iter().filter(|(coefficient, _)| !coefficient.is_zero());
            counted.try_fold(constant.clone(), |so_far, (coefficient, id)| {
                Some(common_step(&so_far, &(coefficient * of(*id)?))).filter(|step| size(step) <= STEP_BITS)
            })
        }
        Node::Mul(a, b) => Some(of(a)? * of(b)?),
        Node::Call(Func::Abs, a) => of(a).cloned(),
        Node::Less(..) | Node::Equal(..) | Node::Call(Func::Floor | Func::Ceil, _) => Some(Rational::ONE),
        Node::Min(a, b) | Node::Max(a, b) | Node::Select(_, a, b) => Some(common_step(of(a)?, of(b)?)),
        Node::Powi(base, 0..) => whole(base).then_some(Rational::ONE),
        Node::Pow(base, exponent) | Node::WholePow(base, exponent) => {
            (whole(base) && whole(exponent) && ranges[exponent.index()].lo >= 0.0).then_some(Rational::ONE)
        }
        _ => None,
    }
}

/// A number of which both are whole multiples.
fn common_step(a: &Rational, b: &Rational) -> Rational {
    if a.is_zero() || b.is_zero() {
        return a + b;
    }
    let numerator = (a.numerator() * b.denominator()).gcd(b.numerator() * a.denominator());
    Rational::from_parts(numerator.into(), a.denominator() * b.denominator())
}

/// Points at which a general power is undefined, but its writer may expect a value.
#[derive(Clone, Copy, PartialEq)]
enum Doubt {
    OddRoot,
    VariableExponent,
    ZeroToZero,
}

impl Doubt {
    fn of([base, exponent]: [Id; 2], ranges: &[Range]) -> Option<Doubt> {
        let (bases, exponents) = (ranges[base.index()], ranges[exponent.index()]);
        let constant = exponents.hi <= exponents.lo.next_up();
        // A number between two doubles is not whole, even if one of them is.
        let may_be_whole = exponents.lo.ceil() <= exponents.hi && (!constant || exponents.lo == exponents.hi);
        if bases.lo < 0.0 && may_be_whole {
            Some(Doubt::VariableExponent)
        } else if bases.lo < 0.0 && constant && is_odd_root(exponents.lo) {
            Some(Doubt::OddRoot)
        } else {
            (bases.contains(0.0) && exponents.contains(0.0)).then_some(Doubt::ZeroToZero)
        }
    }

    fn explanation(self) -> &'static str {
        match self {
            Doubt::OddRoot => {
                "has a fractional exponent, so points with a negative base count as infeasible. If an odd root is \
                 meant, as when JuMP writes `cbrt(x)` as `x^(1/3)`, use a new variable y with `y^3 == x`. If not, \
                 bound the base at 0"
            }
            Doubt::VariableExponent => {
                "has an exponent that is not proven to be whole, so points with a negative base count as \
                 infeasible, even where the exponent is whole. Make the exponent an integer variable, or bound the \
                 base at 0"
            }
            Doubt::ZeroToZero => {
                "has an exponent that is not proven to be whole, so points where it is 0^0 count as infeasible, \
                 although AMPL and NumPy give them the value 1. Bound the base or the exponent away from 0"
            }
        }
    }
}

fn is_odd_root(exponent: f64) -> bool {
    ODD_ROOTS.into_iter().any(|(tolerance, largest)| {
        let mut denominators = (1..=largest).step_by(2).map(f64::from);
        denominators.any(|odd| (exponent - (exponent * odd).round() / odd).abs() <= tolerance)
    })
}

/// A warning for each kind of doubt that is `wanted`, which names the first place that has it.
fn doubts(model: &Model, wanted: &[Doubt]) -> Result<Vec<String>> {
    let (problem, names) = (&model.formulation, &model.names);
    let (graph, ranges) = (&problem.graph, constrained_ranges(problem));
    // For each node, the first function that needs it.
    let mut users = vec![usize::MAX; graph.nodes().len()];
    problem.functions().enumerate().for_each(|(place, id)| users[id.index()] = users[id.index()].min(place));
    let mut found = Vec::new();
    for (index, node) in graph.nodes().iter().enumerate().rev() {
        let user = users[index];
        node.operands().for_each(|id| users[id.index()] = users[id.index()].min(user));
        let (&Node::Pow(base, exponent), true) = (node, user < usize::MAX) else { continue };
        let place = match user {
            0 => "the objective".to_string(),
            _ => format!("the constraint `{}`", names.constraints[user - 1]),
        };
        if matches!(&graph[base], Node::Number(number) if *number < Rational::ZERO) {
            return Err(Diagnostic::new(format!(
                "a power in {place} has a negative base, so its exponent must be whole; make it an integer variable"
            )));
        }
        let power = match graph[base] {
            Node::Variable(index) => format!("a power of `{}` in {place}", names.variables[index as usize].name),
            _ => format!("a power in {place}"),
        };
        found.extend(Doubt::of([base, exponent], &ranges).map(|doubt| (doubt, power)));
    }
    let warning = |doubt: Doubt| {
        let mut alike = found.iter().rev().filter(|one| one.0 == doubt);
        let (first, others) = (&alike.next()?.1, alike.count());
        let more = if others > 0 { format!(", like {others} more,") } else { String::new() };
        Some(format!("{first}{more} {}", doubt.explanation()))
    };
    Ok(wanted.iter().copied().filter_map(warning).collect())
}
