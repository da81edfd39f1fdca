//! The problem while it is being presolved.

use super::Curvature;
use super::algebra::{Algebra, Bounds};
use super::form::{Form, is_positive};
use super::rewrite::rewrite;
use super::steps::{Origin, Step};
use crate::graph::{Graph, Id};
use crate::model::{Formulation, Sense};
use crate::order::Order;
use crate::range::{Defined, Range};
use crate::rational::Rational;

/// The outcome of a rule: an error names what was proven impossible to satisfy.
pub(super) type Feasible = Result<(), Origin>;

/// `lower <= form <= upper`.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub form: Form,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    pub origin: Origin,
}

/// Which bounds of a function the search needs.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub lower: bool,
    pub upper: bool,
}

impl Needs {
    pub const OBJECTIVE: Needs = Needs { lower: true, upper: false };

    /// Whether tangent planes give those bounds.
    pub fn are_met_by(self, curvature: Curvature) -> bool {
        (!self.lower || curvature.is_convex()) && (!self.upper || curvature.is_concave())
    }
}

impl Row {
    pub fn needs(&self) -> Needs {
        Needs { lower: self.upper.is_some(), upper: self.lower.is_some() }
    }

    pub fn equation(form: Form, value: Rational, origin: Origin) -> Row {
        Row { form, lower: Some(value.clone()), upper: Some(value), origin }
    }

    /// The right-hand side, if this is an equation.
    pub fn value(&self) -> Option<&Rational> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    /// For an equation, the form that is 0 where it holds.
    pub fn residual(&self) -> Option<Form> {
        Some(Form { constant: &self.form.constant - self.value()?, terms: self.form.terms.clone() })
    }

    pub fn admits(&self, value: &Rational) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= value) && self.upper.as_ref().is_none_or(|upper| value <= upper)
    }

    /// Adds a number to the form and to both limits, so that the form's constant is `constant`.
    pub fn shift_to(&mut self, constant: Rational) {
        if constant != self.form.constant {
            let shift = &constant - &self.form.constant;
            self.lower.iter_mut().chain(&mut self.upper).for_each(|limit| *limit += &shift);
            self.form.constant = constant;
        }
    }

    /// Multiplies the row by a nonzero number.
    pub fn scale(&mut self, factor: &Rational) {
        self.form = std::mem::take(&mut self.form).scaled(factor);
        self.lower.iter_mut().chain(&mut self.upper).for_each(|limit| *limit *= factor);
        if !is_positive(factor) {
            std::mem::swap(&mut self.lower, &mut self.upper);
        }
    }
}

/// A minimisation over the original's variables, some of which no longer occur.
pub(crate) struct Problem {
    pub algebra: Algebra,
    /// At least as tight as the algebra's.
    pub bounds: Vec<Bounds>,
    /// Each variable's lower and upper bound, where it is not a rational number.
    pub symbolic: Vec<[Option<Form>; 2]>,
    pub objective: Form,
    pub rows: Vec<Row>,
    /// Every domain condition, whether or not its operation is still in a function. Rules may
    /// therefore drop any expression.
    pub guards: Vec<Id>,
    /// Each variable's value: the variable itself until it is eliminated.
    pub recover: Vec<Form>,
    pub eliminated: Vec<bool>,
    /// The substitutions that the next `refresh` makes.
    pub pending: Vec<Option<Form>>,
    /// Whether there are new bounds or substitutions since the last `refresh`.
    pub stale: bool,
    /// Whether only linear equations of two terms are to define variables.
    pub keeps_curved_equations: bool,
    pub steps: Vec<Step>,
}

impl Problem {
    /// The problem in normal form, with each guard beside the original's node that asked for it.
    pub(super) fn new(original: &Formulation) -> (Problem, Vec<(Id, Id)>) {
        let count = original.variables.len();
        let ends = |i: usize| [original.variables[i].lower, original.variables[i].upper];
        let written: Vec<Form> = (0..count).flat_map(ends).flatten().map(Form::term).collect();
        let mut constants = Algebra::new(Vec::new(), original.parameters.clone());
        let values = rewrite(&original.graph, &written.iter().collect::<Vec<_>>(), &[], &mut constants);
        let mut forms = values.forms.into_iter();
        let (mut bounds, mut symbolic) = (Vec::new(), Vec::new());
        for index in 0..count {
            let [lower, upper] = ends(index).map(|end| end.and_then(|_| forms.next()));
            let number = |form: &Option<Form>| form.as_ref().and_then(Form::as_number).cloned();
            let rest =
                |form: &Option<Form>| form.as_ref().filter(|f| f.as_number().is_none()).map(|f| constants.range_of(f));
            let (lo, hi) = (rest(&lower).unwrap_or(Range::ENTIRE).lo, rest(&upper).unwrap_or(Range::ENTIRE).hi);
            let outer = Range { lo: lo.min(hi).min(f64::MAX), hi };
            bounds.push(Bounds {
                lower: number(&lower),
                upper: number(&upper),
                outer,
                integer: original.variables[index].integer,
            });
            let [low, high] = ends(index);
            symbolic.push([rest(&lower).and(low).map(Form::term), rest(&upper).and(high).map(Form::term)]);
        }
        let rows = (original.constraints.iter().zip(0..))
            .map(|(c, index)| Row {
                form: Form::term(c.body),
                lower: c.lower.clone(),
                upper: c.upper.clone(),
                origin: Origin::Constraint(index),
            })
            .collect();
        let objective = Form::term(original.objective);
        let mut problem = Problem {
            algebra: constants,
            bounds,
            symbolic,
            objective: if original.sense == Sense::Maximize { objective.negated() } else { objective },
            rows,
            guards: original.guards.iter().copied().chain(values.guards.iter().map(|guard| guard.0)).collect(),
            recover: Vec::new(),
            eliminated: vec![false; count],
            pending: vec![None; count],
            stale: false,
            keeps_curved_equations: false,
            steps: Vec::new(),
        };
        let guards = problem.load(&original.graph);
        problem.recover = (0..count as u32).map(|i| Form::term(Id(i))).collect();
        (problem, guards)
    }

    /// Moves every expression from `old` into a new algebra.
    fn load(&mut self, old: &Graph) -> Vec<(Id, Id)> {
        let mut algebra = Algebra::new(self.bounds.clone(), self.algebra.parameters.clone());
        let mut guards: Vec<Form> = self.guards.iter().map(|&id| Form::term(id)).collect();
        let mut places: Vec<&mut Form> = std::iter::once(&mut self.objective)
            .chain(self.rows.iter_mut().map(|row| &mut row.form))
            .chain(self.symbolic.iter_mut().flatten().flatten())
            .chain(&mut self.recover)
            .chain(&mut guards)
            .collect();
        let roots: Vec<&Form> = places.iter().map(|form| &**form).collect();
        let rewritten = rewrite(old, &roots, &self.pending, &mut algebra);
        places.iter_mut().zip(rewritten.forms).for_each(|(place, form)| **place = form);
        self.guards = rewritten.guards.iter().map(|guard| guard.1).collect();
        self.guards.order();
        self.guards.dedup();
        self.algebra = algebra;
        self.pending.fill(None);
        self.stale = false;
        rewritten.guards
    }

    /// Makes the pending substitutions, and brings every range up to date with the bounds.
    pub(super) fn refresh(&mut self) -> Feasible {
        let old = std::mem::take(&mut self.algebra.graph);
        self.load(&old);
        self.check_domains()
    }

    pub(super) fn check_domains(&self) -> Feasible {
        if self.guards.iter().any(|&id| self.algebra.defined(id) == Defined::Nowhere) {
            Err(Origin::Domain)
        } else {
            Ok(())
        }
    }

    /// The objective, then the rows' forms.
    pub fn functions(&self) -> impl Iterator<Item = &Form> {
        std::iter::once(&self.objective).chain(self.rows.iter().map(|row| &row.form))
    }

    /// What is needed of each of the functions.
    pub fn needs(&self) -> impl Iterator<Item = Needs> + '_ {
        std::iter::once(Needs::OBJECTIVE).chain(self.rows.iter().map(Row::needs))
    }

    pub(super) fn functions_mut(&mut self) -> (&mut Algebra, Vec<&mut Form>) {
        let forms = std::iter::once(&mut self.objective).chain(self.rows.iter_mut().map(|row| &mut row.form));
        (&mut self.algebra, forms.collect())
    }

    /// Roughly the work of one round of presolve.
    pub(super) fn size(&self) -> usize {
        self.algebra.len() + self.functions().map(|form| 1 + form.terms.len()).sum::<usize>()
    }

    /// Intersects a variable's bounds with these, and rounds an integer's inward.
    pub(super) fn tighten(
        &mut self,
        index: usize,
        lower: Option<Rational>,
        upper: Option<Rational>,
        why: Origin,
    ) -> Feasible {
        let bounds = &mut self.bounds[index];
        let mut lower = lower.into_iter().chain(bounds.lower.clone()).max();
        let mut upper = upper.into_iter().chain(bounds.upper.clone()).min();
        if bounds.integer {
            (lower, upper) = (lower.map(|x| x.ceil().into()), upper.map(|x| x.floor().into()));
        }
        if matches!((&lower, &upper), (Some(lower), Some(upper)) if lower > upper) {
            return Err(why);
        }
        self.stale |= lower != bounds.lower || upper != bounds.upper;
        (bounds.lower, bounds.upper) = (lower, upper);
        Ok(())
    }

    /// Has the next `refresh` replace a variable by `value`. Its bounds become rows.
    pub(super) fn eliminate(&mut self, index: usize, value: Form, step: Step) {
        let (variable, origin) = (Form::term(Id(index as u32)), Origin::Bounds(index as u32));
        for (end, is_lower) in std::mem::take(&mut self.symbolic[index]).into_iter().zip([true, false]) {
            if let Some(end) = end {
                let form = variable.clone().plus(&Rational::NEG_ONE, &end);
                let zero = |wanted: bool| wanted.then_some(Rational::ZERO);
                self.rows.push(Row { form, lower: zero(is_lower), upper: zero(!is_lower), origin });
            }
        }
        let Bounds { lower, upper, .. } = std::mem::replace(&mut self.bounds[index], Bounds::FREE);
        if lower.is_some() || upper.is_some() {
            self.rows.push(Row { form: variable, lower, upper, origin });
        }
        self.pending[index] = Some(value);
        self.eliminated[index] = true;
        self.stale = true;
        self.steps.push(step);
    }
}
