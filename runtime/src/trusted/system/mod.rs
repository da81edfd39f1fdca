//! The problem as every other part sees it: a tape, its kernels, and this solve's parameters.

mod evaluator;
pub mod interpreter;
mod sweep;
#[cfg(test)]
mod tests;
pub mod whole;

use crate::trusted::arith::{Enclosure, Iv, Regularity, Tight};
pub use evaluator::{Evaluator, Number};
pub use sweep::Sweep;
use verimin_symbolic::model::Formulation;
use verimin_symbolic::tape::{Binary, Factor, Op, Step, Unary};
pub use verimin_symbolic::tape::{Kernel, Tape};

/// The whole-problem kernels of one tape. Generated code overrides them, and the provided methods
/// are the interpreter.
///
/// `registers` holds the tape's constants, then the kernel's inputs, then room for its results.
pub trait Kernels: Sync {
    /// Runs a kernel in floating point.
    fn point(&self, tape: &Tape, kernel: Kernel, registers: &mut [f64], outputs: &mut [f64]) {
        interpreter::run(tape, kernel, registers, outputs);
    }

    /// Runs a kernel on intervals, and reports on the functions over the box.
    fn interval(&self, tape: &Tape, kernel: Kernel, registers: &mut [Iv], outputs: &mut [Iv]) -> Regularity {
        interpreter::run(tape, kernel, registers, outputs)
    }

    /// Narrows each slot to the image of its operands. `None` proves that there is no solution.
    fn forward(&self, tape: &Tape, sweep: &mut Sweep) -> Option<()> {
        interpreter::forward(tape, sweep)
    }

    /// Narrows each slot's operands to what can give its value. `None` proves that there is no solution.
    fn backward(&self, tape: &Tape, sweep: &mut Sweep) -> Option<()> {
        interpreter::backward(tape, sweep)
    }
}

/// The kernels of any tape, interpreted.
pub struct Interpreter;

impl Kernels for Interpreter {}

/// The limits of a variable or a constraint, which need not be doubles.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// An enclosure of the lower limit, if there is one.
    pub lower: Option<Iv>,
    /// An enclosure of the upper limit, if there is one.
    pub upper: Option<Iv>,
    /// Whether the two are known to be one real number.
    pub equal: bool,
}

impl Limits {
    /// An interval that contains every permitted value. `None` proves that there is none.
    pub fn outer(&self) -> Option<Iv> {
        let lo = self.lower.map_or(f64::NEG_INFINITY, Iv::lo);
        let hi = self.upper.map_or(f64::INFINITY, Iv::hi);
        (lo <= hi).then(|| Iv::new(lo, hi))
    }

    /// Two doubles between which every number is permitted. They may cross.
    pub fn inner(&self) -> (f64, f64) {
        (self.lower.map_or(f64::NEG_INFINITY, Iv::hi), self.upper.map_or(f64::INFINITY, Iv::lo))
    }

    /// Whether every number from `lo` to `hi` is proven to be permitted.
    pub fn permits(&self, (lo, hi): (f64, f64)) -> bool {
        let (least, most) = self.inner();
        least <= lo && hi <= most
    }
}

/// The source of a tape's exact form, which is loaded only if a proof needs it.
pub trait Exact: Sync {
    /// The minimisation that the tape was made from.
    fn formulation(&self) -> &Formulation;
}

impl Exact for Formulation {
    fn formulation(&self) -> &Formulation {
        self
    }
}

/// One problem to minimise, with values for its parameters. Function 0 is the objective.
pub struct System<'a> {
    /// The problem.
    pub tape: &'a Tape,
    /// Its kernels.
    pub kernels: &'a dyn Kernels,
    /// Its exact form.
    pub exact: &'a dyn Exact,
    /// The parameters' values.
    pub parameters: &'a [f64],
    /// An enclosure of each of the tape's constants.
    pub constants: Vec<Iv>,
    /// `Differentiable` if every constant is defined. Every kernel's report includes it.
    pub regularity: Regularity,
    /// The bounds of each variable.
    pub bounds: Vec<Limits>,
    /// The limits of each function: none for the objective.
    pub limits: Vec<Limits>,
    costs: [u64; 5],
}

impl<'a> System<'a> {
    /// Binds a tape to finite values of its parameters.
    pub fn new(tape: &'a Tape, kernels: &'a dyn Kernels, exact: &'a dyn Exact, parameters: &'a [f64]) -> Self {
        let (constants, regularity) = interpreter::constants::<Tight>(tape, parameters);
        let constants: Vec<Iv> = constants.into_iter().map(|c| c.ends()).map(|(lo, hi)| Iv::new(lo, hi)).collect();
        let limits = |ends: verimin_symbolic::tape::Limits| {
            let [lower, upper] = [ends.lower, ends.upper].map(|end| end.map(|index| constants[index as usize]));
            let equal = lower.is_some_and(|value| ends.lower == ends.upper || (value.is_point() && lower == upper));
            Limits { lower, upper, equal }
        };
        let bounds = tape.variables.iter().map(|variable| limits(variable.limits)).collect();
        let limits = tape.functions.iter().map(|function| limits(function.limits)).collect();
        let cost = |op| match op {
            Op::Call(_)
            | Op::Slope(..)
            | Op::Binary(Binary::Pow | Binary::WholePow | Binary::RoundedPow | Binary::Atan2) => 50,
            Op::Powi(_) | Op::Binary(Binary::Div) => 10,
            _ => 3,
        };
        let costs = tape.programs.each_ref().map(|program| {
            program.code.iter().map(|instruction| cost(instruction.op)).sum::<u64>() + program.outputs.len() as u64 + 20
        });
        System { tape, kernels, exact, parameters, constants, regularity, bounds, limits, costs }
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.bounds.len()
    }

    /// The number of functions, the objective included.
    pub fn functions(&self) -> usize {
        self.limits.len()
    }

    /// Whether a variable takes whole values only.
    pub fn is_integer(&self, variable: usize) -> bool {
        self.tape.variables[variable].integer
    }

    /// Whether a slot is an integer variable, a comparison or a rounding, and so takes whole values only.
    pub fn is_whole(&self, slot: usize) -> bool {
        self.step(slot).map_or_else(|| self.is_integer(slot), Step::is_switch)
    }

    /// How a slot follows from earlier ones, unless it is a variable.
    #[inline]
    pub fn step(&self, slot: usize) -> Option<Step> {
        slot.checked_sub(self.variables()).map(|index| self.tape.steps[index])
    }

    /// The slot of the objective.
    #[inline]
    pub fn objective(&self) -> usize {
        self.tape.functions[0].slot as usize
    }

    /// The exponent of a general power, and otherwise 1.
    pub fn exponent(&self, function: Unary) -> Iv {
        if let Unary::Pow(index) = function { self.constants[index as usize] } else { Iv::ONE }
    }

    /// A linear step's constant, and its operands with their coefficients. A choice of two forms
    /// counts as its first.
    pub fn linear_parts(&self, step: Step) -> Option<(Iv, impl Iterator<Item = (usize, Iv)> + Clone + '_)> {
        let (constant, terms, alias) = match step {
            Step::Sum(constant, span) => (constant, self.tape.terms(span), None),
            Step::Binary(Binary::Same, first, _) => (None, &[][..], Some((first as usize, Iv::ONE))),
            _ => return None,
        };
        let parts = terms.iter().map(|term| {
            let size = match term.factor {
                Factor::One => Iv::ONE,
                Factor::Positive(index, _) | Factor::Any(index) => self.constants[index as usize],
            };
            (term.slot as usize, if term.negative { -size } else { size })
        });
        Some((constant.map_or(Iv::ZERO, |index| self.constants[index as usize]), parts.chain(alias)))
    }

    /// Roughly what one run of a kernel costs, in the units that the search budgets in: a unit is
    /// about a floating-point operation with its loads and stores.
    pub fn cost(&self, kernel: Kernel) -> u64 {
        self.costs[kernel as usize]
    }

    /// A box that contains every point within the bounds. `None` proves that there is none.
    pub fn domain(&self) -> Option<Vec<Iv>> {
        let range =
            |(i, bounds): (usize, &Limits)| if self.is_integer(i) { bounds.outer()?.whole() } else { bounds.outer() };
        self.bounds.iter().enumerate().map(range).collect()
    }
}
