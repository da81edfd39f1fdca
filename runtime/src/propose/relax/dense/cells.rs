//! Lists of doubles that fill whole vectors, and the search for the largest entry of one.

use crate::trusted::arith::vector::{LANES, Vector, ones};
use std::ops::{Index, IndexMut};

/// The doubles of one vector, in one line of the cache.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Line(pub [f64; LANES]);

impl Line {
    #[inline(always)]
    pub fn load<V: Vector>(&self) -> V {
        V::load(&self.0)
    }

    #[inline(always)]
    pub fn store<V: Vector>(&mut self, vector: V) {
        vector.store(&mut self.0);
    }
}

/// A list of doubles, with zeros up to the end of its last line.
#[derive(Default)]
pub struct Cells(pub Vec<Line>);

impl Cells {
    /// Becomes this many lines of zeros.
    pub fn reset(&mut self, lines: usize) {
        self.0.clear();
        self.0.resize(lines, Line::default());
    }
}

impl Index<usize> for Cells {
    type Output = f64;

    #[inline(always)]
    fn index(&self, index: usize) -> &f64 {
        &self.0[index / LANES].0[index % LANES]
    }
}

impl IndexMut<usize> for Cells {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut f64 {
        &mut self.0[index / LANES].0[index % LANES]
    }
}

/// `y += a x`.
#[inline(always)]
pub fn add_multiple<V: Vector>(y: &mut [Line], a: f64, x: &[Line]) {
    for (y, x) in y.iter_mut().zip(x) {
        y.store(y.load::<V>().add(x.load::<V>().by(a)));
    }
}

/// The largest entry of the vectors that it is shown.
pub struct Largest<V> {
    floor: f64,
    /// For each lane, its largest entry and the vector that had it; and the count of vectors.
    entries: V,
    lines: V,
    count: V,
}

impl<V: Vector> Largest<V> {
    /// Only an entry above `floor` counts.
    #[inline(always)]
    pub fn above(floor: f64) -> Self {
        Largest { floor, entries: V::splat(floor), lines: V::splat(0.0), count: V::splat(0.0) }
    }

    #[inline(always)]
    pub fn see(&mut self, next: V) {
        self.lines = V::select(next.above(self.entries), self.count, self.lines);
        (self.entries, self.count) = (next.max(self.entries), self.count.plus(1.0));
    }

    /// Its index among all entries.
    #[inline(always)]
    pub fn index(self) -> Option<usize> {
        let (largest, mut lines) = (self.entries.largest(), [0.0; LANES]);
        let lane = ones(!V::bits(self.entries.differs(V::splat(largest)))).next().filter(|_| largest > self.floor)?;
        self.lines.store(&mut lines);
        Some(lines[lane] as u32 as usize * LANES + lane)
    }
}
