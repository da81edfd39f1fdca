//! Guesses which coordinates of a symmetric point are equal up to sign, and keeps them so.
//!
//! Equations that coincide there are then dependent for a reason that exact arithmetic can find.

use super::probe::scale;
use crate::trusted::system::System;
use crate::trusted::verify::{Rows, Tie};
use std::collections::BTreeMap;
use verimin_symbolic::order::Order;

/// The relative distances at which coordinates count as equal.
pub(super) const TOLERANCES: [f64; 2] = [1e-9, 1e-5];

/// Ties between continuous variables that are off their bounds, if there are any, and the point
/// with those ties kept and with what is nearly 0 made 0.
pub(super) fn find(system: &System, point: &[f64], tolerance: f64) -> Option<(Vec<Option<Tie>>, Vec<f64>)> {
    let reach = |i: usize| tolerance * scale(point[i]);
    let is_free = |&i: &usize| {
        let (least, most) = system.bounds[i].inner();
        !system.is_integer(i) && (point[i] - least).min(most - point[i]) > reach(i)
    };
    let mut order: Vec<usize> = (0..point.len()).filter(is_free).collect();
    order.order_by(|&i, &j| point[i].abs().total_cmp(&point[j].abs()));
    let (mut ties, mut x, mut last) = (vec![None; point.len()], point.to_vec(), None::<usize>);
    for i in order {
        match last {
            _ if point[i].abs() <= tolerance => x[i] = 0.0,
            Some(leader) if point[i].abs() - point[leader].abs() <= reach(i) => {
                ties[i] = Some(Tie { leader, negated: (point[i] < 0.0) != (point[leader] < 0.0) });
            }
            _ => last = Some(i),
        }
    }
    follow(&ties, &mut x);
    ties.iter().any(Option::is_some).then_some((ties, x))
}

/// Gives each follower its leader's value.
pub(super) fn follow(ties: &[Option<Tie>], x: &mut [f64]) {
    for (i, tie) in ties.iter().enumerate() {
        if let Some(tie) = tie {
            x[i] = tie.sign() * x[tie.leader];
        }
    }
}

/// A gradient in the variables that follow no other. Needs an entry of `ties` for each variable.
pub(super) fn merged(ties: &[Option<Tie>], row: impl Iterator<Item = (usize, f64)>) -> BTreeMap<usize, f64> {
    let mut sums = BTreeMap::new();
    for (i, slope) in row {
        let tie = ties[i].unwrap_or(Tie { leader: i, negated: false });
        *sums.entry(tie.leader).or_insert(0.0) += tie.sign() * slope;
    }
    sums
}

/// Gives each follower its leader's row.
pub(super) fn copy_rows(ties: &[Option<Tie>], matrix: &mut Rows) {
    if ties.is_empty() {
        return;
    }
    let old = std::mem::take(matrix);
    for (i, tie) in ties.iter().enumerate() {
        let tie = tie.unwrap_or(Tie { leader: i, negated: false });
        matrix.push(old.row(tie.leader).iter().map(|&(column, entry)| (column, tie.sign() * entry)));
    }
}
