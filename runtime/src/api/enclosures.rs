//! The interval kernels of the problem as written, for use without the search.

use super::error::{Error, ErrorKind};
use super::interval::Interval;
use crate::trusted::arith::{Iv, Regularity, mode};
use crate::trusted::engine::definition::{Code, Instance};
use crate::trusted::system::Evaluator;

/// Encloses a problem's functions and their derivatives over boxes, without allocating.
///
/// Function 0 is the objective, and the constraints follow in the order written. A constraint's
/// function is its side that is not a number, or else its left side less its right.
///
/// ```
/// use verimin::{Interval, Problem, Regularity, problem};
/// problem! { Root { var x in [0, 9]; minimize sqrt(x); } }
///
/// Root.with_enclosures(|kernels| {
///     assert_eq!(kernels.gradients(&[Interval::new(1.0, 4.0)])?, Regularity::Differentiable);
///     assert!(kernels.value(0).contains(1.5) && kernels.derivative(0, 0).contains(0.3));
///     assert_eq!(kernels.values(&[Interval::new(-1.0, 4.0)])?, Regularity::Unknown);
///     Ok(())
/// })?;
/// # Ok::<(), verimin::Error>(())
/// ```
pub struct Enclosures<'a> {
    evaluator: Evaluator<'a, Iv>,
    region: Vec<Iv>,
    centre: Vec<Iv>,
    /// Whether the last kernel gave values, and derivatives that hold.
    has_values: bool,
    has_derivatives: bool,
}

pub(crate) fn load(what: &str, region: &[Interval], count: usize, into: &mut Vec<Iv>) -> Result<(), Error> {
    Instance::check_length(what, region.len(), count)?;
    into.clear();
    for (index, range) in region.iter().enumerate() {
        into.push(
            range
                .kernel()
                .ok_or_else(|| Error::new(ErrorKind::Argument, format!("entry {index} of {what} is empty")))?,
        );
    }
    Ok(())
}

impl Enclosures<'_> {
    pub(crate) fn lend<R>(instance: &Instance, code: Option<Code>, body: impl FnOnce(&mut Enclosures) -> R) -> R {
        mode::standard(|| {
            instance.adopt(code);
            let system = instance.written();
            let evaluator = Evaluator::new(&system);
            let (region, centre) = (Vec::new(), Vec::new());
            let mut kernels = Enclosures { evaluator, region, centre, has_values: false, has_derivatives: false };
            mode::as_caller(|| body(&mut kernels))
        })
    }

    fn load(&mut self, region: &[Interval]) -> Result<(), Error> {
        (self.has_values, self.has_derivatives) = (false, false);
        load("the box", region, self.evaluator.system().variables(), &mut self.region)
    }

    fn note(&mut self, regularity: Regularity, derivatives: bool) -> Regularity {
        (self.has_values, self.has_derivatives) = (true, derivatives && regularity >= Regularity::Continuous);
        regularity
    }

    /// Encloses the functions over a box, and says what is proven of them all there.
    ///
    /// # Errors
    /// If the box has the wrong length or is empty.
    pub fn values(&mut self, region: &[Interval]) -> Result<Regularity, Error> {
        mode::standard(|| {
            self.load(region)?;
            let regularity = self.evaluator.eval_values(&self.region);
            Ok(self.note(regularity, false))
        })
    }

    /// Encloses the functions and their gradients over a box. Across a kink, a gradient's enclosure
    /// holds the one-sided derivatives.
    ///
    /// # Errors
    /// If the box has the wrong length or is empty.
    pub fn gradients(&mut self, region: &[Interval]) -> Result<Regularity, Error> {
        mode::standard(|| {
            self.load(region)?;
            let regularity = self.evaluator.eval_gradients(&self.region);
            Ok(self.note(regularity, true))
        })
    }

    /// Encloses the functions over a box, and their slopes about `centre`, a point or a box within
    /// it: `f(x) - f(c) = s · (x - c)` for some `s` in the slopes, for each `x` and `c`.
    ///
    /// # Errors
    /// If a box has the wrong length or is empty, or the centre is not within the box.
    pub fn slopes(&mut self, region: &[Interval], centre: &[Interval]) -> Result<Regularity, Error> {
        mode::standard(|| {
            self.load(region)?;
            load("the centre", centre, region.len(), &mut self.centre)?;
            if let Some(index) = self.centre.iter().zip(&self.region).position(|(inner, outer)| !inner.subset(*outer)) {
                return Err(Error::new(
                    ErrorKind::Argument,
                    format!("entry {index} of the centre is not within the box"),
                ));
            }
            let regularity = self.evaluator.eval_slopes(&self.region, &self.centre);
            Ok(self.note(regularity, true))
        })
    }

    /// The number of functions.
    #[must_use]
    pub fn functions(&self) -> usize {
        self.evaluator.system().functions()
    }

    /// The number of scalar variables.
    #[must_use]
    pub fn variables(&self) -> usize {
        self.evaluator.system().variables()
    }

    fn signed(&self, function: usize, range: Option<Iv>) -> Interval {
        mode::standard(|| {
            let range = range.unwrap_or(Iv::ENTIRE);
            Interval::from_kernel(if function == 0 && self.evaluator.system().tape.negated { -range } else { range })
        })
    }

    /// A function's values at the points of the last box where it is defined. The whole line if
    /// nothing is known: before the first box, or for a function that does not exist.
    #[must_use]
    pub fn value(&self, function: usize) -> Interval {
        self.signed(function, self.evaluator.values().get(function).copied().filter(|_| self.has_values))
    }

    /// An entry of a function's gradient or slopes on the last box. The whole line if nothing is
    /// known, as when the functions are not proven continuous there.
    #[must_use]
    pub fn derivative(&self, function: usize, variable: usize) -> Interval {
        let system = self.evaluator.system();
        let known = self.has_derivatives && function < system.functions() && variable < system.variables();
        let entry = known.then(|| {
            let span = system.tape.row(function);
            let found = system.tape.columns[span.clone()].binary_search(&(variable as u32));
            found.map_or(Iv::ZERO, |offset| self.evaluator.jacobian()[span.start + offset])
        });
        self.signed(function, entry)
    }
}
