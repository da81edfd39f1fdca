//! The trait that every problem has.

use super::decision::Decision;
use super::enclosures::Enclosures;
use super::error::Error;
use super::interval::Interval;
use super::minimizers::{Cover, Minimizers};
use super::options::Options;
use super::sizes::Attempt;
use super::solution::Solution;
use super::witness::Witness;
use crate::trusted::arith::mode;
use crate::trusted::engine::definition::{Code, Definition, Instance};
use crate::trusted::engine::{Outcome, cover, prove, solve, verify};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What [`problem!`](crate::problem) implements for the runtime. It may change in any release.
pub trait Generated {
    /// The problem at its sizes, for any values of its parameters.
    ///
    /// # Errors
    /// If the sizes are unusable.
    fn verimin_definition(&self) -> Result<Arc<Definition>, Error> {
        self.verimin_instance().map(|instance| instance.definition)
    }

    /// The problem, with its parameters' values checked.
    ///
    /// # Errors
    /// If a parameter is unusable.
    fn verimin_instance(&self) -> Result<Instance, Error>;

    /// The same, but a problem with sizes is written out within the limits of these options.
    ///
    /// # Errors
    /// If a parameter is unusable.
    fn verimin_attempt(&self, _options: &Options) -> Result<Attempt, Error> {
        self.verimin_instance().map(Attempt::from)
    }

    /// Code for the problem as written. It is apart from the rest so that a program which never
    /// asks for it does not compile it.
    fn verimin_written_code(&self) -> Option<Code> {
        None
    }
}

/// Writes a problem out, and has `solve` work on it with the time that is left. If a limit comes first, `give_up` gets the
/// result that claims nothing, with an instance that has only names.
fn written_out<R>(
    problem: &impl Generated,
    options: &Options,
    solve: impl FnOnce(Instance, &Options) -> Result<R, Error>,
    give_up: impl FnOnce(Instance, (Outcome, Cover)) -> R,
) -> Result<R, Error> {
    /// Less time than this is not worth a copy of the options.
    const NEGLIGIBLE: Duration = Duration::from_millis(1);
    mode::standard(|| {
        let started = Instant::now();
        let Attempt { instance, stopped } = problem.verimin_attempt(options)?;
        match (stopped, options.time_limit, started.elapsed()) {
            (Some(halt), _, spent) => {
                options.check()?;
                let nothing = cover::unwritten(&instance, options, halt, spent);
                Ok(give_up(instance, nothing))
            }
            (None, Some(limit), spent) if spent > NEGLIGIBLE => {
                solve(instance, &options.clone().time_limit(limit.saturating_sub(spent)))
            }
            _ => solve(instance, options),
        }
    })
}

/// Builds a value with the user's field names from the scalars in order.
pub trait FromScalars<T> {
    /// Takes each scalar from `next`. For a problem with sizes, `lengths` has every dimension of every variable.
    fn from_scalars(count: usize, lengths: &[usize], next: impl FnMut() -> T) -> Self;
}

impl<T> FromScalars<T> for Vec<T> {
    fn from_scalars(count: usize, _: &[usize], next: impl FnMut() -> T) -> Self {
        std::iter::repeat_with(next).take(count).collect()
    }
}

/// Something for each variable of `P`, under the variable's own name.
pub type Vars<P, T = Interval> = <P as Problem>::Vars<T>;

pub(crate) fn named<P: Problem, T: Copy>(scalars: &[T], lengths: &[usize]) -> Vars<P, T> {
    let mut rest = scalars.iter().copied();
    FromScalars::from_scalars(scalars.len(), lengths, || rest.next().expect("there is a value for each variable"))
}

/// An optimisation problem: a type made by [`problem!`](crate::problem), or a [`Model`](crate::Model).
/// It cannot be implemented by hand.
///
/// Wherever a method takes a point or a box as a slice, that has an entry for each scalar variable
/// in the order declared, arrays row by row.
pub trait Problem: Generated + Sized {
    /// A struct with a public field for each declared variable, each a `T` or an array of them,
    /// which is a `Vec` if its length depends on a `size`.
    /// For a [`Model`](crate::Model) it is a `Vec<T>`.
    type Vars<T>: FromScalars<T>;

    /// Bounds the optimum with the default options.
    ///
    /// # Errors
    /// If a parameter is not finite or is out of its range.
    fn solve(&self) -> Result<Solution<Self>, Error> {
        self.solve_with(&Options::new())
    }

    /// Bounds the optimum.
    ///
    /// # Errors
    /// If a parameter or an option is unusable.
    fn solve_with(&self, options: &Options) -> Result<Solution<Self>, Error> {
        let solve = |instance: Instance, options: &Options| {
            instance.warn(options);
            solve::solve(&instance, options).map(|outcome| Solution::new(outcome, instance, options))
        };
        written_out(self, options, solve, |blank, (outcome, _)| Solution::new(outcome, blank, options))
    }

    /// Encloses every global minimiser, with the default options. With no objective, that is every solution.
    ///
    /// # Errors
    /// If a parameter is not finite or is out of its range.
    fn minimizers(&self) -> Result<Minimizers<Self>, Error> {
        self.minimizers_with(&Options::new())
    }

    /// Encloses every global minimiser, or every point within the options' `epsilon` and `delta` of being one.
    ///
    /// # Errors
    /// If a parameter or an option is unusable.
    fn minimizers_with(&self, options: &Options) -> Result<Minimizers<Self>, Error> {
        let result = |instance: Instance, (outcome, cover), options: &Options| {
            Minimizers::new(&instance, Solution::new(outcome, instance.clone(), options), cover)
        };
        let solve = |instance: Instance, options: &Options| {
            instance.warn(options);
            instance.adopt(self.verimin_written_code());
            cover::minimizers(&instance, options).map(|found| result(instance, found, options))
        };
        written_out(self, options, solve, |blank, nothing| result(blank, nothing, options))
    }

    /// Decides the problem's `prove` statement, with the default options.
    ///
    /// ```
    /// use verimin::{Problem, problem};
    /// problem! { Bound { var x in [0, 1]; prove sin(x) <= x + 0.01; } }
    /// assert!(Bound.prove()?.is_proven());
    /// # Ok::<(), verimin::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the problem has no claim, or a parameter is unusable.
    fn prove(&self) -> Result<Decision<Self>, Error> {
        self.prove_with(&Options::new())
    }

    /// Decides the problem's `prove` statement. It stops as soon as the verdict is known.
    ///
    /// # Errors
    /// If the problem has no claim, or a parameter or an option is unusable. Those that relax the problem, save
    /// the search or share it among ranks are.
    fn prove_with(&self, options: &Options) -> Result<Decision<Self>, Error> {
        let decide = |instance: Instance, options: &Options| {
            prove::prove(&instance, options).map(|ruling| Decision::new(ruling, instance, options))
        };
        let give_up = |instance, ((summary, _), _): (Outcome, Cover)| {
            Decision::new(prove::unwritten(summary.status, summary.stats), instance, options)
        };
        written_out(self, options, decide, give_up)
    }

    /// Tries to prove that a feasible point lies near `point`, with the options' `verifiers` and
    /// `relax`. `None` proves nothing.
    ///
    /// # Errors
    /// If the point has the wrong length or is not finite, or a parameter or an option is unusable.
    fn verify_point(&self, point: &[f64], options: &Options) -> Result<Option<Witness<Self>>, Error> {
        mode::standard(|| {
            Ok(verify::verify_point(&self.verimin_instance()?, point, options)?
                .map(|evidence| Witness::new(evidence, options)))
        })
    }

    /// Tries to prove that a feasible point lies in or near a box, with the options' `verifiers` and
    /// `relax`. Miranda's method may extend the box; the witness says where the point is.
    /// `None` proves nothing.
    ///
    /// # Errors
    /// If the box has the wrong length or is empty, or a parameter or an option is unusable.
    fn verify_box(&self, region: &[Interval], options: &Options) -> Result<Option<Witness<Self>>, Error> {
        mode::standard(|| {
            Ok(verify::verify_box(&self.verimin_instance()?, region, options)?
                .map(|evidence| Witness::new(evidence, options)))
        })
    }

    /// A report for people of what presolve and convexity detection found. The wording may change.
    fn explain(&self) -> String {
        mode::standard(|| match self.verimin_definition() {
            Ok(definition) => verimin_symbolic::explain(definition.model(), definition.reduced()),
            Err(error) => format!("the problem cannot be analysed: {error}"),
        })
    }

    /// Calls `body` with the means to bound the problem's functions over given ranges, without a search.
    ///
    /// # Errors
    /// If a parameter is unusable, or `body` fails.
    fn with_enclosures<R>(&self, body: impl FnOnce(&mut Enclosures) -> Result<R, Error>) -> Result<R, Error> {
        Enclosures::lend(&self.verimin_instance()?, self.verimin_written_code(), body)
    }
}
