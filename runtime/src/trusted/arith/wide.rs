//! Eight intervals at once. Each operation follows that of [`Iv`] in `kernel.rs` step for step, and
//! the argument for it stands there. The tests compare the two bit for bit.

use super::Iv;
use super::kernel::{GROW, SHRINK, TINY};
use super::lanes::Lanes;
use super::vector::{LANES, Vector};

/// Eight intervals in memory.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Intervals {
    below: [f64; LANES],
    above: [f64; LANES],
}

impl Intervals {
    /// The same interval in every lane.
    #[inline]
    pub const fn splat(x: Iv) -> Intervals {
        Intervals { below: [x.0.first(); LANES], above: [x.0.second(); LANES] }
    }

    /// The intervals whose lane `l` is `lane(l)`.
    #[inline]
    pub fn from_fn(lane: impl FnMut(usize) -> Iv) -> Intervals {
        let lanes: [Iv; LANES] = std::array::from_fn(lane);
        Intervals { below: lanes.map(|x| x.0.first()), above: lanes.map(|x| x.0.second()) }
    }

    /// The numbers `x`, with the whole line for one that is not finite.
    #[inline(always)]
    pub fn points<V: Vector>(x: V) -> Intervals {
        let infinity = V::splat(f64::INFINITY);
        Wide::select(infinity.above(x.abs()), Wide::point(x), Wide::within(infinity)).store()
    }

    /// One lane.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Iv {
        Iv(Lanes::new(self.below[lane], self.above[lane]))
    }

    /// Replaces one lane.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, x: Iv) {
        [self.below[lane], self.above[lane]] = x.0.get();
    }

    /// Brings them into registers.
    #[inline(always)]
    pub fn load<V: Vector>(&self) -> Wide<V> {
        Wide { below: V::load(&self.below), above: V::load(&self.above) }
    }
}

/// Eight intervals in registers: `-lo` and `hi`, of which neither is ever NaN or -inf.
#[derive(Clone, Copy)]
pub struct Wide<V> {
    pub(super) below: V,
    pub(super) above: V,
}

#[inline(always)]
fn step<V: Vector>(rounded: V) -> V {
    rounded.by(GROW).max(rounded.by(SHRINK))
}

#[inline(always)]
pub(super) fn push<V: Vector>(rounded: V) -> V {
    step(rounded).max(V::splat(f64::MIN))
}

#[inline(always)]
pub(super) fn cover_underflow<V: Vector>(bound: V, sign: V) -> V {
    let (zero, covered) = (V::splat(0.0), bound.plus(TINY));
    V::select(sign.above(zero), covered, zero.min(covered))
}

impl<V: Vector> Wide<V> {
    /// The numbers `x`, which must be finite.
    #[inline(always)]
    pub(super) fn point(x: V) -> Self {
        Wide { below: x.neg(), above: x }
    }

    /// From `-radius` to `radius`, which must not be negative. A NaN gives the whole line.
    #[inline(always)]
    pub(super) fn within(radius: V) -> Self {
        let radius = radius.min(V::splat(f64::INFINITY));
        Wide { below: radius, above: radius }
    }

    /// Puts them in memory.
    #[inline(always)]
    pub fn store(self) -> Intervals {
        let mut stored = Intervals::splat(Iv::ZERO);
        self.below.store(&mut stored.below);
        self.above.store(&mut stored.above);
        stored
    }

    /// The lower ends.
    #[inline(always)]
    pub fn lo(self) -> V {
        self.below.neg()
    }

    /// The upper ends.
    #[inline(always)]
    pub fn hi(self) -> V {
        self.above
    }

    /// A finite number, which is the middle unless that overflows or there is none. Then it is 0.
    #[inline(always)]
    pub fn mid(self) -> V {
        let middle = self.above.sub(self.below).by(0.5);
        middle.keep(V::splat(f64::INFINITY).above(middle.abs()))
    }

    /// `hi - lo`, rounded to nearest.
    #[inline(always)]
    pub fn span(self) -> V {
        self.above.add(self.below)
    }

    /// The largest absolute values.
    #[inline(always)]
    pub fn mag(self) -> V {
        self.below.max(self.above).abs()
    }

    /// The smallest absolute values.
    #[inline(always)]
    pub fn mig(self) -> V {
        self.below.min(self.above).min(V::splat(0.0)).abs()
    }

    /// Whether both ends are finite.
    #[inline(always)]
    pub fn is_bounded(self) -> V::Mask {
        V::splat(f64::INFINITY).above(self.below.max(self.above))
    }

    /// `yes` where the mask holds, and `no` elsewhere.
    #[inline(always)]
    pub fn select(mask: V::Mask, yes: Self, no: Self) -> Self {
        Wide { below: V::select(mask, yes.below, no.below), above: V::select(mask, yes.above, no.above) }
    }

    /// The smallest intervals that contain both.
    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        Wide { below: self.below.max(other.below), above: self.above.max(other.above) }
    }

    /// The intersection of two enclosures of one value; `self` if they are disjoint.
    #[inline(always)]
    pub fn same(self, other: Self) -> Self {
        let both = Wide { below: self.below.min(other.below), above: self.above.min(other.above) };
        Wide::select(both.lo().above(both.above), self, both)
    }

    /// The negatives.
    #[inline(always)]
    pub fn negated(self) -> Self {
        Wide { below: self.above, above: self.below }
    }

    /// The sums.
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Wide { below: push(self.below.add(other.below)), above: push(self.above.add(other.above)) }
    }

    /// The differences.
    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }

    /// The products with exact doubles, which must be finite.
    #[inline(always)]
    pub(super) fn times(self, factor: V) -> Self {
        let zero = V::splat(0.0);
        let (x, size) = (Wide::select(factor.above(zero), self, self.negated()), factor.abs());
        let below = cover_underflow(push(x.below.mul(size)), x.below);
        let above = cover_underflow(push(x.above.mul(size)), x.above);
        Wide { below: below.keep(factor.differs(zero)), above: above.keep(factor.differs(zero)) }
    }

    /// The products.
    #[inline(always)]
    pub fn product(self, other: Self) -> Self {
        #[inline(always)]
        fn end<V: Vector>([u, v]: [V; 2], [far_u, far_v]: [V; 2], sign: V) -> V {
            let largest = far_u.min(far_v).neg().max(u.max(v.max(V::splat(f64::MIN))));
            step(largest).plus(TINY).keep(sign.differs(V::splat(0.0)))
        }
        let (Wide { below: a, above: b }, Wide { below: c, above: d }) = (self, other);
        let (lower, upper) = ([a.mul(d), b.mul(c)], [a.mul(c), b.mul(d)]);
        Wide { below: end(lower, upper, a.min(d).max(b.min(c))), above: end(upper, lower, a.min(c).max(b.min(d))) }
    }

    /// The squares.
    #[inline(always)]
    pub fn square(self) -> Self {
        let (least, most) = (self.below.min(self.above).min(V::splat(0.0)), self.above.max(self.below));
        let below = least.mul(least).min(V::splat(f64::MAX)).by(-SHRINK);
        Wide { below: cover_underflow(below, least), above: cover_underflow(most.mul(most).by(GROW), most) }
    }

    /// Encloses the numbers that `value` is within `epsilons - 1` epsilons of, relatively. It must be finite,
    /// and 0 or far from both underflow and overflow.
    #[inline(always)]
    pub(super) fn around(value: V, epsilons: f64) -> Self {
        let error = value.abs().by(epsilons * f64::EPSILON);
        Wide { below: error.sub(value), above: error.add(value) }
    }
}
