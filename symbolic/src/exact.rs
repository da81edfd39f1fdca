//! Evaluates a graph's operations in rational arithmetic.

use crate::graph::{Id, Node};
use crate::rational::{Abs, Integer, Rational, size};
use dashu_base::UnsignedAbs;

/// The most bits that a result may have. Larger ones count as unknown.
pub const MOST_BITS: usize = 1 << 14;

/// The exact value of a node, given those of its operands that are known. `None` says nothing: the
/// value may be irrational, too large or undefined, or the node a variable or a parameter.
///
/// A value also proves that the operation is defined. It needs every operand to be defined, known
/// or not, since a product with 0 is 0 whatever the other factor.
pub fn value<'a>(node: &Node, known: impl Fn(Id) -> Option<&'a Rational>) -> Option<Rational> {
    let is_zero = |id: Id| known(id).is_some_and(Rational::is_zero);
    let result = match *node {
        Node::Number(ref number) => return Some(number.clone()),
        Node::Pi | Node::Variable(_) | Node::Parameter(_) => return None,
        Node::Sum { ref constant, ref terms } => {
            let mut sum = constant.clone();
            for (coefficient, id) in terms.iter().filter(|(coefficient, id)| !coefficient.is_zero() && !is_zero(*id)) {
                sum = bounded(sum + coefficient * known(*id)?)?;
            }
            sum
        }
        Node::Mul(a, b) if is_zero(a) || is_zero(b) => Rational::ZERO,
        Node::Mul(a, b) => known(a)? * known(b)?,
        Node::Div(a, b) => known(a)? / known(b).filter(|divisor| !divisor.is_zero())?,
        Node::Powi(_, 0) => Rational::ONE,
        Node::Powi(a, exponent) => whole_power(known(a)?, exponent)?,
        Node::Pow(a, b) => power(known(a)?, known(b)?)?,
        Node::WholePow(a, b) => match known(b).filter(|exponent| exponent.is_int())? {
            exponent if exponent.is_zero() => Rational::ONE,
            exponent => whole_power(known(a)?, i32::try_from(exponent.numerator()).ok()?)?,
        },
        Node::Call(function, a) => function.exact(known(a)?)?,
        Node::Atan2(y, x) => (is_zero(y) && *known(x)? > Rational::ZERO).then_some(Rational::ZERO)?,
        Node::Min(a, b) => known(a)?.min(known(b)?).clone(),
        Node::Max(a, b) => known(a)?.max(known(b)?).clone(),
        Node::Same(a, b) => known(a).or(known(b))?.clone(),
        Node::Less(a, b) => u8::from(known(a)? < known(b)?).into(),
        Node::Equal(a, b) => u8::from(known(a)? == known(b)?).into(),
        Node::Select(flag, a, b) => known(if is_raised(known(flag)?) { a } else { b })?.clone(),
    };
    bounded(result)
}

/// Whether a [`Node::Select`] with this flag takes its first branch.
pub fn is_raised(flag: &Rational) -> bool {
    flag + flag > Rational::ONE
}

fn bounded(value: Rational) -> Option<Rational> {
    (size(&value) <= MOST_BITS).then_some(value)
}

fn whole_power(base: &Rational, exponent: i32) -> Option<Rational> {
    let count = exponent.unsigned_abs() as usize;
    if base.is_zero() {
        return (exponent > 0).then_some(Rational::ZERO);
    }
    if base.clone().abs().is_one() {
        return Some(if count.is_multiple_of(2) { Rational::ONE } else { base.clone() });
    }
    let power = (size(base).saturating_mul(count) <= MOST_BITS).then(|| base.pow(count as _))?;
    Some(if exponent < 0 { Rational::ONE / power } else { power })
}

/// The real root of a positive degree, if there is one and it is rational. A negative number has one
/// of an odd degree only, which is negative.
pub(crate) fn root(value: &Rational, degree: usize) -> Option<Rational> {
    if *value < Rational::ZERO && degree.is_multiple_of(2) {
        return None;
    }
    if value.is_zero() || value.clone().abs().is_one() {
        return Some(value.clone());
    }
    // Any other power has more bits than its degree.
    if degree > size(value) {
        return None;
    }
    let parts = [value.numerator().unsigned_abs(), value.denominator().clone()];
    let [numerator, denominator] =
        parts.map(|part| Some(part.nth_root(degree)).filter(|root| root.pow(degree) == part));
    let size = Rational::from_parts(Integer::from(numerator?), denominator?);
    Some(if *value < Rational::ZERO { -size } else { size })
}

/// A general power, which no negative base has, whatever roots it may have.
fn power(base: &Rational, exponent: &Rational) -> Option<Rational> {
    if *base <= Rational::ZERO {
        return (base.is_zero() && *exponent > Rational::ZERO).then_some(Rational::ZERO);
    }
    if base.is_one() {
        return Some(Rational::ONE);
    }
    let degree = usize::try_from(exponent.denominator()).ok()?;
    whole_power(&root(base, degree)?, i32::try_from(exponent.numerator()).ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Func;

    fn fraction(numerator: i64, denominator: i64) -> Option<Rational> {
        Some(Rational::from(numerator) / Rational::from(denominator))
    }

    fn of(node: Node, operands: [Option<Rational>; 2]) -> Option<Rational> {
        value(&node, |id| operands[id.index()].as_ref())
    }

    const A: Id = Id(0);
    const B: Id = Id(1);

    #[test]
    fn rational_results_are_found() {
        assert_eq!(of(Node::Call(Func::Sqrt, A), [fraction(9, 100), None]), fraction(3, 10));
        assert_eq!(of(Node::Call(Func::Cbrt, A), [fraction(-8, 27), None]), fraction(-2, 3));
        assert_eq!(of(Node::Pow(A, B), [fraction(4, 9), fraction(-3, 2)]), fraction(27, 8));
        assert_eq!(of(Node::Pow(A, B), [fraction(0, 1), fraction(3, 5)]), fraction(0, 1));
        assert_eq!(of(Node::Powi(A, i32::MIN + 1), [fraction(-1, 1), None]), fraction(-1, 1));
        assert_eq!(of(Node::Powi(A, 0), [fraction(0, 1), None]), fraction(1, 1));
        assert_eq!(of(Node::WholePow(A, B), [fraction(-2, 3), fraction(-3, 1)]), fraction(-27, 8));
        assert_eq!(of(Node::WholePow(A, B), [fraction(0, 1), fraction(0, 1)]), fraction(1, 1));
        assert_eq!(of(Node::Mul(A, B), [None, fraction(0, 1)]), fraction(0, 1));
    }

    #[test]
    fn undefined_irrational_and_huge_results_are_unknown() {
        let zero = || fraction(0, 1);
        assert_eq!(of(Node::Call(Func::Sqrt, A), [fraction(-4, 1), None]), None);
        assert_eq!(of(Node::Call(Func::Sqrt, A), [fraction(4, 3), None]), None);
        assert_eq!(of(Node::Call(Func::XLnX, A), [zero(), None]), None);
        assert_eq!(of(Node::Div(A, B), [zero(), zero()]), None);
        assert_eq!(of(Node::Div(A, B), [zero(), None]), None);
        assert_eq!(of(Node::Pow(A, B), [zero(), zero()]), None);
        assert_eq!(of(Node::Pow(A, B), [fraction(-8, 1), fraction(1, 3)]), None);
        assert_eq!(of(Node::WholePow(A, B), [fraction(4, 1), fraction(1, 2)]), None);
        assert_eq!(of(Node::WholePow(A, B), [zero(), fraction(-1, 1)]), None);
        assert_eq!(of(Node::Powi(A, -1), [zero(), None]), None);
        assert_eq!(of(Node::Powi(A, i32::MAX), [fraction(3, 2), None]), None);
        assert_eq!(of(Node::Atan2(A, B), [zero(), zero()]), None);
        assert_eq!(of(Node::Atan2(A, B), [zero(), fraction(-1, 1)]), None);
    }
}
