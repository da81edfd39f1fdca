//! Intervals for proofs, which stay exact when the result is exact.

use super::directed::{add_up, div_up, mul_up, sqrt_both};
use super::{Enclosure, Func, Iv, Regularity, Scalar, jumps, regularity, whole_power};
use std::ops::{Add, Mul, Neg, Sub};

/// An interval whose sums, products, quotients, squares and square roots are the tightest possible.
///
/// A whole power is a chain of such products, so it too is exact whenever it can be. The other
/// functions are those of [`Iv`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tight(Iv);

impl From<Iv> for Tight {
    #[inline]
    fn from(x: Iv) -> Self {
        Self(x)
    }
}

impl From<Tight> for Iv {
    #[inline]
    fn from(x: Tight) -> Self {
        x.0
    }
}

impl Tight {
    /// `Iv::over`, correctly rounded.
    fn over(self, divisor: Self) -> Self {
        let (c, d) = divisor.ends();
        if (c < 0.0) == (d > 0.0) {
            return Self(self.0.over(divisor.0));
        } else if c < 0.0 {
            return (-self).over(-divisor);
        }
        let up = |x: f64| div_up(x, if x > 0.0 { c } else { d });
        Self::between(-up(-self.0.lo()), up(self.0.hi()))
    }

    /// The power with an exponent of at least 1.
    fn power(self, exponent: u32) -> Self {
        // An upper bound on `x |x|^(exponent - 1)`: `sign` makes every product round the way `x` needs.
        let up = |x: f64| {
            let (sign, mut value, mut base, mut left) = (x.signum(), x, x.abs(), exponent - 1);
            while left > 0 {
                if left % 2 == 1 {
                    value = mul_up(value, base);
                }
                left /= 2;
                if left > 0 {
                    base = mul_up(sign * base, base).abs();
                }
            }
            value
        };
        let x = if exponent.is_multiple_of(2) { self.0.abs() } else { self.0 };
        Self::between(-up(-x.lo()), up(x.hi()))
    }
}

impl Add for Tight {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::between(-add_up(-self.0.lo(), -other.0.lo()), add_up(self.0.hi(), other.0.hi()))
    }
}

impl Neg for Tight {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Sub for Tight {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Tight {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let ((a, b), (c, d)) = (self.ends(), other.ends());
        let most = |x: f64| mul_up(x, if x > 0.0 { d } else { c });
        if c >= 0.0 {
            return Self::between(-most(-a), most(b));
        } else if d <= 0.0 {
            return Self::between(-most(-b), most(a));
        }
        Self::between(-most(-a).max(most(-b)), most(a).max(most(b)))
    }
}

impl Scalar for Tight {
    fn scale(self, factor: Self) -> Self {
        self * factor
    }

    fn divide(self, divisor: Self, seen: &mut Regularity) -> Self {
        seen.lower(regularity::reciprocal(divisor.0));
        self.over(divisor)
    }

    fn square(self) -> Self {
        self.power(2)
    }

    fn powi(self, exponent: i32, seen: &mut Regularity) -> Self {
        let one = Self(Iv::ONE);
        match exponent {
            0 => one,
            1.. => self.power(exponent.unsigned_abs()),
            _ => {
                // The first form is tighter, and the second is exact where the positive power overflows.
                let inverse = one.divide(self, seen);
                let direct = one.over(self.power(exponent.unsigned_abs()));
                if self.0 == Iv::ZERO { direct } else { direct.same(inverse.power(exponent.unsigned_abs())) }
            }
        }
    }

    fn pow(self, exponent: Self, seen: &mut Regularity) -> Self {
        Self(self.0.pow(exponent.0, seen))
    }

    fn rounded_pow(self, exponent: Self, seen: &mut Regularity) -> Self {
        whole_power::rounded_pow(self, exponent, seen)
    }

    fn nearest_whole(self) -> Self {
        whole_power::nearest_whole(self)
    }

    fn if_whole(self, seen: &mut Regularity) -> Self {
        whole_power::if_whole(self, seen)
    }

    fn call(self, function: Func, seen: &mut Regularity) -> Self {
        if function == Func::Sqrt && seen.lower(regularity::call(function, self.0)) {
            return Self::between(sqrt_both(self.0.lo().max(0.0)).0, sqrt_both(self.0.hi()).1);
        }
        Self(self.0.call(function, seen))
    }

    fn atan2(self, x: Self, seen: &mut Regularity) -> Self {
        Self(self.0.atan2(x.0, seen))
    }

    fn minimum(self, other: Self, seen: &mut Regularity) -> Self {
        Self(self.0.minimum(other.0, seen))
    }

    fn maximum(self, other: Self, seen: &mut Regularity) -> Self {
        Self(self.0.maximum(other.0, seen))
    }

    fn less(self, other: Self, seen: &mut Regularity) -> Self {
        jumps::less(self, other, seen)
    }

    fn equal(self, other: Self, seen: &mut Regularity) -> Self {
        jumps::equal(self, other, seen)
    }

    fn select(self, a: Self, b: Self, seen: &mut Regularity) -> Self {
        jumps::select(self, a, b, seen)
    }

    fn same(self, other: Self) -> Self {
        Self(self.0.same(other.0))
    }

    fn sign(self) -> Self {
        Self(self.0.sign())
    }
}

impl Enclosure for Tight {
    #[inline]
    fn between(lo: f64, hi: f64) -> Self {
        Self(Iv::new(lo, hi))
    }

    #[inline]
    fn ends(self) -> (f64, f64) {
        self.0.ends()
    }
}
