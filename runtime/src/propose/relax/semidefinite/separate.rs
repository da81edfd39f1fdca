//! Looks for violated rows: an odd number of signs never add up to zero, and a linear constraint's
//! slack times a literal is not negative.

use super::lowrank::{Vector, dot};
use super::rows::{Fact, Program};
use crate::trusted::contract::squares::Affine;
use std::sync::Arc;

/// A row is taken if `Y` is this far from it.
const DEEP: f32 = 0.01;
/// The most rows of one round, for each place: of three signs, of more, and from constraints.
const TRIANGLES: usize = 10;
const LONGER: usize = 3;
const SLACKS: usize = 5;
/// The most signs in a sum. Its row has an entry for each two.
const LONGEST: usize = 7;

/// A sum of places, each with its sign.
type Sum = Vec<(usize, f32)>;

/// Keeps the `most` candidates with the greatest depths, and returns the least depth that a new one must beat.
fn keep_deepest<T>(candidates: &mut Vec<(f32, T)>, most: usize) -> f32 {
    if candidates.len() <= most {
        return DEEP;
    }
    let least = candidates.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0)).1.0;
    candidates.truncate(most);
    least
}

/// The matrix `Y`, with its diagonal made 1.
pub struct Gram {
    size: usize,
    entries: Vec<f32>,
}

impl Gram {
    pub fn new(vectors: &[Vector]) -> Gram {
        let scales: Vec<f32> = vectors.iter().map(|vector| dot(vector, vector).sqrt().recip()).collect();
        let pairs = || vectors.iter().zip(&scales);
        let entries = pairs().flat_map(|(a, s)| pairs().map(move |(b, t)| s * t * dot(a, b))).collect();
        Gram { size: vectors.len(), entries }
    }

    pub fn line(&self, place: usize) -> &[f32] {
        &self.entries[place * self.size..][..self.size]
    }

    /// Adds rows that are violated. `slacks` are linear factors that are not negative.
    pub fn separate(&self, program: &mut Program, slacks: &[Affine], turn: usize) {
        let (size, mut sums) = (self.size, self.triangles());
        let mut longer: Vec<(f32, Sum)> = Vec::new();
        let scatter =
            |k: usize, salt: usize| (crate::propose::sparse::scatter(k + turn * size, salt) * size as f64) as usize;
        for k in 0..LONGER * size {
            longer.extend(self.grow(k % size, scatter(k, 1), scatter(k, 4)));
        }
        keep_deepest(&mut longer, size);
        sums.append(&mut longer);
        for (_, sum) in sums {
            // The sum is `2 t - 1` for a whole `t`.
            let halves = sum.into_iter().map(|(place, sign)| (place, 0.5 * f64::from(sign)));
            let whole = program.affine(halves.chain([(0, 0.5)]));
            program.add(Arc::new(Fact::gap(whole, false)), 0.0, false);
        }
        program.work += (size * size * (size / 6 + 10 + 40 * LONGER)) as u64;
        self.multiply_slacks(program, slacks);
    }

    fn triangles(&self) -> Vec<(f32, Sum)> {
        let (most, mut found, mut least) = (TRIANGLES * self.size, Vec::new(), DEEP);
        for p in 0..self.size {
            for q in 0..p {
                let (first, second, between) = (&self.line(p)[..q], &self.line(q)[..q], self.line(p)[q]);
                for sign in [1.0, -1.0] {
                    let needed = 1.0 + sign * between + least * 3.0_f32.sqrt();
                    let sizes = first.iter().zip(second).map(|(a, b)| a + sign * b);
                    if sizes.clone().fold(false, |any, size| any | (size.abs() > needed)) {
                        for (r, size) in sizes.enumerate().filter(|entry| entry.1.abs() > needed) {
                            let depth = (size.abs() - 1.0 - sign * between) / 3.0_f32.sqrt();
                            found.push((depth, [(p, 1.0), (q, sign), (r, -size.signum())]));
                        }
                    }
                }
                if found.len() > 2 * most {
                    least = keep_deepest(&mut found, most);
                }
            }
        }
        keep_deepest(&mut found, most);
        found.into_iter().map(|(depth, sum)| (depth, sum.to_vec())).collect()
    }

    /// From some places, adds and exchanges places while that shortens the sum of their vectors.
    /// Returns the deepest odd sum on the way that has more than three.
    fn grow(&self, a: usize, b: usize, c: usize) -> Option<(f32, Sum)> {
        // The sum's product with each place's vector.
        let (mut sum, mut products, mut best) = (Sum::new(), vec![0.0; self.size], None);
        let shift = |products: &mut [f32], (place, sign): (usize, f32)| {
            products.iter_mut().zip(self.line(place)).for_each(|(product, entry)| *product += sign * entry);
        };
        let join = |sum: &mut Sum, products: &mut [f32], given: Option<usize>| {
            let is_new = |place: &usize| sum.iter().all(|member| member.0 != *place);
            let longest = || {
                let better = |best: Option<usize>, place: usize| {
                    let wins = best.is_none_or(|best| products[place].abs() > products[best].abs()) && is_new(&place);
                    if wins { Some(place) } else { best }
                };
                (0..self.size).fold(None, better)
            };
            let place = given.filter(is_new).or_else(longest)?;
            sum.push((place, -products[place].signum()));
            shift(products, sum[sum.len() - 1]);
            Some(())
        };
        [a, b, c].into_iter().try_for_each(|place| join(&mut sum, &mut products, Some(place)))?;
        while sum.len() < LONGEST && sum.len() + 2 <= self.size {
            (0..2).try_for_each(|_| join(&mut sum, &mut products, None))?;
            for _ in 0..sum.len() {
                let (place, sign) = sum.remove(0);
                shift(&mut products, (place, -sign));
                join(&mut sum, &mut products, None)?;
            }
            let square: f32 = sum.iter().map(|&(place, sign)| sign * products[place]).sum();
            let depth = (1.0 - square) / ((2 * sum.len() * (sum.len() - 1)) as f32).sqrt();
            if depth > best.as_ref().map_or(DEEP, |best: &(f32, Sum)| best.0) {
                best = Some((depth, sum.clone()));
            }
        }
        best
    }

    fn multiply_slacks(&self, program: &mut Program, slacks: &[Affine]) {
        let (mut found, mut products) = (Vec::new(), vec![0.0; self.size]);
        for (index, slack) in slacks.iter().enumerate() {
            let entries = program.linear(slack);
            products.fill(0.0);
            for &(place, entry) in &entries {
                products.iter_mut().zip(self.line(place as usize)).for_each(|(sum, y)| *sum += entry as f32 * y);
            }
            let length = entries.iter().map(|entry| 2.0 * entry.1 * entry.1).sum::<f64>().sqrt() as f32;
            let depths = (1..self.size).map(|place| ((products[place].abs() - products[0]) / length, place));
            found.extend(
                depths.filter(|pair| pair.0 > DEEP).map(|(depth, at)| (depth, (index, at, -products[at].signum()))),
            );
            program.work += (200 + self.size * (4 + entries.len())) as u64;
        }
        keep_deepest(&mut found, SLACKS * self.size);
        for (_, (index, place, sign)) in found {
            let literal = program.affine([(0, 1.0), (place, f64::from(sign))].into_iter());
            program.add(Arc::new(Fact { factors: [slacks[index].clone(), literal], is_zero: false }), 0.0, false);
        }
    }
}
