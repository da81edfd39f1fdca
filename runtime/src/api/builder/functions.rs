//! The language's functions, for expressions that are built at run time.

use super::expr::{Condition, Expr};
use verimin_symbolic::compose::{Operation, Term};
use verimin_symbolic::graph::Func;

macro_rules! unary {
    ($($name:ident $func:ident $doc:literal)*) => {$(
        #[doc = $doc]
        pub fn $name(x: impl Into<Expr>) -> Expr {
            Expr::of(Operation::Call(Func::$func), [x.into()])
        }
    )*};
}

unary! {
    abs Abs "The absolute value."
    sqrt Sqrt "The square root, defined for `x >= 0`."
    cbrt Cbrt "The cube root."
    exp Exp "The exponential."
    ln Ln "The natural logarithm, defined for `x > 0`."
    log2 Log2 "The logarithm to base 2, defined for `x > 0`."
    log10 Log10 "The logarithm to base 10, defined for `x > 0`."
    sin Sin "The sine."
    cos Cos "The cosine."
    tan Tan "The tangent, defined but for the odd multiples of π/2."
    asin Asin "The inverse sine, defined for `-1 <= x <= 1`."
    acos Acos "The inverse cosine, defined for `-1 <= x <= 1`."
    atan Atan "The inverse tangent."
    sinh Sinh "The hyperbolic sine."
    cosh Cosh "The hyperbolic cosine."
    tanh Tanh "The hyperbolic tangent."
    asinh Asinh "The inverse hyperbolic sine."
    acosh Acosh "The inverse hyperbolic cosine, defined for `x >= 1`."
    atanh Atanh "The inverse hyperbolic tangent, defined for `-1 < x < 1`."
    erf Erf "The error function."
    erfc Erfc "`1 - erf(x)`."
    floor Floor "The greatest whole number that is at most `x`."
    ceil Ceil "The least whole number that is at least `x`."
}

/// The angle of the point `(x, y)` in (-π, π], defined but for the origin.
pub fn atan2(y: impl Into<Expr>, x: impl Into<Expr>) -> Expr {
    Expr::of(Operation::Atan2, [y.into(), x.into()])
}

/// `x^n` for any base and a whole `n`, which may be an integer variable. It is undefined for 0 with a negative `n`.
pub fn powi(x: impl Into<Expr>, n: impl Into<Expr>) -> Expr {
    Expr::of(Operation::WholePower, [x.into(), n.into()])
}

/// The smaller of the two.
pub fn min(a: impl Into<Expr>, b: impl Into<Expr>) -> Expr {
    Expr::of(Operation::Min, [a.into(), b.into()])
}

/// The larger of the two.
pub fn max(a: impl Into<Expr>, b: impl Into<Expr>) -> Expr {
    Expr::of(Operation::Max, [a.into(), b.into()])
}

/// Exactly π.
pub fn pi() -> Expr {
    Expr::of(Operation::Pi, [])
}

/// The sum of any number of terms.
pub fn sum(terms: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
    terms.into_iter().sum()
}

/// `if condition { then } else { otherwise }`. The condition must be defined; of the branches, only the one taken.
pub fn if_else(condition: Condition, then: impl Into<Expr>, otherwise: impl Into<Expr>) -> Expr {
    Expr(Term::new(Operation::Choose, vec![condition.0, then.into().0, otherwise.into().0]))
}
