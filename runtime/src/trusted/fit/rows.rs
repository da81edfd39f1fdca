//! Splits each residual by the variables that enter it linearly.

use crate::trusted::arith::Iv;
use crate::trusted::system::System;
use verimin_symbolic::order::Order;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// An operation on the nonlinear variables. The first registers hold those, the next holds 1, and each
/// operation then fills one from earlier ones.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op<C = Iv> {
    /// A constant, and a run of terms.
    Sum(C, u32, u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
}

/// A multiple of a register. In column 0 it stands alone, and in column `j + 1` it multiplies the
/// linear variable `j`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part<C = Iv> {
    pub factor: C,
    pub register: u32,
    pub column: u32,
}

/// The residuals. At every feasible point, each is the sum of its parts, which lie in distinct columns.
#[derive(Default)]
pub(super) struct Rows {
    /// The register that holds 1.
    pub one: u32,
    pub ops: Vec<Op>,
    pub terms: Vec<(Iv, u32)>,
    parts: Vec<Part>,
    /// Two runs of parts to a row: the row, and the row times its divisor, if it has one.
    starts: Vec<u32>,
    /// For each row, a register that is not 0 at a feasible point.
    pub divisors: Vec<Option<u32>>,
}

impl Rows {
    /// The parts of a row, and those of the row times its divisor.
    pub fn parts(&self, row: usize) -> [&[Part]; 2] {
        [2 * row, 2 * row + 1].map(|run| &self.parts[self.starts[run] as usize..self.starts[run + 1] as usize])
    }

    /// Writes every needed slot as parts, and then the rows. It fails, rather than trust `classify`,
    /// wherever a linear variable turns out to enter otherwise.
    pub fn write(system: &System, needed: &[bool], [linear, nonlinear]: [&[usize]; 2], rows: &[Row]) -> Option<Rows> {
        let mut all = Rows { one: nonlinear.len() as u32, starts: vec![0], ..Rows::default() };
        all.fill(system, needed, [linear, nonlinear], rows).map(|()| all)
    }

    fn fill(
        &mut self,
        system: &System,
        needed: &[bool],
        [linear, nonlinear]: [&[usize]; 2],
        rows: &[Row],
    ) -> Option<()> {
        let mut slots: Vec<Vec<Part>> = vec![Vec::new(); needed.len()];
        for (column, &variable) in (1..).zip(linear) {
            slots[variable] = vec![Part { factor: Iv::ONE, register: self.one, column }];
        }
        for (register, &variable) in (0..).zip(nonlinear) {
            slots[variable] = alone(register);
        }
        for slot in (system.variables()..needed.len()).filter(|&slot| needed[slot]) {
            let step = system.step(slot)?;
            slots[slot] = if let Some((constant, terms)) = system.linear_parts(step) {
                self.combine(&slots, constant, terms)
            } else {
                match step {
                    Step::Binary(Binary::Mul, a, b) => self.multiply(&slots[a as usize], &slots[b as usize])?,
                    Step::Binary(Binary::Div, a, b) => {
                        let inverse = self.power(&mut slots[b as usize], -1)?;
                        self.multiply(&slots[a as usize], &inverse)?
                    }
                    Step::Binary(op, a, b) => {
                        let (a, b) = (self.register(&mut slots[a as usize])?, self.register(&mut slots[b as usize])?);
                        alone(self.push(Op::Binary(op, a, b)))
                    }
                    Step::Unary(function, a) => {
                        let a = self.register(&mut slots[a as usize])?;
                        alone(self.push(Op::Unary(function, a)))
                    }
                    Step::Select(flag, a, b) => {
                        let (flag, one) = (self.register(&mut slots[flag as usize])?, self.one);
                        let unless = [(Iv::ONE, one), (-Iv::ONE, flag)].map(|(factor, register)| Part {
                            factor,
                            register,
                            column: 0,
                        });
                        let (unless, mut parts) = (self.add(&unless), self.multiply(&slots[a as usize], &alone(flag))?);
                        parts.extend(self.multiply(&slots[b as usize], &[unless])?);
                        self.collect(parts)
                    }
                    Step::Sum(..) => return None,
                }
            };
        }
        for (weight, factors) in rows {
            let mut row = alone(self.one);
            for &(slot, exponent) in factors {
                let factor = self.power(&mut slots[slot], exponent)?;
                row = self.multiply(&row, &factor)?;
            }
            let cleared =
                if let [(slot, 1)] = factors[..] { self.clear_divisor(system, &mut slots, slot) } else { None };
            self.divisors.push(cleared.as_ref().map(|cleared| cleared.0));
            for parts in [row, cleared.unwrap_or_default().1] {
                self.parts.extend(parts.iter().map(|part| part.times(*weight)));
                self.starts.push(self.parts.len() as u32);
            }
        }
        Some(())
    }

    /// For a slot `c*n/d + rest` in which `rest` holds no quotient: the register of `d`, and `c*n + rest*d`.
    fn clear_divisor(&mut self, system: &System, slots: &mut [Vec<Part>], slot: usize) -> Option<(u32, Vec<Part>)> {
        let (constant, terms) = system.linear_parts(system.step(slot)?)?;
        let quotient = |term: usize| match system.step(term)? {
            Step::Binary(Binary::Div, numerator, divisor) => Some((Some(numerator as usize), divisor as usize)),
            Step::Unary(Unary::Powi(-1), divisor) => Some((None, divisor as usize)),
            _ => None,
        };
        let (quotients, rest): (Vec<_>, Vec<_>) = terms.partition(|term| quotient(term.0).is_some());
        let [(term, coefficient)] = quotients[..] else { return None };
        let (numerator, divisor) = quotient(term)?;
        let divisor = self.register(&mut slots[divisor])?;
        let rest = self.combine(slots, constant, rest.into_iter());
        let mut parts = self.multiply(&rest, &alone(divisor))?;
        let numerator = numerator.map_or_else(|| alone(self.one), |numerator| slots[numerator].clone());
        parts.extend(numerator.iter().map(|part| part.times(coefficient)));
        Some((divisor, self.collect(parts)))
    }

    /// A constant plus multiples of slots.
    fn combine(&mut self, slots: &[Vec<Part>], constant: Iv, terms: impl Iterator<Item = (usize, Iv)>) -> Vec<Part> {
        let scaled = |(term, by): (usize, Iv)| slots[term].iter().map(move |part| part.times(by));
        let constant = (constant != Iv::ZERO).then_some(Part { factor: constant, register: self.one, column: 0 });
        self.collect(terms.flat_map(scaled).chain(constant).collect())
    }

    fn push(&mut self, op: Op) -> u32 {
        self.ops.push(op);
        self.one + self.ops.len() as u32
    }

    /// The same sum, with one part to a column.
    fn collect(&mut self, mut parts: Vec<Part>) -> Vec<Part> {
        parts.order_by_key(|part| part.column);
        let columns = parts.chunk_by(|a, b| a.column == b.column);
        columns.map(|alike| if let [part] = *alike { part } else { self.add(alike) }).collect()
    }

    /// The sum of some parts of one column, in a register of its own.
    fn add(&mut self, parts: &[Part]) -> Part {
        let (start, one, column) = (self.terms.len() as u32, self.one, parts[0].column);
        let constants = parts.iter().filter(|part| part.register == one).map(|part| part.factor);
        let constant = constants.reduce(|sum, factor| sum + factor).unwrap_or(Iv::ZERO);
        self.terms.extend(parts.iter().filter(|part| part.register != one).map(|part| (part.factor, part.register)));
        match self.terms.len() as u32 {
            end if end == start => Part { factor: constant, register: one, column },
            end => Part { factor: Iv::ONE, register: self.push(Op::Sum(constant, start, end)), column },
        }
    }

    /// A register that holds a value, unless that depends on a linear variable. The value then refers to it.
    fn register(&mut self, value: &mut Vec<Part>) -> Option<u32> {
        let register = match value[..] {
            [Part { factor, register, column: 0 }] if factor == Iv::ONE => register,
            [Part { factor, register, column: 0 }] => {
                self.terms.push((factor, register));
                self.push(Op::Sum(Iv::ZERO, self.terms.len() as u32 - 1, self.terms.len() as u32))
            }
            [] => self.push(Op::Sum(Iv::ZERO, 0, 0)),
            _ => return None,
        };
        *value = alone(register);
        Some(register)
    }

    fn power(&mut self, value: &mut Vec<Part>, exponent: i32) -> Option<Vec<Part>> {
        if exponent == 1 {
            return Some(value.clone());
        }
        let base = self.register(value)?;
        Some(alone(self.push(Op::Unary(Unary::Powi(exponent), base))))
    }

    /// The product, unless both factors depend on linear variables.
    fn multiply(&mut self, a: &[Part], b: &[Part]) -> Option<Vec<Part>> {
        let (parts, by) = match (a, b) {
            (parts, [by @ Part { column: 0, .. }]) | ([by @ Part { column: 0, .. }], parts) => (parts, *by),
            _ => return None,
        };
        let one = self.one;
        let mut product = |register: u32| match (register, by.register) {
            (register, other) | (other, register) if other == one => register,
            (a, b) => self.push(Op::Binary(Binary::Mul, a, b)),
        };
        Some(parts.iter().map(|part| Part { register: product(part.register), ..part.times(by.factor) }).collect())
    }
}

impl Part {
    fn times(&self, by: Iv) -> Part {
        let factor = match (self.factor, by) {
            (factor, other) | (other, factor) if other == Iv::ONE => factor,
            (factor, other) | (other, factor) if other == -Iv::ONE => -factor,
            (a, b) => a * b,
        };
        Part { factor, ..*self }
    }
}

fn alone(register: u32) -> Vec<Part> {
    vec![Part { factor: Iv::ONE, register, column: 0 }]
}

/// A weight, and the powers of slots that it multiplies.
pub(super) type Row = (Iv, Vec<(usize, i32)>);
