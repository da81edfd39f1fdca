//! Variables, expressions and conditions, and their operators.

use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Not, Sub, SubAssign};
use verimin_symbolic::compose::{Operation, Term};

/// The handle of a variable that a [`Builder`](super::Builder) has added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub(super) index: u32,
    pub(super) origin: u64,
}

/// A formula of variables and numbers. A clone costs no more for a large one, and is written out only once.
#[derive(Clone, Debug)]
#[must_use]
pub struct Expr(pub(super) Term);

/// A comparison, or several joined by `and`, `or` and `!`: a constraint, a claim, or what a choice depends on.
#[derive(Clone, Debug)]
#[must_use]
pub struct Condition(pub(super) Term);

impl Variable {
    /// Its place wherever a slice has an entry for each variable, as in
    /// [`Witness::intervals`](crate::Witness::intervals) and [`Options::start`](crate::Options::start).
    #[must_use]
    pub fn index(self) -> usize {
        self.index as usize
    }
}

impl Expr {
    pub(super) fn of<const N: usize>(operation: Operation, operands: [Expr; N]) -> Expr {
        Expr(Term::new(operation, operands.map(|operand| operand.0).into()))
    }
}

impl Condition {
    /// That both hold. The second need be defined only where the first holds.
    pub fn and(self, other: Condition) -> Condition {
        Condition(Term::new(Operation::And, vec![self.0, other.0]))
    }

    /// That one holds at least. The second need be defined only where the first fails.
    pub fn or(self, other: Condition) -> Condition {
        Condition(Term::new(Operation::Or, vec![self.0, other.0]))
    }
}

impl Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition(Term::new(Operation::Not, vec![self.0]))
    }
}

/// Gives variables and expressions the methods that stand for the operators which Rust cannot overload.
macro_rules! methods {
    ($($name:ident $operation:ident $result:ident $doc:literal)*) => {
        impl Variable {
            $(#[doc = $doc]
            pub fn $name(self, other: impl Into<Expr>) -> $result {
                Expr::from(self).$name(other)
            })*
        }

        impl Expr {
            $(#[doc = $doc]
            pub fn $name(&self, other: impl Into<Expr>) -> $result {
                $result(Expr::of(Operation::$operation, [self.clone(), other.into()]).0)
            })*
        }
    };
}

methods! {
    pow Power Expr "`self^other`. Unless the exponent is a whole number, the base must be positive, or 0 with a positive exponent."
    leq AtMost Condition "`self <= other`."
    geq AtLeast Condition "`self >= other`."
    eq Equal Condition "`self == other`, exactly."
    lt Less Condition "`self < other`, for a condition or a claim."
    gt Greater Condition "`self > other`, for a condition or a claim."
    neq Unequal Condition "`self != other`, for a condition."
}

/// The number 0.
impl Default for Expr {
    fn default() -> Expr {
        Expr::from(0)
    }
}

/// Converts a type that is `Copy`, and references to it.
macro_rules! from {
    ($($kind:ty: $value:pat => $operation:expr),* $(,)?) => {$(
        impl From<$kind> for Expr {
            fn from($value: $kind) -> Expr {
                Expr::of($operation, [])
            }
        }

        impl From<&$kind> for Expr {
            fn from(value: &$kind) -> Expr {
                Expr::from(*value)
            }
        }
    )*};
}

from! {
    Variable: Variable { index, origin } => Operation::Variable { index, origin },
    f64: value => Operation::Double(value),
    i32: value => Operation::Whole(value.unsigned_abs().into(), value < 0),
    i64: value => Operation::Whole(value.unsigned_abs(), value < 0),
    u32: value => Operation::Whole(value.into(), false),
    usize: value => Operation::Whole(value as u64, false),
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Expr {
        expr.clone()
    }
}

/// Implements an operator between anything that is an expression, unless both sides are plain numbers.
macro_rules! operator {
    ($trait:ident $method:ident, $assigning:ident $assign:ident, |$a:ident, $b:ident| $result:expr) => {
        impl<T: Into<Expr>> $trait<T> for Expr {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                let ($a, $b): (Expr, Expr) = (self, other.into());
                $result
            }
        }

        impl<T: Into<Expr>> $assigning<T> for Expr {
            fn $assign(&mut self, other: T) {
                *self = std::mem::take(self).$method(other);
            }
        }

        operator!($trait $method [T: Into<Expr>] T: &Expr, Variable, &Variable);
        operator!($trait $method [] Expr: f64, &f64, i32);
        operator!($trait $method [] &Expr: f64, &f64, i32);
        operator!($trait $method [] Variable: f64, &f64, i32);
        operator!($trait $method [] &Variable: f64, &f64, i32);
    };
    ($trait:ident $method:ident [$($generics:tt)*] $right:ty: $left:ty $(, $more:ty)*) => {
        impl<$($generics)*> $trait<$right> for $left {
            type Output = Expr;

            fn $method(self, other: $right) -> Expr {
                Expr::from(self).$method(other)
            }
        }

        operator!($trait $method [$($generics)*] $right: $($more),*);
    };
    ($trait:ident $method:ident [$($generics:tt)*] $right:ty:) => {};
}

operator!(Add add, AddAssign add_assign, |a, b| Expr(a.0.plus(b.0)));
operator!(Sub sub, SubAssign sub_assign, |a, b| Expr(a.0.plus(b.neg().0)));
operator!(Mul mul, MulAssign mul_assign, |a, b| Expr::of(Operation::Multiply, [a, b]));
operator!(Div div, DivAssign div_assign, |a, b| Expr::of(Operation::Divide, [a, b]));

macro_rules! negation {
    ($($kind:ty),*) => {$(
        impl Neg for $kind {
            type Output = Expr;

            fn neg(self) -> Expr {
                Expr::of(Operation::Negate, [self.into()])
            }
        }
    )*};
}

negation!(Expr, &Expr, Variable, &Variable);

impl<T: Into<Expr>> std::iter::Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Expr {
        Expr(Term::new(Operation::Sum, terms.map(|term| term.into().0).collect()))
    }
}

impl<T: Into<Expr>> std::iter::Product<T> for Expr {
    fn product<I: Iterator<Item = T>>(factors: I) -> Expr {
        factors.fold(Expr::from(1), Expr::mul)
    }
}
