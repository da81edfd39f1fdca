//! Writes programs: shares repeated operations, folds exact numbers, and moves whatever depends on
//! no variable into the constant table.

use super::{Binary, Constant, Instruction, Op, Program};
use crate::order::Order;
use crate::rational::{self, Abs, Rational};
use hashbrown::HashMap;

/// Numbers are folded up to this many bits. Past it, their product is left to the run.
const FOLDED_BITS: usize = 4096;
/// The instructions that are listed with a register. Few registers have more, and those go into a hash table.
const READERS: usize = 3;
/// A free place in such a list.
const NO_READER: u32 = u32::MAX;
/// In a [`Draft`], this bit marks a register that is a constant.
const CONSTANT: u32 = 1 << 31;

/// A register, before the size of the constant table is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Reg {
    Constant(u32),
    Input(u32),
    Result(u32),
}

/// An exact multiple of a register, or with none an exact number.
///
/// A register stands for one real number at each point, which is why like terms may cancel.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Value {
    pub factor: Rational,
    pub reg: Option<Reg>,
}

impl Value {
    pub fn number(value: impl Into<Rational>) -> Value {
        Value { factor: value.into(), reg: None }
    }

    pub fn negated(&self) -> Value {
        Value { factor: -&self.factor, reg: self.reg }
    }

    pub fn is_zero(&self) -> bool {
        self.factor.is_zero()
    }
}

impl From<Reg> for Value {
    fn from(reg: Reg) -> Value {
        Value { factor: Rational::ONE, reg: Some(reg) }
    }
}

/// A program whose registers are numbered as if there were no constants, which are marked by [`CONSTANT`].
#[derive(Default)]
pub(super) struct Draft(Program);

/// The constant table, and the program being written.
#[derive(Default)]
pub(super) struct Builder {
    pub constants: Vec<Constant>,
    pub numbers: HashMap<Rational, u32>,
    hoisted: HashMap<Instruction<Reg>, Reg>,
    code: Vec<Instruction<Reg>>,
    /// For each input, and for each result, the first instructions whose later operand it is. A large program
    /// is written several times as fast with these, which are at hand in the cache, as with `known` alone.
    readers: [Vec<[u32; READERS]>; 2],
    /// The other instructions.
    known: HashMap<(Op<Reg>, Reg, Reg), Reg>,
    /// Whether the instructions now written are part of the problem. Those come first in a program.
    pub checked: bool,
}

impl Builder {
    pub fn push_constant(&mut self, constant: Constant) -> Reg {
        self.constants.push(constant);
        Reg::Constant(self.constants.len() as u32 - 1)
    }

    /// The constant that encloses an exact number. Unequal numbers never share one.
    pub fn literal(&mut self, value: &Rational) -> u32 {
        if let Some(&index) = self.numbers.get(value) {
            return index;
        }
        let (lo, hi) = rational::enclose(value);
        self.constants.push(Constant::Between(lo, hi));
        let index = self.constants.len() as u32 - 1;
        self.numbers.insert(value.clone(), index);
        index
    }

    /// Whether a constant lies between two positive normal doubles.
    pub fn is_positive(&self, constant: u32) -> bool {
        matches!(self.constants[constant as usize], Constant::Between(lo, hi) if lo >= f64::MIN_POSITIVE && hi <= f64::MAX)
    }

    /// The constant that holds a value which depends on no variable.
    pub fn constant(&mut self, value: &Value) -> u32 {
        match self.register(value) {
            Reg::Constant(index) => index,
            _ => unreachable!("the value depends on a variable"),
        }
    }

    pub fn emit(&mut self, op: Op<Reg>, a: Reg, b: Reg) -> Reg {
        let instruction = Instruction { op, a, b, checked: self.checked };
        if instruction.operands().all(|reg| matches!(reg, Reg::Constant(_))) {
            if let Some(&reg) = self.hoisted.get(&instruction) {
                return reg;
            }
            let reg = self.push_constant(Constant::Computed(instruction.map(|reg| match reg {
                Reg::Constant(index) | Reg::Input(index) | Reg::Result(index) => index,
            })));
            self.hoisted.insert(instruction, reg);
            return reg;
        }
        let latest = a.max(b);
        if let Reg::Input(index) | Reg::Result(index) = latest {
            let lists = &mut self.readers[usize::from(matches!(latest, Reg::Result(_)))];
            lists.resize(lists.len().max(index as usize + 1), [NO_READER; READERS]);
            for reader in &mut lists[index as usize] {
                if *reader == NO_READER {
                    *reader = self.code.len() as u32;
                    self.code.push(instruction);
                }
                let listed = &self.code[*reader as usize];
                if (listed.op, listed.a, listed.b) == (op, a, b) {
                    return Reg::Result(*reader);
                }
            }
        }
        *self.known.entry((op, a, b)).or_insert_with(|| {
            self.code.push(instruction);
            Reg::Result(self.code.len() as u32 - 1)
        })
    }

    /// A copy of `value` that stands for *some* number of its enclosure, and so cancels with nothing.
    pub fn opaque(&mut self, value: &Value) -> Value {
        let Some(reg) = value.reg else { return value.clone() };
        self.code.push(Instruction { op: Op::Binary(Binary::Same), a: reg, b: reg, checked: false });
        Value { factor: value.factor.clone(), reg: Some(Reg::Result(self.code.len() as u32 - 1)) }
    }

    /// A register that holds the value.
    pub fn register(&mut self, value: &Value) -> Reg {
        match value.reg {
            Some(reg) if !value.is_zero() => {
                let size = self.magnitude(&value.factor, reg);
                if value.factor < Rational::ZERO { self.emit(Op::Neg, size, size) } else { size }
            }
            _ => Reg::Constant(self.literal(&value.factor)),
        }
    }

    /// A register that holds `|factor| * reg`.
    fn magnitude(&mut self, factor: &Rational, reg: Reg) -> Reg {
        let size = factor.clone().abs();
        if size.is_one() {
            return reg;
        }
        if size == Rational::from(2) {
            return self.emit(Op::Add, reg, reg);
        }
        let constant = self.literal(&size);
        let op = if self.is_positive(constant) { Op::Scale } else { Op::Binary(Binary::Mul) };
        self.emit(op, reg, Reg::Constant(constant))
    }

    pub fn unary(&mut self, op: Op<Reg>, a: &Value) -> Value {
        let a = self.register(a);
        self.emit(op, a, a).into()
    }

    pub fn binary(&mut self, op: Binary, a: &Value, b: &Value) -> Value {
        let (a, b) = (self.register(a), self.register(b));
        self.emit(Op::Binary(op), a, b).into()
    }

    pub fn select(&mut self, flag: &Value, a: &Value, b: &Value) -> Value {
        let [flag, a, b] = [flag, a, b].map(|value| self.register(value));
        self.emit(Op::Select(flag), a, b).into()
    }

    /// 0, in a form that intervals enclose loosely as long as `whole` is undecided. As the derivative of
    /// a step that is constant between its jumps, it tells the search what to split.
    pub fn spread(&mut self, whole: &Value) -> Value {
        let other = self.opaque(whole);
        self.sum(vec![whole.clone(), other.negated()])
    }

    pub fn powi(&mut self, a: &Value, exponent: i32) -> Value {
        match exponent {
            0 => Value::number(1),
            1 => a.clone(),
            2 => self.unary(Op::Square, a),
            _ => self.unary(Op::Powi(exponent), a),
        }
    }

    pub fn mul(&mut self, a: &Value, b: &Value) -> Value {
        if a.is_zero() || b.is_zero() {
            return Value::number(0);
        }
        let extreme = a.reg.and(b.reg).is_some() && [a, b].iter().any(|value| rational::is_extreme(&value.factor));
        if extreme || rational::size(&a.factor) + rational::size(&b.factor) > FOLDED_BITS {
            return self.binary(Binary::Mul, a, b);
        }
        let reg = match (a.reg, b.reg) {
            (Some(a), Some(b)) if a == b => Some(self.emit(Op::Square, a, a)),
            (Some(a), Some(b)) => Some(self.emit(Op::Binary(Binary::Mul), a.min(b), a.max(b))),
            (a, b) => a.or(b),
        };
        let factor = match (a.factor.is_one(), b.factor.is_one()) {
            (true, _) => b.factor.clone(),
            (_, true) => a.factor.clone(),
            _ => &a.factor * &b.factor,
        };
        Value { factor, reg }
    }

    /// The sum, with like terms collected.
    pub fn sum(&mut self, mut terms: Vec<Value>) -> Value {
        terms.order_by_key(|term| term.reg);
        terms.dedup_by(|next, kept| {
            let alike = next.reg == kept.reg && rational::size(&kept.factor) <= FOLDED_BITS;
            if alike {
                kept.factor += &next.factor;
            }
            alike
        });
        terms.retain(|term| !term.is_zero());
        if terms.len() <= 1 {
            return terms.pop().unwrap_or(Value::number(0));
        }
        let mut total = self.register(&terms[0]);
        for term in &terms[1..] {
            total = match term.reg {
                Some(reg) => {
                    let size = self.magnitude(&term.factor, reg);
                    self.emit(if term.factor < Rational::ZERO { Op::Sub } else { Op::Add }, total, size)
                }
                None => {
                    let number = self.register(term);
                    self.emit(Op::Add, total, number)
                }
            };
        }
        total.into()
    }

    /// Ends the program, and starts an empty one.
    pub fn take(&mut self, inputs: usize, outputs: &[Value]) -> Draft {
        let outputs: Vec<Reg> = outputs.iter().map(|value| self.register(value)).collect();
        let draft = Draft::new(inputs, &self.code, &outputs);
        self.code.clear();
        self.known.clear();
        self.readers.iter_mut().for_each(Vec::clear);
        draft
    }
}

impl Draft {
    /// Drops the instructions that neither an output nor the report on domains and kinks needs.
    fn new(inputs: usize, code: &[Instruction<Reg>], outputs: &[Reg]) -> Draft {
        assert!(inputs + code.len() < CONSTANT as usize, "a program has too many registers");
        let mut live: Vec<bool> = code.iter().map(|step| step.checked && may_be_irregular(step.op)).collect();
        let mark = |live: &mut [bool], reg| {
            if let Reg::Result(index) = reg {
                live[index as usize] = true;
            }
        };
        outputs.iter().for_each(|&reg| mark(&mut live, reg));
        for (index, instruction) in code.iter().enumerate().rev() {
            if live[index] {
                instruction.operands().for_each(|reg| mark(&mut live, reg));
            }
        }
        let mut next = inputs as u32;
        let mut places = Vec::with_capacity(live.len());
        for &kept in &live {
            places.push(next);
            next += u32::from(kept);
        }
        let place = |reg| match reg {
            Reg::Constant(index) => CONSTANT | index,
            Reg::Input(index) => index,
            Reg::Result(index) => places[index as usize],
        };
        let mut kept = Vec::with_capacity(next as usize - inputs);
        kept.extend(code.iter().zip(&live).filter(|pair| *pair.1).map(|(instruction, _)| instruction.map(place)));
        Draft(Program { inputs: inputs as u32, code: kept, outputs: outputs.iter().copied().map(place).collect() })
    }

    /// Puts the constants before the other registers.
    pub fn finish(self, constants: usize) -> Program {
        let Draft(mut program) = self;
        let place = |reg: u32| if reg & CONSTANT == 0 { constants as u32 + reg } else { reg ^ CONSTANT };
        program.code.iter_mut().for_each(|instruction| *instruction = instruction.map(place));
        program.outputs.iter_mut().for_each(|reg| *reg = place(*reg));
        program
    }
}

fn may_be_irregular(op: Op<Reg>) -> bool {
    match op {
        Op::Powi(exponent) => exponent < 0,
        Op::Call(_) | Op::Select(_) => true,
        Op::Binary(binary) => !matches!(binary, Binary::Mul | Binary::Same),
        Op::Add | Op::Sub | Op::Neg | Op::Scale | Op::Square | Op::Sign | Op::Round | Op::Slope(..) => false,
    }
}
