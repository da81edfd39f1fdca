//! What is known about each function of one argument, for every part of the solver.
//!
//! Each function is one `impl Known`, in one of the modules below: its name,
//! domain and shape, its exact values, its range and its derivatives. The derivatives are written
//! once, for any [`Arithmetic`]; [`derivative`] has those of the operators.

mod algebraic;
pub mod derivative;
mod exponential;
mod facts;
mod special;
mod stairs;
#[cfg(test)]
mod tests;
mod trigonometric;

use crate::range::{Defined, Range};
use crate::rational::Rational;
pub use derivative::Arithmetic;
pub use facts::{Bend, Domain, Facts, Parity, Trend};
use serde::{Deserialize, Serialize};
pub(crate) use trigonometric::at_multiple_of_pi;

/// The mathematics of one function. Below, `u` is its argument and `w` its value.
trait Known {
    const FACTS: Facts;

    /// The value, to within a unit in the last place unless [`Known::range`] is overridden.
    fn approximate(u: f64) -> f64;

    /// The first derivative. At a kink it must enclose the one-sided derivatives.
    fn first<A: Arithmetic>(a: &mut A, u: &A::Value, w: &A::Value) -> A::Value;

    /// The second derivative away from kinks, given the first.
    fn second<A: Arithmetic>(a: &mut A, u: &A::Value, w: &A::Value, first: &A::Value) -> A::Value;

    /// The value, if it is defined and known to be rational.
    fn exact(u: &Rational) -> Option<Rational> {
        let (argument, value) = Self::FACTS.anchor;
        (*u == Rational::from(argument)).then(|| value.into())
    }

    /// Encloses the values on a range within the closure of the domain.
    fn range(u: Range) -> Range {
        let (argument, value) = (f64::from(Self::FACTS.anchor.0), f64::from(Self::FACTS.anchor.1));
        match Self::FACTS.trend {
            Trend::Rising => u.rising(Self::approximate, argument, value),
            Trend::Falling => -u.rising(|u| -Self::approximate(u), argument, -value),
            Trend::WithMagnitude => u.abs().rising(Self::approximate, argument, value),
            Trend::Turning => Range::ENTIRE,
        }
    }
}

/// Declares [`Func`], and sends each of its methods to the function's `impl Known`.
macro_rules! functions {
    ($($module:ident::$name:ident),* $(,)?) => {
        /// A function of one argument.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[allow(missing_docs)]
        pub enum Func {
            $($name),*
        }

        impl Func {
            /// Every function.
            pub const ALL: &[Func] = &[$(Func::$name),*];

            /// Its name, domain and shape.
            #[inline(always)]
            pub const fn facts(self) -> &'static Facts {
                match self { $(Func::$name => &$module::$name::FACTS),* }
            }

            /// Its value in floating point, for heuristics.
            #[inline(always)]
            pub fn approximate(self, u: f64) -> f64 {
                match self { $(Func::$name => $module::$name::approximate(u)),* }
            }

            /// Its value at `u`, if that is defined and known to be rational.
            pub fn exact(self, u: &Rational) -> Option<Rational> {
                match self { $(Func::$name => $module::$name::exact(u)),* }
            }

            /// Its derivative at `u`, where its value is `w`. At a kink, an arithmetic of intervals
            /// encloses the one-sided derivatives.
            #[inline]
            pub fn first<A: Arithmetic>(self, a: &mut A, u: &A::Value, w: &A::Value) -> A::Value {
                match self { $(Func::$name => $module::$name::first(a, u, w)),* }
            }

            /// Its second derivative at `u`, where its value is `w`. It holds away from kinks.
            pub fn second<A: Arithmetic>(self, a: &mut A, u: &A::Value, w: &A::Value) -> A::Value {
                let first = self.first(a, u, w);
                match self { $(Func::$name => $module::$name::second(a, u, w, &first)),* }
            }

            fn range_within_domain(self, u: Range) -> Range {
                match self { $(Func::$name => $module::$name::range(u)),* }
            }
        }
    };
}

functions! {
    algebraic::Sqrt,
    algebraic::Cbrt,
    exponential::Exp,
    exponential::Ln,
    exponential::Log2,
    exponential::Log10,
    trigonometric::Sin,
    trigonometric::Cos,
    trigonometric::Tan,
    trigonometric::Asin,
    trigonometric::Acos,
    trigonometric::Atan,
    exponential::Sinh,
    exponential::Cosh,
    exponential::Tanh,
    algebraic::Abs,
    exponential::XLnX,
    special::Erf,
    special::Erfc,
    special::Asinh,
    special::Acosh,
    special::Atanh,
    stairs::Floor,
    stairs::Ceil,
}

impl Func {
    /// Encloses its values at the points of `u` where it is defined.
    pub fn range(self, u: Range) -> Range {
        let Facts { domain, image, .. } = *self.facts();
        if domain.on(u) == Defined::Nowhere {
            return Range::ENTIRE;
        }
        self.range_within_domain(u.meet(domain.closure())).meet(image)
    }

    /// Whether it is proven to have derivatives of every order all over `u`.
    pub fn is_smooth_on(self, u: Range) -> bool {
        let Facts { domain, kink_at_zero, .. } = *self.facts();
        let closure = domain.closure();
        let touches = |end: f64| end.is_finite() && u.contains(end);
        domain.on(u) == Defined::Everywhere
            && !(self.facts().jumps() && u.whole().is_some())
            && !(touches(closure.lo) || touches(closure.hi) || (kink_at_zero && u.contains(0.0)))
    }
}
