//! Encloses some rows of a sum of squares on a box.

use super::dual::Sums;
use super::squares::{Op, Part, Squares};
use crate::trusted::arith::affine::{Affine, DIRECTIONS};
use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use crate::trusted::system::System;
use std::sync::Arc;
use verimin_symbolic::tape::Unary;

/// Roughly the operations in the affine form of a sum, and in that of a nonlinear step.
const SUM_WORK: u64 = 40;
const CURVE_WORK: u64 = 150;

/// The function that multiplies one linear variable, or 1, in each row of a [`Table`].
///
/// At a point of the box with coordinates `s`, its value in row `i` lies between `lower[i]` and
/// `upper[i]`, plus `Σ rates[d][i] * s[directions[d]]`. The two ends have room for the rounding of
/// any weighted sum of the rows.
pub struct Column {
    /// The range of what it multiplies: the variable, times `exp(shift)`.
    pub(super) factor: Iv,
    /// An exact function of the coordinates, which is taken out of each exponent.
    pub(super) shift: Option<Affine>,
    pub(super) directions: Vec<usize>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) rates: Vec<Vec<f64>>,
}

#[allow(missing_docs)]
impl Column {
    pub fn factor(&self) -> Iv {
        self.factor
    }

    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    pub fn upper(&self) -> &[f64] {
        &self.upper
    }

    /// Each coordinate that the column depends on, with its rate in every row.
    pub fn rates(&self) -> impl Iterator<Item = (usize, &[f64])> {
        self.directions.iter().copied().zip(self.rates.iter().map(|rates| &rates[..]))
    }

    /// The range of `factor` over the variable.
    pub fn scale(&self) -> Iv {
        self.shift.map_or(Iv::ONE, |shift| shift.range().call(Func::Exp, &mut Regularity::Unknown))
    }

    /// Appends `factor` times a form, with each end moved out by `slack` times what is added up with it.
    #[inline]
    fn push(&mut self, factor: Iv, form: &Affine, slack: f64) {
        let rate = factor.mid();
        let reach = factor.mag() * form.spread();
        // The rates are off by the factor's width, and by a rounding that `slack` covers.
        let off = (factor.hi() - factor.lo()) * form.spread() * 2.0;
        let rest = factor * form.rest();
        self.lower.push(rest.lo() - (slack * (rest.lo().abs() + reach) + off));
        self.upper.push(rest.hi() + (slack * (rest.hi().abs() + reach) + off));
        for (rates, &direction) in self.rates.iter_mut().zip(&self.directions) {
            rates.push(rate * form.rates()[direction]);
        }
    }

    fn resize(&mut self, rows: usize) {
        [&mut self.lower, &mut self.upper].into_iter().chain(&mut self.rates).for_each(|all| all.resize(rows, 0.0));
    }
}

/// Rows of a sum of squares, enclosed on one box. Every method is right for any arguments.
///
/// At each feasible point of the box, the squares add up to at least `floor` plus the
/// squares of the rows here, and each row here is the sum over the columns of `factor` times the column's value.
pub struct Table<'a> {
    pub(super) system: &'a System<'a>,
    pub(super) squares: Arc<Squares>,
    /// The box.
    pub(super) x: Vec<Iv>,
    pub(super) columns: Vec<Column>,
    /// The rows, in the order of the columns' entries.
    rows: Vec<usize>,
    /// For each of them, the most that it lost by being multiplied by its divisor, for a row of size `noise`.
    losses: Vec<f64>,
    /// About the size of a row at the best fit. It only decides which rows are cleared of their divisors.
    pub noise: f64,
    /// The rows that were asked for but have no finite enclosure. They count in `floor`.
    dropped: Vec<usize>,
    pub(super) floor: Iv,
    registers: Vec<Affine>,
    /// Which register each place holds, on this box.
    holders: Vec<u32>,
    /// A row was added if its stamp is the table's.
    row_stamps: (Vec<u64>, u64),
    pub(super) sums: Sums,
    /// Roughly the operations spent so far.
    pub work: u64,
}

impl<'a> Table<'a> {
    /// A table for the objective's sum of squares, if [it has one](Squares::find).
    pub fn find(system: &'a System<'a>) -> Option<Table<'a>> {
        Squares::find(system).map(|squares| Table::new(system, Arc::new(squares)))
    }

    /// Another table for the same sum.
    pub fn twin(&self) -> Table<'a> {
        Table::new(self.system, Arc::clone(&self.squares))
    }

    fn new(system: &'a System<'a>, squares: Arc<Squares>) -> Table<'a> {
        let column = |&depends: &u32| {
            let directions: Vec<usize> = (0..DIRECTIONS).filter(|direction| depends >> direction & 1 == 1).collect();
            let rates = vec![Vec::new(); directions.len()];
            Column { factor: Iv::ONE, shift: None, directions, lower: Vec::new(), upper: Vec::new(), rates }
        };
        let count = squares.places.iter().max().map_or(0, |&last| last as usize + 1);
        let mut table = Table {
            system,
            x: Vec::new(),
            columns: squares.depends.iter().map(column).collect(),
            rows: Vec::new(),
            losses: Vec::new(),
            noise: f64::INFINITY,
            dropped: Vec::new(),
            floor: Iv::ZERO,
            registers: vec![Affine::within(Iv::ONE); count],
            holders: (0..count as u32).collect(),
            row_stamps: (vec![0; squares.rows()], 0),
            sums: Sums::default(),
            work: 0,
            squares,
        };
        table.load(&vec![Iv::ENTIRE; system.variables()]);
        table
    }

    /// The sum.
    pub fn squares(&self) -> &Arc<Squares> {
        &self.squares
    }

    /// Column 0, and then one for each linear variable.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The rows that the columns hold.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// For each row that the columns hold, about how much smaller it is than the residual.
    pub fn losses(&self) -> &[f64] {
        &self.losses
    }

    /// The rows that have no finite enclosure.
    pub fn dropped(&self) -> &[usize] {
        &self.dropped
    }

    /// Starts an empty table on a box, which has a range for each variable of the system.
    pub fn load(&mut self, x: &[Iv]) {
        assert_eq!(x.len(), self.system.variables());
        x.clone_into(&mut self.x);
        self.holders[self.squares.one() as usize + 1..].fill(u32::MAX);
        for (direction, &variable) in self.squares.nonlinear().iter().enumerate() {
            self.registers[direction] = Affine::variable(direction, x[variable]);
        }
        for (column, &variable) in self.columns[1..].iter_mut().zip(self.squares.linear()) {
            (column.factor, column.shift) = (x[variable], None);
        }
        self.clear();
    }

    fn clear(&mut self) {
        self.row_stamps.1 += 1;
        self.rows.clear();
        self.losses.clear();
        self.dropped.clear();
        self.floor = Iv::ZERO;
        self.columns.iter_mut().for_each(|column| column.resize(0));
    }

    /// The exponent of a row's part in a column of exponentials.
    pub fn exponent(&mut self, row: usize, column: usize) -> Option<Affine> {
        let part = *self.squares.row(row).iter().find(|part| part.column as usize == column)?;
        Some(self.exponent_of(&Arc::clone(&self.squares), part))
    }

    fn exponent_of(&mut self, squares: &Squares, part: Part) -> Affine {
        match self.squares.op(part.register) {
            Some(Op::Unary(_, exponent)) => *self.evaluate(squares, exponent),
            _ => Affine::within(Iv::ZERO),
        }
    }

    /// Empties the table, and in a column of exponentials writes `a*exp(u)` as `a*exp(v) * exp(u - v)`,
    /// for `v = rates·s + constant`. What all rows share then causes neither error nor overflow.
    pub fn rescale(&mut self, column: usize, rates: &[f64; DIRECTIONS], constant: f64) {
        if self.squares.is_exponential(column) {
            let (variable, column) = (self.squares.linear()[column - 1], &mut self.columns[column]);
            let own = std::array::from_fn(|l| if column.directions.contains(&l) { rates[l] } else { 0.0 });
            column.shift = Some(Affine::exactly(own, constant));
            column.factor = self.x[variable] * column.scale();
            self.clear();
        }
    }

    /// Adds rows, but none twice.
    pub fn add(&mut self, rows: &[usize]) {
        let squares = Arc::clone(&self.squares);
        // A sum of m products is off by about m/2 epsilons of the sum of their sizes. The rest is for `push` itself.
        let slack = (squares.rows() + 8) as f64 * f64::EPSILON;
        for &row in rows {
            if std::mem::replace(&mut self.row_stamps.0[row], self.row_stamps.1) == self.row_stamps.1 {
                continue;
            }
            let (parts, scale, loss) = self.cleared(&squares, row).unwrap_or((squares.row(row), None, 0.0));
            let (count, mut finite) = (self.rows.len(), true);
            for &part in parts {
                let form = self.form(&squares, part);
                let column = &mut self.columns[part.column as usize];
                column.push(scale.map_or(part.factor, |scale| part.factor.times(scale)), &form, slack);
                finite &= (column.upper[count] - column.lower[count]).is_finite();
            }
            self.work += SUM_WORK * parts.len() as u64;
            if finite {
                self.rows.push(row);
                self.losses.push(loss);
            } else {
                self.drop_row(&squares, row);
            }
            if !finite || parts.len() < self.columns.len() {
                self.columns.iter_mut().for_each(|column| column.resize(self.rows.len()));
            }
        }
    }

    /// The parts of a row times its divisor `d`, a factor of at most `1/max |d|`, and the loss, if that seems
    /// the better enclosure. It has no pole, and its error is a share of the residual, not of the data.
    #[inline]
    fn cleared<'s>(&mut self, squares: &'s Squares, row: usize) -> Option<(&'s [Part], Option<f64>, f64)> {
        let (register, parts) = squares.cleared(row).filter(|_| self.noise.is_finite())?;
        let divisor = *self.evaluate(squares, register);
        let (most, least) = (divisor.range().mag(), divisor.range().mig());
        let scale = Some(Iv::ONE.over(Iv::point(most)).lo()).filter(|&scale| scale > 0.0)?;
        let data =
            parts.first().map_or(0.0, |part| part.factor.mag() * self.evaluate(squares, part.register).range().mag());
        let (loss, bent) = (self.noise * (1.0 - least * scale), data * scale * scale * divisor.rest().width());
        let plain = data * scale * (0.5 * (most - least) / least).powi(2);
        (loss + bent < plain).then_some((parts, Some(scale), loss))
    }

    /// Counts a row by its range alone.
    fn drop_row(&mut self, squares: &Squares, row: usize) {
        let mut range = Iv::ZERO;
        for &part in squares.row(row) {
            range = range + self.columns[part.column as usize].factor * part.factor * self.form(squares, part).range();
        }
        self.floor = self.floor + range.square();
        self.dropped.push(row);
    }

    /// The form of a part's register, with its column's shift taken out.
    #[inline]
    fn form(&mut self, squares: &Squares, part: Part) -> Affine {
        let Some(shift) = &self.columns[part.column as usize].shift else {
            return *self.evaluate(squares, part.register);
        };
        let shift = *shift;
        self.work += SUM_WORK + CURVE_WORK;
        let exponent = Affine::sum(Iv::ZERO, [(Iv::ONE, &self.exponent_of(squares, part)), (-Iv::ONE, &shift)]);
        exponent.unary(Unary::Call(Func::Exp), Iv::ONE)
    }

    /// Brings a register up to date.
    #[inline(always)]
    fn evaluate(&mut self, squares: &Squares, register: u32) -> &Affine {
        let place = squares.places[register as usize] as usize;
        if self.holders[place] != register {
            self.run(squares, register, place);
        }
        &self.registers[place]
    }

    /// Runs a register's operation after those that it reads. [`Squares`] limits the depth.
    fn run(&mut self, squares: &Squares, register: u32, place: usize) {
        let at = |register: u32| squares.places[register as usize] as usize;
        let Some(op) = squares.op(register) else { return };
        self.registers[place] = match op {
            Op::Sum(constant, start, end) => {
                let terms = &squares.terms[start as usize..end as usize];
                for term in terms {
                    self.evaluate(squares, term.1);
                }
                self.work += SUM_WORK * terms.len() as u64;
                Affine::sum(constant, terms.iter().map(|&(factor, term)| (factor, &self.registers[at(term)])))
            }
            Op::Unary(function, a) => {
                let exponent = self.system.exponent(function);
                self.work += CURVE_WORK;
                self.evaluate(squares, a).unary(function, exponent)
            }
            Op::Binary(op, a, b) => {
                self.evaluate(squares, a);
                self.evaluate(squares, b);
                self.work += CURVE_WORK;
                self.registers[at(a)].binary(op, &self.registers[at(b)])
            }
        };
        self.holders[place] = register;
    }
}
