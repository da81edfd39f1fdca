//! Eliminates variables: fixed ones, those that an equation defines, and epigraph variables.

use super::algebra::{MAX_BITS, Product};
use super::form::{Budget, Form, is_positive};
use super::problem::{Problem, Row};
use super::sets::Walker;
use super::steps::Step;
use crate::graph::Id;
use crate::order::Order;
use crate::range::Range;
use crate::rational::Rational;

/// A long definition of a variable that many functions read may add this many Jacobian entries.
const MAX_JACOBIAN_FILL: usize = 2000;

/// A continuous variable that an equation could define, as the policy sees it.
struct Candidate {
    /// How many terms the equation has, apart from constants.
    terms: usize,
    /// Whether the equation is linear.
    linear: bool,
    /// The width of the variable's bounds over that of the definition's range.
    room: f64,
    /// Whether the definition keeps within the variable's bounds anyway.
    implied: bool,
    /// In how many other functions the variable is a term.
    linear_uses: usize,
    /// Whether it is below a nonlinear operation anywhere.
    nonlinear: bool,
    /// Whether it is below a nonlinear operation in a constraint.
    entangled: bool,
    /// At most how many functions depend on it, and would each get the definition's variables.
    readers: usize,
    /// Whether it is a factor of a product that must be 0.
    complementary: bool,
    /// How many rounds have already put nonlinear definitions inside nonlinear operations.
    nesting: usize,
}

/// The policy: whether to substitute a variable, and how gladly. Any answer is sound.
fn substitution_priority(c: &Candidate) -> Option<f64> {
    let unused = c.linear_uses == 0 && !c.nonlinear;
    let fill = c.terms.saturating_sub(2) * c.linear_uses.saturating_sub(1);
    let (wanted, rank) = match (c.linear, c.terms) {
        (_, 1) => (true, 40.0),
        _ if c.complementary => (false, 0.0),
        (true, 2) => (true, 30.0),
        _ if unused => (true, 20.0),
        _ if c.terms.saturating_mul(c.readers) > MAX_JACOBIAN_FILL && c.terms.min(c.readers) > 8 => (false, 0.0),
        (true, _) => (c.implied && fill <= 12 && (!c.nonlinear || c.terms <= 4), 0.0),
        // Inside other constraints, a variable's narrow bounds are worth more than one dimension less.
        (false, _) if c.entangled && c.room < 1.0 => (false, 0.0),
        (false, _) => (fill <= 40 && (!c.nonlinear || c.nesting < 2), 10.0 - c.linear_uses.min(8) as f64),
    };
    let preference = 4.0 * f64::from(c.implied) + 2.0 * f64::from(!c.nonlinear) + c.room / (1.0 + c.room);
    wanted.then_some(rank + preference)
}

/// How the variables occur.
pub(super) struct Uses {
    /// In how many functions each variable is a term.
    linear: Vec<usize>,
    /// Whether it is below another node in a function or a guard. Indexed by node.
    nonlinear: Vec<bool>,
}

impl Uses {
    pub fn new(problem: &Problem) -> Uses {
        let algebra = &problem.algebra;
        let mut linear = vec![0; problem.bounds.len()];
        let mut roots = problem.guards.clone();
        for id in problem.functions().flat_map(Form::ids) {
            if algebra.is_variable(id) { linear[id.index()] += 1 } else { roots.push(id) }
        }
        Uses { linear, nonlinear: algebra.graph.reachable(roots) }
    }
}

/// For each node, a number that is at least that of the functions which depend on it.
fn readers(problem: &Problem) -> Vec<usize> {
    let mut readers = vec![0; problem.algebra.len()];
    problem.functions().flat_map(Form::ids).for_each(|id| readers[id.index()] += 1);
    for (index, node) in problem.algebra.graph.nodes().iter().enumerate().rev() {
        let own = readers[index];
        node.operands().for_each(|id| readers[id.index()] = (readers[id.index()] + own).min(problem.rows.len() + 1));
    }
    readers
}

/// Eliminates the variables whose two bounds are equal.
pub(super) fn fix(problem: &mut Problem) {
    for index in 0..problem.bounds.len() {
        let bounds = &problem.bounds[index];
        let value = match (&bounds.lower, &problem.symbolic[index]) {
            (Some(lower), _) if bounds.lower == bounds.upper => Form::number(lower.clone()),
            (_, [Some(lower), Some(upper)]) if lower == upper && !bounds.integer => lower.clone(),
            _ => continue,
        };
        problem.eliminate(index, value, Step::Fixed(index as u32));
    }
}

/// The value of the term `id` at which the row's form is `limit`.
fn solve(row: &Row, id: Id, coefficient: &Rational, limit: &Rational) -> Form {
    let terms = row.form.terms.iter().filter(|term| term.1 != id).cloned().collect();
    Form { constant: &row.form.constant - limit, terms }.scaled(&(Rational::NEG_ONE / coefficient))
}

/// If the objective presses the variable `id` against this row alone, and the variable's own bound
/// never stops it first, the limit that is reached: at every local minimiser, the row is at it.
fn pressed<'a>(problem: &Problem, uses: &Uses, row: &'a Row, coefficient: &Rational, id: Id) -> Option<&'a Rational> {
    let cost =
        problem.objective.coefficient(id).filter(|_| uses.linear[id.index()] == 2 && !uses.nonlinear[id.index()])?;
    let limit = match (&row.lower, &row.upper, is_positive(cost) == is_positive(coefficient)) {
        (Some(limit), None, true) | (None, Some(limit), false) => limit,
        _ => return None,
    };
    if problem.symbolic[id.index()][usize::from(!is_positive(cost))].is_some() {
        return None;
    }
    let Some(bound) = problem.bounds[id.index()].end(cost, false) else { return Some(limit) };
    let value = solve(row, id, coefficient, limit);
    let extreme = problem.algebra.extreme(&value.terms, !is_positive(cost))? + value.constant;
    (if is_positive(cost) { extreme >= *bound } else { extreme <= *bound }).then_some(limit)
}

/// For each term of a form, an enclosure of the sum of the others.
pub(super) fn others(parts: &[Range]) -> Vec<Range> {
    let mut sums = vec![Range::ZERO; parts.len()];
    let (mut before, mut after) = (Range::ZERO, Range::ZERO);
    for (forward, backward) in (0..parts.len()).zip((0..parts.len()).rev()) {
        sums[forward] = sums[forward] + before;
        sums[backward] = sums[backward] + after;
        (before, after) = (before + parts[forward], after + parts[backward]);
    }
    sums
}

/// Substitutes a set of variables, none of which occurs in another's definition. Says whether a
/// nonlinear definition went inside a nonlinear operation. Needs every row's constant to be 0.
pub(super) fn substitute(problem: &mut Problem, nesting: usize) -> bool {
    let (algebra, uses) = (&problem.algebra, Uses::new(problem));
    let count = problem.bounds.len();
    let mut complementary = vec![false; algebra.len()];
    for row in problem.rows.iter().filter(|row| row.value().is_some_and(Rational::is_zero)) {
        let factors = row.form.as_term().map_or(&[][..], |(_, id)| algebra.parts(id));
        factors.iter().for_each(|factor| complementary[factor.0.index()] = true);
    }
    let entangled = algebra
        .graph
        .reachable(problem.rows.iter().flat_map(|row| row.form.ids()).filter(|&id| !algebra.is_variable(id)));
    let readers = readers(problem);
    let (mut walker, mut budget) = (Walker::default(), Budget(50_000 + 4 * problem.size()));
    let mut inner = vec![Vec::new(); problem.rows.len()];
    let mut offers: Vec<(f64, usize, Id, &Rational)> = Vec::new();
    for (index, row) in problem.rows.iter().enumerate() {
        let free =
            |id: Id| id.index() < count && !problem.bounds[id.index()].integer && !problem.eliminated[id.index()];
        let terms = &row.form.terms;
        // A long sum in a variable's place would also hide the bounds that curvature depends on.
        if problem.keeps_curved_equations && (terms.len() > 2 || !algebra.is_linear(terms)) {
            continue;
        }
        let start = offers.len();
        if let Some(value) = row.value().filter(|_| row.form.bits() <= MAX_BITS / 2) {
            let parts: Vec<Range> = terms.iter().map(|(c, id)| Range::of(c) * algebra.range(*id)).collect();
            let (varying, linear) = (row.form.ids().filter(|&id| algebra.varies(id)).count(), algebra.is_linear(terms));
            for ((c, id), rest) in terms.iter().zip(others(&parts)).filter(|(term, _)| free(term.1)) {
                let (range, own) =
                    ((Range::of(value) - rest) * Range::of(c).recip(), problem.bounds[id.index()].range());
                let slack = 1e-12 * range.mag().min(1e12);
                let candidate = Candidate {
                    terms: varying,
                    linear,
                    room: own.width().min(1e30) / range.width().clamp(1e-30, 1e30),
                    implied: range.lo + slack >= own.lo && range.hi - slack <= own.hi,
                    linear_uses: uses.linear[id.index()] - 1,
                    nonlinear: uses.nonlinear[id.index()],
                    entangled: entangled[id.index()],
                    readers: readers[id.index()],
                    complementary: complementary[id.index()],
                    nesting,
                };
                offers.extend(substitution_priority(&candidate).map(|priority| (priority, index, *id, value)));
            }
        } else {
            let tried = terms.iter().filter(|term| free(term.1) && uses.linear[term.1.index()] == 2);
            for (c, id) in tried.filter(|term| problem.objective.coefficient(term.1).is_some()).take(2) {
                offers.extend(pressed(problem, &uses, row, c, *id).map(|limit| (25.0, index, *id, limit)));
            }
        }
        if offers.len() > start {
            let below = walker.below(&algebra.graph, row.form.ids().filter(|&id| !algebra.is_variable(id)));
            if !budget.spend(below.len()) {
                offers.truncate(start);
                break;
            }
            inner[index] = below.into_iter().filter(|&id| algebra.is_variable(id)).collect();
            inner[index].order();
        }
    }
    offers.order_by(|a, b| b.0.total_cmp(&a.0));

    let (mut defined, mut needed) = (vec![false; count], vec![false; count]);
    let (mut spent, mut blocked) = (vec![false; problem.rows.len()], vec![false; problem.rows.len()]);
    let (mut chosen, mut nested) = (Vec::new(), false);
    for (_, index, id, limit) in offers {
        let row = &problem.rows[index];
        if blocked[index] || inner[index].binary_search(&id).is_ok() || defined[id.index()] {
            continue;
        }
        // A row whose best variable must wait for the next round waits with it.
        blocked[index] = true;
        let support = || row.form.ids().filter(|&id| algebra.is_variable(id)).chain(inner[index].iter().copied());
        if needed[id.index()] || support().any(|other| defined[other.index()]) {
            continue;
        }
        let Some(coefficient) = row.form.coefficient(id) else { continue };
        support().for_each(|other| needed[other.index()] = true);
        (defined[id.index()], spent[index]) = (true, true);
        nested |= uses.nonlinear[id.index()] && !inner[index].is_empty();
        let step =
            if row.value().is_some() { Step::Defined(id.0, row.origin) } else { Step::Pressed(id.0, row.origin) };
        chosen.push((id, solve(row, id, coefficient, limit), step));
    }
    let mut spent = spent.into_iter();
    problem.rows.retain(|_| spent.next() == Some(false));
    for (id, value, step) in chosen {
        problem.eliminate(id.index(), value, step);
    }
    nested
}

/// Substitutes an unbounded factor of an equation such as `r^2*h == 1`, whose variables keep their
/// signs. As `r` vanishes and `h` grows, intervals can say nothing of `r*h`, but can of `1/r`.
/// Needs no substitution to be pending.
pub(super) fn factors(problem: &mut Problem) {
    let mut touched = vec![false; problem.bounds.len()];
    for row in std::mem::take(&mut problem.rows) {
        let algebra = &mut problem.algebra;
        let is_usable = |&(atom, _): &(Id, i32)| {
            let range = algebra.range(atom);
            (range.lo >= 0.0 || range.hi <= 0.0)
                && touched.get(atom.index()).map_or(!algebra.varies(atom), |&touched| !touched)
        };
        let is_free = |&(atom, k): &(Id, i32)| {
            k == 1
                && algebra
                    .bounds
                    .get(atom.index())
                    .is_some_and(|bounds| !bounds.integer && bounds.range().mag().is_infinite())
        };
        if let (Some((c, id)), Some(value)) = (row.form.as_term(), row.value().filter(|value| !value.is_zero()))
            && algebra.parts(id).iter().all(is_usable)
            && let Some(&(variable, _)) = algebra.parts(id).iter().rfind(|factor| is_free(factor))
        {
            algebra
                .parts(id)
                .iter()
                .filter_map(|factor| Some(factor.0.index()).filter(|&at| at < algebra.bounds.len()))
                .for_each(|at| touched[at] = true);
            let inverse =
                algebra.parts(id).iter().filter(|factor| factor.0 != variable).map(|&(atom, k)| (atom, -k)).collect();
            let definition = algebra.expand(Product(value / c, inverse));
            problem.eliminate(variable.index(), definition, Step::Defined(variable.0, row.origin));
        } else {
            problem.rows.push(row);
        }
    }
}

/// The variable that `Reduced::epigraph` describes, if there is one: of several, that in most rows.
pub(super) fn epigraph(problem: &Problem) -> Option<Id> {
    let uses = Uses::new(problem);
    let mut hinders = vec![false; problem.algebra.len()];
    for row in &problem.rows {
        for (c, id) in &row.form.terms {
            hinders[id.index()] |= if is_positive(c) { row.upper.is_some() } else { row.lower.is_some() };
        }
    }
    let continuous = |id: Id| problem.bounds.get(id.index()).is_some_and(|bounds| !bounds.integer);
    (problem.objective.terms.iter())
        .filter(|(c, id)| is_positive(c) && continuous(*id) && !hinders[id.index()] && !uses.nonlinear[id.index()])
        .map(|term| term.1)
        .filter(|id| uses.linear[id.index()] > 1)
        .max_by_key(|id| uses.linear[id.index()])
}
