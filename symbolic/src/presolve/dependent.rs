//! Rows that are linear combinations of the equations, with each monomial as one unknown.
//!
//! Elimination modulo a prime finds cheaply whether there are any. Exact elimination decides.

use super::algebra::MAX_BITS;
use super::form::Budget;
use super::problem::{Feasible, Problem};
use super::steps::Step;
use crate::order::Order;
use crate::rational::{Integer, Rational, size};
use hashbrown::HashMap;

const PRIME: u64 = (1 << 31) - 1;
/// The column of the constants, which comes last.
const CONSTANT: u64 = u64::MAX;

trait Field: Clone {
    fn of(value: &Rational) -> Self;
    fn inverse(&self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// `from - self * other`, unless that is 0.
    fn taken_from(&self, other: &Self, from: Option<Self>) -> Option<Self>;
    fn cost(&self) -> usize;
}

impl Field for u64 {
    fn of(value: &Rational) -> u64 {
        let residue = |x: &Integer| (x % PRIME as i64).rem_euclid(PRIME as i64) as u64;
        let top = residue(value.numerator());
        if value.denominator().is_one() {
            top
        } else {
            top.times(&residue(&value.denominator().clone().into()).inverse())
        }
    }

    fn inverse(&self) -> u64 {
        let (mut a, mut b, mut x, mut y) = (*self as i64, PRIME as i64, 1, 0);
        while b != 0 {
            (a, b, x, y) = (b, a % b, y, x - a / b * y);
        }
        x.rem_euclid(PRIME as i64) as u64
    }

    fn times(&self, other: &u64) -> u64 {
        self * other % PRIME
    }

    fn taken_from(&self, other: &u64, from: Option<u64>) -> Option<u64> {
        Some((from.unwrap_or(0) + PRIME - self.times(other)) % PRIME).filter(|&x| x != 0)
    }

    fn cost(&self) -> usize {
        1
    }
}

impl Field for Rational {
    fn of(value: &Rational) -> Rational {
        value.clone()
    }

    fn inverse(&self) -> Rational {
        Rational::ONE / self
    }

    fn times(&self, other: &Rational) -> Rational {
        self * other
    }

    fn taken_from(&self, other: &Rational, from: Option<Rational>) -> Option<Rational> {
        Some(from.unwrap_or_default() - self * other).filter(|x| !x.is_zero())
    }

    fn cost(&self) -> usize {
        4 + (8 * size(self) / MAX_BITS).pow(2)
    }
}

/// Each row whose form is constant wherever the equations before it hold, with that constant
/// (`None` for 0). Short equations come first, and inequalities last.
fn constant_rows<F: Field>(problem: &Problem) -> Vec<(usize, Option<F>)> {
    let rows = &problem.rows;
    let mut counts = vec![0_u64; problem.algebra.len()];
    rows.iter()
        .filter(|row| row.value().is_some())
        .flat_map(|row| row.form.ids())
        .for_each(|id| counts[id.index()] += 1);
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.order_by_key(|&i| (rows[i].value().is_none(), rows[i].form.terms.len()));
    let mut budget = Budget(200_000 + 4 * problem.size());
    let mut pivots: HashMap<u64, Vec<(u64, F)>> = HashMap::new();
    let mut found = Vec::new();
    for index in order {
        let row = &rows[index];
        if row.form.ids().any(|id| counts[id.index()] == 0) {
            continue;
        }
        // Rare columns first, which keeps the fill small.
        let mut entries: Vec<(u64, F)> =
            row.form.terms.iter().map(|(c, id)| (counts[id.index()] << 32 | u64::from(id.0), F::of(c))).collect();
        entries.order_by_key(|entry| entry.0);
        entries.extend(row.value().filter(|value| !value.is_zero()).map(|value| (CONSTANT, F::of(&-value))));
        while let Some(pivot) = entries.first().and_then(|entry| pivots.get(&entry.0)) {
            let factor = entries[0].1.clone();
            if !budget.spend((entries.len() + pivot.len()) * factor.cost().max(pivot[pivot.len() - 1].1.cost())) {
                return found;
            }
            entries = subtract(entries, &factor, pivot);
        }
        match entries.first() {
            None | Some((CONSTANT, _)) => found.push((index, entries.pop().map(|entry| entry.1))),
            Some((column, lead)) if row.value().is_some() => {
                let inverse = lead.inverse();
                pivots.insert(*column, entries.iter().map(|(column, x)| (*column, x.times(&inverse))).collect());
            }
            Some(_) => {}
        }
    }
    found
}

/// `row - factor * pivot`, without the first column, which the two share.
fn subtract<F: Field>(row: Vec<(u64, F)>, factor: &F, pivot: &[(u64, F)]) -> Vec<(u64, F)> {
    let mut result = Vec::with_capacity(row.len() + pivot.len());
    let mut row = row.into_iter().skip(1).peekable();
    for (column, x) in &pivot[1..] {
        while let Some(entry) = row.next_if(|entry| entry.0 < *column) {
            result.push(entry);
        }
        let from = row.next_if(|entry| entry.0 == *column).map(|entry| entry.1);
        result.extend(factor.taken_from(x, from).map(|x| (*column, x)));
    }
    result.extend(row);
    result
}

/// Drops the rows that the equations imply, or proves one inconsistent with them. Needs every
/// row's constant to be 0.
pub(super) fn remove(problem: &mut Problem) -> Feasible {
    if problem.rows.len() < 3 || constant_rows::<u64>(problem).is_empty() {
        return Ok(());
    }
    let mut dropped = vec![false; problem.rows.len()];
    for (index, rest) in constant_rows::<Rational>(problem) {
        let row = &problem.rows[index];
        if !row.admits(&(rest.unwrap_or_default() + row.value().unwrap_or(&Rational::ZERO))) {
            return Err(row.origin);
        }
        dropped[index] = true;
        problem.steps.push(Step::Dependent(row.origin));
    }
    let mut dropped = dropped.into_iter();
    problem.rows.retain(|_| dropped.next() == Some(false));
    Ok(())
}
