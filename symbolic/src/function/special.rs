//! The error function and its complement, and the inverse hyperbolic functions.

use super::{Arithmetic, Bend, Domain, Facts, Func, Known, Parity, Trend};
use crate::range::Range;

/// `exp(-u^2) * 2 / sqrt(π)`. The factor is `1 / sqrt(atan(1))`.
fn bell<A: Arithmetic>(a: &mut A, u: &A::Value) -> A::Value {
    let (square, quarter) = (a.powi(u, 2), a.call(Func::Atan, &A::whole(1)));
    let (height, root) = (a.call(Func::Exp, &A::neg(&square)), a.call(Func::Sqrt, &quarter));
    a.div(&height, &root)
}

/// `1 / sqrt(u)`.
fn over_root<A: Arithmetic>(a: &mut A, u: &A::Value) -> A::Value {
    let root = a.call(Func::Sqrt, u);
    a.powi(&root, -1)
}

/// `factor * u * first^exponent`, the form of every second derivative here.
fn bent<A: Arithmetic>(a: &mut A, factor: i32, u: &A::Value, first: &A::Value, exponent: i32) -> A::Value {
    let power = a.powi(first, exponent);
    let product = a.mul(u, &power);
    a.times(factor, &product)
}

/// The error function.
pub(super) struct Erf;

impl Known for Erf {
    const FACTS: Facts = Facts {
        name: "erf",
        domain: Domain::Everywhere,
        kink_at_zero: false,
        image: Range::UNIT,
        anchor: (0, 0),
        parity: Parity::Odd,
        trend: Trend::Rising,
        bend: Bend::AgainstArgument,
    };

    #[inline(always)]
    fn approximate(u: f64) -> f64 {
        pxfm::f_erf(u)
    }

    fn first<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value) -> A::Value {
        bell(a, u)
    }

    fn second<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value, first: &A::Value) -> A::Value {
        bent(a, -2, u, first, 1)
    }
}

/// `1 - erf(u)`, which keeps its digits for a large `u`.
pub(super) struct Erfc;

impl Known for Erfc {
    const FACTS: Facts = Facts {
        name: "erfc",
        domain: Domain::Everywhere,
        kink_at_zero: false,
        image: Range { lo: 0.0, hi: 2.0 },
        anchor: (0, 1),
        parity: Parity::Neither,
        trend: Trend::Falling,
        bend: Bend::WithArgument,
    };

    #[inline(always)]
    fn approximate(u: f64) -> f64 {
        pxfm::f_erfc(u)
    }

    fn first<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value) -> A::Value {
        A::neg(&bell(a, u))
    }

    fn second<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value, first: &A::Value) -> A::Value {
        bent(a, -2, u, first, 1)
    }
}

/// The inverse of the hyperbolic sine.
pub(super) struct Asinh;

impl Known for Asinh {
    const FACTS: Facts = Facts {
        name: "asinh",
        domain: Domain::Everywhere,
        kink_at_zero: false,
        image: Range::ENTIRE,
        anchor: (0, 0),
        parity: Parity::Odd,
        trend: Trend::Rising,
        bend: Bend::AgainstArgument,
    };

    #[inline(always)]
    fn approximate(u: f64) -> f64 {
        pxfm::f_asinh(u)
    }

    fn first<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value) -> A::Value {
        let radicand = a.one_plus_square(u);
        over_root(a, &radicand)
    }

    fn second<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value, first: &A::Value) -> A::Value {
        bent(a, -1, u, first, 3)
    }
}

/// The inverse of the hyperbolic cosine that is not negative.
pub(super) struct Acosh;

impl Known for Acosh {
    const FACTS: Facts = Facts {
        name: "acosh",
        domain: Domain::FromOne,
        kink_at_zero: false,
        image: Range::NONNEGATIVE,
        anchor: (1, 0),
        parity: Parity::Neither,
        trend: Trend::Rising,
        bend: Bend::Concave,
    };

    #[inline(always)]
    fn approximate(u: f64) -> f64 {
        pxfm::f_acosh(u)
    }

    fn first<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value) -> A::Value {
        let radicand = A::neg(&a.one_minus_square(u));
        over_root(a, &radicand)
    }

    fn second<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value, first: &A::Value) -> A::Value {
        bent(a, -1, u, first, 3)
    }
}

/// The inverse of the hyperbolic tangent.
pub(super) struct Atanh;

impl Known for Atanh {
    const FACTS: Facts = Facts {
        name: "atanh",
        domain: Domain::OpenUnit,
        kink_at_zero: false,
        image: Range::ENTIRE,
        anchor: (0, 0),
        parity: Parity::Odd,
        trend: Trend::Rising,
        bend: Bend::WithArgument,
    };

    #[inline(always)]
    fn approximate(u: f64) -> f64 {
        pxfm::f_atanh(u)
    }

    fn first<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value) -> A::Value {
        let divisor = a.one_minus_square(u);
        a.powi(&divisor, -1)
    }

    fn second<A: Arithmetic>(a: &mut A, u: &A::Value, _: &A::Value, first: &A::Value) -> A::Value {
        bent(a, 2, u, first, 2)
    }
}
