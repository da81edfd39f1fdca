//! Every instruction set's loops against the plainest way to write them.

use super::*;
use crate::trusted::arith::dense::{self, Axpy, Dots, IntervalAxpy};
use crate::trusted::arith::vector::{Job, Vector, each_form};

/// Each loop on the same vectors, with a factor for the intervals.
#[derive(Clone)]
struct Loops([Vec<f64>; 2], [Vec<Iv>; 2], f64);

impl Job for Loops {
    type Output = ([f64; 2], Vec<f64>, Vec<Iv>);

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Loops([x, mut y], [u, mut v], a) = self;
        let products = Dots(&x, [&y, &x]).run::<V>();
        Axpy(&mut y, 0.3, &x).run::<V>();
        IntervalAxpy(&mut v, a, &u).run::<V>();
        (products, y, v)
    }
}

#[test]
fn every_path_gives_the_same_bits() {
    let mut random = Sampler(14);
    for length in cases(420).map(|case| case % 210) {
        let [x, y] = [length, length + 1].map(|length| (0..length).map(|_| random.unit() - 0.5).collect::<Vec<f64>>());
        let [u, v] = [(); 2].map(|()| (0..length).map(|_| random.interval()).collect::<Vec<Iv>>());
        let a = Some(random.double()).filter(|&a| a != 0.0).unwrap_or(-0.1);
        let products = [dense::dot(&x, &y), dense::dot(&x, &x)];
        assert!((products[0] - x.iter().zip(&y).map(|(x, y)| x * y).sum::<f64>()).abs() < 1e-13);
        let mut five = [f64::NAN; 5];
        dense::dots(&x, &[&y, &x, &x, &y, &x].map(Vec::clone), &mut five);
        assert_eq!(five, [0, 1, 1, 0, 1].map(|which| products[which]));

        let sums = (0..=length).map(|i| y[i] + 0.3 * x.get(i).unwrap_or(&0.0)).collect();
        let expected = (products, sums, (0..length).map(|i| v[i] + u[i].times(a)).collect());
        each_form(Loops([x, y], [u, v], a)).iter().for_each(|result| assert_eq!(*result, expected));
    }
}

#[test]
fn odd_factors_are_safe() {
    let mut y = [Iv::ONE; 16];
    dense::interval_axpy(&mut y, 0.0, &[Iv::ENTIRE; 16]);
    assert_eq!(y, [Iv::ONE; 16]);
    dense::interval_axpy(&mut y, f64::NAN, &[Iv::ONE; 16]);
    assert_eq!(y, [Iv::ENTIRE; 16]);
}
