//! Semidefinite quadratics as exact sums of squares.

use super::algebra::{Algebra, MAX_BITS};
use super::binaries::is_binary;
use super::form::{Budget, Form, is_positive};
use super::sets::Partition;
use crate::graph::Id;
use crate::order::Order;
use crate::range::Range;
use crate::rational::{Rational, size};
use std::collections::BTreeMap;

/// The most variables in one sum of squares: its terms are dense.
const MAX_VARIABLES: usize = 12;
/// The most for a block that is dense already, in a search over integers. Its squares then replace far
/// more products, and the numbers in them grow in proportion to the variables.
const MAX_DENSE_VARIABLES: usize = 40;

/// How much a sum of squares may cost.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub variables: usize,
    work: usize,
    bits: usize,
}

impl Effort {
    const USUAL: Effort = Effort { variables: MAX_VARIABLES, work: 20_000, bits: 2 * MAX_BITS };
    const GREAT: Effort = Effort { variables: MAX_DENSE_VARIABLES, work: 400_000, bits: 8 * MAX_BITS };
}

/// Symmetric elimination on the first `n` rows of `matrix`, of which the lower triangle is used.
///
/// Returns pairs `(d, l)` with `d > 0`, and leaves in `matrix` the original less `Σ d l lᵀ`, whose
/// leading `n` by `n` block is 0. So it succeeds only if that block was positive semidefinite.
pub(crate) fn eliminate(
    matrix: &mut [Vec<Rational>],
    n: usize,
    budget: &mut Budget,
) -> Option<Vec<(Rational, Vec<Rational>)>> {
    let mut squares = Vec::new();
    loop {
        if (0..n).any(|i| matrix[i][i] < Rational::ZERO) {
            return None;
        }
        let Some(k) = (0..n).rev().filter(|&i| !matrix[i][i].is_zero()).max_by_key(|&i| &matrix[i][i]) else {
            return (0..n).all(|i| matrix[i][..i].iter().all(Rational::is_zero)).then_some(squares);
        };
        let column: Vec<Rational> = (0..matrix.len()).map(|i| matrix[i.max(k)][i.min(k)].clone()).collect();
        let filled: Vec<usize> = (0..column.len()).filter(|&i| !column[i].is_zero()).collect();
        let bits = column.iter().map(size).max().unwrap_or(0);
        if !budget.spend(column.len() + filled.len().pow(2) * (1 + bits / 256).pow(2)) {
            return None;
        }
        let unit: Vec<Rational> = column.iter().map(|x| x / &column[k]).collect();
        for (at, &i) in filled.iter().enumerate() {
            for &j in &filled[..=at] {
                matrix[i][j] -= &column[i] * &unit[j];
            }
        }
        squares.push((column[k].clone(), unit));
    }
}

/// The quadratic terms of a form, in sets that share no variable.
pub(super) struct Block {
    pub variables: Vec<Id>,
    pub terms: Vec<(Rational, Id)>,
}

pub(super) fn blocks(algebra: &Algebra, form: &Form) -> Vec<Block> {
    let terms: Vec<_> = form.terms.iter().filter_map(|term| Some((term, algebra.as_quadratic(term.1)?))).collect();
    let (mut partition, mut first) = (Partition::new(terms.len()), BTreeMap::new());
    for (index, (_, (x, y))) in terms.iter().enumerate() {
        for variable in [x.0, y.0] {
            partition.join(index, *first.entry(variable).or_insert(index));
        }
    }
    let block = |set: Vec<usize>| {
        let mut variables: Vec<Id> = set.iter().flat_map(|&i| [terms[i].1.0, terms[i].1.1]).collect();
        variables.order_by_key(|id| id.0);
        variables.dedup();
        Block { variables, terms: set.iter().map(|&i| terms[i].0.clone()).collect() }
    };
    partition.sets().into_iter().map(block).collect()
}

impl Block {
    /// Whether the block can only be convex (`true`) or only concave, going by its squares.
    pub fn opens_upward(&self, algebra: &Algebra) -> Option<bool> {
        let is_square = |id: Id| algebra.as_quadratic(id).is_some_and(|(x, y)| x == y);
        let signs: Vec<bool> =
            self.terms.iter().filter(|term| is_square(term.1)).map(|term| is_positive(&term.0)).collect();
        (signs.len() == self.variables.len() && signs.iter().all(|&sign| sign == signs[0])).then(|| signs[0])
    }

    /// What the block's squares are worth. Products of binaries are relaxed well as they are.
    pub fn effort(&self, algebra: &Algebra) -> Effort {
        let n = self.variables.len();
        let pays = (MAX_VARIABLES + 1..=MAX_DENSE_VARIABLES).contains(&n)
            && 4 * self.terms.len() >= n * n
            && !self.variables.iter().any(|&x| is_binary(algebra, x))
            && algebra.bounds.iter().any(|bounds| bounds.integer);
        if pays { Effort::GREAT } else { Effort::USUAL }
    }

    /// The block with its variables' linear terms in `form`.
    pub fn with_linear_terms(&self, form: &Form) -> Form {
        let linear = self.variables.iter().filter_map(|&x| Some((form.coefficient(x)?.clone(), x)));
        Form { constant: Rational::ZERO, terms: linear.chain(self.terms.iter().cloned()).collect() }
    }

    /// A sum of squares, and perhaps linear terms, equal to `with_linear_terms(form)`. With
    /// `near`, a square takes in no constant so large that rounding would swamp its variables.
    pub fn as_squares(&self, algebra: &mut Algebra, form: &Form, near: bool, effort: Effort) -> Option<Form> {
        let n = self.variables.len();
        let sign = if self.opens_upward(algebra).filter(|_| n <= effort.variables)? {
            Rational::ONE
        } else {
            Rational::NEG_ONE
        };
        let half = &sign / Rational::from(2);
        let mut matrix = vec![vec![Rational::ZERO; n + 1]; n + 1];
        for (c, id) in &self.terms {
            let (x, y) = algebra.as_quadratic(*id)?;
            let (i, j) = (self.variables.binary_search(&y).ok()?, self.variables.binary_search(&x).ok()?);
            matrix[i][j] = c * if i == j { &sign } else { &half };
        }
        for (entry, &x) in matrix[n].iter_mut().zip(&self.variables) {
            *entry = form.coefficient(x).map_or(Rational::ZERO, |c| c * &half);
        }
        let squares = eliminate(&mut matrix, n, &mut Budget(effort.work))?;
        let linear = |row: &[Rational]| {
            Form { constant: row[n].clone(), terms: row.iter().cloned().zip(self.variables.iter().copied()).collect() }
                .tidy()
        };
        // What is left is `2 bᵀx + c`, where the last row is `(b, c)`.
        matrix[n][n] /= Rational::from(2);
        let mut sum = linear(&matrix[n]).scaled(&(Rational::from(2) * &sign));
        for (weight, row) in squares {
            let (mut base, weight) = (linear(&row), weight * &sign);
            if base.bits() + size(&weight) > effort.bits {
                return None;
            }
            let reach = crate::range::of_sum(&Rational::ZERO, &base.terms, |id| algebra.range(id)).mag();
            if near && Range::of(&base.constant).mag() > 100.0 * reach {
                // (u + s)² = u² + 2 s u + s².
                let shift = std::mem::take(&mut base.constant);
                sum.push(&(Rational::from(2) * &shift * &weight), &base);
                sum.constant += shift.sqr() * &weight;
            }
            sum.push(&weight, &algebra.raised(&base, 2));
        }
        Some(sum.tidy())
    }
}

/// A quadratic form as a sum of squares and a constant, if it is one and is not written so already.
pub(super) fn whole(algebra: &mut Algebra, form: &Form) -> Option<Form> {
    let quadratic = |id: Id| algebra.as_quadratic(id).is_some();
    if !form.ids().any(quadratic) || !form.ids().all(|id| algebra.is_variable(id) || quadratic(id)) {
        return None;
    }
    let blocks = blocks(algebra, form);
    let upward = blocks[0].opens_upward(algebra)?;
    let covered: usize = blocks.iter().map(|block| block.with_linear_terms(form).terms.len()).sum();
    if covered < form.terms.len()
        || covered == blocks.len()
        || blocks.iter().any(|b| b.opens_upward(algebra) != Some(upward))
    {
        return None;
    }
    let mut sum = Form::number(form.constant.clone());
    for block in blocks {
        sum.push(&Rational::ONE, &block.as_squares(algebra, form, false, Effort::USUAL)?);
    }
    Some(sum.tidy())
}
