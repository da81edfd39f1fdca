//! Remembers the multipliers that closed boxes, and tries them on later ones (Witzig, Berthold and Heinz, 2017).
//!
//! Each gives one inequality, which floating point screens. Where it would close the box or narrow an
//! integer, the bench combines the same cuts with the same multipliers again, so nothing new is trusted.

use super::Sparse;
use super::line::Source;
use crate::trusted::arith::Iv;
use crate::trusted::relax::Cuts;
use crate::trusted::search::Workbench;

/// The terms of all conflicts, as a multiple of the program's size. Each is read at every box.
const TERMS: usize = 10;
/// The most conflicts that are proven on one box.
const REPLAYS: usize = 6;
/// A bound must be passed by this share of its terms, so that the proof will not fail by rounding.
const CLEARLY: f64 = 1e-9;

/// `weight * objective >= rest + Σ terms`.
struct Conflict {
    weight: f64,
    rest: f64,
    /// The multipliers on slots' own ranges, and after them what is left on the columns.
    terms: Vec<(usize, f64)>,
    ranges: usize,
    cuts: Cuts,
    multipliers: Vec<f64>,
    /// The program's count of boxes when it last served.
    used: u64,
}

#[derive(Default)]
pub struct Conflicts {
    all: Vec<Conflict>,
    terms: usize,
}

impl Sparse<'_> {
    /// Remembers the multipliers that have just closed a box, if all their cuts hold `everywhere`.
    pub(super) fn learn_conflict(&mut self, weight: f64, everywhere: &[Iv]) -> Option<()> {
        let program = &mut self.program;
        (!self.integers.is_empty()).then_some(())?;
        let (mut terms, mut cuts, mut multipliers, mut rest) = (Vec::new(), Cuts::default(), Vec::new(), 0.0);
        for &(row, dual) in &self.duals {
            let line = &program.lines[program.rows[row as usize]];
            if let Source::Range(slot) = line.source {
                terms.push((slot, dual));
            } else if let Some(cut) = line.cut() {
                cut.holds_on(everywhere).then(|| cuts.add_copy(cut))?;
                multipliers.resize(cuts.len(), dual);
            }
        }
        let ranges = terms.len();
        // The columns' shares, as the program itself has them.
        let mut left = vec![0.0; program.plan.columns.len()];
        let (offset, form) = program.plan.form(self.system.objective());
        form.iter().for_each(|&(column, cost)| left[column as usize] = weight * cost);
        for &(row, dual) in &self.duals {
            let line = &program.lines[program.rows[row as usize]];
            line.entries.iter().for_each(|&(column, entry)| left[column as usize] -= dual * entry);
            rest += dual
                * match line.source {
                    Source::Range(_) => -line.constant,
                    _ => {
                        if dual > 0.0 {
                            line.limits.0
                        } else {
                            line.limits.1
                        }
                    }
                };
        }
        let largest = left.iter().fold(0.0, |largest, share| share.abs().max(largest));
        let columns = program.plan.columns.iter().copied().zip(left).filter(|term| term.1.abs() > CLEARLY * largest);
        let (sums, columns): (Vec<_>, Vec<_>) =
            columns.partition(|term| program.plan.definitions.binary_search_by_key(&term.0, |own| own.0).is_ok());
        let ranges = ranges + sums.len();
        terms.extend(sums.into_iter().chain(columns));
        program.work += 300 + 30 * terms.len() as u64;
        let Conflicts { all, terms: total } = &mut self.conflicts;
        *total += terms.len();
        all.push(Conflict {
            weight,
            rest: rest + weight * offset,
            terms,
            ranges,
            cuts,
            multipliers,
            used: program.clock,
        });
        while *total > TERMS * self.size
            && let Some(oldest) = (0..all.len()).min_by_key(|&index| all[index].used)
        {
            *total -= all.swap_remove(oldest).terms.len();
        }
        Some(())
    }

    /// Narrows the bench's box by the conflicts, and says whether any did. `None` if one closes it.
    pub fn apply_conflicts(&mut self, bench: &mut Workbench) -> Option<bool> {
        let (system, mut replays) = (self.system, 0);
        self.program.work += 2 * self.conflicts.terms as u64;
        for conflict in &mut self.conflicts.all {
            let slots = bench.slots();
            // The inequality's least value, and the most that moving one integer to its other end adds.
            let (mut least, mut size, mut step) = (conflict.rest, conflict.rest.abs(), 0.0_f64);
            for &(slot, share) in &conflict.terms {
                let (low, high) = (share * slots[slot].lo(), share * slots[slot].hi());
                let term = if low < high { low } else { high };
                (least, size) = (least + term, size + term.abs());
                if slot < system.variables() && system.is_integer(slot) {
                    step = step.max((high - low).abs());
                }
            }
            let ceiling = if conflict.weight > 0.0 { slots[system.objective()].hi() } else { 0.0 };
            let is_past = |value: f64| value - CLEARLY * size > ceiling;
            if is_past(least) || (replays < REPLAYS && is_past(least + step)) {
                (conflict.used, replays) = (self.program.clock, replays + 1);
                self.cuts.clear();
                let mut own = Vec::new();
                for &(slot, share) in &conflict.terms[..conflict.ranges] {
                    self.cuts.add_range(slot, slots[slot]);
                    own.resize(self.cuts.len(), share);
                }
                self.program.work += 6 * slots.len() as u64 + 60 * (own.len() + conflict.multipliers.len()) as u64;
                let ranges = own.iter().enumerate().map(|(index, &share)| (self.cuts.get(index), share));
                let cuts =
                    conflict.multipliers.iter().enumerate().map(|(index, &share)| (conflict.cuts.get(index), share));
                bench.combine((system.objective(), conflict.weight), ranges.chain(cuts))?;
            }
        }
        Some(replays > 0)
    }
}
