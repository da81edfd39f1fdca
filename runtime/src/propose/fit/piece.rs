//! One piece of a [`Lifted`] problem's objective: which rows cost anything, and by which of their two functions.
//!
//! A row's side changes too irregularly to branch on. So it is a factor of 0 or 1, in loops that the compiler vectorises.

use super::lifted::Lifted;
use crate::trusted::arith::vector::{Job, LANES, Vector, widest};

#[derive(Default)]
pub struct Piece {
    /// For each row, 1 if its lower function is above 0, and 1 if its upper function is below.
    sides: [Vec<f64>; 2],
    /// Each row's signed distance from 0, and the rates of that by each unknown.
    pub distances: Vec<f64>,
    pub rates: Vec<Vec<f64>>,
}

/// The signed distance of a row from 0.
#[inline(always)]
pub fn distance(lower: f64, upper: f64) -> f64 {
    (if lower > 0.0 { lower } else { 0.0 }) + (if upper < 0.0 { upper } else { 0.0 })
}

/// The sum of the squared distances, after a share of a step of the rows' two functions.
pub fn cost_after([lower, upper]: &[Vec<f64>; 2], share: f64, [down, up]: &[Vec<f64>; 2]) -> f64 {
    widest(Cost([lower, down, upper, up], share))
}

impl Piece {
    /// Starts on another problem.
    pub fn forget(&mut self) {
        self.sides[0].clear();
    }

    /// Moves to where the rows' functions have these values. It says whether the rates have changed.
    pub fn take(&mut self, lifted: &Lifted, ends: &[Vec<f64>; 2]) -> bool {
        widest(Take(self, lifted, ends))
    }

    /// The distances after a step of the rows' functions, as if it stayed in this piece.
    pub fn extrapolate(&self, [down, up]: &[Vec<f64>; 2], distances: &mut Vec<f64>) {
        distances.resize(self.distances.len(), 0.0);
        blend(distances, &self.sides, [down, up]);
        distances.iter_mut().zip(&self.distances).for_each(|(step, distance)| *step += distance);
    }
}

/// Takes each entry from the list of its row's side.
#[inline(always)]
fn blend(blended: &mut [f64], sides: &[Vec<f64>; 2], [lower, upper]: [&[f64]; 2]) {
    for ((entry, (above, below)), (lower, upper)) in
        blended.iter_mut().zip(sides[0].iter().zip(&sides[1])).zip(lower.iter().zip(upper))
    {
        *entry = above * lower + below * upper;
    }
}

struct Take<'a>(&'a mut Piece, &'a Lifted, &'a [Vec<f64>; 2]);

impl Job for Take<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Vector>(self) -> bool {
        let Take(Piece { sides, distances, rates }, lifted, [lower, upper]) = self;
        let (rows, mut changes) = (lower.len(), usize::from(sides[0].is_empty()));
        sides.iter_mut().chain([&mut *distances]).for_each(|list| list.resize(rows, 0.0));
        let [aboves, belows] = &mut *sides;
        for (((above, below), own), (&lower, &upper)) in
            aboves.iter_mut().zip(belows).zip(distances).zip(lower.iter().zip(upper))
        {
            let now = (f64::from(lower > 0.0), f64::from(upper < 0.0));
            changes += usize::from((*above != now.0) | (*below != now.1));
            (*above, *below, *own) = (now.0, now.1, distance(lower, upper));
        }
        if changes == 0 {
            return false;
        }
        rates.resize_with(lifted.unknowns(), Vec::new);
        for (unknown, rates) in rates.iter_mut().enumerate() {
            rates.resize(rows, 0.0);
            blend(rates, sides, [lifted.rates(unknown, 0), lifted.rates(unknown, 1)]);
        }
        true
    }
}

/// The lower functions and their step, the upper functions and theirs, and the share.
struct Cost<'a>([&'a [f64]; 4], f64);

impl Job for Cost<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let Cost([lower, down, upper, up], share) = self;
        let (whole, zero, mut sums) = (lower.len() / LANES * LANES, V::splat(0.0), V::splat(0.0));
        for row in (0..whole).step_by(LANES) {
            let above = V::load(&lower[row..]).add(V::load(&down[row..]).by(share)).max(zero);
            let distance = above.add(V::load(&upper[row..]).add(V::load(&up[row..]).by(share)).min(zero));
            sums = sums.add(distance.mul(distance));
        }
        let last =
            (whole..lower.len()).map(|row| distance(lower[row] + share * down[row], upper[row] + share * up[row]));
        last.fold(sums.total(), |sum, distance| sum + distance * distance)
    }
}
