//! Stable sorting that is compiled once.
//!
//! Each call of the standard library's sorts adds about 8 kB of code for its type and its comparison. These sort the
//! items' places with one copy of that code, and then move the items. That is about twice as slow, so an inner loop
//! should not use them.

use std::cmp::Ordering;

/// A list up to this long is sorted without allocating.
const SHORT: usize = 64;

/// The stable sorts of a slice.
pub trait Order<T> {
    /// As `sort_by`.
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// As `sort_by_key`.
    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }

    /// As `sort`.
    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering) {
        if self.len() > 1 {
            sort(self.len(), &mut (self, compare));
        }
    }
}

/// An ordered map or set of some items. Its own `from_iter` would compile another copy of the standard sort.
pub fn gathered<C: Default + Extend<T>, T>(items: impl IntoIterator<Item = T>) -> C {
    let mut all = C::default();
    all.extend(items);
    all
}

trait Items {
    fn compare(&mut self, a: usize, b: usize) -> Ordering;
    fn swap(&mut self, a: usize, b: usize);
}

impl<T, F: FnMut(&T, &T) -> Ordering> Items for (&mut [T], F) {
    fn compare(&mut self, a: usize, b: usize) -> Ordering {
        self.1(&self.0[a], &self.0[b])
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.0.swap(a, b);
    }
}

#[inline(never)]
fn sort(count: usize, items: &mut dyn Items) {
    let (mut short, mut long) = ([0; SHORT], vec![0; if count > SHORT { count } else { 0 }]);
    let sources = short.get_mut(..count).unwrap_or(&mut long);
    sources.iter_mut().enumerate().for_each(|(place, source)| *source = place);
    sources.sort_by(|&a, &b| items.compare(a, b));
    // The item that was at `start` moves along its cycle, until it is at the place whose source that is.
    for start in 0..count {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            items.swap(place, source);
            place = source;
        }
        sources[place] = place;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    #[test]
    fn it_agrees_with_the_standard_sort_and_keeps_ties_in_order() {
        let mut random = SmallRng::seed_from_u64(1);
        for count in 0..3 * SHORT {
            let mut ours: Vec<(u8, usize)> = (0..count).map(|place| (random.random_range(0..20), place)).collect();
            let mut theirs = ours.clone();
            ours.order_by_key(|item| item.0);
            theirs.sort_by_key(|item| item.0);
            assert_eq!(ours, theirs);
        }
    }
}
