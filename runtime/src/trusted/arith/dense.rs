//! Loops over dense vectors, in the widest instructions that the processor has.
//!
//! Every path does the same operations in the same order, and none fuses a product with a sum, so
//! results do not depend on the processor. Of two slices, only the common length is used.

use super::Iv;
use super::lanes::Lanes;
use super::vector::{Job, LANES, Vector, widest};
use super::wide::{cover_underflow, push};

/// Below this many doubles, choosing a path costs more than it gains.
const SHORT: usize = 12;

/// `y += a x`, rounded to nearest.
#[inline]
pub fn axpy(y: &mut [f64], a: f64, x: &[f64]) {
    if x.len() < SHORT { y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x) } else { long_axpy(y, a, x) }
}

fn long_axpy(y: &mut [f64], a: f64, x: &[f64]) {
    widest(Axpy(y, a, x));
}

/// The scalar product, rounded to nearest: eight running sums, folded in halves, and then the last few terms in turn.
#[inline]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    if x.len() < LANES { x.iter().zip(y).fold(0.0, |sum, (x, y)| sum + x * y) } else { long_dot(x, y) }
}

fn long_dot(x: &[f64], y: &[f64]) -> f64 {
    widest(Dots(x, [y]))[0]
}

/// The scalar product of `x` with each of some vectors, which must be as long. It is faster than one at a time.
pub fn dots(x: &[f64], others: &[Vec<f64>], products: &mut [f64]) {
    let ((fours, rest), (places, last)) = (others.as_chunks::<4>(), products[..others.len()].as_chunks_mut::<4>());
    for ([a, b, c, d], places) in fours.iter().zip(places) {
        *places = widest(Dots(x, [a, b, c, d]));
    }
    rest.iter().zip(last).for_each(|(other, place)| *place = dot(x, other));
}

/// `y[i] = y[i] + x[i].times(a)`, rounded outward. A factor of 0 leaves `y` as it is.
pub fn interval_axpy(y: &mut [Iv], a: f64, x: &[Iv]) {
    if !a.is_finite() {
        y.iter_mut().zip(x).for_each(|(y, _)| *y = Iv::ENTIRE);
    } else if a != 0.0 {
        widest(IntervalAxpy(y, a, x));
    }
}

pub(super) struct Axpy<'a>(pub &'a mut [f64], pub f64, pub &'a [f64]);

impl Job for Axpy<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (length, a) = (self.0.len().min(self.2.len()), self.1);
        let ((ys, y_rest), (xs, x_rest)) =
            (self.0[..length].as_chunks_mut::<LANES>(), self.2[..length].as_chunks::<LANES>());
        for (y, x) in ys.iter_mut().zip(xs) {
            V::load(y).add(V::load(x).by(a)).store(y);
        }
        for (y, x) in y_rest.iter_mut().zip(x_rest) {
            *y += a * x;
        }
    }
}

pub(super) struct Dots<'a, const N: usize>(pub &'a [f64], pub [&'a [f64]; N]);

impl<const N: usize> Job for Dots<'_, N> {
    type Output = [f64; N];

    #[inline(always)]
    fn run<V: Vector>(self) -> [f64; N] {
        let Dots(x, mut others) = self;
        let length = others.iter().fold(x.len(), |length, other| length.min(other.len()));
        others.iter_mut().for_each(|other| *other = &other[..length]);
        let (xs, rest) = x[..length].as_chunks::<LANES>();
        let (mut sums, mut products) = ([V::splat(0.0); N], [0.0; N]);
        for (index, x) in xs.iter().enumerate() {
            for (sum, other) in sums.iter_mut().zip(&others) {
                *sum = sum.add(V::load(x).mul(V::load(&other.as_chunks::<LANES>().0[index])));
            }
        }
        for ((product, sum), other) in products.iter_mut().zip(&sums).zip(&others) {
            *product = rest.iter().zip(other.as_chunks::<LANES>().1).fold(sum.total(), |sum, (x, y)| sum + x * y);
        }
        products
    }
}

/// `Iv::times` and `Iv::add`, step for step, on the ends of four intervals. It needs a factor that is finite and not 0.
pub(super) struct IntervalAxpy<'a>(pub &'a mut [Iv], pub f64, pub &'a [Iv]);

impl Job for IntervalAxpy<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (length, a) = (self.0.len().min(self.2.len()), self.1);
        let ((ys, y_rest), (xs, x_rest)) = (self.0[..length].as_chunks_mut::<4>(), self.2[..length].as_chunks::<4>());
        for (y, x) in ys.iter_mut().zip(xs) {
            let x = V::load([x[0].0.get(), x[1].0.get(), x[2].0.get(), x[3].0.get()].as_flattened());
            let x = if a > 0.0 { x } else { x.swap_pairs() };
            let mut ends = [y[0].0.get(), y[1].0.get(), y[2].0.get(), y[3].0.get()];
            push(V::load(ends.as_flattened()).add(cover_underflow(push(x.by(a.abs())), x)))
                .store(ends.as_flattened_mut());
            y.iter_mut().zip(ends).for_each(|(y, [below, above])| *y = Iv(Lanes::new(below, above)));
        }
        for (y, x) in y_rest.iter_mut().zip(x_rest) {
            *y = *y + x.times(a);
        }
    }
}
