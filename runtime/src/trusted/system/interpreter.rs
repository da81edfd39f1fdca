//! Runs a tape's programs and steps one at a time.

use super::{Kernel, Sweep, Tape};
use crate::trusted::arith::{Enclosure, Iv, Regularity, Scalar, slope};
use verimin_symbolic::tape::{Binary, Constant, Instruction, Op, Step, Unary};

/// What a program needs of a number beyond [`Scalar`].
pub trait Operand: Scalar {
    /// A finite double.
    fn exactly(value: f64) -> Self;

    /// An enclosure of the function's difference quotients between `x` and the centre `c`, given its
    /// values on both and its derivative on `x`. The derivative always is one.
    fn slope(_function: Unary, _x: Self, _c: Self, [_, _, derivative]: [Self; 3]) -> Self {
        derivative
    }
}

impl Operand for f64 {
    fn exactly(value: f64) -> f64 {
        value
    }
}

impl Operand for Iv {
    fn exactly(value: f64) -> Iv {
        Iv::point(value)
    }

    fn slope(function: Unary, x: Iv, c: Iv, [fx, fc, derivative]: [Iv; 3]) -> Iv {
        // Rounding can leave a centre's enclosure a little outside the box's.
        let Some(c) = c.meet(x) else { return derivative };
        match function {
            Unary::Powi(exponent) => slope::powi(exponent, x, fx, c, fc, derivative),
            Unary::Call(function) => slope::call(function, x, fx, c, fc, derivative),
            Unary::Pow(_) => derivative,
        }
    }
}

impl Operand for crate::trusted::arith::Tight {
    fn exactly(value: f64) -> Self {
        Self::between(value, value)
    }
}

#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
impl Operand for crate::trusted::arith::Referee {
    fn exactly(value: f64) -> Self {
        Self::between(value, value)
    }
}

/// A function of one operand. Only a general power reads `exponent`.
#[inline(always)]
pub fn unary<T: Scalar>(function: Unary, x: T, exponent: T, seen: &mut Regularity) -> T {
    match function {
        Unary::Powi(2) => x.square(),
        Unary::Powi(exponent) => x.powi(exponent, seen),
        Unary::Pow(_) => x.pow(exponent, seen),
        Unary::Call(function) => x.call(function, seen),
    }
}

/// A function of two operands.
#[inline(always)]
pub fn binary<T: Scalar>(op: Binary, a: T, b: T, seen: &mut Regularity) -> T {
    match op {
        Binary::Mul => a * b,
        Binary::Div => a.divide(b, seen),
        Binary::Pow => a.pow(b, seen),
        Binary::WholePow => a.rounded_pow(b.if_whole(seen), seen),
        Binary::RoundedPow => a.rounded_pow(b, seen),
        Binary::Atan2 => a.atan2(b, seen),
        Binary::Min => a.minimum(b, seen),
        Binary::Max => a.maximum(b, seen),
        Binary::Same => a.same(b),
        Binary::Less => a.less(b, seen),
        Binary::Equal => a.equal(b, seen),
    }
}

#[inline(always)]
fn execute<T: Operand>(instruction: &Instruction, registers: &[T], seen: &mut Regularity) -> T {
    let (a, b) = (registers[instruction.a as usize], registers[instruction.b as usize]);
    let mut ignored = Regularity::Differentiable;
    let seen = if instruction.checked { seen } else { &mut ignored };
    match instruction.op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Neg => -a,
        Op::Scale => a.scale(b),
        Op::Square => a.square(),
        Op::Powi(exponent) => a.powi(exponent, seen),
        Op::Call(function) => a.call(function, seen),
        Op::Binary(op) => binary(op, a, b, seen),
        Op::Select(flag) => registers[flag as usize].select(a, b, seen),
        Op::Sign => a.sign(),
        Op::Round => a.nearest_whole(),
        Op::Slope(function, more) => T::slope(function, a, b, more.map(|index| registers[index as usize])),
    }
}

/// Encloses the tape's constants. A constant has no kinks, so one that is defined is `Differentiable`.
pub fn constants<T: Operand + Enclosure>(tape: &Tape, parameters: &[f64]) -> (Vec<T>, Regularity) {
    let mut seen = Regularity::Differentiable;
    let mut values = Vec::with_capacity(tape.constants.len());
    for constant in &tape.constants {
        values.push(match constant {
            Constant::Between(lo, hi) => T::between(*lo, *hi),
            Constant::Parameter(index) => T::exactly(parameters[*index as usize]),
            Constant::Computed(instruction) => execute(instruction, &values, &mut seen),
        });
    }
    (values, if seen >= Regularity::Defined { Regularity::Differentiable } else { seen })
}

/// Runs a kernel's program.
pub fn run<T: Operand>(tape: &Tape, kernel: Kernel, registers: &mut [T], outputs: &mut [T]) -> Regularity {
    run_with(tape, kernel, registers, outputs, |_, _, _, _| 0)
}

/// Generated code that is given some instructions, the registers and the place of the first result. It does as many of
/// the instructions as it has code for, exactly as the interpreter would, and returns their number.
pub type Loops<T> = fn(&[Instruction], &mut [T], usize, &mut Regularity) -> usize;

/// A kind of number that loops are generated for. The interpreter around them is compiled once, here.
pub trait Looped: Sized {
    /// Runs a kernel's program, with the help of generated code.
    fn run(tape: &Tape, kernel: Kernel, registers: &mut [Self], outputs: &mut [Self], loops: Loops<Self>)
    -> Regularity;
}

impl Looped for f64 {
    fn run(tape: &Tape, kernel: Kernel, registers: &mut [f64], outputs: &mut [f64], loops: Loops<f64>) -> Regularity {
        run_with(tape, kernel, registers, outputs, loops)
    }
}

impl Looped for Iv {
    fn run(tape: &Tape, kernel: Kernel, registers: &mut [Iv], outputs: &mut [Iv], loops: Loops<Iv>) -> Regularity {
        run_with(tape, kernel, registers, outputs, loops)
    }
}

#[inline(always)]
fn run_with<T: Operand>(
    tape: &Tape,
    kernel: Kernel,
    registers: &mut [T],
    outputs: &mut [T],
    loops: impl Fn(&[Instruction], &mut [T], usize, &mut Regularity) -> usize,
) -> Regularity {
    let program = tape.program(kernel);
    let (mut code, mut place) = (&program.code[..], tape.constants.len() + program.inputs as usize);
    let mut seen = Regularity::Differentiable;
    while let Some(instruction) = code.first() {
        let done = loops(code, registers, place, &mut seen);
        if done == 0 {
            registers[place] = execute(instruction, registers, &mut seen);
        }
        (code, place) = (&code[done.max(1)..], place + done.max(1));
    }
    for (output, &register) in outputs.iter_mut().zip(&program.outputs) {
        *output = registers[register as usize];
    }
    seen
}

/// The forward half of propagation.
pub fn forward(tape: &Tape, sweep: &mut Sweep) -> Option<()> {
    let mut pass = sweep.pass();
    for (&step, slot) in tape.steps.iter().zip(tape.variables.len() as u32..) {
        match step {
            Step::Sum(constant, span) => pass.forward_sum(slot, constant, tape.terms(span))?,
            Step::Unary(function, a) => pass.forward_unary(slot, function, a)?,
            Step::Binary(op, a, b) => pass.forward_binary(slot, op, a, b)?,
            Step::Select(flag, a, b) => pass.forward_select(slot, flag, a, b)?,
        }
    }
    Some(())
}

/// The backward half of propagation.
pub fn backward(tape: &Tape, sweep: &mut Sweep) -> Option<()> {
    let mut pass = sweep.pass();
    for (&step, slot) in tape.steps.iter().zip(tape.variables.len() as u32..tape.slots() as u32).rev() {
        match step {
            Step::Sum(constant, span) => pass.backward_sum(slot, constant, tape.terms(span))?,
            Step::Unary(function, a) => pass.backward_unary(slot, function, a)?,
            Step::Binary(op, a, b) => pass.backward_binary(slot, op, a, b)?,
            Step::Select(flag, a, b) => pass.backward_select(slot, flag, a, b)?,
        }
    }
    Some(())
}
