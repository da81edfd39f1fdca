//! Runs a system's kernels in one kind of number, in storage that is allocated once.

use super::interpreter::{self, Operand};
use super::{Kernel, System};
use crate::trusted::arith::{Iv, Regularity};

/// A kind of number that kernels run in. Doubles and [`Iv`] use the system's own kernels. The
/// others always use the interpreter, and so are independent of generated code.
pub trait Number: Operand {
    /// The tape's constants, and what is proven of their being defined.
    fn constants(system: &System) -> (Vec<Self>, Regularity);
    /// Runs a kernel.
    fn run(system: &System, kernel: Kernel, registers: &mut [Self], outputs: &mut [Self]) -> Regularity;
}

impl Number for f64 {
    fn constants(system: &System) -> (Vec<f64>, Regularity) {
        (system.constants.iter().map(|constant| constant.mid()).collect(), Regularity::Unknown)
    }

    fn run(system: &System, kernel: Kernel, registers: &mut [f64], outputs: &mut [f64]) -> Regularity {
        system.kernels.point(system.tape, kernel, registers, outputs);
        Regularity::Unknown
    }
}

impl Number for Iv {
    fn constants(system: &System) -> (Vec<Iv>, Regularity) {
        (system.constants.clone(), system.regularity)
    }

    fn run(system: &System, kernel: Kernel, registers: &mut [Iv], outputs: &mut [Iv]) -> Regularity {
        system.kernels.interval(system.tape, kernel, registers, outputs)
    }
}

macro_rules! interpreted {
    ($kind:ty) => {
        impl Number for $kind {
            fn constants(system: &System) -> (Vec<Self>, Regularity) {
                interpreter::constants(system.tape, system.parameters)
            }

            fn run(system: &System, kernel: Kernel, registers: &mut [Self], outputs: &mut [Self]) -> Regularity {
                interpreter::run(system.tape, kernel, registers, outputs)
            }
        }
    };
}

interpreted!(crate::trusted::arith::Tight);
#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
interpreted!(crate::trusted::arith::Referee);

/// Evaluates a system. Each `eval_` method replaces the results that it names, and on intervals
/// returns what is proven about all the functions on the box.
pub struct Evaluator<'a, T> {
    system: &'a System<'a>,
    registers: Vec<T>,
    regularity: Regularity,
    /// The values on the centre come first, so that the values and the Jacobian of both
    /// derivative kernels land in the same place.
    outputs: Vec<T>,
    hessian: Vec<T>,
}

impl<'a, T: Number> Evaluator<'a, T> {
    /// An evaluator with storage of its own.
    pub fn new(system: &'a System<'a>) -> Self {
        let (registers, regularity) = T::constants(system);
        let outputs = vec![T::exactly(0.0); 2 * system.functions() + system.tape.columns.len()];
        Evaluator { system, registers, regularity, outputs, hessian: Vec::new() }
    }

    /// The system.
    pub fn system(&self) -> &'a System<'a> {
        self.system
    }

    fn load(&mut self, kernel: Kernel, first: &[T], second: &[T]) {
        let (start, program) = (self.system.tape.constants.len(), self.system.tape.program(kernel));
        assert_eq!(first.len() + second.len(), program.inputs as usize);
        let needed = start + program.inputs as usize + program.code.len();
        if self.registers.len() < needed {
            self.registers.resize(needed, T::exactly(0.0));
        }
        let (head, tail) = self.registers[start..].split_at_mut(first.len());
        head.copy_from_slice(first);
        tail[..second.len()].copy_from_slice(second);
    }

    fn run(&mut self, kernel: Kernel, outputs: std::ops::Range<usize>) -> Regularity {
        T::run(self.system, kernel, &mut self.registers, &mut self.outputs[outputs]).min(self.regularity)
    }

    /// Computes the values. On intervals they enclose each function wherever it is defined.
    pub fn eval_values(&mut self, x: &[T]) -> Regularity {
        let count = self.system.functions();
        self.load(Kernel::Values, x, &[]);
        self.run(Kernel::Values, count..2 * count)
    }

    /// Computes the values and the Jacobian. On a box where the functions are `Continuous`,
    /// `g(x) - g(y) = s · (x - y)` for some `s` in the row of `g`, for any two points of the box.
    pub fn eval_gradients(&mut self, x: &[T]) -> Regularity {
        self.load(Kernel::Gradients, x, &[]);
        self.run(Kernel::Gradients, self.system.functions()..self.outputs.len())
    }

    /// Computes the values, the values on `centre`, and slopes in the Jacobian's place. If `centre`
    /// lies within `x` and the functions are `Continuous`, then for each point `p` of `x` and `c` of
    /// `centre`, `g(p) - g(c) = s · (p - c)` for some `s` in the row of `g`.
    pub fn eval_slopes(&mut self, x: &[T], centre: &[T]) -> Regularity {
        if self.system.tape.program(Kernel::Slopes).outputs.is_empty() {
            // The tape has no program for slopes, and the derivatives on the box enclose them.
            self.load(Kernel::Values, centre, &[]);
            self.run(Kernel::Values, 0..self.system.functions());
            return self.eval_gradients(x);
        }
        self.load(Kernel::Slopes, x, centre);
        self.run(Kernel::Slopes, 0..self.outputs.len())
    }

    /// Computes the Hessian of the weighted sum of the functions, which holds where they are
    /// `Differentiable`. A tape without a Hessian gives no entries and `Unknown`.
    pub fn eval_hessian(&mut self, x: &[T], weights: &[T]) -> Regularity {
        if !self.system.tape.has_hessian {
            return Regularity::Unknown;
        }
        self.load(Kernel::Hessian, x, weights);
        self.hessian.resize(self.system.tape.hessian_entries.len(), T::exactly(0.0));
        T::run(self.system, Kernel::Hessian, &mut self.registers, &mut self.hessian).min(self.regularity)
    }

    /// The variables of the problem as written, at the feasible points of `x`.
    pub fn recover(&mut self, x: &[T]) -> Vec<T> {
        self.load(Kernel::Recover, x, &[]);
        let mut written = vec![T::exactly(0.0); self.system.tape.program(Kernel::Recover).outputs.len()];
        T::run(self.system, Kernel::Recover, &mut self.registers, &mut written);
        written
    }

    /// The functions' values, the objective first.
    pub fn values(&self) -> &[T] {
        let count = self.system.functions();
        &self.outputs[count..2 * count]
    }

    /// The functions' values on the centre of the last slopes.
    pub fn centre_values(&self) -> &[T] {
        &self.outputs[..self.system.functions()]
    }

    /// The entries of the Jacobian or of the slopes, laid out as `Tape::columns`.
    pub fn jacobian(&self) -> &[T] {
        &self.outputs[2 * self.system.functions()..]
    }

    /// One function's row of the Jacobian or of the slopes: its variables and their entries.
    pub fn row(&self, function: usize) -> impl Iterator<Item = (usize, T)> + Clone + '_ {
        let span = self.system.tape.row(function);
        let columns = self.system.tape.columns[span.clone()].iter().map(|&column| column as usize);
        columns.zip(self.jacobian()[span].iter().copied())
    }

    /// The Hessian's entries, laid out as `Tape::hessian_entries`.
    pub fn hessian(&self) -> &[T] {
        &self.hessian
    }
}
