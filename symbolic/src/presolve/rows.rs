//! Rules that look at one row, or at two. Each keeps the feasible set exactly as it is.

use super::algebra::{Algebra, MAX_BITS};
use super::divisibility;
use super::form::{Budget, Form};
use super::problem::{Feasible, Problem, Row};
use super::squares;
use super::steps::{Origin, Step};
use crate::graph::{Func, Id, Node};
use crate::range::Range;
use crate::rational::{Rational, size};
use hashbrown::hash_map::{Entry, HashMap};
use std::collections::VecDeque;

/// Decides constant rows, turns rows into bounds, drops limits that cannot be reached, and splits
/// rows that hold only at an extreme. Leaves every row's constant 0.
pub(super) fn simplify(problem: &mut Problem) -> Feasible {
    let mut queue = VecDeque::from(std::mem::take(&mut problem.rows));
    let mut splits = Budget(1000 + 2 * queue.len());
    while let Some(mut row) = queue.pop_front() {
        let origin = row.origin;
        row.shift_to(Rational::ZERO);
        divisibility::round_limits(&problem.algebra, &mut row);
        if matches!((&row.lower, &row.upper), (Some(lower), Some(upper)) if lower > upper) {
            return Err(origin);
        }
        if let Some((c, id)) = row.form.as_term() {
            if !c.is_one() {
                row.scale(&(Rational::ONE / c));
            }
            if problem.algebra.is_variable(id) {
                problem.tighten(id.index(), row.lower, row.upper, origin)?;
                problem.steps.push(Step::Bounded(id.0, origin));
                continue;
            }
        }
        let mut simpler = compare_with_extremes(&problem.algebra, &mut row)?;
        if simpler.is_none()
            && let Some(form) = squares::whole(&mut problem.algebra, &row.form)
        {
            let mut squared = Row { form, ..row.clone() };
            simpler = compare_with_extremes(&problem.algebra, &mut squared)?;
            (row.lower, row.upper) = (squared.lower, squared.upper);
        }
        if row.lower.is_none() && row.upper.is_none() {
            problem.steps.push(Step::Redundant(origin));
            continue;
        }
        let changed = |rows: &Vec<Row>| !matches!(&rows[..], [only] if only.form == row.form && row.value().is_some());
        match simpler.filter(changed).or_else(|| zero_of_product(&mut problem.algebra, &row).map(|row| vec![row])) {
            Some(rows) if splits.spend(1) => {
                problem.steps.push(Step::Forced(origin));
                queue.extend(rows);
            }
            _ => problem.rows.push(row),
        }
    }
    Ok(())
}

/// Removes the limits that the row cannot pass. If it can only just reach one, returns the
/// equations that put each term at its extreme.
fn compare_with_extremes(algebra: &Algebra, row: &mut Row) -> Result<Option<Vec<Row>>, Origin> {
    let range = algebra.range_of(&row.form);
    let limits = Range::between(row.lower.as_ref(), row.upper.as_ref());
    if range.lo > limits.hi || range.hi < limits.lo {
        return Err(row.origin);
    }
    // Exact arithmetic is needed only where an end of the range comes close to a limit.
    let exact = |end: f64, greatest: bool| {
        let slack = 1e-9 * (1.0 + range.mag().min(1e9) + end.abs());
        let inside = end > limits.lo + slack && end < limits.hi - slack;
        let outside = end < limits.lo - slack || end > limits.hi + slack;
        if outside || !end.is_finite() {
            (false, None)
        } else if inside {
            (true, None)
        } else {
            (false, algebra.extreme(&row.form.terms, greatest).map(|sum| sum + &row.form.constant))
        }
    };
    let ((low_inside, least), (high_inside, most)) = (exact(range.lo, false), exact(range.hi, true));
    let exceeds = |a: &Option<Rational>, b: &Option<Rational>| Some(a.as_ref()?.cmp(b.as_ref()?));
    if exceeds(&least, &row.upper).is_some_and(|o| o.is_gt()) || exceeds(&row.lower, &most).is_some_and(|o| o.is_gt()) {
        return Err(row.origin);
    }
    let lower_idle = low_inside || exceeds(&least, &row.lower).is_some_and(|o| o.is_ge());
    let upper_idle = high_inside || exceeds(&row.upper, &most).is_some_and(|o| o.is_ge());
    if (lower_idle || row.lower.is_none()) && (upper_idle || row.upper.is_none()) {
        (row.lower, row.upper) = (None, None);
        return Ok(None);
    }
    for (greatest, extreme, limit) in [(false, &least, &row.upper), (true, &most, &row.lower)] {
        if extreme.is_some() && extreme == limit {
            let at_end = |(c, id): &(Rational, Id)| {
                Some(Row::equation(Form::term(*id), algebra.end(c, *id, greatest)?, row.origin))
            };
            return Ok(row.form.terms.iter().map(at_end).collect());
        }
    }
    if row.value().is_none() {
        row.lower.take_if(|_| lower_idle);
        row.upper.take_if(|_| upper_idle);
    }
    Ok(None)
}

/// For `monomial == 0`, the same equation without its powers, roots and nonzero factors.
fn zero_of_product(algebra: &mut Algebra, row: &Row) -> Option<Row> {
    let (_, id) = row.form.as_term().filter(|_| row.value().is_some_and(Rational::is_zero))?;
    let factors = algebra.factors(id);
    let inner = |atom: Id| match algebra.graph[atom] {
        Node::Call(Func::Sqrt | Func::Cbrt | Func::Abs, a) | Node::Pow(a, _) => a,
        _ => atom,
    };
    let vanishing = factors.iter().filter(|&&(atom, k)| k > 0 && algebra.range(atom).contains(0.0));
    let roots: Vec<(Id, i32)> = vanishing.map(|&(atom, _)| (inner(atom), 1)).collect();
    if roots == factors {
        return None;
    }
    let form =
        roots.iter().fold(Form::number(Rational::ONE), |form, root| algebra.product(&form, &algebra.form(root.0)));
    Some(Row::equation(form, Rational::ZERO, row.origin))
}

/// Merges rows whose forms are multiples of each other, and says whether there were any. Needs
/// the rows as `simplify` leaves them.
pub(super) fn merge_parallel(problem: &mut Problem) -> bool {
    let count = problem.rows.len();
    let mut alike: HashMap<Vec<Id>, usize> = HashMap::new();
    problem.rows.iter().for_each(|row| *alike.entry(row.form.ids().collect()).or_default() += 1);
    let mut places: HashMap<Form, usize> = HashMap::new();
    for mut row in std::mem::take(&mut problem.rows) {
        if alike[&row.form.ids().collect::<Vec<_>>()] > 1 {
            match places.entry(row.form.monic()) {
                Entry::Vacant(place) => drop(place.insert(problem.rows.len())),
                Entry::Occupied(place) => {
                    let kept = &mut problem.rows[*place.get()];
                    row.scale(&(&kept.form.terms[0].0 / &row.form.terms[0].0));
                    kept.lower = kept.lower.take().into_iter().chain(row.lower).max();
                    kept.upper = kept.upper.take().into_iter().chain(row.upper).min();
                    problem.steps.push(Step::Merged(row.origin, kept.origin));
                    continue;
                }
            }
        }
        problem.rows.push(row);
    }
    problem.rows.len() < count
}

/// Where a longer row or the objective holds a multiple of an equation's whole form, puts the
/// equation's value in its place. Says whether any row did. Needs the rows as `simplify` leaves them.
pub(super) fn cancel_equations(problem: &mut Problem) -> bool {
    let mut by_last: HashMap<Id, Vec<usize>> = HashMap::new();
    for (index, row) in problem.rows.iter().enumerate().filter(|(_, row)| row.value().is_some()) {
        row.form.ids().last().into_iter().for_each(|id| by_last.entry(id).or_default().push(index));
    }
    let candidates = |form: &Form| -> Vec<&Vec<usize>> { form.ids().filter_map(|id| by_last.get(&id)).collect() };
    let (mut budget, mut changed) = (Budget(2 * problem.size()), false);
    'rows: for index in 0..problem.rows.len() {
        for &other in candidates(&problem.rows[index].form).into_iter().flatten() {
            let (row, equation) = (&problem.rows[index], &problem.rows[other]);
            if !budget.spend(1 + equation.form.terms.len()) {
                break 'rows;
            }
            if equation.form.terms.len() < row.form.terms.len()
                && let Some(form) = without_equation(&row.form, equation, &mut budget)
            {
                problem.rows[index].form = form;
                changed = true;
            }
        }
    }
    let mut budget = Budget(2 * problem.size());
    for &other in candidates(&problem.objective).into_iter().flatten() {
        if let Some(form) = without_equation(&problem.objective, &problem.rows[other], &mut budget) {
            problem.objective = form;
        }
    }
    changed
}

/// A shorter form that equals `form` wherever the equation holds, if it has all the equation's terms.
fn without_equation(form: &Form, equation: &Row, budget: &mut Budget) -> Option<Form> {
    let ratio = form.ratio_to(&equation.form).filter(|ratio| size(ratio) <= MAX_BITS)?;
    let residual = equation.residual()?;
    budget.spend(form.terms.len()).then(|| form.clone().plus(&-ratio, &residual))
}
