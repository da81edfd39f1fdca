//! Finds a sum of squares in the objective, and splits each residual by the variables that enter it linearly.

use crate::trusted::arith::affine::DIRECTIONS;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use crate::trusted::system::System;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// The most variables that may enter linearly. The linear algebra of one box grows with their cube.
const MOST_LINEAR: usize = 24;
/// The most operations inside one another. They are evaluated by recursion.
const DEEPEST: u32 = 400;

/// An operation on the nonlinear variables. The first registers hold those, the next holds 1, and each
/// operation then fills one from earlier ones.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    /// A constant, and a run of `Squares::terms`.
    Sum(Iv, u32, u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
}

/// A multiple of a register. In column 0 it stands alone, and in column `j + 1` it multiplies the
/// linear variable `j`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub factor: Iv,
    pub register: u32,
    pub column: u32,
}

/// At every feasible point, the value of `slot` is `constant`, plus the multiples of
/// slots in `others`, plus the square of each row. A row is the sum of its parts, which lie in distinct columns.
pub struct Squares {
    pub(super) slot: usize,
    pub(super) constant: Iv,
    pub(super) others: Vec<(usize, Iv)>,
    linear: Vec<usize>,
    nonlinear: Vec<usize>,
    pub(super) ops: Vec<Op>,
    pub(super) terms: Vec<(Iv, u32)>,
    parts: Vec<Part>,
    /// Two runs of parts to a row: the row, and the row times its divisor, if it has one.
    row_starts: Vec<u32>,
    /// For each row, a register that is not 0 at a feasible point.
    divisors: Vec<Option<u32>>,
    /// Where each register is kept. Those that one row reads have distinct places, and the variables and 1 have their own.
    pub(super) places: Vec<u32>,
    /// For each column, a bit for each nonlinear variable that one of its parts depends on.
    pub(super) depends: Vec<u32>,
    /// For each column of a linear variable, whether every part is a multiple of an exponential or of 1.
    pub(super) exponential: Vec<bool>,
}

impl Squares {
    /// The longest sum of squares that the objective is, or is a function of, if it has more rows than
    /// variables, and few enough variables.
    pub fn find(system: &System) -> Option<Squares> {
        let n = system.variables();
        let slot = outermost_sum(system).filter(|_| n <= DIRECTIONS + MOST_LINEAR)?;
        let (constant, terms) = system.linear_parts(system.step(slot)?)?;
        let (mut rows, mut others) = (Vec::new(), Vec::new());
        for (term, weight) in terms {
            match root_factors(system, term).filter(|_| weight.lo() > 0.0) {
                Some(factors) => rows.push((weight.call(Func::Sqrt, &mut Regularity::Unknown), factors)),
                None => others.push((term, weight)),
            }
        }
        if rows.len() <= n {
            return None;
        }
        let needed = needed(system, rows.iter().flat_map(|row| &row.1).map(|factor| factor.0));
        let (linear, nonlinear) = classify(system, &needed, &rows);
        if linear.len() > MOST_LINEAR || !(1..=DIRECTIONS).contains(&nonlinear.len()) {
            return None;
        }
        let mut squares = Squares {
            slot,
            constant,
            others,
            depends: vec![0; linear.len() + 1],
            exponential: (0..=linear.len()).map(|column| column > 0).collect(),
            linear,
            nonlinear,
            ops: Vec::new(),
            terms: Vec::new(),
            parts: Vec::new(),
            row_starts: vec![0],
            divisors: Vec::new(),
            places: Vec::new(),
        };
        squares.write(system, &needed, &rows)?;
        squares.allot();
        (squares.survey() <= DEEPEST).then_some(squares)
    }

    /// The slot of the sum.
    pub fn slot(&self) -> usize {
        self.slot
    }

    /// Whether the sum holds nothing but its squares and a constant.
    pub fn is_plain(&self) -> bool {
        self.others.is_empty()
    }

    /// The variables that enter every row linearly, all at once.
    pub fn linear(&self) -> &[usize] {
        &self.linear
    }

    /// The other variables that the rows depend on.
    pub fn nonlinear(&self) -> &[usize] {
        &self.nonlinear
    }

    /// The number of squares.
    pub fn rows(&self) -> usize {
        self.divisors.len()
    }

    /// Whether a column consists of exponentials, so that [`Table::rescale`](super::Table::rescale) applies.
    pub fn is_exponential(&self, column: usize) -> bool {
        self.exponential[column]
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> &[Part] {
        &self.parts[self.row_starts[2 * row] as usize..self.row_starts[2 * row + 1] as usize]
    }

    /// If a row holds one quotient: its divisor, and the parts of the row times that.
    #[inline]
    pub(super) fn cleared(&self, row: usize) -> Option<(u32, &[Part])> {
        Some((
            self.divisors[row]?,
            &self.parts[self.row_starts[2 * row + 1] as usize..self.row_starts[2 * row + 2] as usize],
        ))
    }

    /// The register that holds 1.
    #[inline]
    pub(super) fn one(&self) -> u32 {
        self.nonlinear.len() as u32
    }

    /// The operation that fills a register, unless it holds a variable or 1.
    #[inline]
    pub(super) fn op(&self, register: u32) -> Option<Op> {
        register.checked_sub(self.one() + 1).map(|index| self.ops[index as usize])
    }

    /// The registers that an operation reads.
    fn operands(&self, op: Op) -> impl Iterator<Item = u32> + '_ {
        let (pair, terms) = match op {
            Op::Sum(_, start, end) => ([None; 2], &self.terms[start as usize..end as usize]),
            Op::Unary(_, a) => ([Some(a), None], &[][..]),
            Op::Binary(_, a, b) => ([Some(a), Some(b)], &[][..]),
        };
        pair.into_iter().flatten().chain(terms.iter().map(|term| term.1))
    }

    /// Writes every needed slot as parts, and then the rows. It fails, rather than trust `classify`,
    /// wherever a linear variable turns out to enter otherwise.
    fn write(&mut self, system: &System, needed: &[bool], rows: &[Row]) -> Option<()> {
        let mut slots: Vec<Vec<Part>> = vec![Vec::new(); needed.len()];
        for (column, &variable) in (1..).zip(&self.linear) {
            slots[variable] = vec![Part { factor: Iv::ONE, register: self.one(), column }];
        }
        for (register, &variable) in (0..).zip(&self.nonlinear) {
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
                        let (flag, one) = (self.register(&mut slots[flag as usize])?, self.one());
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
            let mut row = alone(self.one());
            for &(slot, exponent) in factors {
                let factor = self.power(&mut slots[slot], exponent)?;
                row = self.multiply(&row, &factor)?;
            }
            let cleared =
                if let [(slot, 1)] = factors[..] { self.clear_divisor(system, &mut slots, slot) } else { None };
            self.divisors.push(cleared.as_ref().map(|cleared| cleared.0));
            for parts in [row, cleared.unwrap_or_default().1] {
                self.parts.extend(parts.iter().map(|part| part.times(*weight)));
                self.row_starts.push(self.parts.len() as u32);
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
        let numerator = numerator.map_or_else(|| alone(self.one()), |numerator| slots[numerator].clone());
        parts.extend(numerator.iter().map(|part| part.times(coefficient)));
        Some((divisor, self.collect(parts)))
    }

    /// A constant plus multiples of slots.
    fn combine(&mut self, slots: &[Vec<Part>], constant: Iv, terms: impl Iterator<Item = (usize, Iv)>) -> Vec<Part> {
        let scaled = |(term, by): (usize, Iv)| slots[term].iter().map(move |part| part.times(by));
        let constant = (constant != Iv::ZERO).then(|| Part { factor: constant, register: self.one(), column: 0 });
        self.collect(terms.flat_map(scaled).chain(constant).collect())
    }

    fn push(&mut self, op: Op) -> u32 {
        self.ops.push(op);
        self.one() + self.ops.len() as u32
    }

    /// The same sum, with one part to a column.
    fn collect(&mut self, mut parts: Vec<Part>) -> Vec<Part> {
        parts.sort_by_key(|part| part.column);
        let columns = parts.chunk_by(|a, b| a.column == b.column);
        columns.map(|alike| if let [part] = *alike { part } else { self.add(alike) }).collect()
    }

    /// The sum of some parts of one column, in a register of its own.
    fn add(&mut self, parts: &[Part]) -> Part {
        let (start, one, column) = (self.terms.len() as u32, self.one(), parts[0].column);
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
        let one = self.one();
        let mut product = |register: u32| match (register, by.register) {
            (register, other) | (other, register) if other == one => register,
            (a, b) => self.push(Op::Binary(Binary::Mul, a, b)),
        };
        Some(parts.iter().map(|part| Part { register: product(part.register), ..part.times(by.factor) }).collect())
    }

    /// Fills in `places`. The registers that only one row reads take turns in the same few, which stay in the cache.
    fn allot(&mut self) {
        const UNREAD: u32 = u32::MAX;
        const SHARED: u32 = u32::MAX - 1;
        let mut readers = vec![UNREAD; self.one() as usize + 1 + self.ops.len()];
        let read = |reader: &mut u32, by: u32| *reader = if *reader == UNREAD || *reader == by { by } else { SHARED };
        for row in 0..self.rows() {
            let (divisor, cleared) = self.cleared(row).unwrap_or((self.one(), &[]));
            let registers = self.row(row).iter().chain(cleared).map(|part| part.register).chain([divisor]);
            registers.for_each(|register| read(&mut readers[register as usize], row as u32));
        }
        for register in (0..readers.len()).rev() {
            match (self.op(register as u32), readers[register]) {
                (None, _) => readers[register] = SHARED,
                (Some(_), UNREAD) => {}
                (Some(op), by) => self.operands(op).for_each(|operand| read(&mut readers[operand as usize], by)),
            }
        }
        let shared = readers.iter().filter(|&&reader| reader == SHARED).count() as u32;
        let (mut next_shared, mut next_own) = (0, vec![shared; self.rows()]);
        let place = |reader: u32| {
            let next = if reader == SHARED { Some(&mut next_shared) } else { next_own.get_mut(reader as usize) };
            next.map_or(shared, |next| std::mem::replace(next, *next + 1))
        };
        self.places = readers.into_iter().map(place).collect();
    }

    /// Fills in `depends` and `exponential`, and returns the depth of the deepest operation.
    fn survey(&mut self) -> u32 {
        let mut depends: Vec<u32> = (0..self.one()).map(|direction| 1 << direction).chain([0]).collect();
        let mut depths = vec![0; depends.len()];
        for &op in &self.ops {
            depths.push(self.operands(op).fold(0, |most, operand| depths[operand as usize].max(most)) + 1);
            depends.push(self.operands(op).fold(0, |all, operand| all | depends[operand as usize]));
        }
        for part in &self.parts {
            let op = self.op(part.register);
            let is_exponential =
                part.register == self.one() || matches!(op, Some(Op::Unary(Unary::Call(Func::Exp), _)));
            self.depends[part.column as usize] |= depends[part.register as usize];
            self.exponential[part.column as usize] &= is_exponential;
        }
        self.exponential.iter_mut().zip(&self.depends).for_each(|(is, &depends)| *is &= depends != 0);
        depths.into_iter().max().unwrap_or(0)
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
type Row = (Iv, Vec<(usize, i32)>);

/// The sum that is reached from the objective through functions of one operand, as in a root mean square.
fn outermost_sum(system: &System) -> Option<usize> {
    let mut slot = system.objective();
    loop {
        slot = match system.step(slot)? {
            Step::Unary(_, a) | Step::Binary(Binary::Same, a, _) => a as usize,
            Step::Sum(_, span) => match system.tape.terms(span) {
                [only] => only.slot as usize,
                _ => return Some(slot),
            },
            _ => return None,
        };
    }
}

/// Powers of slots whose product, squared, is this slot. A datum of 0 leaves a square such as
/// `a^2 * exp(u)^2`, since presolve takes the square into a product.
fn root_factors(system: &System, slot: usize) -> Option<Vec<(usize, i32)>> {
    /// Presolve multiplies out no longer monomials.
    const MOST_FACTORS: usize = 16;
    let (mut pending, mut factors) = (vec![(slot, 1)], Vec::new());
    while let Some((slot, sign)) = pending.pop() {
        match system.step(slot).filter(|_| factors.len() + pending.len() < MOST_FACTORS)? {
            Step::Unary(Unary::Powi(k), a) if k % 2 == 0 => factors.push((a as usize, sign * (k / 2))),
            Step::Binary(Binary::Same, a, _) => pending.push((a as usize, sign)),
            Step::Binary(Binary::Mul, a, b) => pending.extend([(a as usize, sign), (b as usize, sign)]),
            Step::Binary(Binary::Div, a, b) if sign > 0 => pending.extend([(a as usize, 1), (b as usize, -1)]),
            _ => return None,
        }
    }
    Some(factors)
}

/// For each slot, whether one of `roots` depends on it.
fn needed(system: &System, roots: impl Iterator<Item = usize>) -> Vec<bool> {
    let mut needed = vec![false; system.tape.slots()];
    roots.for_each(|slot| needed[slot] = true);
    for (slot, &step) in (system.variables()..needed.len()).zip(&system.tape.steps).rev() {
        if needed[slot] {
            system.tape.operands(step).for_each(|operand| needed[operand] = true);
        }
    }
    needed
}

/// Chooses the linear variables greedily, and returns them and the other needed ones.
fn classify(system: &System, needed: &[bool], rows: &[Row]) -> (Vec<usize>, Vec<usize>) {
    let n = system.variables();
    let mut depends: Vec<u64> = (0..n).map(|variable| 1 << variable).collect();
    // For each variable, those that it is multiplied by. A nonlinear step counts as a product with itself.
    let mut rivals = vec![0_u64; n];
    let mut multiply = |a: u64, b: u64| {
        for (variable, rivals) in rivals.iter_mut().enumerate() {
            *rivals |= if a >> variable & 1 == 1 { b } else { 0 } | if b >> variable & 1 == 1 { a } else { 0 };
        }
    };
    for (&step, &needed) in system.tape.steps.iter().zip(&needed[n..]) {
        let all = system.tape.operands(step).fold(0, |all, operand| all | depends[operand]);
        match step {
            _ if !needed || system.linear_parts(step).is_some() => {}
            Step::Binary(Binary::Mul, a, b) => multiply(depends[a as usize], depends[b as usize]),
            Step::Binary(Binary::Div, _, b) | Step::Select(b, ..) => multiply(all, depends[b as usize]),
            _ => multiply(all, all),
        }
        depends.push(all);
    }
    for (_, factors) in rows {
        let mut before = 0;
        for &(slot, exponent) in factors {
            multiply(depends[slot], if exponent == 1 { before } else { before | depends[slot] });
            before |= depends[slot];
        }
    }
    let mut chosen = 0;
    (0..n).filter(|&variable| needed[variable]).partition(|&variable| {
        let is_linear = rivals[variable] & (chosen | 1 << variable) == 0;
        chosen |= u64::from(is_linear) << variable;
        is_linear
    })
}
