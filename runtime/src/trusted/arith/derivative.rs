//! Derivatives of single steps on intervals, by the rules that the tape uses too.

use super::{Func, Iv, Regularity, Scalar};
use verimin_symbolic::function::Arithmetic;
use verimin_symbolic::function::derivative::{of_power, of_whole_power};
use verimin_symbolic::tape::{Binary, Unary};

/// The arithmetic of [`Iv`]. The step itself reports on its domain, so its derivative need not.
struct Intervals;

impl Arithmetic for Intervals {
    type Value = Iv;

    #[inline]
    fn fraction(numerator: i32, denominator: i32) -> Iv {
        let (numerator, divisor) = (f64::from(numerator), f64::from(denominator));
        match denominator.count_ones() {
            1 => Iv::point(numerator / divisor),
            _ => Iv::point(numerator).over(Iv::point(divisor)),
        }
    }

    #[inline]
    fn neg(u: &Iv) -> Iv {
        -*u
    }

    #[inline]
    fn add(&mut self, u: &Iv, v: &Iv) -> Iv {
        *u + *v
    }

    #[inline]
    fn mul(&mut self, u: &Iv, v: &Iv) -> Iv {
        *u * *v
    }

    #[inline]
    fn times(&mut self, factor: i32, u: &Iv) -> Iv {
        if factor == 2 { *u + *u } else { u.times(factor.into()) }
    }

    #[inline]
    fn div(&mut self, u: &Iv, divisor: &Iv) -> Iv {
        u.over(*divisor)
    }

    #[inline]
    fn powi(&mut self, u: &Iv, exponent: i32) -> Iv {
        u.powi(exponent, &mut Regularity::Unknown)
    }

    fn pow(&mut self, u: &Iv, exponent: &Iv) -> Iv {
        u.pow(*exponent, &mut Regularity::Unknown)
    }

    #[inline]
    fn call(&mut self, function: Func, u: &Iv) -> Iv {
        u.call(function, &mut Regularity::Unknown)
    }

    fn sign(&mut self, u: &Iv) -> Iv {
        u.sign()
    }

    #[inline]
    fn is_point(u: &Iv) -> bool {
        u.is_point()
    }
}

/// Encloses a function's derivative on `x`, where it takes the values `w` and must be `Continuous`.
/// Only a general power reads `exponent`.
pub fn unary(function: Unary, exponent: Iv, x: Iv, w: Iv) -> Iv {
    match function {
        Unary::Powi(k) => of_whole_power(&mut Intervals, &x, k, 1),
        Unary::Pow(_) => of_power(&mut Intervals, &x, &exponent, &w),
        Unary::Call(function) => function.first(&mut Intervals, &x, &w),
    }
}

/// Encloses the rate of change of `w = op(a, b)`, given those of its operands. It must be `Continuous`.
#[inline]
pub fn rate(op: Binary, [a, b]: [Iv; 2], w: Iv, [da, db]: [Iv; 2]) -> Iv {
    match op.smooth() {
        Some(smooth) => smooth.rate(&mut Intervals, [&a, &b], &w, [&da, &db]),
        None if matches!(op, Binary::Min | Binary::Max) => da.hull(db),
        None if op == Binary::Same => da,
        None if matches!(op, Binary::Less | Binary::Equal) && w.is_point() => Iv::ZERO,
        None => Iv::ENTIRE,
    }
}

/// Encloses the derivatives of `w = op(a, b)` by each operand. It must be `Differentiable`.
pub fn partials(op: Binary, [a, b]: [Iv; 2], w: Iv) -> [Iv; 2] {
    op.smooth().map_or([Iv::ENTIRE; 2], |smooth| smooth.partials(&mut Intervals, [&a, &b], &w))
}

/// An interval that is not negative only if the function is convex on `x`, and not positive only if it
/// is concave there. A power must have no pole inside `x`, and `values` must enclose the function there.
#[inline]
pub fn bend(function: Unary, exponent: Iv, x: Iv, values: impl FnOnce() -> Iv) -> Iv {
    match function {
        Unary::Powi(k) if k % 2 == 0 => Iv::ONE,
        Unary::Powi(_) => x,
        Unary::Pow(_) => exponent * (exponent - Iv::ONE),
        Unary::Call(function) => function.facts().bend.sign(Iv::ONE, x, values).unwrap_or(Iv::ENTIRE),
    }
}
