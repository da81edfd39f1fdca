//! The search's interval: its representation, its measures and its set operations.

use super::lanes::Lanes;
use std::f64::consts::PI;
use std::fmt;

const INF: f64 = f64::INFINITY;

/// A closed interval of real numbers, perhaps unbounded, and never empty.
///
/// Operations round to nearest and then push each endpoint outward. An endpoint that is exactly 0
/// stays 0; other exact results widen by a few units in the last place (see `Tight`).
//
// The lanes hold `-lo` and `hi`, so both round upward. Neither is ever NaN or -inf.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Iv(pub(super) Lanes);

impl Iv {
    /// The number 0.
    pub const ZERO: Self = Self::point(0.0);
    /// The number 1.
    pub const ONE: Self = Self::point(1.0);
    /// The whole line.
    pub const ENTIRE: Self = Self::raw(-INF, INF);
    /// The two doubles next to π.
    pub const PI: Self = Self::raw(PI, PI.next_up());
    pub(super) const HALF_PI: Self = Self::raw(PI / 2.0, PI.next_up() / 2.0);
    pub(super) const NON_NEGATIVE: Self = Self::raw(0.0, INF);
    pub(super) const UNIT: Self = Self::raw(-1.0, 1.0);

    /// The interval from `lo` to `hi`. Unless `lo <= hi`, `lo < inf` and `hi > -inf`, it is the
    /// whole line, so that a stray NaN can only weaken a bound.
    #[inline(always)]
    pub const fn new(lo: f64, hi: f64) -> Self {
        if lo <= hi && lo < INF && hi > -INF { Self::raw(lo, hi) } else { Self::ENTIRE }
    }

    /// The number `x`, or the whole line if `x` is not finite.
    #[inline(always)]
    pub const fn point(x: f64) -> Self {
        if x.is_finite() { Self::raw(x, x) } else { Self::ENTIRE }
    }

    /// `new` for endpoints known to be in order.
    #[inline(always)]
    pub(super) const fn raw(lo: f64, hi: f64) -> Self {
        Self(Lanes::new(-lo, hi))
    }

    /// The lower endpoint, never -0.
    #[inline(always)]
    pub const fn lo(self) -> f64 {
        0.0 - self.0.first()
    }

    /// The upper endpoint, never -0.
    #[inline(always)]
    pub const fn hi(self) -> f64 {
        self.0.second() + 0.0
    }

    /// A finite point inside: the middle if there is one. A half line gives 0 if 0 is strictly
    /// inside, and otherwise a point beyond its endpoint by that endpoint's size, or at least by 1.
    #[inline]
    pub fn mid(self) -> f64 {
        let (lo, hi) = (self.lo(), self.hi());
        let middle = 0.5 * (lo + hi);
        if middle.is_finite() {
            middle
        } else if self.is_bounded() {
            0.5 * lo + 0.5 * hi
        } else if lo >= 0.0 {
            (lo + lo.max(1.0)).min(f64::MAX)
        } else if hi <= 0.0 {
            (hi + hi.min(-1.0)).max(f64::MIN)
        } else {
            0.0
        }
    }

    /// `hi - lo`, rounded up, and exact if that is a double.
    #[inline]
    pub fn width(self) -> f64 {
        super::directed::add_up(self.0.first(), self.0.second())
    }

    /// `hi - lo`, rounded to nearest.
    #[inline(always)]
    pub fn span(self) -> f64 {
        self.0.first() + self.0.second()
    }

    /// A radius about [`mid`](Self::mid) that covers the interval, rounded up.
    #[inline]
    pub fn rad(self) -> f64 {
        let mid = self.mid();
        super::directed::add_up(self.0.first(), mid).max(super::directed::add_up(self.0.second(), -mid))
    }

    /// The largest absolute value.
    #[inline(always)]
    pub fn mag(self) -> f64 {
        self.0.max(self.0.swap()).first().abs()
    }

    /// The smallest absolute value.
    #[inline(always)]
    pub fn mig(self) -> f64 {
        self.0.min(self.0.swap()).min(Lanes::ZERO).first().abs()
    }

    /// Whether `lo <= x <= hi`.
    #[inline(always)]
    pub fn contains(self, x: f64) -> bool {
        (-x <= self.0.first()) & (x <= self.0.second())
    }

    /// Whether it holds just one number.
    #[inline(always)]
    pub fn is_point(self) -> bool {
        -self.0.first() == self.0.second()
    }

    /// Whether both endpoints are finite.
    #[inline(always)]
    pub fn is_bounded(self) -> bool {
        self.mag() < INF
    }

    /// Whether it lies within `other`.
    #[inline(always)]
    pub fn subset(self, other: Self) -> bool {
        (self.0.first() <= other.0.first()) & (self.0.second() <= other.0.second())
    }

    /// Whether both endpoints lie strictly between those of `other`; never so if `self` is unbounded.
    #[inline(always)]
    pub fn interior(self, other: Self) -> bool {
        (self.0.first() < other.0.first()) & (self.0.second() < other.0.second())
    }

    /// The intersection, unless it is empty.
    #[inline(always)]
    pub fn meet(self, other: Self) -> Option<Self> {
        let both = self.0.min(other.0);
        if -both.first() <= both.second() { Some(Self(both)) } else { None }
    }

    /// The smallest interval that contains both.
    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// The hull of the whole numbers inside, if there are any.
    #[inline]
    pub fn whole(self) -> Option<Self> {
        let (lo, hi) = (self.lo().ceil(), self.hi().floor());
        (lo <= hi).then_some(Self::raw(lo, hi))
    }

    /// About equal intervals, end to end, that cover this one. It needs a finite width, and a count above 0.
    pub fn pieces(self, count: usize) -> impl Iterator<Item = Self> + Clone {
        let (lo, hi, width) = (self.lo(), self.hi(), self.width());
        let end =
            move |piece: usize| if piece == count { hi } else { (lo + width * (piece as f64 / count as f64)).min(hi) };
        (0..count).map(move |piece| Self::new(end(piece), end(piece + 1)))
    }

    /// The intersection with a range that is known to hold the value too.
    #[inline(always)]
    pub(super) fn within(self, range: Self) -> Self {
        Self(self.0.min(range.0))
    }

    /// The lower endpoint of `self` and the upper one of `other`, which must be in order.
    #[inline(always)]
    pub(super) fn up_to(self, other: Self) -> Self {
        Self(self.0.join(other.0))
    }
}

impl PartialEq for Iv {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0.get() == other.0.get()
    }
}

impl fmt::Debug for Iv {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{:?}, {:?}]", self.lo(), self.hi())
    }
}
