//! Finds uniqueness regions, and cuts them out of boxes.

use super::Settings;
use super::clusters::touch;
use super::incumbent::Incumbent;
use super::split::{Position, Split};
use crate::propose::local::LocalSolver;
use crate::propose::witness::Prover;
use crate::trusted::arith::Iv;
use crate::trusted::audit;
use crate::trusted::regions::Region;
use crate::trusted::system::System;

const ITERATIONS: usize = 60;
/// Two local solutions are the same if they are this close, relatively.
const SAME: f64 = 1e-9;

/// What is left of a range outside a region's, below and above. Real parts keep the shared end.
fn outside(range: Iv, reach: Iv, integer: bool) -> [Option<Iv>; 2] {
    let step = f64::from(integer);
    let below = (range.lo() < reach.lo()).then(|| Iv::new(range.lo(), (reach.lo() - step).max(range.lo())));
    [below, (range.hi() > reach.hi()).then(|| Iv::new((reach.hi() + step).min(range.hi()), range.hi()))]
}

/// Whether a box lies within a region.
pub fn swallows(regions: &[Region], x: &[Iv]) -> bool {
    regions.iter().any(|region| x.iter().zip(region.reach()).all(|(range, &reach)| range.subset(reach)))
}

/// Narrows a box that sticks out of a region on one side only. `None` if it lies within a region.
/// Every minimiser that is lost is the one of a region.
pub fn trim(system: &System, regions: &[Region], x: &mut [Iv]) -> Option<()> {
    for reach in regions.iter().map(Region::reach) {
        if touch(x, reach) {
            let parts = |j: usize| {
                outside(x[j], reach[j], system.is_integer(j)).into_iter().flatten().map(move |part| (j, part))
            };
            let mut parts = (0..x.len()).flat_map(parts);
            if let ((j, part), None) = (parts.next()?, parts.next()) {
                x[j] = part;
            }
        }
    }
    Some(())
}

/// For a box that may hold a region's minimiser, the split along a face of the region that takes
/// the largest share of a range off. A few such splits leave the complement of the region.
pub fn complement(system: &System, regions: &[Region], x: &[Iv]) -> Option<Split> {
    let reach = regions.iter().find(|region| touch(x, region.enclosure()))?.reach();
    let splits = (0..x.len()).flat_map(|index| {
        let [below, above] = outside(x[index], reach[index], system.is_integer(index));
        let share = |part: Iv| part.width().min(1e300) / x[index].width().min(1e300);
        let split = |at, left_first| Split { position: Position::of_variable(index), at, left_first };
        let below = below.map(|part| (share(part), split(part.hi(), false)));
        below.into_iter().chain(above.map(|part| (share(part), split(reach[index].hi(), true))))
    });
    splits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|entry| entry.1)
}

/// Tries each local solution once.
pub struct Finder<'a> {
    system: &'a System<'a>,
    settings: &'a Settings,
    incumbent: &'a Incumbent,
    local: LocalSolver<'a>,
    prover: Prover<'a>,
    failed: Vec<Vec<f64>>,
}

impl<'a> Finder<'a> {
    pub fn new(system: &'a System<'a>, settings: &'a Settings, incumbent: &'a Incumbent) -> Self {
        let (local, prover) = (LocalSolver::new(system), Prover::new(system, &settings.verifiers));
        Finder { system, settings, incumbent, local, prover, failed: Vec::new() }
    }

    /// Descends from the middle of `start`, staying near `hull`, and says whether that gave a new region.
    pub fn explore(&mut self, regions: &mut Vec<Region>, start: &[Iv], hull: &[Iv]) -> bool {
        let (mut point, mut arena) = (Vec::new(), Vec::new());
        for (j, (start, &range)) in start.iter().zip(hull).enumerate() {
            let margin = range.width().min(1e100) + 1e-6 * (1.0 + range.mig());
            let wider = self.system.bounds[j].outer().and_then(|bounds| bounds.meet(range + Iv::new(-margin, margin)));
            point.push(if self.system.is_integer(j) { start.mid().round() } else { start.mid() });
            arena.push(if self.system.is_integer(j) { Iv::point(point[j]) } else { wider.unwrap_or(range) });
        }
        if self.settings.local_solver {
            let stop = || self.settings.interruption().is_some();
            point.clone_from(&self.local.solve(&point, &arena, ITERATIONS, &stop).x);
        }
        self.attempt(regions, point)
    }

    /// Says whether a new region is proven about this point. Its minimiser is offered as a witness.
    pub fn attempt(&mut self, regions: &mut Vec<Region>, point: Vec<f64>) -> bool {
        let same = |other: &Vec<f64>| point.iter().zip(other).all(|(a, b)| (a - b).abs() <= SAME * (1e-3 + a.abs()));
        let holds = |region: &Region| region.reach().iter().zip(&point).all(|(range, &value)| range.contains(value));
        if regions.iter().any(holds) || self.failed.iter().any(same) {
            return false;
        }
        let is_new = |new: &Region| !regions.iter().any(|old| touch(old.reach(), new.enclosure()));
        let Some(region) =
            Region::prove(self.system, &point, &|| self.settings.interruption().is_some()).filter(is_new)
        else {
            self.failed.push(point);
            return false;
        };
        if region.objective().hi() < self.incumbent.upper() {
            let middle: Vec<f64> = region.enclosure().iter().map(|range| range.mid()).collect();
            if let Some(proof) = self.prover.near(&middle, self.incumbent.upper()) {
                // The second-order bound needs multipliers, and those of a nearly equal point serve.
                let best = self.incumbent.best().filter(|_| proof.objective().hi() >= self.incumbent.cutoff());
                self.incumbent.offer(proof, best.as_ref().map_or(&[], |best| &best.multipliers));
            }
        }
        audit::region(self.system, &region);
        regions.push(region);
        true
    }
}
