//! The operations other than sums: where each is defined and smooth, its range, and its derivatives.
//!
//! Every method takes two operands. An operation of one operand ignores the second.

use super::elementary::{self as f, LN_2, LN_10, TWO_BY_ROOT_PI};
use super::{INF, Interval};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[rustfmt::skip]
pub enum Op {
    Mul, Div, Pow, Min, Max, Atan2,
    /// A whole power.
    Powi(i32),
    Sqrt, Cbrt, Exp, Ln, Log2, Log10, Sin, Cos, Tan, Asin, Acos, Atan,
    Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Erf, Erfc, Abs, Floor, Ceil,
    /// `a ln(a)`, continued by 0 at 0.
    Xlnx,
}

use Op::*;

#[rustfmt::skip]
const FUNCTIONS: [(&str, Op); 23] = [
    ("sqrt", Sqrt), ("cbrt", Cbrt), ("exp", Exp), ("ln", Ln), ("log2", Log2), ("log10", Log10),
    ("sin", Sin), ("cos", Cos), ("tan", Tan), ("asin", Asin), ("acos", Acos), ("atan", Atan),
    ("sinh", Sinh), ("cosh", Cosh), ("tanh", Tanh), ("asinh", Asinh), ("acosh", Acosh), ("atanh", Atanh),
    ("erf", Erf), ("erfc", Erfc), ("abs", Abs), ("floor", Floor), ("ceil", Ceil),
];

impl Op {
    /// The function of one operand that both the language and the certificates call `name`.
    pub fn function(name: &str) -> Option<Op> {
        FUNCTIONS.iter().find(|function| function.0 == name).map(|function| function.1)
    }

    /// A closed interval that holds the first operand wherever the operation is defined.
    pub fn domain(self) -> Interval {
        match self {
            Sqrt | Ln | Log2 | Log10 | Xlnx | Pow => Interval::NONNEGATIVE,
            Asin | Acos | Atanh => Interval::UNIT,
            Acosh => Interval::new(1.0, INF),
            _ => Interval::ALL,
        }
    }

    /// Whether the operation is certainly defined at all points of `a` and `b`.
    pub fn is_defined(self, a: Interval, b: Interval) -> bool {
        match self {
            Div | Powi(..0) | Ln | Log2 | Log10 | Atanh | Tan => self.is_smooth(a, b),
            Pow => a.lo > 0.0 || a.lo == 0.0 && b.lo > 0.0,
            Atan2 => !(a.contains(0.0) && b.contains(0.0)),
            _ => a.within(self.domain()),
        }
    }

    /// Whether it is certainly analytic at all those points, but for the kinks of `abs`, `min` and `max`.
    pub fn is_smooth(self, a: Interval, b: Interval) -> bool {
        match self {
            Div => !b.contains(0.0),
            Powi(..0) | Cbrt => !a.contains(0.0),
            Sqrt | Ln | Log2 | Log10 | Xlnx | Pow | Acosh => a.lo > self.domain().lo,
            Asin | Acos | Atanh => a.magnitude() < 1.0,
            Tan => !f::cos(a).contains(0.0),
            Floor | Ceil | Atan2 => false,
            _ => true,
        }
    }

    /// Whether it is analytic strictly between the ends of `x`, which is the divisor or else the first operand. At an
    /// end it is then continuous if it is defined. For `Pow`, that needs a constant exponent.
    pub fn is_smooth_inside(self, x: Interval) -> bool {
        match self {
            Div | Powi(..0) | Cbrt => x.lo >= 0.0 || x.hi <= 0.0,
            Tan | Floor | Ceil | Atan2 => false,
            _ => x.within(self.domain()),
        }
    }

    /// Holds the value at every point of `a` and `b` at which the operation is defined. `None` means that there is none.
    pub fn evaluate(self, a: Interval, b: Interval) -> Option<Interval> {
        let a = a.meet(self.domain())?;
        Some(match self {
            Div if b == Interval::ZERO => return None,
            Powi(..0) | Ln | Log2 | Log10 if a == Interval::ZERO => return None,
            Pow if a == Interval::ZERO && b.hi <= 0.0 => return None,
            Atan2 if a == Interval::ZERO && b == Interval::ZERO => return None,
            Atanh if a.abs() == Interval::ONE => return None,
            Mul => a * b,
            Div => a / b,
            Pow => f::pow(a, b),
            Min => a.min(b),
            Max => a.max(b),
            Atan2 => f::atan2(a, b),
            Powi(n) => a.powi(n.into()),
            Sqrt => a.sqrt(),
            Cbrt => f::cbrt(a),
            Exp => f::exp(a),
            Ln => f::ln(a),
            Log2 => f::ln(a) / LN_2,
            Log10 => f::ln(a) / LN_10,
            Sin => f::sin(a),
            Cos => f::cos(a),
            Tan => f::tan(a),
            Asin => f::asin(a),
            Acos => f::acos(a),
            Atan => f::atan(a),
            Sinh => f::sinh(a),
            Cosh => f::cosh(a),
            Tanh => f::tanh(a),
            Asinh => f::asinh(a),
            Acosh => f::acosh(a),
            Atanh => f::atanh(a),
            Erf => f::erf(a),
            Erfc => f::erfc(a),
            Abs => a.abs(),
            Floor => Interval::new(a.lo.floor(), a.hi.floor()),
            Ceil => Interval::new(a.lo.ceil(), a.hi.ceil()),
            Xlnx => f::xlnx(a),
        })
    }

    /// Holds the first and the second derivative in `a`, at the points where the operation is smooth and `b` is held
    /// constant. `v` holds its values. At the kink of `abs`, the slope jumps up: that is the infinite second derivative.
    pub fn derivatives(self, a: Interval, b: Interval, v: Interval) -> (Interval, Interval) {
        let with = |first: Interval, second: fn(Interval, Interval) -> Interval, x| (first, second(x, first));
        let times = |(first, second): (Interval, Interval), factor: Interval| (first * factor, second * factor);
        match self {
            Pow => (b * f::pow(a, b - 1.0), b * (b - 1.0) * f::pow(a, b - 2.0)),
            Powi(n) => {
                let (n, k) = (i64::from(n), Interval::point(n.into()));
                (k * a.powi(n - 1), k * (k - 1.0) * a.powi(n - 2))
            }
            Sqrt => (0.5 / v, v.powi(-3) * -0.25),
            Cbrt => (v.powi(-2) / 3.0, v.powi(-5) / -4.5),
            Exp => (v, v),
            Ln => (1.0 / a, -a.powi(-2)),
            Log2 => times(Ln.derivatives(a, b, v), 1.0 / LN_2),
            Log10 => times(Ln.derivatives(a, b, v), 1.0 / LN_10),
            Sin => (f::cos(a), -v),
            Cos => (-f::sin(a), -v),
            Tan => with(1.0 + v.square(), |v, d| 2.0 * v * d, v),
            Asin => with(1.0 / (1.0 - a.square()).sqrt(), |a, d| a * d.powi(3), a),
            Acos => times(Asin.derivatives(a, b, v), -Interval::ONE),
            Atan => with(1.0 / (1.0 + a.square()), |a, d| -2.0 * a * d.square(), a),
            Sinh => (f::cosh(a), v),
            Cosh => (f::sinh(a), v),
            Tanh => with(1.0 - v.square(), |v, d| -2.0 * v * d, v),
            Asinh => with(1.0 / (1.0 + a.square()).sqrt(), |a, d| -a * d.powi(3), a),
            Acosh => with(1.0 / (a.square() - 1.0).sqrt(), |a, d| -a * d.powi(3), a),
            Atanh => with(1.0 / (1.0 - a.square()), |a, d| 2.0 * a * d.square(), a),
            Erf => with(TWO_BY_ROOT_PI * f::exp(-a.square()), |a, d| -2.0 * a * d, a),
            Erfc => times(Erf.derivatives(a, b, v), -Interval::ONE),
            Xlnx => (f::ln(a) + 1.0, 1.0 / a),
            Abs if a.contains(0.0) => (Interval::UNIT, Interval::NONNEGATIVE),
            Abs => (Interval::point(a.lo.signum()), Interval::ZERO),
            // These are not smooth, or are differentiated as functions of two operands.
            Mul | Div | Min | Max | Atan2 | Floor | Ceil => (Interval::ALL, Interval::ALL),
        }
    }
}
