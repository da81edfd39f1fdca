//! Gives each variable a value: a rational, or a linear form in the few unknowns that nonlinear equations decide.

use super::proof::Failure;
use super::survey::{Survey, linearise};
use super::{Held, ON_LIMIT, Plan};
use crate::Limits;
use crate::algebra::Algebra;
use crate::dense::{add_multiple, largest};
use crate::form::Form;
use crate::jets::Jets;
use crate::program::Program;
use verimin_symbolic::graph::{Id, Node};
use verimin_symbolic::rational::{Integer, Rational, from_f64, nearest};

/// An equation with longer coefficients is left to Krawczyk's test, since each substitution would lengthen them.
const LONGEST: usize = 4000;
/// The rounds in which solved equations may make others linear. Each copies the whole model.
const ROUNDS: usize = 12;
/// A gradient depends on others if elimination leaves less than this share of it.
const DEPENDENT: f64 = 1e-10;

/// The model with values put in for its variables. A variable that is left is an unknown.
pub(super) struct Assignment<'a> {
    pub algebra: Algebra<'a>,
    /// The node of each variable's value, and the copy of each of the statement's nodes.
    pub values: Vec<Id>,
    pub copies: Vec<Id>,
    /// As many unknowns as constraints that they are to solve.
    pub unknowns: Vec<usize>,
    pub equations: Vec<Held>,
    pub point: Vec<f64>,
}

/// A fraction within `distance` of `value` that is too simple to be so near by chance.
fn simple_fraction(value: f64, distance: f64) -> Option<Rational> {
    let (mut rest, mut tops, mut bottoms) = (value, [0.0, 1.0], [1.0, 0.0]);
    loop {
        let whole = rest.round();
        (tops, bottoms) = ([tops[1], whole * tops[1] + tops[0]], [bottoms[1], whole * bottoms[1] + bottoms[0]]);
        let chance = bottoms[1] * bottoms[1] * distance;
        if !(0.0..0.01).contains(&chance) {
            return None;
        } else if (tops[1] / bottoms[1] - value).abs() <= distance {
            return Some(from_f64(tops[1])? / from_f64(bottoms[1])?);
        }
        rest = 1.0 / (rest - whole);
    }
}

/// The shortest decimal that rounds to a double, which is often the number that was meant.
fn decimal(value: f64) -> Option<Rational> {
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e')?;
    let exponent = exponent.parse::<isize>().ok()? - digits.split_once('.').map_or(0, |parts| parts.1.len() as isize);
    let (digits, power) =
        (digits.replace('.', "").parse::<i64>().ok()?, Integer::from(10).pow(exponent.unsigned_abs()));
    Some(if exponent < 0 { Rational::from(digits) / Rational::from(power) } else { Rational::from(power * digits) })
}

/// Each variable as a linear form in those that are still free.
struct Solved<'a> {
    limits: Limits<'a>,
    values: Vec<Form>,
    is_free: Vec<bool>,
    rooms: Vec<f64>,
}

impl Solved<'_> {
    fn is_linear(&self, form: &Form) -> bool {
        form.terms().all(|(monomial, _)| matches!(monomial[..], [] | [(_, 1)]))
            && form.terms().flat_map(|term| term.0).all(|factor| (factor.0 as usize) < self.values.len())
    }

    /// Solves `form == limit` for the variable with most room, if it is linear. Returns whether that settles it,
    /// which it does too if nothing is left to solve for.
    fn solve(&mut self, form: &Form, limit: &Rational) -> bool {
        if !self.is_linear(form) || self.limits.is_over() {
            return false;
        }
        let mut equation = Form::constant(form.coefficient(&[]) - limit);
        for (monomial, coefficient) in form.terms().filter(|term| !term.0.is_empty()) {
            equation.add(coefficient, &self.values[monomial[0].0 as usize]);
        }
        let pivots = equation.terms().filter_map(|(monomial, coefficient)| Some((monomial.first()?.0, coefficient)));
        let merit = |&(index, coefficient): &(u32, &Rational)| nearest(coefficient).abs() * self.rooms[index as usize];
        let Some((pivot, coefficient)) = pivots.max_by(|a, b| merit(a).total_cmp(&merit(b))) else { return true };
        if equation.bits() > LONGEST {
            return false;
        }
        let equation = equation.scaled(&(Rational::NEG_ONE / coefficient));
        for value in &mut self.values {
            let share = value.coefficient(&[(pivot, 1)]);
            if !share.is_zero() {
                value.add(&share, &equation);
            }
        }
        self.is_free[pivot as usize] = false;
        true
    }

    fn fix(&mut self, variable: usize, value: Option<Rational>) -> Result<(), Failure> {
        let is_settled = self.solve(&Form::atom(variable as u32), &value.ok_or(Failure::Hopeless)?);
        if is_settled { Ok(()) } else { Err(Failure::Hopeless) }
    }

    fn follow(&mut self, plan: Plan, point: &[f64]) {
        let limits = self.limits;
        for (index, &value) in point.iter().enumerate().take_while(|_| !limits.is_over()) {
            let mut form = Form::atom(index as u32);
            let limit = match plan {
                Plan::Simplify(near) => simple_fraction(value, near * (1.0 + value.abs())),
                Plan::Tie(near) => {
                    let twin =
                        point[..index].iter().position(|other| (other.abs() - value.abs()).abs() <= near * value.abs());
                    twin.map(|twin| {
                        form.add_term(
                            vec![(twin as u32, 1)],
                            Rational::from(if point[twin] * value > 0.0 { -1 } else { 1 }),
                        );
                        Rational::ZERO
                    })
                }
                Plan::Hold(_) | Plan::Enter { .. } => None,
            };
            limit.inspect(|limit| _ = self.solve(&form, limit));
        }
    }

    fn nodes(&self, algebra: &mut Algebra) -> Result<Vec<Id>, Failure> {
        let mut nodes = Vec::new();
        for (index, value) in self.values.iter().enumerate() {
            let mut terms = Vec::new();
            for (monomial, coefficient) in value.terms().filter(|term| !term.0.is_empty()) {
                terms.push((coefficient.clone(), algebra.add(Node::Variable(monomial[0].0))?));
            }
            let node = Node::Sum { constant: value.coefficient(&[]), terms };
            nodes.push(algebra.add(if self.is_free[index] { Node::Variable(index as u32) } else { node })?);
        }
        Ok(nodes)
    }
}

/// Pairs independent constraints with variables to solve them for. Equations go before inequalities.
fn basis(survey: &Survey, found: &Assignment, rooms: &[f64]) -> Result<Vec<(Held, usize)>, Failure> {
    let constraint = |held: &Held| &survey.statement.constraints[held.constraint];
    let body = |held: &Held| found.copies[constraint(held).body.index()];
    let program = Program::new(&found.algebra.graph, found.equations.iter().map(body));
    let mut jets = Jets::new(program.len());
    linearise(&program, &found.point, &mut jets);
    let mut pivots: Vec<(Held, usize, Vec<f64>)> = Vec::new();
    for held in &found.equations {
        survey.limits.check()?;
        let mut row = vec![0.0; rooms.len()];
        for &(index, entry) in jets.0[program.place(body(held))].gradient.iter().filter(|entry| !entry.1.contains(0.0))
        {
            row[index as usize] = entry.mid() * rooms[index as usize];
        }
        let size = largest(row.iter().copied());
        for (_, column, earlier) in &pivots {
            let factor = row[*column] / earlier[*column];
            if factor != 0.0 {
                add_multiple(&mut row, -factor, earlier);
                row[*column] = 0.0;
            }
        }
        let best = (0..row.len()).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()));
        if let Some(column) = best.filter(|&column| row[column].abs() > DEPENDENT * size) {
            pivots.push((held.clone(), column, row));
        }
    }
    Ok(pivots.into_iter().map(|(held, column, _)| (held, column)).collect())
}

/// Values near `point` that meet the `held` constraints, and the plan's wishes where the linear equations allow.
pub(super) fn assign<'a>(
    survey: &Survey<'a>,
    point: &[f64],
    held: &[Held],
    plan: Plan,
) -> Result<Assignment<'a>, Failure> {
    let (statement, count) = (survey.statement, point.len());
    let mut solved = Solved {
        limits: survey.limits,
        values: (0..count as u32).map(Form::atom).collect(),
        is_free: vec![true; count],
        rooms: (0..count).map(|index| survey.room(index, point[index])).collect(),
    };
    for index in (0..count).filter(|&index| statement.integer[index]) {
        solved.fix(index, from_f64(point[index].round()))?;
    }
    let mut equations = held.to_vec();
    // Bounds make the equations shorter, so they go first unless they are in doubt.
    let trusts_bounds = matches!(plan, Plan::Hold(..=ON_LIMIT) | Plan::Enter { .. });
    equations.sort_by_key(|held| {
        let own = &statement.constraints[held.constraint];
        (!(trusts_bounds && matches!(statement.graph[own.body], Node::Variable(_))), !own.is_equation())
    });
    let (values, copies, unknowns) = Default::default();
    let algebra = Algebra::new(count, survey.limits);
    let mut found = Assignment { algebra, values, copies, unknowns, equations, point: point.to_vec() };
    let needed = statement.needed(statement.objective);
    for round in 0.. {
        found.algebra = Algebra::new(count, survey.limits);
        found.values = solved.nodes(&mut found.algebra)?;
        found.copies = found.algebra.copy(&statement.graph, &needed, &found.values)?;
        let free = |solved: &Solved| solved.is_free.iter().filter(|&&is_free| is_free).count();
        let before = free(&solved);
        found.equations.retain(|held| {
            let form = found.algebra.form(found.copies[statement.constraints[held.constraint].body.index()]);
            round >= ROUNDS || !solved.solve(form, &held.limit)
        });
        if round == 0 {
            solved.follow(plan, point);
        }
        if free(&solved) < before {
            continue;
        }
        (found.equations, found.unknowns) = basis(survey, &found, &solved.rooms)?.into_iter().unzip();
        if found.unknowns.len() == before {
            break;
        }
        for (index, &value) in point.iter().enumerate() {
            if solved.is_free[index] && !found.unknowns.contains(&index) {
                solved.fix(index, decimal(value))?;
            }
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_fractions_too_simple_for_chance_are_found() {
        let third = Rational::from(-1) / Rational::from(3);
        assert_eq!(simple_fraction(-0.333_333_334, 1e-8), Some(third));
        assert_eq!(simple_fraction(1e-9, 1e-8), Some(Rational::ZERO));
        assert_eq!(simple_fraction(std::f64::consts::SQRT_2, 1e-8), None);
    }

    #[test]
    fn a_double_becomes_its_shortest_decimal() {
        assert_eq!(decimal(-0.125), Some(Rational::from(-1) / Rational::from(8)));
        assert_eq!(decimal(0.1), Some(Rational::ONE / Rational::from(10)));
        assert_eq!(decimal(2500.0), Some(Rational::from(2500)));
        assert_eq!(decimal(f64::NAN), None);
    }
}
