//! Rounds of the cuts that take a search to find, and the choice among them.

use super::cycles::Cycles;
use super::gaps::Gaps;
use super::line::{Line, Source};
use super::multilinear::Multilinear;
use super::program::LineId;
use super::rounding::Rounder;
use super::{Context, Effort, Sparse, implied};
use crate::trusted::relax::{Cuts, Literal};
use crate::trusted::search::Workbench;
use crate::trusted::system::System;
use std::collections::BTreeMap;
use verimin_symbolic::order::Order;

/// A cut must be at least this far from the vertex. Shallower ones crowd the program and gain nothing.
const LEAST_DEPTH: f64 = 1e-4;
/// Of two cuts whose normals have a cosine above this, only the deeper is taken.
const PARALLEL: f64 = 0.9;
/// A cut whose entries differ by more than this factor would spoil the factorisation.
const DYNAMISM: f64 = 1e7;
/// The most cuts of a round.
const CUTS_PER_ROUND: usize = 200;
/// The cuts' entries in all, as a multiple of the first rows' and the columns. Each slows every pivot.
const ENTRIES: f64 = 1.5;
/// The most entries of one cut: this many, and this share of the columns. Long ones fill the factors.
const LONGEST: (f64, f64) = (30.0, 0.05);
/// A cut's depth is divided by this power of its length.
const SHORTNESS: f64 = 0.25;
/// At the root, a cut leaves once it has been slack for this many rounds.
const IDLE_ROUNDS: u64 = 3;
/// The short cuts have run dry when a round finds fewer than this.
const DRY: usize = 50;
/// The rounds at the root end after `STALLS` in a row that each gain less than this share of all so far.
const STALLED: f64 = 0.005;
const STALLS: usize = 5;

/// Rounds go on past their budget while each closes this share of what is left of the gap.
const CLOSING: f64 = 0.03;

/// What the searches for cuts keep between rounds.
pub struct Separators<'a> {
    pub rounder: Rounder<'a>,
    cycles: Cycles,
    gaps: Gaps,
    multilinear: Multilinear,
    /// For a slot that a literal fixes, that literal.
    pub switches: BTreeMap<usize, Literal>,
}

impl<'a> Separators<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        Separators {
            rounder: Rounder::new(system),
            cycles: Cycles::new(system),
            gaps: Gaps::new(system),
            multilinear: Multilinear::default(),
            switches: BTreeMap::new(),
        }
    }
}

fn norm(line: &Line) -> f64 {
    line.entries.iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt()
}

/// Whether a line cuts the values off by enough to be worth a row.
pub fn is_deep(line: &Line, values: &[f64]) -> bool {
    let violation = line.violation(values).0;
    violation > 0.0 && violation > LEAST_DEPTH * norm(line)
}

impl Sparse<'_> {
    /// Takes note of what probing has added to the implications.
    pub fn review_implications(&mut self) {
        self.separators.switches = implied::switches(&self.implications);
    }

    /// Up to `rounds` of cuts on the bench's box, each followed by a bound, for about `budget`
    /// operations. `None` if that closes the box.
    pub fn cut_rounds(&mut self, bench: &mut Workbench, rounds: usize, budget: u64, context: Context) -> Option<()> {
        self.cut_rounds_until(bench, rounds, (self.work().saturating_add(budget), u64::MAX), context)
    }

    /// The same, until the work has reached `until`, or `latest` while the rounds are closing the gap.
    pub fn cut_rounds_until(
        &mut self,
        bench: &mut Workbench,
        rounds: usize,
        (until, latest): (u64, u64),
        context: Context,
    ) -> Option<()> {
        let (first, mut stalls, mut closing) = (self.value, 0, false);
        for _ in 0..rounds {
            if !self.vertex.solved || self.work() > if closing { latest } else { until } || (context.stop)() {
                break;
            }
            let (before, cuts) = (self.value, self.find_cuts(bench, context));
            if bench.is_whole() {
                self.program.clock += 1;
                self.program.prune(IDLE_ROUNDS);
            }
            let taken = self.take_best(&cuts);
            if taken == 0 {
                break;
            }
            self.bound(bench, Effort::NODE, context)?;
            bench.cut(1)?;
            closing = self.value - before > CLOSING * (self.cutoff(bench) - self.value);
            stalls = if self.value - before > STALLED * (self.value - first) + super::CLEARLY * before.abs() {
                0
            } else {
                stalls + 1
            };
            if stalls >= STALLS {
                break;
            }
        }
        Some(())
    }

    fn find_cuts(&mut self, bench: &Workbench, context: Context) -> Cuts {
        let (mut cuts, everywhere, point) = (Cuts::default(), bench.everywhere(context.root), &self.vertex.point);
        let (fractional, slots) = (self.fractional().next().is_some(), everywhere.slots());
        let Separators { rounder, cycles, gaps, multilinear, .. } = &mut self.separators;
        let plan = &self.program.plan;
        let mut work = cycles.separate(self.system, plan, slots, point, &mut cuts);
        work += multilinear.separate(self.system, plan, slots, point, &mut cuts);
        if fractional {
            work += gaps.separate(plan, slots, point, &mut cuts);
            work += implied::separate(&self.implications, plan, slots, point, &mut cuts);
        }
        // Roundings are long and slow every later pivot. They are for the root, once the short cuts run dry.
        if fractional && bench.is_whole() && cuts.len() < DRY {
            rounder.separate(&mut self.program, (everywhere, &self.values), &mut cuts);
        }
        self.program.work += work;
        cuts
    }

    /// Makes rows of the deepest cuts that are not nearly parallel, and counts them.
    fn take_best(&mut self, cuts: &Cuts) -> usize {
        let program = &mut self.program;
        let mut candidates: Vec<(f64, LineId)> = Vec::new();
        for index in 0..cuts.len() {
            let id = program.add(Source::Found, Some(cuts.get(index)));
            let line = &program.lines[id];
            let sizes = line.entries.iter().map(|entry| entry.1.abs());
            let scaled = sizes.clone().fold(0.0, f64::max) <= DYNAMISM * sizes.fold(f64::INFINITY, f64::min);
            let short = line.entries.len() as f64 <= LONGEST.0 + LONGEST.1 * self.values.len() as f64;
            if scaled && short && is_deep(line, &self.values) {
                // Of two equally deep cuts the shorter is cheaper in every later pivot.
                let score = line.violation(&self.values).0 / norm(line) / (line.entries.len() as f64).powf(SHORTNESS);
                candidates.push((score, id));
            } else {
                program.discard(id);
            }
        }
        candidates.order_by(|a, b| b.0.total_cmp(&a.0));
        let (mut taken, mut normal) = (Vec::<(LineId, f64)>::new(), vec![0.0; self.values.len()]);
        let rows = program.rows.iter().map(|&id| &program.lines[id]);
        let found: usize = rows.filter(|line| line.source == Source::Found).map(|line| line.entries.len()).sum();
        let all = (ENTRIES * self.size as f64) as usize;
        let mut room = all.saturating_sub(found).clamp(all / 8, all / 2);
        for (_, id) in candidates {
            let (line, size) = (&program.lines[id], norm(&program.lines[id]));
            let mut wanted = taken.len() < CUTS_PER_ROUND.max(program.fixed / 5) && line.entries.len() <= room;
            if wanted {
                line.entries.iter().for_each(|&(column, entry)| normal[column as usize] = entry / size);
                let cosine = |&(other, size): &(LineId, f64)| {
                    program.lines[other]
                        .entries
                        .iter()
                        .map(|&(column, entry)| entry * normal[column as usize])
                        .sum::<f64>()
                        / size
                };
                wanted = taken.iter().rev().take(CUTS_PER_ROUND).all(|other| cosine(other).abs() < PARALLEL);
                line.entries.iter().for_each(|&(column, _)| normal[column as usize] = 0.0);
            }
            if wanted {
                room -= line.entries.len();
                program.activate(id);
                taken.push((id, size));
            } else {
                program.discard(id);
            }
            program.work += 10 * taken.len().min(CUTS_PER_ROUND) as u64;
        }
        taken.len()
    }
}
