//! What a checkpoint is a checkpoint of.
//!
//! The problem's fingerprint evaluates it exactly, modulo a prime, at one fixed pseudo-random point.
//! So it does not depend on how a graph is numbered, shared or bracketed, yet it sees the last digit
//! of every constant. The values here are a part of the file format and must never change.

use std::collections::BTreeSet;
use verimin_symbolic::function::Domain;
use verimin_symbolic::graph::{Func, Id, Node};
use verimin_symbolic::model::{Formulation, Sense};
use verimin_symbolic::rational::{Integer, Natural, Rational};

/// A prime far from any power of two or ten, so that no two numbers that people write are congruent.
const PRIME: u64 = 0x9e37_79b9_7f4a_7c55;

/// What is sought.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Value = 0,
    /// All minimisers, in one search.
    Cover = 1,
    /// The optimal value, and then a cover in a second search.
    ValueThenCover = 2,
}

/// All that must be the same for a search to go on from another's boxes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Identity {
    pub variables: u64,
    pub problem: u64,
    pub parameters: u64,
    pub kind: Kind,
    /// The options `relax`, `epsilon` and `delta`.
    pub tolerances: [f64; 3],
}

impl Identity {
    pub fn new(written: &Formulation, parameters: &[f64], kind: Kind, relax: f64, [epsilon, delta]: [f64; 2]) -> Self {
        Identity {
            variables: written.variables.len() as u64,
            problem: fingerprint(written),
            parameters: hash("parameters", parameters.iter().map(|value| (value + 0.0).to_bits())),
            kind,
            tolerances: [relax, epsilon, delta],
        }
    }

    /// Why a checkpoint of `self` does not serve for `wanted`, if it does not.
    pub fn mismatch(&self, wanted: &Identity) -> Option<String> {
        if (self.variables, self.problem) != (wanted.variables, wanted.problem) {
            return Some("it is a checkpoint of another problem".into());
        }
        if self.parameters != wanted.parameters {
            return Some("it was made with other values of the parameters".into());
        }
        if (self.kind == Kind::Value) != (wanted.kind == Kind::Value) {
            let sought = if self.kind == Kind::Value { "the optimal value alone" } else { "all minimisers" };
            return Some(format!("it is a checkpoint of a search for {sought}"));
        }
        let mut options = ["relax", "epsilon", "delta"].into_iter().zip(self.tolerances).zip(wanted.tolerances);
        if let Some(((name, then), now)) = options.find(|((_, then), now)| then != now) {
            return Some(format!("it was made with {name} = {then:?}, which is now {now:?}"));
        }
        (self.kind != wanted.kind).then(|| "it was made with another bounding".into())
    }
}

/// Mixes a name and some words, with the finaliser of Vigna's SplitMix64.
fn hash(name: &str, words: impl IntoIterator<Item = u64>) -> u64 {
    let mix = |state: u64, word: u64| {
        let mut z = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    };
    name.bytes().map(u64::from).chain(words).fold(0, mix) % PRIME
}

fn add(a: u64, b: u64) -> u64 {
    ((u128::from(a) + u128::from(b)) % u128::from(PRIME)) as u64
}

fn multiply(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(PRIME)) as u64
}

fn power(base: u64, exponent: u64) -> u64 {
    let step = |result, bit: u32| multiply(multiply(result, result), if exponent >> bit & 1 == 1 { base } else { 1 });
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, step)
}

fn inverse(a: u64) -> u64 {
    if a == 1 { 1 } else { power(a, PRIME - 2) }
}

fn residue(number: &Rational) -> u64 {
    let remainder = |natural: &Natural| natural % PRIME;
    let size = Natural::try_from(number.numerator().clone() * number.numerator().signum()).unwrap_or_default();
    let value = multiply(remainder(&size), inverse(remainder(number.denominator())));
    if *number.numerator() < Integer::ZERO { multiply(value, PRIME - 1) } else { value }
}

/// A node's value, and what stands for its condition if it is undefined anywhere.
fn evaluate(node: &Node, of: impl Fn(Id) -> u64) -> (u64, Option<u64>) {
    let partial = |value| (value, Some(value));
    match *node {
        Node::Number(ref number) => (residue(number), None),
        Node::Pi => (hash("pi", []), None),
        Node::Variable(index) => (hash("variable", [index.into()]), None),
        Node::Parameter(index) => (hash("parameter", [index.into()]), None),
        Node::Sum { ref constant, ref terms } => {
            (terms.iter().map(|(factor, id)| multiply(residue(factor), of(*id))).fold(residue(constant), add), None)
        }
        Node::Mul(a, b) => (multiply(of(a), of(b)), None),
        Node::Div(a, b) => (multiply(of(a), inverse(of(b))), Some(hash("nonzero", [of(b)]))),
        Node::Powi(a, k) if k >= 0 => (power(of(a), k as u64), None),
        Node::Powi(a, k) => (power(inverse(of(a)), k.unsigned_abs().into()), Some(hash("nonzero", [of(a)]))),
        Node::Pow(a, b) => partial(hash("pow", [of(a), of(b)])),
        Node::WholePow(a, b) => partial(hash("powi", [of(a), of(b)])),
        Node::Atan2(a, b) => partial(hash("atan2", [of(a), of(b)])),
        Node::Min(a, b) => (hash("min", [of(a).min(of(b)), of(a).max(of(b))]), None),
        Node::Max(a, b) => (hash("max", [of(a).min(of(b)), of(a).max(of(b))]), None),
        Node::Call(function, a) => {
            let value = hash(function.facts().name, [of(a)]);
            (value, (function.facts().domain != Domain::Everywhere).then_some(value))
        }
        Node::Same(a, _) => (of(a), None),
        Node::Less(a, b) => (hash("less", [add(of(b), PRIME - of(a))]), None),
        Node::Equal(a, b) => (hash("equal", [power(add(of(b), PRIME - of(a)), 2)]), None),
        Node::Select(flag, a, b) => (hash("select", [of(flag), of(a), of(b)]), None),
    }
}

/// The value and the conditions of an inverse hyperbolic function, as those of its formula in logarithms.
/// That formula is what release 0.1.0 read from an `.nl` file.
fn by_logarithms(node: &Node, of: impl Fn(Id) -> u64) -> Option<(u64, [u64; 2])> {
    match *node {
        Node::Call(function @ (Func::Asinh | Func::Acosh), a) => {
            let root = hash("sqrt", [add(power(of(a), 2), if function == Func::Asinh { 1 } else { PRIME - 1 })]);
            let log = hash("ln", [add(of(a), root)]);
            Some((log, [root, log]))
        }
        Node::Call(Func::Atanh, a) => {
            let [above, below] = [of(a), PRIME - of(a)].map(|signed| hash("ln", [add(1, signed)]));
            Some((multiply(add(above, PRIME - below), inverse(2)), [above, below]))
        }
        _ => None,
    }
}

/// Equal for two problems only if they have the same objective and the same feasible set, however
/// loosened, but for a chance of about the degree of their polynomials in 2^63.
fn fingerprint(written: &Formulation) -> u64 {
    let ends = written.variables.iter().flat_map(|variable| [variable.lower, variable.upper]).flatten();
    let needed = written.graph.reachable(written.functions().chain(written.guards.iter().copied()).chain(ends));
    let (mut values, mut conditions) = (Vec::<u64>::with_capacity(needed.len()), BTreeSet::new());
    for (node, needed) in written.graph.nodes().iter().zip(needed) {
        if let Some((value, own)) = by_logarithms(node, |id| values[id.index()]).filter(|_| needed) {
            values.push(value);
            conditions.extend(own);
            continue;
        }
        let (value, condition) = if needed { evaluate(node, |id| values[id.index()]) } else { (0, None) };
        values.push(value);
        conditions.extend(condition);
    }
    let less = |a: u64, b: u64| hash("nonnegative", [add(a, PRIME - b)]);
    for constraint in &written.constraints {
        let body = values[constraint.body.index()];
        conditions.extend(constraint.lower.as_ref().map(|limit| less(body, residue(limit))));
        conditions.extend(constraint.upper.as_ref().map(|limit| less(residue(limit), body)));
    }
    let end = |id: Option<Id>| id.map_or(u64::MAX, |id| values[id.index()]);
    let variables = written.variables.iter().flat_map(|one| [one.integer.into(), end(one.lower), end(one.upper)]);
    let goal = [(written.sense == Sense::Maximize).into(), values[written.objective.index()]];
    hash("problem", [hash("variables", variables), hash("objective", goal), hash("conditions", conditions)])
}

#[cfg(test)]
mod tests {
    fn of(rest: &str) -> u64 {
        let text = if rest.starts_with("var") { rest.into() } else { format!("var x in [0, 1]; var y; {rest}") };
        super::fingerprint(&verimin_symbolic::parse(&text).unwrap().formulation)
    }

    #[test]
    fn the_way_of_writing_does_not_count() {
        for [a, b] in [
            ["minimize (x + y)^2 / 10;", "let u = y*y; minimize 0.1*u + x*(0.2*y + 0.1*x);"],
            ["minimize max(sin(x - y), y);", "var a in [0, 2/2]; var b; minimize max(b, sin(-(b - a)));"],
            ["subject to { x <= y + 1; x*y == 2; }", "subject to { c: 2 == y*x; y - x >= -1; }"],
            ["minimize asinh(y) + acosh(y);", "minimize ln(y + sqrt(y^2 + 1)) + ln(y + sqrt(y^2 - 1));"],
            ["minimize atanh(y);", "minimize (ln(1 + y) - ln(1 - y))/2;"],
        ] {
            assert_eq!(of(a), of(b), "{a}");
        }
    }

    #[test]
    fn every_change_of_meaning_counts() {
        let problems = [
            "minimize x;",
            "maximize x;",
            "minimize -x;",
            "minimize y;",
            "minimize 1.000000000000000000000000000001 * x;",
            "minimize x * y / y;",
            "minimize x + 0 * sqrt(y);",
            "minimize x + 0 * ln(y);",
            "minimize max(x, -1e9);",
            "minimize min(x, -1e9);",
            "minimize x; subject to { x <= y; }",
            "minimize x; subject to { 2*x <= 2*y; }",
            "minimize x; subject to { x >= y; }",
            "minimize x; subject to { x == y; }",
            "var x in [0, 2]; var y; minimize x;",
            "var x in [0, inf]; var y; minimize x;",
            "var x in [0, 1]; int y; minimize x;",
            "var x in [0, 1]; minimize x;",
        ];
        let distinct: std::collections::BTreeSet<u64> = problems.into_iter().map(of).collect();
        assert_eq!(distinct.len(), problems.len());
    }
}
