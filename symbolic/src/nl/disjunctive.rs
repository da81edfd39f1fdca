//! The constraints of an `.nl` file that leave a choice: complementarity, and special ordered sets.

use super::scanner::Real;
use crate::build::{Builder, Built, Comparison, Value};
use crate::graph::{Func, Node};
use crate::model::Constraint;
use crate::rational::Rational;
use std::collections::BTreeMap;

/// That a constraint's body is 0, except that it may be positive where a variable is at its lower bound,
/// and negative where that is at its upper one.
#[derive(Clone, Copy)]
pub(super) struct Complement {
    pub variable: usize,
    /// Whether the lower bound counts, and whether the upper one.
    pub ends: [bool; 2],
}

impl Complement {
    /// A continuous function that is 0 just where this holds: `min(x - lower, max(x - upper, body))`.
    pub fn residual(self, builder: &mut Builder, mut body: Value, bounds: &[Real; 2]) -> Built<Value> {
        let x = builder.node(Node::Variable(self.variable as u32));
        for end in [1, 0] {
            if let (Real::Finite(bound), true) = (&bounds[end], self.ends[end]) {
                let distance = builder.sum([x.clone(), Value::Number(-bound)])?;
                body = if end == 0 { builder.min(distance, body) } else { builder.max(distance, body) };
            }
        }
        Ok(body)
    }
}

/// The suffixes `sosno` and `ref` of the variables. Those with one `sosno` other than 0 form a set, in
/// the order of `ref`. At most one of them is not 0, or for a negative `sosno` two that are neighbours.
#[derive(Default)]
pub(super) struct OrderedSets {
    pub numbers: BTreeMap<usize, f64>,
    pub weights: BTreeMap<usize, f64>,
}

impl OrderedSets {
    /// Labelled constraints that state the sets: once a member up to some place is not 0, all far enough
    /// past that place are. A split on such a condition is Beale and Tomlin's.
    pub fn constraints(&self, builder: &mut Builder) -> Built<Vec<(Constraint, String)>> {
        let weight = |variable: usize| self.weights.get(&variable).map_or(0.0, |weight| weight + 0.0);
        let mut members: Vec<_> =
            self.numbers.iter().filter(|entry| *entry.1 != 0.0).map(|(&j, &set)| (set, j)).collect();
        members.sort_by(|a, b| a.0.total_cmp(&b.0).then(weight(a.1).total_cmp(&weight(b.1))));
        let mut found = Vec::new();
        for set in members.chunk_by(|a, b| a.0 == b.0) {
            let (number, width) = (set[0].0, if set[0].0 < 0.0 { 2 } else { 1 });
            if width == 2 && set.len() > 2 && set.windows(2).any(|pair| weight(pair[0].1) == weight(pair[1].1)) {
                return Err(format!(
                    "the special ordered set {number} has no order: give its members different weights"
                ));
            }
            builder.spend(set.len().saturating_mul(set.len()))?;
            let mut sizes = Vec::new();
            for member in set {
                let x = builder.node(Node::Variable(member.1 as u32));
                sizes.push(builder.call(Func::Abs, x)?);
            }
            for place in 0..set.len().saturating_sub(width) {
                let (before, after) =
                    (builder.sum(sizes[..=place].to_vec())?, builder.sum(sizes[place + width..].to_vec())?);
                let has_begun = builder.compare(before, Comparison::Greater, Value::ZERO);
                let rest = Constraint { body: builder.id(after), lower: None, upper: Some(Rational::ZERO) };
                found.push((builder.only_if(has_begun, rest), format!("sos{width}[{},{place}]", number.abs())));
            }
        }
        Ok(found)
    }
}
