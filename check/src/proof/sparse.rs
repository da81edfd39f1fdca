//! Sparse vectors of intervals, stored end to end. Rows, gradients and Hessians are all such vectors.

use crate::Fallible;
use crate::arith::Interval;

/// The most entries that are kept at once, and the most additions that one line of a certificate may cause.
const MAX_ENTRIES: usize = 30_000_000;
const MAX_WORK: usize = 200_000_000;

/// Where a finished vector lies among the entries.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

/// Finished vectors, followed by the open one, which is being summed. A vector has each key at most once.
#[derive(Default)]
pub struct Vectors {
    entries: Vec<(usize, Interval)>,
    /// Where the open vector starts.
    open: usize,
    /// For each key, where it was last put. That may be out of date.
    places: Vec<usize>,
    pub work: usize,
}

impl Vectors {
    pub fn get(&self, span: Span) -> &[(usize, Interval)] {
        &self.entries[span.start..span.end]
    }

    /// Adds to an entry of the open vector.
    #[inline]
    pub fn add(&mut self, key: usize, value: Interval) {
        if key >= self.places.len() {
            self.places.resize(key + 1, 0);
        }
        let place = self.places[key];
        match self.entries.get_mut(place) {
            Some(entry) if place >= self.open && entry.0 == key => entry.1 = entry.1 + value,
            _ => {
                self.places[key] = self.entries.len();
                self.entries.push((key, value));
            }
        }
    }

    /// Adds a multiple of a finished vector to the open one.
    #[inline]
    pub fn add_multiple(&mut self, factor: Interval, span: Span) -> Fallible {
        for place in span.start..span.end {
            let (key, value) = self.entries[place];
            self.add(key, factor * value);
        }
        self.spend(span.end - span.start)
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Fallible {
        self.work = self.work.saturating_add(work);
        ensure!(self.work <= MAX_WORK && self.entries.len() <= MAX_ENTRIES, "this step is too large for the checker");
        Ok(())
    }

    /// Finishes the open vector, and opens an empty one.
    #[inline]
    pub fn finish(&mut self) -> Span {
        Span { start: std::mem::replace(&mut self.open, self.entries.len()), end: self.entries.len() }
    }

    /// Forgets every vector from `start` on.
    pub fn forget(&mut self, start: usize) {
        self.entries.truncate(start);
        self.open = start;
    }
}
