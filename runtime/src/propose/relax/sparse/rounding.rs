//! Looks for multiples of rows whose mixed-integer rounding cuts the vertex off: the rows of the
//! tableau (Gomory), and short sums of tight rows that cancel real columns (Marchand and Wolsey, 2001).

use super::line::{Line, Source};
use super::program::Program;
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Cuts, Distance, Everywhere, Rounding};
use crate::trusted::system::System;
use verimin_symbolic::order::Order;

/// The fractional part of the right side must be this far from 0 and 1, or the cut is badly scaled.
const AWAY: f64 = 0.02;
/// The most rows of the tableau that a round tries, the most fractional first.
const TABLEAU_ROWS: usize = 100;
/// The most rows in one sum, and the most sums that a round starts.
const AGGREGATED: usize = 6;
const STARTS: usize = 1000;
/// The most divisors tried for one sum.
const DIVISORS: usize = 8;
/// A cut is derived if it is this deep in the space of distances.
const DEEP: f64 = 1e-3;
/// A distance or a multiplier below this is zero but for the linear program's tolerance.
const TINY: f64 = 1e-9;
/// A row starts a sum if its slack is below this share of its largest entry.
const NEARLY_TIGHT: f64 = 0.1;

/// A row or a column, as a distance from the nearer end of its range.
#[derive(Clone, Copy)]
struct Gap {
    from_upper: bool,
    end: f64,
    /// The distance at the vertex, and the greatest possible.
    value: f64,
    width: f64,
    whole: bool,
    /// What a unit of it adds to the squared length of a cut, roughly.
    weight: f64,
}

impl Gap {
    fn new((lo, hi): (f64, f64), value: f64, whole: bool, weight: f64) -> Option<Gap> {
        let from_upper = hi - value < value - lo;
        let end = if from_upper { hi } else { lo };
        end.is_finite().then(|| Gap { from_upper, end, value: (value - end).abs(), width: hi - lo, whole, weight })
    }

    fn sign(self) -> f64 {
        if self.from_upper { -1.0 } else { 1.0 }
    }
}

/// One term `factor * distance` of an equation.
#[derive(Clone, Copy)]
struct Term {
    /// A column, or the number of columns plus a row.
    index: usize,
    gap: Gap,
    factor: f64,
}

pub struct Rounder<'a> {
    rounding: Rounding<'a>,
    /// The columns' distances, then the rows'. `None` for a free column, or a row that holds only on this box.
    gaps: Vec<Option<Gap>>,
    /// For each real column, the tight rows that it is in, each with its entry.
    incidence: Vec<Vec<(usize, f64)>>,
    /// The multiples of rows, and their sum by column with the columns that it has touched.
    multiples: Vec<(usize, f64)>,
    sum: Vec<f64>,
    touched: Vec<usize>,
    /// The equation `Σ terms = right` that the multiples give.
    terms: Vec<Term>,
    right: f64,
    upper: Vec<bool>,
    turn: usize,
    work: u64,
}

impl<'a> Rounder<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (gaps, incidence, multiples, sum, touched, terms) = Default::default();
        let (rounding, upper) = (Rounding::new(system), vec![false; system.tape.slots()]);
        Rounder { rounding, gaps, incidence, multiples, sum, touched, terms, right: 0.0, upper, turn: 0, work: 0 }
    }

    pub fn is_whole(&self, slot: usize) -> bool {
        self.rounding.is_whole(slot)
    }

    /// Adds cuts that the vertex violates.
    pub fn separate(&mut self, program: &mut Program, at: (Everywhere, &[f64]), cuts: &mut Cuts) {
        self.survey(program, at.0.slots(), at.1);
        self.tableau_rows(program, at.0, cuts);
        let (columns, rows) = (at.1.len(), program.rows.len());
        for _ in 0..rows.min(STARTS) {
            self.turn = (self.turn + 1) % rows;
            let line = &program.lines[program.rows[self.turn]];
            let is_tight = |gap: Gap| gap.value * gap.value <= NEARLY_TIGHT * NEARLY_TIGHT * gap.weight;
            if line.source != Source::Found && self.gaps[columns + self.turn].is_some_and(is_tight) {
                self.aggregate(program, at.0, cuts);
            }
        }
        program.work += std::mem::take(&mut self.work);
    }

    fn row_gap(&self, line: &Line, value: f64, slots: &[Iv]) -> Option<Gap> {
        let (limits, whole) = match line.source {
            Source::Range(slot) => {
                ((slots[slot].lo() - line.constant, slots[slot].hi() - line.constant), self.is_whole(slot))
            }
            Source::Definition => (line.limits, false),
            _ => (line.limits, self.rounding.is_whole_sum(line.cut().filter(|cut| cut.holds_on(slots))?)),
        };
        Gap::new(limits, value, whole, line.entries.iter().map(|entry| entry.1 * entry.1).sum())
    }

    fn survey(&mut self, program: &Program, slots: &[Iv], values: &[f64]) {
        self.gaps.clear();
        for (&slot, &value) in program.plan.columns.iter().zip(values) {
            self.gaps.push(Gap::new((slots[slot].lo(), slots[slot].hi()), value, self.is_whole(slot), 1.0));
        }
        self.sum.resize(values.len(), 0.0);
        self.incidence.resize(values.len(), Vec::new());
        self.incidence.iter_mut().for_each(Vec::clear);
        for (row, (&id, &value)) in program.rows.iter().zip(program.lp.row_values()).enumerate() {
            let line = &program.lines[id];
            let gap = self.row_gap(line, value, slots);
            self.gaps.push(gap);
            if gap.is_some() && (line.source != Source::Found || line.entries.len() == 2) {
                line.entries.iter().for_each(|&(column, entry)| self.incidence[column as usize].push((row, entry)));
            }
            self.work += 20 + 5 * line.entries.len() as u64;
        }
    }

    fn clear(&mut self) {
        self.multiples.clear();
        self.touched.drain(..).for_each(|column| self.sum[column] = 0.0);
    }

    fn add_row(&mut self, program: &Program, row: usize, multiple: f64) {
        self.multiples.push((row, multiple));
        let entries = &program.lines[program.rows[row]].entries;
        for &(column, entry) in entries {
            let sum = &mut self.sum[column as usize];
            self.touched.extend((*sum == 0.0).then_some(column as usize));
            // A column that cancels stays marked as touched.
            *sum = Some(*sum + multiple * entry).filter(|&sum| sum != 0.0).unwrap_or(f64::MIN_POSITIVE);
        }
        self.work += 3 * entries.len() as u64;
    }

    fn tableau_rows(&mut self, program: &mut Program, everywhere: Everywhere, cuts: &mut Cuts) {
        let fraction = |gap: Gap| if gap.whole { (gap.value - gap.value.round()).abs() } else { 0.0 };
        let fractions = (0..self.sum.len()).filter_map(|column| Some((fraction(self.gaps[column]?), column)));
        let mut columns: Vec<(f64, usize)> = fractions.filter(|entry| entry.0 > AWAY).collect();
        columns.order_by(|a, b| b.0.total_cmp(&a.0));
        let mut multipliers = Vec::new();
        for (_, column) in columns.into_iter().take(TABLEAU_ROWS) {
            if program.lp.tableau_multipliers(column, &mut multipliers) {
                self.clear();
                for &(row, multiplier) in multipliers.iter().filter(|entry| entry.1.abs() > TINY * TINY.sqrt()) {
                    self.add_row(program, row as usize, multiplier);
                }
                self.try_rounding(program, everywhere, &[1.0], cuts);
            }
        }
    }

    /// Starts from the row whose turn it is, and adds rows until a rounding cuts.
    fn aggregate(&mut self, program: &Program, everywhere: Everywhere, cuts: &mut Cuts) {
        self.clear();
        self.add_row(program, self.turn, 1.0);
        for _ in 0..AGGREGATED {
            let plain = self.try_rounding(program, everywhere, &[], cuts);
            // Each real column is measured from a bound that an integer sets, where that is as near.
            let bounds: Vec<(usize, f64)> =
                self.touched.iter().filter_map(|&column| self.variable_bound(program, column)).collect();
            let (count, saved) = (self.multiples.len(), self.multiples.clone());
            bounds.into_iter().for_each(|(row, multiple)| self.add_row(program, row, multiple));
            if (self.multiples.len() > count && self.try_rounding(program, everywhere, &[], cuts)) || plain {
                return;
            }
            // What is left of the real columns between their bounds weakens the cut. The worst is cancelled.
            let harm = |&column: &usize| match self.gaps[column] {
                Some(gap) if gap.whole => 0.0,
                gap => self.sum[column].abs() * gap.map_or(1.0 / TINY, |gap| gap.value),
            };
            let worst = self
                .touched
                .iter()
                .filter(|column| harm(column) > TINY)
                .filter_map(|column| Some((harm(column), *column, self.tightest_row(program, *column)?)));
            let Some((_, column, (row, entry))) = worst.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
            self.clear();
            saved.into_iter().for_each(|(row, multiple)| self.add_row(program, row, multiple));
            self.add_row(program, row, -self.sum[column] / entry);
        }
    }

    fn is_used(&self, row: usize) -> bool {
        self.multiples.iter().any(|used| used.0 == row)
    }

    /// The row that bounds a real column by one integer most closely, and the multiple that cancels the column.
    fn variable_bound(&self, program: &Program, column: usize) -> Option<(usize, f64)> {
        let own = self.gaps[column].map_or(Some(f64::INFINITY), |gap| (!gap.whole).then_some(gap.value))?;
        let distance = |&(row, entry): &(usize, f64)| {
            let &[(a, _), (b, _)] = &program.lines[program.rows[row]].entries[..] else { return None };
            let other = self.gaps[(a + b) as usize - column]?;
            let distance = self.gaps[self.sum.len() + row]?.value / entry.abs();
            (other.whole && distance <= own + TINY && !self.is_used(row)).then_some((distance, row, entry))
        };
        let (_, row, entry) = self.incidence[column].iter().filter_map(distance).min_by(|a, b| a.0.total_cmp(&b.0))?;
        (self.sum[column].abs() > TINY).then(|| (row, -self.sum[column] / entry))
    }

    /// The shortest of the unused tight rows that a column is in, with its entry there.
    fn tightest_row(&self, program: &Program, column: usize) -> Option<(usize, f64)> {
        let is_tight = |&(row, entry): &(usize, f64)| {
            self.gaps[self.sum.len() + row]
                .is_some_and(|gap| gap.value <= AWAY * entry.abs() * self.gaps[column].map_or(1.0, |own| own.value))
        };
        let rows = self.incidence[column].iter().copied().filter(|entry| is_tight(entry) && !self.is_used(entry.0));
        rows.min_by_key(|&(row, _)| program.lines[program.rows[row]].entries.len())
    }

    /// Writes the multiples as an equation in distances. `None` if one of them has no distance.
    fn equate(&mut self) -> Option<()> {
        self.terms.clear();
        self.right = 0.0;
        let rows = self.multiples.iter().map(|&(row, multiple)| (self.sum.len() + row, multiple));
        let columns = self
            .touched
            .iter()
            .map(|&column| (column, -self.sum[column]))
            .filter(|term| term.1.abs() > TINY * TINY.sqrt());
        for (index, multiple) in rows.chain(columns) {
            let gap = self.gaps[index]?;
            self.right -= multiple * gap.end;
            self.terms.push(Term { index, gap, factor: multiple * gap.sign() });
        }
        Some(())
    }

    /// How deep the rounding of `scale` times the equation cuts.
    fn depth(&mut self, scale: f64) -> f64 {
        let right = scale * self.right;
        let f = right - right.floor();
        if !(AWAY..1.0 - AWAY).contains(&f) || right.abs() > 1.0 / TINY {
            return 0.0;
        }
        let (mut violation, mut squares) = (f * right.ceil(), 0.0);
        for Term { gap, factor, .. } in self.terms.iter().filter(|term| term.gap.width > TINY) {
            let c = scale * factor;
            let g = if gap.whole { f * c.floor() + f.min(c - c.floor()) } else { c.max(0.0) };
            violation -= g * gap.value;
            squares += g * g * gap.weight;
        }
        self.work += 5 * self.terms.len() as u64;
        violation / squares.sqrt().max(TINY)
    }

    /// Measures a bounded term from its other end.
    fn complement(&mut self, place: usize) {
        let Term { gap, factor, .. } = &mut self.terms[place];
        self.right -= *factor * gap.width;
        *gap = Gap {
            from_upper: !gap.from_upper,
            end: gap.end + gap.sign() * gap.width,
            value: gap.width - gap.value,
            ..*gap
        };
        *factor = -*factor;
    }

    /// Tries these divisors, or with none the factors of the fractional terms, and adds the deepest cut.
    fn try_rounding(&mut self, program: &Program, everywhere: Everywhere, given: &[f64], cuts: &mut Cuts) -> bool {
        if self.equate().is_none() {
            return false;
        }
        let is_inside = |term: &Term| term.gap.whole && term.gap.value > AWAY * AWAY;
        let mut divisors = given.to_vec();
        for term in self.terms.iter().filter(|term| given.is_empty() && is_inside(term)) {
            let divisor = term.factor.abs();
            if divisors.len() < DIVISORS
                && divisor > TINY.sqrt()
                && divisors.iter().all(|other| (other - divisor).abs() > TINY * divisor)
            {
                divisors.push(divisor);
            }
        }
        let mut best = (0.0, 0.0);
        for scale in divisors.iter().flat_map(|divisor| [1.0 / divisor, -1.0 / divisor]) {
            best = Some((self.depth(scale), scale)).filter(|new| new.0 > best.0).unwrap_or(best);
        }
        if best.0 == 0.0 {
            return false;
        }
        for scale in [2.0, 4.0, 8.0].map(|factor| factor * best.1) {
            best = Some((self.depth(scale), scale)).filter(|new| new.0 > best.0 * (1.0 + AWAY)).unwrap_or(best);
        }
        let inside: Vec<usize> = (0..self.terms.len())
            .filter(|&place| is_inside(&self.terms[place]) && self.terms[place].gap.width.is_finite())
            .collect();
        for place in inside.into_iter().take(2 * DIVISORS) {
            self.complement(place);
            match self.depth(best.1) {
                depth if depth > best.0 * (1.0 + TINY) => best.0 = depth,
                _ => self.complement(place),
            }
        }
        best.0 > DEEP && self.derive(program, everywhere, best.1, cuts).is_some()
    }

    /// Has the rounding of `scale` times the equation proven.
    fn derive(&mut self, program: &Program, everywhere: Everywhere, scale: f64, cuts: &mut Cuts) -> Option<()> {
        let (slots, columns, mut ranges) = (everywhere.slots(), self.sum.len(), Cuts::default());
        let (mut own, mut distances) = (Vec::new(), Vec::new());
        for (&slot, gap) in program.plan.columns.iter().zip(&self.gaps) {
            self.upper[slot] = gap.is_some_and(|gap| gap.from_upper);
        }
        for term in &self.terms {
            let (from_upper, multiple) = (term.gap.from_upper, scale * term.factor);
            let slot = match term.index.checked_sub(columns).map(|row| &program.lines[program.rows[row]]) {
                None => {
                    let slot = program.plan.columns[term.index];
                    self.upper[slot] = from_upper;
                    program
                        .plan
                        .definitions
                        .binary_search_by_key(&slot, |definition| definition.0)
                        .is_ok()
                        .then_some(slot)
                }
                Some(Line { source: Source::Range(slot), .. }) => Some(*slot),
                Some(line) => {
                    distances.extend(line.cut().map(|cut| Distance { cut, from_upper, multiple }));
                    None
                }
            };
            if let Some(slot) = slot {
                ranges.add_range(slot, slots[slot]);
                own.resize(ranges.len(), (from_upper, multiple));
            }
        }
        let own = own.into_iter().enumerate();
        distances.extend(own.map(|(index, (from_upper, multiple))| Distance {
            cut: ranges.get(index),
            from_upper,
            multiple,
        }));
        self.work += 6 * slots.len() as u64 + 100 * self.terms.len() as u64;
        self.rounding.add(cuts, everywhere, &distances, |slot| self.upper[slot])
    }
}
