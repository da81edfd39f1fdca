//! A model that a program puts together from [`Term`]s. It gets the meaning that the language gives the same formulas.

mod lower;
mod term;

use crate::build::{Built, Comparison, Condition, Dependence, Value};
use crate::diagnostic::shortened;
use crate::draft::{self, Draft};
use crate::model::{Constraint, Declaration, Model, Sense, Variable};
use crate::{Diagnostic, limits};
use lower::Lowering;
use std::collections::HashSet;
pub use term::{Operation, Term};

/// A variable as it was declared.
#[derive(Debug)]
pub struct Declared {
    /// Any text.
    pub name: String,
    /// The lower and the upper bound: expressions without variables, or infinities.
    pub bounds: [Term; 2],
    /// Whether it takes whole values only.
    pub integer: bool,
}

/// A constraint as it was stated.
#[derive(Debug)]
pub struct Stated {
    /// Empty if it has none.
    pub label: String,
    /// The condition under which it is demanded, unless that is always.
    pub when: Option<Term>,
    /// Comparisons, joined by `And`.
    pub demand: Term,
}

/// What a problem asks.
#[derive(Debug)]
pub enum Aim {
    /// The optimum of an expression.
    Optimise(Sense, Term),
    /// Whether inequalities, joined by `And`, hold.
    Prove(Term),
}

/// The parts of a model, none of which has been checked.
#[derive(Debug, Default)]
pub struct Composition {
    /// What its variables' terms have to tell them from those of other compositions.
    pub origin: u64,
    /// The variables.
    pub variables: Vec<Declared>,
    /// The objective or the claim.
    pub aim: Option<Aim>,
    /// The constraints.
    pub constraints: Vec<Stated>,
}

impl Composition {
    /// The model.
    ///
    /// # Errors
    /// The first mistake, with the variable, the constraint or the objective that has it.
    pub fn model(&self) -> Result<Model, Diagnostic> {
        let blame = |place: String, message: String| Diagnostic::new(format!("{place}: {message}"));
        if self.variables.is_empty() {
            return Err(Diagnostic::new("the problem has no variables"));
        } else if self.variables.len().max(self.constraints.len()) > limits::ELEMENTS {
            return Err(Diagnostic::new(format!(
                "too many variables or constraints: the limit is {} each",
                limits::ELEMENTS
            )));
        }
        let mut writer = Writer { lowering: Lowering::new(self.origin, self.roots()), draft: Draft::default() };
        writer.draft.names.origin = self.origin;
        let mut names = HashSet::new();
        for declared in &self.variables {
            let outcome = if names.insert(&declared.name) {
                writer.variable(declared)
            } else {
                Err("two variables have this name".into())
            };
            outcome.map_err(|message| blame(format!("the variable `{}`", shortened(&declared.name)), message))?;
        }
        match &self.aim {
            Some(Aim::Optimise(sense, objective)) => {
                let value = writer
                    .lowering
                    .value(objective, false)
                    .map_err(|message| blame("the objective".into(), message))?;
                writer.draft.objective = Some((*sense, value));
            }
            Some(Aim::Prove(claim)) => writer.claim(claim).map_err(|message| blame("the claim".into(), message))?,
            None => {}
        }
        for (number, stated) in (1..).zip(&self.constraints) {
            writer.constraint(stated).map_err(|message| match &*stated.label {
                "" => blame(format!("constraint {number}"), message),
                label => blame(format!("constraint {number}, `{}`", shortened(label)), message),
            })?;
        }
        writer.draft.finish(writer.lowering.builder).map_err(Diagnostic::new)
    }

    fn roots(&self) -> Vec<&Term> {
        let aim = self.aim.iter().map(|(Aim::Optimise(_, term) | Aim::Prove(term))| term);
        let constraints = self.constraints.iter().flat_map(|stated| stated.when.iter().chain([&stated.demand]));
        self.variables.iter().flat_map(|declared| &declared.bounds).chain(aim).chain(constraints).collect()
    }
}

struct Writer {
    lowering: Lowering,
    draft: Draft,
}

/// Whether a term is this infinity.
fn is(term: &Term, infinity: f64) -> bool {
    term.operation() == Operation::Double(infinity)
}

impl Writer {
    fn variable(&mut self, Declared { name, bounds: [lower, upper], integer }: &Declared) -> Built<()> {
        let mut end = |term, open| (!is(term, open)).then(|| self.lowering.value(term, false)).transpose();
        let ends = [end(lower, f64::NEG_INFINITY)?, end(upper, f64::INFINITY)?];
        let builder = &mut self.lowering.builder;
        if ends.iter().flatten().any(|end| builder.dependence(end) == Dependence::Variable) {
            return Err("a bound cannot depend on a variable; state it as a constraint".into());
        } else if matches!(&ends, [Some(lower), Some(upper)] if builder.surely_less(upper, lower)) {
            return Err("its bounds are empty; give the smaller one first".into());
        }
        let [lower, upper] = ends.map(|end| end.map(|value| builder.id(value)));
        self.draft.variables.push(Variable { lower, upper, integer: *integer });
        self.draft.names.variables.push(Declaration { name: name.clone(), shape: Vec::new() });
        Ok(())
    }

    /// Calls `each` with the comparisons that `And` joins in a term, in order.
    fn comparisons(
        &mut self,
        term: &Term,
        mut each: impl FnMut(&mut Self, &Term, Comparison, &Term) -> Built<()>,
    ) -> Built<()> {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            self.lowering.builder.spend(1)?;
            match (lower::comparison(term.operation()), term.operands()) {
                (Some(how), [left, right]) => each(self, left, how, right)?,
                (None, parts) if term.operation() == Operation::And => pending.extend(parts.iter().rev()),
                _ => return Err("only a condition can have `or` or `!`; for one of two constraints, demand the second if the first fails".into()),
            }
        }
        Ok(())
    }

    fn claim(&mut self, claim: &Term) -> Built<()> {
        self.comparisons(claim, |Writer { lowering, draft }, left, how, right| {
            let (left, right) = (lowering.value(left, false)?, lowering.value(right, false)?);
            draft.claim(&mut lowering.builder, left, how, right)
        })
    }

    fn constraint(&mut self, Stated { label, when, demand }: &Stated) -> Built<()> {
        let demanded = when.as_ref().map_or(Ok(Condition::TRUE), |when| self.lowering.condition(when))?;
        let in_branch = demanded.known() != Some(true);
        self.comparisons(demand, |Writer { lowering, draft }, left, how, right| {
            let unlimited = match how {
                Comparison::AtMost => open_side(left, right),
                Comparison::AtLeast => open_side(right, left),
                _ => None,
            };
            let mut value = |term| -> Built<Value> { lowering.value(term, in_branch) };
            let constraint = if let Some(body) = unlimited {
                let body = value(body)?;
                Constraint { body: lowering.builder.id(body), lower: None, upper: None }
            } else {
                let (left, right) = (value(left)?, value(right)?);
                draft::constraint(&mut lowering.builder, left, how, right)?
            };
            draft.constrain(
                Some(label.clone()).filter(|label| !label.is_empty()),
                lowering.builder.only_if(demanded, constraint),
            );
            Ok(())
        })
    }
}

/// The other side of an inequality, if one side is an infinity that any value meets.
fn open_side<'a>(smaller: &'a Term, larger: &'a Term) -> Option<&'a Term> {
    is(larger, f64::INFINITY).then_some(smaller).or(is(smaller, f64::NEG_INFINITY).then_some(larger))
}
