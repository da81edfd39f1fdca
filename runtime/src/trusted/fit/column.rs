//! One column of a table: the enclosures of what multiplies a linear variable.

use crate::trusted::arith::Iv;
use crate::trusted::arith::affine::Affine;
use crate::trusted::arith::vector::{Job, LANES, Vector, ones, widest};
use crate::trusted::arith::wide::Intervals;

/// The function that multiplies one linear variable, or 1, in each row of a [`Table`](super::Table).
///
/// At a point of the box with coordinates `s`, its value in row `i` lies between `lower[i]` and
/// `upper[i]`, plus `Σ rates[d][i] * s[directions[d]]`. The two ends have room for the rounding of
/// any weighted sum of the rows.
pub struct Column {
    /// The range of what it multiplies: the variable, times `exp(shift)`.
    pub(super) factor: Iv,
    /// An exact function of the coordinates, which is taken out of each exponent, and the range of its exponential.
    pub(super) shift: Option<(Affine, Iv)>,
    pub(super) directions: Vec<usize>,
    /// The number of rows. The lists are longer, so that a whole bundle can be written after them.
    pub(super) rows: usize,
    lower: Vec<f64>,
    upper: Vec<f64>,
    rates: Vec<Vec<f64>>,
}

#[allow(missing_docs)]
impl Column {
    /// A column whose entries depend on the coordinates with these bits.
    pub(super) fn new(depends: u8) -> Column {
        let directions: Vec<usize> = ones(depends).collect();
        let rates = vec![Vec::new(); directions.len()];
        Column { factor: Iv::ONE, shift: None, directions, rows: 0, lower: Vec::new(), upper: Vec::new(), rates }
    }

    pub fn factor(&self) -> Iv {
        self.factor
    }

    pub fn lower(&self) -> &[f64] {
        &self.lower[..self.rows]
    }

    pub fn upper(&self) -> &[f64] {
        &self.upper[..self.rows]
    }

    /// Each coordinate that the column depends on, with its rate in every row.
    pub fn rates(&self) -> impl Iterator<Item = (usize, &[f64])> {
        self.directions.iter().copied().zip(self.rates.iter().map(|rates| &rates[..self.rows]))
    }

    /// The range of `factor` over the variable.
    pub fn scale(&self) -> Iv {
        self.shift.as_ref().map_or(Iv::ONE, |shift| shift.1)
    }

    fn lists(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        [&mut self.lower, &mut self.upper].into_iter().chain(&mut self.rates)
    }

    /// Makes room for a bundle after the rows, and fills it with zeros if the bundle `is_blank` here.
    #[inline]
    pub(super) fn open(&mut self, is_blank: bool) {
        let rows = self.rows;
        if self.lower.len() < rows + LANES {
            self.lists().for_each(|list| list.resize(rows + LANES, 0.0));
        }
        if is_blank {
            self.lists().for_each(|list| list[rows..rows + LANES].fill(0.0));
        }
    }

    /// Fills that room with `factor` times any `scale` times a form that depends only on the column's coordinates. Each end is moved out by
    /// `slack` times what is added up with it. Returns a bit for each lane that is finite.
    #[inline]
    pub(super) fn write(&mut self, factor: &Intervals, scale: Option<&Intervals>, form: &Affine, slack: f64) -> u8 {
        widest(Write { column: self, factor, scale, form, slack })
    }

    /// Takes the lanes with these bits as further rows.
    #[inline]
    pub(super) fn close(&mut self, lanes: u8) {
        let rows = self.rows;
        if lanes & lanes.wrapping_add(1) != 0 {
            for list in self.lists() {
                ones(lanes).enumerate().for_each(|(place, lane)| list[rows + place] = list[rows + lane]);
            }
        }
        self.rows += lanes.count_ones() as usize;
    }
}

struct Write<'a> {
    column: &'a mut Column,
    factor: &'a Intervals,
    scale: Option<&'a Intervals>,
    form: &'a Affine,
    slack: f64,
}

impl Job for Write<'_> {
    type Output = u8;

    #[inline(always)]
    fn run<V: Vector>(self) -> u8 {
        let Write { column, form, slack, .. } = self;
        let (mut factor, spread) = (self.factor.load::<V>(), V::load(form.spread()));
        if let Some(scale) = self.scale {
            factor = factor.product(scale.load());
        }
        // The rates are off by the factor's width, and by a rounding that `slack` covers.
        let (reach, off) = (factor.mag().mul(spread), factor.span().mul(spread).by(2.0));
        let rest = factor.product(form.rest().load());
        let lower = rest.lo().sub(rest.lo().abs().add(reach).by(slack).add(off));
        let upper = rest.hi().add(rest.hi().abs().add(reach).by(slack).add(off));
        lower.store(&mut column.lower[column.rows..]);
        upper.store(&mut column.upper[column.rows..]);
        for (rates, &direction) in column.rates.iter_mut().zip(&column.directions) {
            factor.mid().mul(V::load(form.rates(direction))).store(&mut rates[column.rows..]);
        }
        // The middle is 0 if twice the factor overflows.
        let is_modest = V::splat(f64::MAX / 2.0).above(factor.mag());
        V::bits(V::both(is_modest, V::splat(f64::INFINITY).above(upper.sub(lower))))
    }
}
