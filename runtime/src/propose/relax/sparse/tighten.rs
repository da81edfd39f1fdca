//! Minimises and maximises single columns over the relaxation (optimisation-based bound tightening).

use super::family::Kind;
use super::line::Source;
use super::{Context, Sparse};
use crate::trusted::arith::Iv;
use crate::trusted::search::Workbench;
use verimin_lp::Ending;
use verimin_symbolic::order::Order;

/// An end is not tightened once a vertex has come within this share of the range from it.
const NEAR_AN_END: f64 = 0.05;
/// A tightening is proven only if it takes this share off the range.
const WORTH_A_PROOF: f64 = 0.01;

/// Each solve costs `FEE` and earns the share that it takes off its range, and a pass ends when it has
/// used up `CREDIT`. The likeliest columns come first, so the rest would do no better.
const FEE: f64 = 0.03;
const CREDIT: f64 = 0.5;
/// At the root each gain serves every later box, and a small one may set off a chain of others.
const ROOT_CREDIT: f64 = 5.0;
/// The next end is the nearest of this many of the likeliest.
const CONSIDERED: usize = 10;
/// The work for each row and column between two looks at whether the end can still move: some ten pivots.
const GLANCE: u64 = 150;

impl Sparse<'_> {
    /// The columns that envelopes depend on, those of the costliest errors first.
    fn targets(&self, slots: &[Iv]) -> Vec<usize> {
        let (system, plan) = (self.system, &self.program.plan);
        let mut weights = vec![0.0; plan.columns.len()];
        for family in &self.families {
            let Kind::Envelope(slot, _) = family.kind else { continue };
            let error = self.vertex.error(system, slot).abs().min(f64::MAX);
            let weight = f64::MIN_POSITIVE + error * (self.vertex.prices[slot] + f64::EPSILON);
            for operand in system.step(slot).into_iter().flat_map(|step| system.tape.operands(step)) {
                plan.form(operand).1.iter().for_each(|entry| weights[entry.0 as usize] += weight);
            }
        }
        let is_open = |slot: usize| {
            let whole = self.separators.rounder.is_whole(slot);
            slots[slot].width() > if whole { 1.0 } else { f64::EPSILON.sqrt() * slots[slot].mig() }
        };
        let mut targets: Vec<usize> =
            (0..weights.len()).filter(|&column| weights[column] > 0.0 && is_open(plan.columns[column])).collect();
        targets.order_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        targets
    }

    /// Tightens the bench's ranges over the relaxation that was just solved, with the objective cut,
    /// for about `budget` operations. `None` if that closes the box.
    pub fn tighten(&mut self, bench: &mut Workbench, budget: u64, context: Context) -> Option<()> {
        let targets = self.targets(bench.slots());
        if !self.vertex.solved || targets.is_empty() {
            return Some(());
        }
        if self.program.is_crowded() {
            self.program.prune(1);
        }
        let (basis, objective) = (self.program.basis(), self.system.objective());
        self.cuts.clear();
        self.cuts.add_range(objective, Iv::new(f64::NEG_INFINITY, bench.slots()[objective].hi()));
        let cutoff = (self.cuts.len() > 0).then(|| self.program.add(Source::Tangent, Some(self.cuts.get(0))));
        cutoff.into_iter().for_each(|id| self.program.activate(id));
        let outcome = self.push_ends(bench, &targets, self.work().saturating_add(budget), context);
        cutoff.into_iter().for_each(|id| self.program.replace(id, None));
        self.program.aim(None);
        self.program.set_basis(&basis);
        self.moved = true;
        outcome
    }

    fn push_ends(&mut self, bench: &mut Workbench, targets: &[usize], until: u64, context: Context) -> Option<()> {
        let mut untried = vec![[true; 2]; targets.len()];
        let (mut values, mut credit) = (self.values.clone(), if bench.is_whole() { ROOT_CREDIT } else { CREDIT });
        while credit > 0.0 && self.work() < until && !(context.stop)() {
            // An end that some vertex comes close to cannot move. Of the first few others, the nearest is cheapest.
            let (mut nearest, mut seen) = (None, 0);
            for (index, (&column, untried)) in targets.iter().zip(&mut untried).enumerate() {
                let (range, value) = (bench.slots()[self.program.plan.columns[column]], values[column]);
                for (end, gap) in [value - range.lo(), range.hi() - value].into_iter().enumerate() {
                    let share = if range.is_bounded() { gap / range.width() } else { gap.min(1.0) };
                    untried[end] &= share > NEAR_AN_END;
                    seen += usize::from(untried[end]);
                    if untried[end] && seen <= CONSIDERED && nearest.is_none_or(|(least, _, _)| share < least) {
                        nearest = Some((share, index, end));
                    }
                }
            }
            self.program.work += 5 * targets.len() as u64;
            let Some((_, index, end)) = nearest else { break };
            untried[index][end] = false;
            let (column, sign) = (targets[index], [1.0, -1.0][end]);
            self.program.aim(Some(&[(column, sign)]));
            let range = bench.slots()[self.program.plan.columns[column]].times(sign);
            let is_near = |value: f64| range.is_bounded() && sign * value < range.lo() + WORTH_A_PROOF * range.width();
            let (mut ending, mut near) = (Ending::Limit, false);
            while ending == Ending::Limit && !near && self.work() < until && !(context.stop)() {
                let lp = &mut self.program.lp;
                ending = lp.solve_primal(GLANCE * (lp.rows() + lp.columns()) as u64);
                near = is_near(lp.values()[column]);
            }
            if ending != Ending::Optimal && !(near && ending == Ending::Limit) {
                return if ending == Ending::Infeasible { self.conclude(bench, ending) } else { Some(()) };
            }
            self.program.lp.values().clone_into(&mut values);
            let slot = self.program.plan.columns[column];
            let scale = range.width().min(1.0 + range.lo().abs()).min(f64::MAX);
            let share = (sign * values[column] - range.lo()) / range.width();
            credit += if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) - FEE };
            if ending == Ending::Optimal && sign * values[column] > range.lo() + WORTH_A_PROOF * scale {
                self.program.duals(&mut self.duals);
                self.program.conclude(bench, (slot, sign), &self.duals)?;
            }
        }
        Some(())
    }
}
