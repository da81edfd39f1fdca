//! The tape: a problem laid out for evaluation, in doubles and indices only.
//!
//! It has two views of the same functions. The [`Step`]s are the graph itself, a *slot* to a node,
//! which propagation and relaxation walk. The [`Program`]s are straight-line code for values and
//! derivatives, which the macro prints as Rust and the interpreter runs as they are.

mod builder;
mod derive;
mod lower;
mod rules;

use crate::function::derivative::Smooth;
use crate::graph::Func;
use crate::presolve::Curvature;
pub use lower::{lower, lower_exactly, lower_gradients, lower_values};
use serde::{Deserialize, Serialize};

/// A problem to minimise, ready to be evaluated.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tape {
    /// What does not depend on a variable, computed once for each solve.
    pub constants: Vec<Constant>,
    /// The declared range of each parameter.
    pub parameters: Vec<(f64, f64)>,
    /// The variables, which fill the first slots.
    pub variables: Vec<Variable>,
    /// The operations, which fill the slots after the variables.
    pub steps: Vec<Step>,
    /// The terms of all sums.
    pub terms: Vec<Term>,
    /// The objective, then the constraints.
    pub functions: Vec<Function>,
    /// Where each function's entries start in `columns`, and where the last one's end.
    pub row_starts: Vec<u32>,
    /// The variable of each Jacobian entry, ascending within a function.
    pub columns: Vec<u32>,
    /// The row and column of each Hessian entry, with row >= column, sorted.
    pub hessian_entries: Vec<(u32, u32)>,
    /// Whether there is a Hessian program: one that is far larger than the problem is left out.
    pub has_hessian: bool,
    /// The programs, in the order of [`Kernel::ALL`].
    pub programs: [Program; 5],
    /// Whether the problem is a maximisation, so that this objective is the written one negated.
    pub negated: bool,
    /// Whether presolve proved that no point is feasible.
    pub infeasible: bool,
    /// A variable whose best value follows from the others by evaluation.
    pub epigraph: Option<u32>,
}

/// The programs of a tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// From the variables to the functions' values.
    Values,
    /// From the variables to the values, then the Jacobian's entries.
    Gradients,
    /// From a box, then a centre within it, to the values on the centre, the values on the box,
    /// and the slopes in the Jacobian's layout. For intervals only. A very long sum over data has none.
    Slopes,
    /// From the variables, then a weight for each function, to the weighted sum's Hessian entries.
    Hessian,
    /// From the variables to the variables of the problem as written.
    Recover,
}

impl Kernel {
    /// Every kernel.
    pub const ALL: [Kernel; 5] = [Kernel::Values, Kernel::Gradients, Kernel::Slopes, Kernel::Hessian, Kernel::Recover];
}

impl Tape {
    /// The program of a kernel.
    #[inline]
    pub fn program(&self, kernel: Kernel) -> &Program {
        &self.programs[kernel as usize]
    }

    /// The number of slots.
    #[inline]
    pub fn slots(&self) -> usize {
        self.variables.len() + self.steps.len()
    }

    /// The places of a function's entries in the Jacobian.
    #[inline]
    pub fn row(&self, function: usize) -> std::ops::Range<usize> {
        self.row_starts[function] as usize..self.row_starts[function + 1] as usize
    }

    /// The terms of a sum.
    #[inline]
    pub fn terms(&self, span: Span) -> &[Term] {
        &self.terms[span.start as usize..span.end as usize]
    }

    /// The slots that a step reads.
    #[inline]
    pub fn operands(&self, step: Step) -> impl Iterator<Item = usize> + '_ {
        let (few, terms) = match step {
            Step::Sum(_, span) => ([None; 3], self.terms(span)),
            Step::Unary(_, a) => ([Some(a), None, None], &[][..]),
            Step::Binary(_, a, b) => ([Some(a), Some(b), None], &[][..]),
            Step::Select(flag, a, b) => ([Some(flag), Some(a), Some(b)], &[][..]),
        };
        few.into_iter().flatten().chain(terms.iter().map(|term| term.slot)).map(|slot| slot as usize)
    }
}

/// One entry of the constant table.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Constant {
    /// A real number between these two doubles.
    Between(f64, f64),
    /// A parameter's value.
    Parameter(u32),
    /// An operation on earlier constants.
    Computed(Instruction),
}

/// The constants that limit a variable or a constraint.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Limits {
    /// The lower limit, if any. It is the same constant as the upper one only in an equation.
    pub lower: Option<u32>,
    /// The upper limit, if any.
    pub upper: Option<u32>,
}

/// A variable.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Variable {
    /// Its bounds.
    pub limits: Limits,
    /// Whether it takes whole values only.
    pub integer: bool,
    /// Whether it belongs to the convex subspace.
    pub convex: bool,
    /// Which variable of the problem as written it is.
    pub original: u32,
}

/// The objective or a constraint.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Function {
    /// The slot of its value.
    pub slot: u32,
    /// Its limits: none for the objective.
    pub limits: Limits,
    /// Its curvature over the variables' bounds.
    pub curvature: Curvature,
}

/// How a slot follows from earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Step {
    /// A constant, unless it is zero, plus some terms.
    Sum(Option<u32>, Span),
    /// A function of one slot.
    Unary(Unary, u32),
    /// A function of two slots.
    Binary(Binary, u32, u32),
    /// The second slot where the first is above 1/2, and otherwise the third. The first is 0 or 1 at
    /// every feasible point.
    Select(u32, u32, u32),
}

impl Step {
    /// Whether its value is a whole number that jumps as its operands move: a comparison or a rounding.
    #[inline]
    pub fn is_switch(self) -> bool {
        match self {
            Step::Unary(Unary::Call(function), _) => function.facts().jumps(),
            Step::Binary(op, ..) => matches!(op, Binary::Less | Binary::Equal),
            _ => false,
        }
    }
}

/// A run of [`Tape::terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

/// A function of one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Unary {
    /// A whole power.
    Powi(i32),
    /// Any other power, whose exponent is this constant.
    Pow(u32),
    /// A named function.
    Call(Func),
}

/// A function of two slots, with the meaning of the graph's node of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Binary {
    Mul,
    Div,
    Pow,
    WholePow,
    /// A power whose exponent is rounded to the nearest whole number. It stands for `WholePow` where
    /// the exponent is whole at every feasible point, and unlike that is smooth about such a point.
    RoundedPow,
    Atan2,
    Min,
    Max,
    Same,
    Less,
    Equal,
}

impl Binary {
    /// The operator, if it is smooth inside its domain.
    #[inline]
    pub fn smooth(self) -> Option<Smooth> {
        match self {
            Binary::Mul => Some(Smooth::Mul),
            Binary::Div => Some(Smooth::Div),
            Binary::Pow => Some(Smooth::Pow),
            Binary::Atan2 => Some(Smooth::Atan2),
            Binary::WholePow | Binary::RoundedPow | Binary::Min | Binary::Max | Binary::Same => None,
            Binary::Less | Binary::Equal => None,
        }
    }
}

/// A coefficient times a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Term {
    /// The slot.
    pub slot: u32,
    /// Whether the term is subtracted.
    pub negative: bool,
    /// What multiplies the slot.
    pub factor: Factor,
}

/// A term's coefficient, less its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Factor {
    /// One.
    One,
    /// A constant and its reciprocal, each between two positive normal doubles.
    Positive(u32, u32),
    /// A constant that may be anything.
    Any(u32),
}

/// Straight-line code. Its registers are the tape's constants, then its inputs, then the result
/// of each instruction.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    /// The number of inputs.
    pub inputs: u32,
    /// The instructions.
    pub code: Vec<Instruction>,
    /// The register of each output.
    pub outputs: Vec<u32>,
}

/// One operation on registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Instruction<R = u32> {
    /// The operation.
    pub op: Op<R>,
    /// Its first operand.
    pub a: R,
    /// Its second operand, or the first again.
    pub b: R,
    /// Whether it is part of the problem, so that its domain and its kinks count. Those that only
    /// serve a derivative do not.
    pub checked: bool,
}

/// An instruction's operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Op<R = u32> {
    Add,
    Sub,
    Neg,
    /// A product whose second operand lies between two positive normal doubles.
    Scale,
    Square,
    Powi(i32),
    Call(Func),
    Binary(Binary),
    /// The subdifferential of `abs`.
    Sign,
    /// The nearest whole number.
    Round,
    /// The slope of a function between the operands, a box and a centre. The registers hold its
    /// values on both, and its derivative on the box.
    Slope(Unary, [R; 3]),
    /// The first operand where this register is above 1/2, and otherwise the second.
    Select(R),
}

impl<R> Op<R> {
    /// The same operation, with each register that it names replaced.
    pub fn map<S>(self, mut new: impl FnMut(R) -> S) -> Op<S> {
        match self {
            Op::Add => Op::Add,
            Op::Sub => Op::Sub,
            Op::Neg => Op::Neg,
            Op::Scale => Op::Scale,
            Op::Square => Op::Square,
            Op::Powi(exponent) => Op::Powi(exponent),
            Op::Call(function) => Op::Call(function),
            Op::Binary(binary) => Op::Binary(binary),
            Op::Sign => Op::Sign,
            Op::Round => Op::Round,
            Op::Slope(function, more) => Op::Slope(function, more.map(new)),
            Op::Select(flag) => Op::Select(new(flag)),
        }
    }
}

impl<R: Copy> Instruction<R> {
    /// The same instruction, with each of its [`operands`](Self::operands) replaced in turn.
    pub fn map<S>(&self, mut new: impl FnMut(R) -> S) -> Instruction<S> {
        Instruction { a: new(self.a), b: new(self.b), op: self.op.map(new), checked: self.checked }
    }

    /// The registers that it reads.
    pub fn operands(&self) -> impl Iterator<Item = R> {
        let more = if let Op::Slope(_, more) = self.op { Some(more) } else { None };
        let flag = if let Op::Select(flag) = self.op { Some(flag) } else { None };
        [self.a, self.b].into_iter().chain(more.into_iter().flatten()).chain(flag)
    }
}
