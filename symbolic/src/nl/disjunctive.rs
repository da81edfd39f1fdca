//! The constraints of an `.nl` file that leave a choice: complementarity, and special ordered sets.

use super::scanner::Real;
use crate::build::{Builder, Built, Comparison, Value};
use crate::graph::{Func, Node};
use crate::model::Constraint;
use crate::order::Order;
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

/// A suffix's value for each variable that has one.
type Suffix = BTreeMap<usize, f64>;

/// The suffixes of the variables that state special ordered sets, as the ASL's `suf_sos` reads them. At most one member
/// of a set is not 0, or in a set of width 2 two that are neighbours in the order of their weights.
#[derive(Default)]
pub(super) struct SetSuffixes {
    /// A modeller's sets. The variables with one `sosno` other than 0 form a set, of width 2 if that is negative.
    sosno: Suffix,
    reference: Suffix,
    /// The sets that AMPL makes of piecewise-linear terms. The bits of `sos` are named below.
    sos: Suffix,
    sosref: Suffix,
}

/// The set has width 2.
const WIDE: i64 = 1;
/// The variable is no member, but a binary that enforces the set for solvers which know none. It stays in the model.
const ENFORCES: i64 = 2;
/// The set's number stands above this many bits.
const FLAG_BITS: u32 = 4;

struct Member {
    /// What the set's labels begin with, its number, and its width.
    set: (&'static str, i64, usize),
    weight: f64,
    variable: usize,
}

impl SetSuffixes {
    /// Where the values of the suffix with this name go, if it is one of these.
    pub fn values(&mut self, name: &str) -> Option<&mut Suffix> {
        match name {
            "sosno" => Some(&mut self.sosno),
            "ref" => Some(&mut self.reference),
            "sos" => Some(&mut self.sos),
            "sosref" => Some(&mut self.sosref),
            _ => None,
        }
    }

    /// The members of all sets, set by set and in order.
    fn members(&self) -> Vec<Member> {
        let member = |set, weights: &Suffix, variable| Member {
            set,
            weight: weights.get(&variable).map_or(0.0, |weight| weight + 0.0),
            variable,
        };
        let mut members = Vec::new();
        for (&variable, number) in self.sosno.iter().map(|(j, &value)| (j, value as i64)).filter(|entry| entry.1 != 0) {
            members.push(member(("sos", number, 1 + usize::from(number < 0)), &self.reference, variable));
        }
        for (&variable, bits) in self.sos.iter().map(|(j, &value)| (j, value as i64)) {
            if bits != 0 && bits & ENFORCES == 0 {
                let set = ("piecewise_sos", bits >> FLAG_BITS, 1 + usize::from(bits & WIDE != 0));
                members.push(member(set, &self.sosref, variable));
            }
        }
        members.order_by(|a, b| a.set.cmp(&b.set).then(a.weight.total_cmp(&b.weight)));
        members
    }

    /// Labelled constraints that state the sets: once a member up to some place is not 0, all far enough
    /// past that place are. A split on such a condition is Beale and Tomlin's.
    pub fn constraints(&self, builder: &mut Builder) -> Built<Vec<(Constraint, String)>> {
        let mut found = Vec::new();
        for set in self.members().chunk_by(|a, b| a.set == b.set) {
            let (kind, number, width) = set[0].set;
            if width == 2 && set.len() > 2 && set.windows(2).any(|pair| pair[0].weight == pair[1].weight) {
                return Err(format!(
                    "the special ordered set {number} has no order: give its members different weights"
                ));
            }
            builder.spend(set.len().saturating_mul(set.len()))?;
            let mut sizes = Vec::new();
            for member in set {
                let x = builder.node(Node::Variable(member.variable as u32));
                sizes.push(builder.call(Func::Abs, x)?);
            }
            for place in 0..set.len().saturating_sub(width) {
                let (before, after) =
                    (builder.sum(sizes[..=place].to_vec())?, builder.sum(sizes[place + width..].to_vec())?);
                let has_begun = builder.compare(before, Comparison::Greater, Value::ZERO);
                let rest = Constraint { body: builder.id(after), lower: None, upper: Some(Rational::ZERO) };
                found.push((
                    builder.only_if(has_begun, rest),
                    format!("{kind}{width}[{},{place}]", number.unsigned_abs()),
                ));
            }
        }
        Ok(found)
    }
}
