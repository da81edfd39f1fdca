//! Writes the presolved problem out: its final shapes, in a graph with nothing else in it.

use super::algebra::Algebra;
use super::form::{Budget, Form, is_positive};
use super::problem::{Needs, Problem, Row};
use super::{conditions, shapes};
use crate::graph::{Graph, Id, Node};
use crate::model::{Constraint, Formulation, Sense, Variable};
use crate::rational::Rational;
use hashbrown::HashMap;

/// States each row that limits an operand on that very sum, so that propagation sees the limits.
pub(super) fn align_rows(problem: &mut Problem) {
    let algebra = &problem.algebra;
    let live = algebra.graph.reachable(problem.functions().flat_map(Form::ids));
    let mut operands: HashMap<Vec<Id>, Vec<Id>> = HashMap::new();
    for (index, node) in (0..).zip(algebra.graph.nodes()) {
        if live[index as usize] && matches!(node, Node::Sum { terms, .. } if terms.len() > 1) {
            operands.entry(node.operands().collect()).or_default().push(Id(index));
        }
    }
    for row in &mut problem.rows {
        let alike = operands.get(&row.form.ids().collect::<Vec<_>>()).into_iter().flatten().take(8);
        let mut forms = alike.map(|&id| algebra.opened(id));
        if let Some((ratio, constant)) = forms.find_map(|form| Some((form.ratio_to(&row.form)?, form.constant))) {
            row.scale(&ratio);
            row.shift_to(constant);
        }
    }
}

/// Gives each node below the functions its final shape, which has the same domain.
struct Shaper {
    /// Each node's final shape.
    shapes: Vec<Id>,
    /// How many functions and nodes use each node.
    users: Vec<u32>,
    budget: Budget,
}

impl Shaper {
    fn new(problem: &mut Problem) -> Shaper {
        let count = problem.algebra.len();
        let live = problem.algebra.graph.reachable(problem.functions().flat_map(Form::ids));
        let live: Vec<Id> = (0..count as u32).map(Id).filter(|id| live[id.index()]).collect();
        let (mut users, mut terms) = (vec![0; count], vec![false; count]);
        for id in problem.functions().flat_map(Form::ids) {
            (users[id.index()], terms[id.index()]) = (users[id.index()] + 1, true);
        }
        let algebra = &mut problem.algebra;
        live.iter().flat_map(|&id| algebra.graph[id].operands()).for_each(|id| users[id.index()] += 1);
        let shapes = (0..count as u32).map(Id).collect();
        let mut shaper = Shaper { shapes, users, budget: Budget(100_000) };
        for id in live {
            shaper.shapes[id.index()] = match &algebra.graph[id] {
                Node::Sum { .. } => {
                    let form = shaper.form(algebra, &algebra.opened(id), Needs { lower: true, upper: true });
                    algebra.node(form)
                }
                node if node.operands().any(|id| shaper.shapes[id.index()] != id) => {
                    algebra.add(node.mapped(|id| shaper.shapes[id.index()]))
                }
                _ => regrouped(algebra, id, &terms),
            };
        }
        shaper
    }

    fn form(&mut self, algebra: &mut Algebra, form: &Form, needs: Needs) -> Form {
        let terms = form.terms.iter().map(|(c, id)| (c.clone(), self.shapes[id.index()])).collect();
        let shaped = Form { constant: form.constant.clone(), terms }.tidy();
        // Terms that got one shape could cancel, and take with them a domain that no guard states any more.
        let shaped = if shaped.terms.len() == form.terms.len() { shaped } else { form.clone() };
        let shared = |id: Id| self.users.get(id.index()).is_some_and(|&users| users > 1);
        shapes::improve(algebra, shaped, needs, &shared, &mut self.budget)
    }

    fn function(&mut self, algebra: &mut Algebra, form: &Form, needs: Needs) -> Form {
        let shaped = self.form(algebra, form, needs);
        shapes::with_growth_bound(algebra, form, shaped, needs)
    }

    /// The row's constraint, and the unshaped form that its body equals.
    fn row(&mut self, algebra: &mut Algebra, mut row: Row) -> (Constraint, Form) {
        let mut plain = row.form.clone();
        let id = algebra.node(row.form.clone());
        let body = if row.form.terms.len() > 1 && self.users.get(id.index()).is_some_and(|&users| users > 0) {
            self.shapes[id.index()]
        } else {
            row.form = self.function(algebra, &row.form, row.needs());
            plain.constant -= &row.form.constant;
            row.shift_to(Rational::ZERO);
            algebra.node(row.form)
        };
        (Constraint { body, lower: row.lower, upper: row.upper }, plain)
    }
}

/// Where the objective holds a multiple of a constraint's whole body, gives it a second form in
/// terms of that body, so that the constraint's limits bound it. `shaped` is the node of `plain`,
/// and each constraint's body equals its entry of `bodies`, with the same domain.
fn through_rows(algebra: &mut Algebra, plain: Form, shaped: Id, constraints: &[Constraint], bodies: &[Form]) -> Id {
    let (mut rest, mut multiples) = (plain, Form::default());
    let mut budget = Budget(8 * rest.terms.len());
    for (constraint, body) in constraints.iter().zip(bodies).filter(|(_, body)| body.terms.len() > 1) {
        // The relaxation sees through a linear row, if its ranges are finite.
        let hidden = |algebra: &Algebra| !algebra.is_linear(&body.terms) || algebra.range_of(body).mag().is_infinite();
        if let Some(ratio) = rest.ratio_to(body)
            && if is_positive(&ratio) { constraint.lower.is_some() } else { constraint.upper.is_some() }
            && hidden(algebra)
            && budget.spend(rest.terms.len())
        {
            rest = rest.plus(&-&ratio, body);
            multiples.terms.push((ratio, constraint.body));
        }
    }
    if multiples.terms.is_empty() {
        return shaped;
    }
    let whole = rest.terms.is_empty();
    // Left untidy, since terms that cancelled could take a domain with them.
    rest.push(&Rational::ONE, &multiples);
    let second = algebra.node(rest);
    if whole || second == shaped { second } else { algebra.add(Node::Same(shaped, second)) }
}

/// A product of three powers of variables, regrouped around a pair that is a term in its own right.
fn regrouped(algebra: &mut Algebra, id: Id, is_term: &[bool]) -> Id {
    let (&Node::Mul(..), &[a, b, c]) = (&algebra.graph[id], algebra.parts(id)) else { return id };
    if algebra.is_variable(c.0) {
        for (pair, single) in [([a, b], c), ([a, c], b), ([b, c], a)] {
            let pair = algebra.monomial(&pair);
            if is_term.get(pair.index()) == Some(&true) {
                let single = algebra.monomial(&[single]);
                return algebra.add(Node::Mul(pair, single));
            }
        }
    }
    id
}

/// The tighter of a rational bound and a symbolic one.
fn bound(algebra: &mut Algebra, number: Option<Rational>, symbolic: Option<Form>, lower: bool) -> Option<Id> {
    let (number, symbolic) = (number.map(|x| algebra.node(Form::number(x))), symbolic.map(|form| algebra.node(form)));
    let (Some(a), Some(b)) = (number, symbolic) else { return number.or(symbolic) };
    let tighter = algebra.select(a, b, lower);
    Some(algebra.node(tighter))
}

/// The formulation over the variables `kept`, and each original variable's value in its graph.
pub(super) fn emit(mut problem: Problem, kept: &[u32]) -> (Formulation, Vec<Id>) {
    let mut shaper = Shaper::new(&mut problem);
    let Problem { mut algebra, objective, rows, guards, recover, bounds, mut symbolic, .. } = problem;
    let shaped = shaper.function(&mut algebra, &objective, Needs::OBJECTIVE);
    let shaped = algebra.node(shaped);
    let (mut constraints, bodies): (Vec<Constraint>, Vec<Form>) =
        rows.into_iter().map(|row| shaper.row(&mut algebra, row)).unzip();
    let objective = through_rows(&mut algebra, objective, shaped, &constraints, &bodies);
    let recover: Vec<Id> = recover.into_iter().map(|form| algebra.node(form)).collect();
    let mut variables: Vec<Variable> = (kept.iter())
        .map(|&index| {
            let (bounds, [lower, upper]) = (&bounds[index as usize], std::mem::take(&mut symbolic[index as usize]));
            Variable {
                lower: bound(&mut algebra, bounds.lower.clone(), lower, true),
                upper: bound(&mut algebra, bounds.upper.clone(), upper, false),
                integer: bounds.integer,
            }
        })
        .collect();

    let mut graph = Graph::default();
    let mut ids = vec![Id(0); algebra.len()];
    for (new, &old) in (0..).zip(kept) {
        ids[old as usize] = graph.add(Node::Variable(new));
    }
    let ends = variables.iter().flat_map(|variable| [variable.lower, variable.upper]).flatten();
    let roots =
        constraints.iter().map(|c| c.body).chain([objective]).chain(ends).chain(guards.iter().chain(&recover).copied());
    let needed = algebra.graph.reachable(roots);
    let compared = conditions::Compared::new(&algebra, &needed);
    for (index, node) in algebra.graph.nodes().iter().enumerate().skip(bounds.len()).filter(|(index, _)| needed[*index])
    {
        let new = |id: Id| ids[id.index()];
        let node = match compared.within(&algebra, Id(index as u32)) {
            Some((factor, sum, rest)) => {
                let sum = graph.add(algebra.graph[sum].mapped(new));
                let terms = rest.terms.into_iter().map(|(c, id)| (c, new(id))).chain([(factor, sum)]).collect();
                Node::Sum { constant: rest.constant, terms }
            }
            None => node.mapped(new),
        };
        ids[index] = graph.add(node);
    }
    let new = |id: Id| ids[id.index()];
    constraints.iter_mut().for_each(|constraint| constraint.body = new(constraint.body));
    for variable in &mut variables {
        (variable.lower, variable.upper) = (variable.lower.map(new), variable.upper.map(new));
    }
    let formulation = Formulation {
        graph,
        variables,
        parameters: algebra.parameters,
        sense: Sense::Minimize,
        objective: new(objective),
        constraints,
        guards: guards.into_iter().map(new).collect(),
    };
    (formulation, recover.into_iter().map(new).collect())
}
