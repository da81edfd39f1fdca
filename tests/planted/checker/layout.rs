//! A tape with its exact constants, and the value of each of its slots at a point.

use super::real::{Missing, Real, Value};
use verimin::__private::{Binary, Factor, Iv, Kernel, Regularity, Tape, Unary, interpreter};
use verimin_symbolic::model::Sense;
use verimin_symbolic::presolve::Reduced;
use verimin_symbolic::tape::{self, Constant, Instruction, Limits, Op, Step};

pub struct Layout {
    pub tape: Tape,
    constants: Vec<Value>,
}

/// What makes a point infeasible.
#[derive(Clone, Copy, Debug)]
pub enum Breach {
    /// The bounds or the wholeness of this variable of the tape.
    Variable(usize),
    /// The limits of this function.
    Function(usize),
    /// The domain of this slot's operation.
    Domain(usize),
    /// The two forms of this slot, which differ.
    Forms(usize),
}

impl Layout {
    pub fn new(reduced: &Reduced, parameters: &[f64]) -> Layout {
        let (tape, numbers) = tape::lower_exactly(reduced, Sense::Minimize);
        let mut exact = vec![None; tape.constants.len()];
        numbers.into_iter().for_each(|(number, place)| exact[place as usize] = Some(number));
        let mut constants: Vec<Value> = Vec::new();
        for (constant, exact) in tape.constants.iter().zip(exact) {
            constants.push(match (*constant, exact) {
                (_, Some(number)) => Ok(number.into()),
                (Constant::Between(std::f64::consts::PI, _), _) => Ok(Real::pi()),
                (Constant::Between(lo, hi), _) => Real::between(lo, hi),
                (Constant::Parameter(index), _) => {
                    Real::between(parameters[index as usize], parameters[index as usize])
                }
                (Constant::Computed(instruction), _) => execute(&instruction, &constants),
            });
        }
        Layout { tape, constants }
    }

    fn constant(&self, index: u32) -> Result<&Real, Missing> {
        get(&self.constants, index)
    }

    /// Each slot's value at a point in the variables as written.
    pub fn slots(&self, point: &[Real]) -> Vec<Value> {
        let variables = self.tape.variables.iter();
        let mut slots: Vec<Value> = variables.map(|variable| Ok(point[variable.original as usize].clone())).collect();
        for &step in &self.tape.steps {
            slots.push(self.step(step, &slots));
        }
        slots
    }

    fn step(&self, step: Step, slots: &[Value]) -> Value {
        match step {
            Step::Sum(constant, span) => {
                let start = constant.map_or(Ok(Real::ratio(0, 1)), |index| self.constant(index).cloned())?;
                self.tape.terms(span).iter().try_fold(start, |sum, term| {
                    let size = match term.factor {
                        Factor::One => get(slots, term.slot)?.clone(),
                        Factor::Positive(index, _) | Factor::Any(index) => {
                            get(slots, term.slot)? * self.constant(index)?
                        }
                    };
                    Ok(&sum + &if term.negative { -&size } else { size })
                })
            }
            Step::Unary(Unary::Pow(exponent), a) => get(slots, a)?.pow(self.constant(exponent)?),
            Step::Unary(function, a) => unary(function, get(slots, a)?),
            Step::Binary(op, a, b) => binary(op, get(slots, a)?, get(slots, b)?),
            Step::Select(flag, a, b) => get(slots, flag)?.select(get(slots, a)?, get(slots, b)?),
        }
    }

    /// The variables as written, from those that the tape keeps.
    pub fn recover(&self, slots: &[Value]) -> Vec<Value> {
        let program = self.tape.program(Kernel::Recover);
        let mut registers = [&self.constants, &slots[..self.tape.variables.len()]].concat();
        for instruction in &program.code {
            registers.push(execute(instruction, &registers));
        }
        program.outputs.iter().map(|&register| registers[register as usize].clone()).collect()
    }

    /// The objective that the tape minimises.
    pub fn objective<'s>(&self, slots: &'s [Value]) -> Result<&'s Real, Missing> {
        get(slots, self.tape.functions[0].slot)
    }

    /// The first thing that the point with these slots is proven to break.
    pub fn breach(&self, slots: &[Value]) -> Option<Breach> {
        let breaks = |value: &Value, limits: Limits| {
            let [lower, upper] = [limits.lower, limits.upper].map(|end| self.constant(end?).ok());
            value.as_ref().is_ok_and(|value| {
                lower.is_some_and(|end| !end.may_be_at_most(value))
                    || upper.is_some_and(|end| !value.may_be_at_most(end))
            })
        };
        let mut variables = self.tape.variables.iter().zip(slots);
        let variable = variables.position(|(variable, value)| {
            breaks(value, variable.limits) || (variable.integer && value.as_ref().is_ok_and(|x| !x.may_be_whole()))
        });
        let differs = |step: &Step| {
            let &Step::Binary(Binary::Same, a, b) = step else { return false };
            matches!((get(slots, a), get(slots, b)), (Ok(a), Ok(b)) if !a.may_equal(b))
        };
        let mut functions = self.tape.functions.iter();
        (variable.map(Breach::Variable))
            .or_else(|| slots.iter().position(|value| *value == Err(Missing::Undefined)).map(Breach::Domain))
            .or_else(|| {
                self.tape.steps.iter().position(differs).map(|at| Breach::Forms(self.tape.variables.len() + at))
            })
            .or_else(|| functions.position(|one| breaks(&slots[one.slot as usize], one.limits)).map(Breach::Function))
    }

    /// A slot, for a message.
    pub fn describe(&self, slot: usize) -> String {
        match slot.checked_sub(self.tape.variables.len()) {
            None => format!("slot {slot} (variable {} as written)", self.tape.variables[slot].original),
            Some(_) if slot == self.tape.functions[0].slot as usize => format!("slot {slot} (the objective)"),
            Some(step) => format!("slot {slot} ({:?})", self.tape.steps[step]),
        }
    }
}

fn get(values: &[Value], index: u32) -> Result<&Real, Missing> {
    values[index as usize].as_ref().map_err(|missing| *missing)
}

/// For an operation that [`Real`] lacks, the solver's own enclosure.
fn enclosed(operation: impl FnOnce(&mut Regularity) -> Iv) -> Value {
    let mut seen = Regularity::Differentiable;
    let range = operation(&mut seen);
    if seen == Regularity::Undefined { Err(Missing::Undefined) } else { Real::between(range.lo(), range.hi()) }
}

fn unary(function: Unary, x: &Real) -> Value {
    let known = match function {
        Unary::Powi(exponent) => Some(x.powi(exponent)),
        Unary::Call(function) => x.call(function),
        _ => None,
    };
    known.unwrap_or_else(|| enclosed(|seen| interpreter::unary(function, x.outer(), Iv::ONE, seen)))
}

fn binary(op: Binary, a: &Real, b: &Real) -> Value {
    #[allow(unreachable_patterns)]
    match op {
        Binary::Mul => Ok(a * b),
        Binary::Div => Ok(a * &b.reciprocal()?),
        Binary::Pow => a.pow(b),
        Binary::WholePow | Binary::RoundedPow if b.may_be_whole() => a.powi(b.nearest().round() as i32),
        Binary::Atan2 => a.atan2(b),
        Binary::Min => Ok(a.min(b)),
        Binary::Max => Ok(a.max(b)),
        Binary::Same => Ok(a.clone()),
        Binary::Less => a.less(b),
        Binary::Equal => a.equal(b),
        _ => enclosed(|seen| interpreter::binary(op, a.outer(), b.outer(), seen)),
    }
}

fn execute(instruction: &Instruction, registers: &[Value]) -> Value {
    let (a, b) = (get(registers, instruction.a)?, get(registers, instruction.b)?);
    match instruction.op {
        Op::Add => Ok(a + b),
        Op::Sub => Ok(a + &-b),
        Op::Neg => Ok(-a),
        Op::Scale => Ok(a * b),
        Op::Square => a.powi(2),
        Op::Powi(exponent) => a.powi(exponent),
        Op::Call(function) => unary(Unary::Call(function), a),
        Op::Binary(op) => binary(op, a, b),
        Op::Select(flag) => get(registers, flag)?.select(a, b),
        // The rest serve derivatives.
        _ => Err(Missing::Unsure),
    }
}
