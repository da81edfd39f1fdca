//! The elementary functions on balls, from power series whose tails are bounded.
//!
//! Each result holds the function's values on its argument, on all of which the function must be
//! defined. Where a method does not apply, the result is the whole line. The functions of doubles only
//! supply first guesses, whose errors the series then measure.

use super::ball::Ball;
use crate::trusted::arith::{Func, Iv};
use verimin_symbolic::rational::from_f64;

/// The bits carried beyond those asked for. They make up for what halving and doubling an argument loses.
const GUARD: u32 = 64;
/// An argument is halved until it is below `2^-SMALL`. More halvings mean fewer terms.
const SMALL: i32 = 8;
/// A larger argument would lose all the guard's bits.
const LARGEST: f64 = 1e6;
/// Beyond this, `erf` differs from ±1 by less than 1e-98, and its series takes too many terms.
const LARGEST_FOR_ERF: f64 = 15.0;
/// Errors are doubles, so a term below this can shrink no further.
const UNDERFLOW: f64 = 1e-290;
/// No series that converges as intended needs this many terms.
const MOST_TERMS: i64 = 2000;

/// Encloses a function's values on `x`, with as many bits as `x` has.
pub fn call(function: Func, x: &Ball) -> Ball {
    let bits = x.bits();
    let x = &x.with_bits(bits + GUARD);
    let (one, whole) = (&number(1, x), |value: i64| number(value, x));
    let value = match function {
        Func::Sqrt => root(x, 2),
        Func::Cbrt if x.enclosure().hi() < 0.0 => -&root(&-x, 3),
        Func::Cbrt => root(x, 3),
        Func::Exp => exp(x),
        Func::Ln => ln(x),
        Func::Log2 => &ln(x) / &ln(&whole(2)),
        Func::Log10 => &ln(x) / &ln(&whole(10)),
        Func::XLnX => x * &ln(x),
        Func::Sin => sin_cos(x).0,
        Func::Cos => sin_cos(x).1,
        Func::Tan => {
            let (sin, cos) = sin_cos(x);
            &sin / &cos
        }
        Func::Asin => asin(x),
        Func::Acos => &atan(one).shifted(1) - &asin(x),
        Func::Atan => atan(x),
        Func::Sinh => (&exp(x) - &exp(&-x)).shifted(-1),
        Func::Cosh => (&exp(x) + &exp(&-x)).shifted(-1),
        Func::Tanh => one - &(&whole(2) / &(&exp(&x.shifted(1)) + one)),
        Func::Abs if x.enclosure().lo() >= 0.0 => x.clone(),
        Func::Abs if x.enclosure().hi() <= 0.0 => -x,
        Func::Erf => erf(x),
        Func::Erfc => erfc(x),
        Func::Asinh if x.enclosure().hi() < 0.0 => -&asinh(&-x),
        Func::Asinh => asinh(x),
        Func::Acosh => ln(&(x + &root(&(&(x * x) - one), 2))),
        Func::Atanh => ln(&(&(one + x) / &(one - x))).shifted(-1),
        Func::Abs | Func::Floor | Func::Ceil => unknown(x),
    };
    value.with_bits(bits)
}

fn number(value: i64, like: &Ball) -> Ball {
    Ball::whole(value, like.bits())
}

fn unknown(like: &Ball) -> Ball {
    Ball::within(Iv::ENTIRE, like.bits())
}

/// A double near a function's value on `x`, as an exact ball.
fn guess(function: Func, x: &Ball) -> Ball {
    Ball::rational(&from_f64(function.approximate(x.enclosure().mid())).unwrap_or_default(), x.bits())
}

/// The sum of the series that starts with `first`, and in which term `k + 1` is term `k` times `step` times the
/// fraction `ratio(k)`. Needs positive fractions, none more than four times an earlier one.
///
/// Once `|step| ratio(k)` is at most 1/8, each later term is at most half the one before, so all that follow
/// term `k` add up to no more than its size.
fn series(first: Ball, step: &Ball, ratio: impl Fn(i64) -> (i64, i64)) -> Ball {
    let (mut sum, mut term, size) = (first.clone(), first, step.enclosure());
    let negligible = 0.5_f64.powi(step.bits() as i32);
    for k in 0..MOST_TERMS {
        let ((above, below), last) = (ratio(k), term.enclosure().mag());
        let shrinks = size.times(8.0 * above as f64).mag() <= below as f64;
        if shrinks && last <= (negligible * sum.enclosure().mag()).max(sum.width()).max(UNDERFLOW) {
            return &sum + &Ball::within(Iv::new(-last, last), step.bits());
        } else if last == f64::INFINITY {
            break;
        }
        term = &(&(&term * step) * &number(above, step)) / &number(below, step);
        sum = &sum + &term;
    }
    unknown(step)
}

/// How often to halve `x`, unless it is too large.
fn halvings(x: &Ball) -> Option<i32> {
    let size = x.enclosure().mag();
    (size <= LARGEST).then(|| (size.log2().ceil() + f64::from(SMALL)).max(0.0) as i32)
}

/// `exp(2x) = exp(x)^2`.
fn exp(x: &Ball) -> Ball {
    let Some(count) = halvings(x) else { return unknown(x) };
    let small = series(number(1, x), &x.shifted(-count), |k| (1, k + 1));
    (0..count).fold(small, |value, _| &value * &value)
}

/// `sin(2x) = 2 sin(x) cos(x)` and `cos(2x) = 1 - 2 sin(x)^2`.
fn sin_cos(x: &Ball) -> (Ball, Ball) {
    let Some(count) = halvings(x) else { return (unknown(x), unknown(x)) };
    let (small, one) = (x.shifted(-count), number(1, x));
    let step = -&(&small * &small);
    let sin = series(small, &step, |k| (1, (2 * k + 2) * (2 * k + 3)));
    let cos = series(one.clone(), &step, |k| (1, (2 * k + 1) * (2 * k + 2)));
    (0..count).fold((sin, cos), |(sin, cos), _| ((&sin * &cos).shifted(1), &one - &(&sin * &sin).shifted(1)))
}

/// For any `y`, `ln(x) = y + ln(1 + z)` with `z = x exp(-y) - 1`. A small `z` proves `x` positive.
fn ln(x: &Ball) -> Ball {
    let y = guess(Func::Ln, x);
    let z = &(x * &exp(&-&y)) - &number(1, x);
    if z.enclosure().mag() > 0.125 { unknown(x) } else { &y + &series(z.clone(), &-&z, |k| (k + 1, k + 2)) }
}

/// For `|y| <= 2`, the angle `atan(x) - y` is less than three quarters of a turn. Its cosine and sine are positive
/// multiples of `cos(y) + x sin(y)` and `x cos(y) - sin(y)`. If the first is positive, the angle is less than a
/// quarter turn, and so is the inverse tangent of their quotient.
fn atan(x: &Ball) -> Ball {
    let y = guess(Func::Atan, x);
    let (sin, cos) = sin_cos(&y);
    let along = &cos + &(x * &sin);
    let z = &(&(x * &cos) - &sin) / &along;
    if y.enclosure().mag() > 2.0 || along.enclosure().lo() <= 0.0 || z.enclosure().mag() > 0.125 {
        return unknown(x);
    }
    &y + &series(z.clone(), &-&(&z * &z), |k| (2 * k + 1, 2 * k + 3))
}

/// The root of a positive ball, or of 0.
fn root(x: &Ball, degree: i64) -> Ball {
    if x.is_zero() { x.clone() } else { exp(&(&ln(x) / &number(degree, x))) }
}

/// `asin(x) = 2 atan(x / (1 + sqrt(1 - x^2)))`, on all of [-1, 1].
fn asin(x: &Ball) -> Ball {
    let one = number(1, x);
    atan(&(x / &(&one + &root(&(&one - &(x * x)), 2)))).shifted(1)
}

fn asinh(x: &Ball) -> Ball {
    ln(&(x + &root(&(&(x * x) + &number(1, x)), 2)))
}

/// `erf(x) = 2/sqrt(π) exp(-x^2) Σ x (2x^2)^k / (1·3·…·(2k + 1))`, whose terms all have one sign.
fn erf(x: &Ball) -> Ball {
    if x.enclosure().mag() > LARGEST_FOR_ERF {
        return unknown(x);
    }
    let square = x * x;
    let sum = series(x.clone(), &square.shifted(1), |k| (1, 2 * k + 3));
    &(&sum * &exp(&-&square)) / &root(&atan(&number(1, x)), 2)
}

/// `1 - erf(x)`, with the `x^2 / ln(2)` bits that the subtraction loses.
fn erfc(x: &Ball) -> Ball {
    let lost = 1.5 * x.enclosure().hi().clamp(0.0, LARGEST_FOR_ERF).powi(2);
    &number(1, x) - &erf(&x.with_bits(x.bits() + lost as u32))
}
