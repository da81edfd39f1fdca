//! Results for serde.
//!
//! JSON has no infinities, so in formats for people they are the strings `"inf"` and `"-inf"`.
//! A finite number stands for the double that it reads back as, not for the decimal printed.

use crate::{ConstraintRange, Decision, Interval, Progress, Solution, Stats, Status, Verdict, Verifier, Witness};
use serde::de::{self, Deserialize, Deserializer, Unexpected, Visitor};
use serde::ser::{Serialize, SerializeMap, SerializeStruct, Serializer};

/// A double that may be infinite.
struct End(f64);

impl Serialize for End {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY if out.is_human_readable() => out.serialize_str("inf"),
            f64::NEG_INFINITY if out.is_human_readable() => out.serialize_str("-inf"),
            value => out.serialize_f64(value),
        }
    }
}

struct EndVisitor;

impl EndVisitor {
    /// Rounding a whole number could shrink the interval.
    fn whole<E: de::Error>(value: i128) -> Result<End, E> {
        let double = value as f64;
        if double as i128 == value { Ok(End(double)) } else { Err(E::custom(format!("{value} is not a double"))) }
    }
}

impl Visitor<'_> for EndVisitor {
    type Value = End;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a number, \"inf\" or \"-inf\"")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<End, E> {
        Ok(End(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<End, E> {
        EndVisitor::whole(value.into())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<End, E> {
        EndVisitor::whole(value.into())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<End, E> {
        match text {
            "inf" => Ok(End(f64::INFINITY)),
            "-inf" => Ok(End(f64::NEG_INFINITY)),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}

impl<'de> Deserialize<'de> for End {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<End, D::Error> {
        if input.is_human_readable() { input.deserialize_any(EndVisitor) } else { input.deserialize_f64(EndVisitor) }
    }
}

/// The pair of ends, with `"inf"` and `"-inf"` for infinities in formats such as JSON. The empty
/// set is `["inf", "-inf"]`. Needs the feature `serde`.
impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        (End(self.inf()), End(self.sup())).serialize(out)
    }
}

/// Refuses ends that cross, but for those of the empty set. `serde_json` reads back every double
/// exactly only with its feature `float_roundtrip`. Needs the feature `serde`.
impl<'de> Deserialize<'de> for Interval {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Interval, D::Error> {
        let (End(inf), End(sup)) = Deserialize::deserialize(input)?;
        let range = Interval::new(inf, sup);
        if (range.inf(), range.sup()) == (inf, sup) {
            Ok(range)
        } else {
            Err(de::Error::custom(format!("[{inf}, {sup}] is not an interval")))
        }
    }
}

/// The name in snake case. Needs the feature `serde`.
impl Serialize for Status {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

/// The name in snake case. Needs the feature `serde`.
impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

/// The name in snake case. Needs the feature `serde`.
impl Serialize for Verifier {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

/// Implements `Serialize` as a struct with these fields.
macro_rules! record {
    ($kind:ident $(<$problem:ident>)?, |$this:ident| { $($field:ident: $value:expr),* $(,)? }) => {
        #[doc = concat!("The fields", $(" `", stringify!($field), "`",)* ". Needs the feature `serde`.")]
        impl $(<$problem>)? Serialize for $kind $(<$problem>)? {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                let $this = self;
                let mut out = out.serialize_struct(stringify!($kind), [$(stringify!($field)),*].len())?;
                $(out.serialize_field(stringify!($field), &$value)?;)*
                out.end()
            }
        }
    };
}

/// A value for each scalar variable, as a map from its name.
struct Named<'a, T>(&'a crate::trusted::engine::definition::Instance, &'a [T]);

impl<T: Serialize> Serialize for Named<'_, T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut out = out.serialize_map(Some(self.1.len()))?;
        self.0
            .definition
            .variable_names()
            .zip(self.1)
            .try_for_each(|(name, value)| out.serialize_entry(&name, value))?;
        out.end()
    }
}

record!(Stats, |stats| { nodes: stats.nodes, seconds: stats.elapsed.as_secs_f64() });
record!(ConstraintRange, |row| { label: row.label, range: row.range, limits: row.limits });
record!(Progress, |now| {
    lower_bound: End(now.lower_bound),
    upper_bound: End(now.upper_bound),
    nodes: now.nodes,
    open_boxes: now.open_boxes,
    seconds: now.elapsed.as_secs_f64(),
});
record!(Witness<P>, |witness| {
    vars: Named(&witness.evidence.instance, witness.intervals()),
    values: Named(&witness.evidence.instance, witness.point()),
    objective: witness.objective(),
    method: witness.method(),
    refereed: witness.refereed(),
});
record!(Decision<P>, |decision| {
    verdict: decision.verdict(),
    reason: decision.reason(),
    stats: decision.stats(),
    witness: decision.witness(),
});
record!(Solution<P>, |solution| {
    status: solution.status(),
    lower_bound: End(solution.lower_bound()),
    upper_bound: End(solution.upper_bound()),
    relaxation: solution.relaxation(),
    advice: solution.advice(),
    stats: solution.stats(),
    witness: solution.witness(),
    conflict: solution.conflict(),
});
