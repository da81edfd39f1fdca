//! The words in which a function's domain and shape are stated.

use crate::range::{Defined, Range};
use std::ops::Neg;

/// The facts about a function that need no computing. A function is continuous on its domain, and
/// has derivatives of every order inside it, but for a kink or [jumps](Facts::jumps) that are stated here.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// Its name in the language. Checkpoints record it, so it can never change.
    pub name: &'static str,
    /// Where it is defined.
    pub domain: Domain,
    /// Whether it has no derivative at 0, inside its domain.
    pub kink_at_zero: bool,
    /// A range that holds all its values.
    pub image: Range,
    /// An argument and the exact value there.
    pub anchor: (i8, i8),
    /// What negating the argument does.
    pub parity: Parity,
    /// Where it rises and falls.
    pub trend: Trend,
    /// Where it is convex and concave.
    pub bend: Bend,
}

impl Facts {
    /// Whether it jumps at each whole number, and is constant between them.
    #[inline(always)]
    pub const fn jumps(&self) -> bool {
        matches!(self.bend, Bend::Stairs)
    }
}

/// Where a function is defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// For every argument.
    Everywhere,
    /// For `u >= 0`.
    NotNegative,
    /// For `u > 0`.
    Positive,
    /// For `-1 <= u <= 1`.
    Unit,
    /// For all but the odd multiples of π/2.
    BetweenPoles,
    /// For `u >= 1`.
    FromOne,
    /// For `-1 < u < 1`.
    OpenUnit,
}

impl Domain {
    /// The smallest closed interval that holds it.
    #[inline]
    pub const fn closure(self) -> Range {
        match self {
            Domain::Everywhere | Domain::BetweenPoles => Range::ENTIRE,
            Domain::NotNegative | Domain::Positive => Range::NONNEGATIVE,
            Domain::Unit | Domain::OpenUnit => Range::UNIT,
            Domain::FromOne => Range { lo: 1.0, hi: f64::INFINITY },
        }
    }

    /// A whole number inside it, where each function with this domain is smooth.
    pub(crate) const fn inner_point(self) -> i8 {
        match self {
            Domain::Unit | Domain::OpenUnit | Domain::BetweenPoles => 0,
            Domain::Everywhere | Domain::NotNegative | Domain::Positive => 1,
            Domain::FromOne => 2,
        }
    }

    /// How much of a range it is proven to hold.
    pub fn on(self, u: Range) -> Defined {
        match self {
            Domain::Everywhere => Defined::Everywhere,
            Domain::NotNegative => Defined::of(u.lo >= 0.0, u.hi < 0.0),
            Domain::Positive => Defined::of(u.lo > 0.0, u.hi <= 0.0),
            Domain::Unit => Defined::of(u.mag() <= 1.0, u.abs().lo > 1.0),
            Domain::OpenUnit => Defined::of(u.mag() < 1.0, u.abs().lo >= 1.0),
            Domain::FromOne => Defined::of(u.lo >= 1.0, u.hi < 1.0),
            Domain::BetweenPoles => {
                let (first, last) = u.turns(0.5);
                Defined::of(first > last, false)
            }
        }
    }

    /// Whether it may leave out the low end of a range, and whether the high end.
    pub fn cuts(self, u: Range) -> (bool, bool) {
        let closure = self.closure();
        match self {
            Domain::Positive => (u.lo <= 0.0, false),
            Domain::OpenUnit => (u.lo <= -1.0, u.hi >= 1.0),
            _ => (u.lo < closure.lo, u.hi > closure.hi),
        }
    }

    /// What a function with this domain needs, for a message.
    pub(crate) fn demand(self) -> &'static str {
        match self {
            Domain::Everywhere => "a function needs an argument",
            Domain::NotNegative => "a square root needs an argument that is not negative",
            Domain::Positive => "a logarithm needs a positive argument",
            Domain::Unit => "`asin` and `acos` need an argument in [-1, 1]",
            Domain::BetweenPoles => "`tan` has a pole at odd multiples of pi/2",
            Domain::FromOne => "`acosh` needs an argument of at least 1",
            Domain::OpenUnit => "`atanh` needs an argument strictly between -1 and 1",
        }
    }
}

/// What negating a function's argument does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    /// Nothing.
    Even,
    /// It negates the value.
    Odd,
    /// Neither of these.
    Neither,
}

/// The sign of a function's first derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trend {
    /// It rises on any interval where it is defined.
    Rising,
    /// It falls on any interval where it is defined.
    Falling,
    /// It is even, and rises with `|u|`.
    WithMagnitude,
    /// Only the derivative tells.
    Turning,
}

/// The sign of a function's second derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bend {
    /// Never negative.
    Convex,
    /// Never positive.
    Concave,
    /// That of the argument.
    WithArgument,
    /// Opposite to the argument's.
    AgainstArgument,
    /// That of the value.
    WithValue,
    /// Opposite to the value's.
    AgainstValue,
    /// It has none across a whole number, where the function jumps.
    Stairs,
}

impl Bend {
    /// An interval that is not negative only if the function is convex on the part of `u` where it is
    /// defined, and not positive only if it is concave there. `values` must enclose the function on
    /// `u`, and so has both signs across a pole. `None` for a function that jumps.
    #[inline(always)]
    pub fn sign<T: Neg<Output = T>>(self, one: T, u: T, values: impl FnOnce() -> T) -> Option<T> {
        Some(match self {
            Bend::Convex => one,
            Bend::Concave => -one,
            Bend::WithArgument => u,
            Bend::AgainstArgument => -u,
            Bend::WithValue => values(),
            Bend::AgainstValue => -values(),
            Bend::Stairs => return None,
        })
    }
}
