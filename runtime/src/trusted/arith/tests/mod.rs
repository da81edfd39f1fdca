//! Seeded property tests. `VERIMIN_ARITH_SCALE=100` runs a hundred times as many cases.

mod dense;
mod exact;
mod functions;
mod jumps;
mod library;
mod measures;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod mode;
#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
mod referee;
mod reverse;
mod slope;
mod waves;
mod whole_power;
mod wide;

use super::{Func, Iv, Regularity};
use std::f64::consts::{E, FRAC_PI_2, PI};
use verimin_symbolic::rational::{self, Rational};

const INF: f64 = f64::INFINITY;

const FUNCTIONS: [Func; Func::ALL.len()] = *Func::ALL.first_chunk().unwrap();

const EXPONENTS: [i32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 12, 15, -1, -2, -3, -4, -5, -8];

fn cases(usual: usize) -> std::ops::Range<usize> {
    0..usual * std::env::var("VERIMIN_ARITH_SCALE").map_or(1, |scale| scale.parse().expect("a whole number"))
}

fn iv(lo: f64, hi: f64) -> Iv {
    assert!(lo <= hi && lo < INF && hi > -INF, "[{lo}, {hi}] is no interval");
    Iv::new(lo, hi)
}

fn exact(x: f64) -> Rational {
    rational::from_f64(x).expect("a finite double")
}

fn holds(x: Iv, value: &Rational) -> bool {
    (x.lo() == -INF || exact(x.lo()) <= *value) && (x.hi() == INF || *value <= exact(x.hi()))
}

/// An operation's result, checked to be an interval, and what the operation proved.
fn run<T: Into<Iv>>(operation: impl FnOnce(&mut Regularity) -> T) -> (Iv, Regularity) {
    let mut seen = Regularity::Differentiable;
    let result = operation(&mut seen).into();
    (iv(result.lo(), result.hi()), seen)
}

/// Whether `result` contains `best` and exceeds it by at most so many epsilons, or by underflow's allowance.
fn snug(result: Iv, best: Iv, epsilons: f64) -> bool {
    let limit = |x: f64| x + (x.abs() * (epsilons * f64::EPSILON) + 3e-300);
    best.subset(result) && result.hi() <= limit(best.hi()) && -result.lo() <= limit(-best.lo())
}

/// Awkward doubles and intervals, from SplitMix64 so that the stream never changes.
struct Sampler(u64);

impl Sampler {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    fn below(&mut self, count: u64) -> u64 {
        self.bits() % count
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A positive double with a random fraction and one of `count` biased exponents from `first`.
    fn binade(&mut self, first: u64, count: u64) -> f64 {
        f64::from_bits((first + self.below(count)) << 52 | self.bits() >> 12)
    }

    fn double(&mut self) -> f64 {
        let edges = [0.0, 0.0, 1.0, 1.0, 0.5, 2.0, 1.0 / E, FRAC_PI_2, PI, 1e7, 709.782_712_893_384, 745.133_219_1];
        let size = match self.below(12) {
            0 | 1 => self.pick(&edges),
            2 => self.pick(&[5e-324, f64::MIN_POSITIVE, 2.0 * f64::MIN_POSITIVE, 1e-300, 1.5e-154, 1.3e154, f64::MAX]),
            3 => self.below(17) as f64 / 4.0,
            4 => self.binade(0, 2047),
            5 => {
                let first = self.pick(&[0, 484, 510, 1533, 2043]);
                self.binade(first, 4)
            }
            6 => {
                let most = self.pick(&[9, 1 << 22, 1 << 50]);
                self.below(most) as f64 * FRAC_PI_2
            }
            7 => self.binade(1023 - 60, 120),
            8 => self.unit(),
            _ => self.binade(1023 - 4, 9),
        };
        let size = match self.below(12) {
            0 => size.next_up().min(f64::MAX),
            1 => size.next_down(),
            _ => size,
        };
        self.pick(&[size, size, -size])
    }

    /// An interval that contains `x`.
    fn around(&mut self, x: f64) -> Iv {
        let mut reach = |x: f64| match self.below(10) {
            0..=2 => x,
            3 => INF,
            4 => x.next_up(),
            5 => x + 4.0 * self.unit(),
            6 => x + x.abs() * self.binade(1023 - 40, 40),
            7 => x.max(0.0),
            _ => x.max(self.double()),
        };
        iv(-reach(-x), reach(x))
    }

    fn interval(&mut self) -> Iv {
        let x = self.double();
        self.around(x)
    }

    /// A double in `x`, often at an end.
    fn inside(&mut self, x: Iv) -> f64 {
        let (lo, hi, share) = (x.lo().max(f64::MIN), x.hi().min(f64::MAX), self.unit());
        let other = self.double();
        self.pick(&[lo, hi, other, lo * share + hi * (1.0 - share)]).clamp(lo, hi)
    }
}
