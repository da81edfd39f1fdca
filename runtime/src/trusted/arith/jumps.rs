//! Comparisons, choices and roundings of intervals. All are exact, so every kind of interval shares them.
//!
//! Each is `Defined` where it may jump, `Continuous` where a jump lies just beyond the operands, and
//! otherwise constant on an open set about them.

use super::Regularity::{self, Continuous, Defined, Differentiable};
use super::{Enclosure, Func, Iv, directed};

/// A flag that is proven to be always 1, or never, or neither. `apart` says that the operands do not touch.
#[inline]
fn flag<T: Enclosure>(always: bool, never: bool, apart: bool, seen: &mut Regularity) -> T {
    if !apart {
        seen.lower(if always || never { Continuous } else { Defined });
    }
    T::between(f64::from(always), f64::from(!never))
}

/// Encloses what is 1 where `a < b`, and otherwise 0.
#[inline]
pub(super) fn less<T: Enclosure>(a: T, b: T, seen: &mut Regularity) -> T {
    let (a, b) = (a.ends(), b.ends());
    flag(a.1 < b.0, a.0 >= b.1, a.1 < b.0 || b.1 < a.0, seen)
}

/// Encloses what is 1 where `a = b`, and otherwise 0.
#[inline]
pub(super) fn equal<T: Enclosure>(a: T, b: T, seen: &mut Regularity) -> T {
    let (a, b) = (a.ends(), b.ends());
    let apart = a.1 < b.0 || b.1 < a.0;
    flag(a.0 == a.1 && a == b, apart, apart, seen)
}

/// Encloses `a` where the flag is above 1/2, and `b` elsewhere.
#[inline]
pub(super) fn select<T: Enclosure>(flag: T, a: T, b: T, seen: &mut Regularity) -> T {
    match flag.ends() {
        (lo, _) if lo > 0.5 => a,
        (_, hi) if hi < 0.5 => b,
        _ => {
            seen.lower(Defined);
            let (a, b) = (a.ends(), b.ends());
            T::between(a.0.min(b.0), a.1.max(b.1))
        }
    }
}

/// The range of `floor` or `ceil`.
pub(super) fn round(function: Func, x: Iv) -> Iv {
    Iv::raw(function.approximate(x.lo()), function.approximate(x.hi()))
}

/// The regularity of `floor` or `ceil`.
pub(super) fn regularity(function: Func, x: Iv) -> Regularity {
    match x.whole() {
        None => Differentiable,
        Some(_) if round(function, x).is_point() => Continuous,
        Some(_) => Defined,
    }
}

/// Narrows `x` in `floor(x) = w`, which puts it in `[w, w + 1)`.
pub(super) fn reverse_floor(w: Iv, x: Iv) -> Option<Iv> {
    let w = w.whole()?;
    let beyond = directed::add_up(w.hi(), 1.0);
    x.meet(Iv::new(w.lo(), beyond)).filter(|x| x.lo() < beyond)
}

/// Narrows `a` and `b` where the flag `a < b` lies in `w`. `None` proves that it cannot.
#[inline]
pub fn reverse_less(w: Iv, a: Iv, b: Iv) -> Option<[Iv; 2]> {
    let ordered = |a: Iv, b: Iv| Some([a.meet(Iv::ENTIRE.up_to(b))?, b.meet(a.up_to(Iv::ENTIRE))?]);
    match (w.contains(0.0), w.contains(1.0)) {
        (true, true) => Some([a, b]),
        (false, true) => ordered(a, b).filter(|[a, b]| a.lo() < b.hi()),
        (true, false) => ordered(b, a).map(|[b, a]| [a, b]),
        (false, false) => None,
    }
}

/// Narrows `a` and `b` where the flag `a = b` lies in `w`. `None` proves that it cannot.
#[inline]
pub fn reverse_equal(w: Iv, a: Iv, b: Iv) -> Option<[Iv; 2]> {
    match (w.contains(0.0), w.contains(1.0)) {
        (true, true) => Some([a, b]),
        (false, true) => a.meet(b).map(|both| [both; 2]),
        (true, false) => (!(a.is_point() && a == b)).then_some([a, b]),
        (false, false) => None,
    }
}

/// Narrows a flag that is 0 or 1, and its two branches, where the branch taken lies in `w`. `None`
/// proves that neither can.
#[inline]
pub fn reverse_select(w: Iv, flag: Iv, a: Iv, b: Iv) -> Option<[Iv; 3]> {
    match (a.meet(w).filter(|_| flag.contains(1.0)), b.meet(w).filter(|_| flag.contains(0.0))) {
        (Some(_), Some(_)) => Some([flag, a, b]),
        (Some(a), None) => Some([Iv::ONE, a, b]),
        (None, Some(b)) => Some([Iv::ZERO, a, b]),
        (None, None) => None,
    }
}
