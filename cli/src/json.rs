//! The result as JSON. Fields may be added, but none is ever renamed, removed or given a new meaning.

use crate::cover_json::Clusters;
use serde::{Serialize, Serializer, ser::Error as _};
use serde_json::value::RawValue;
use std::time::Duration;
use verimin::__private::directed;
use verimin::{Decision, Interval, Minimizers, Model, Solution, Witness};
use verimin_symbolic::model::Sense;

#[derive(Serialize)]
pub struct Report<'a> {
    status: String,
    sense: &'static str,
    lower_bound: Bound,
    upper_bound: Bound,
    relaxation: Option<f64>,
    nodes: u64,
    seconds: f64,
    advice: Option<&'a str>,
    conflict: Option<&'a [String]>,
    witness: Option<WitnessReport<'a>>,
    dual_estimates: Option<Vec<f64>>,
    #[serde(flatten)]
    cover: Option<CoverReport>,
}

#[derive(Serialize)]
struct CoverReport {
    tight: bool,
    epsilon_max: Bound,
    delta_max: Bound,
}

#[derive(Serialize)]
struct WitnessReport<'a> {
    method: String,
    refereed: bool,
    /// None if the witness shows a claim to be undefined.
    objective: Option<Range>,
    variables: ByName<'a, Range>,
    point: ByName<'a, f64>,
    /// A list, since the two halves of a chained inequality can share a label.
    constraints: Vec<ConstraintReport>,
}

#[derive(Serialize)]
struct ConstraintReport {
    label: String,
    range: Range,
    limits: Range,
}

impl<'a> Report<'a> {
    pub fn new(solution: &'a Solution<Model>, sense: Sense, names: &'a [String]) -> Report<'a> {
        Report {
            status: solution.status().to_string(),
            sense: if sense == Sense::Maximize { "maximize" } else { "minimize" },
            lower_bound: Bound::lower(solution.lower_bound()),
            upper_bound: Bound::upper(solution.upper_bound()),
            relaxation: solution.relaxation(),
            nodes: solution.stats().nodes,
            seconds: solution.stats().elapsed.as_secs_f64(),
            advice: solution.advice(),
            conflict: solution.conflict(),
            witness: solution.witness().map(|witness| WitnessReport::new(witness, names)),
            dual_estimates: solution.dual_estimates(),
            cover: None,
        }
    }

    /// The line for a search for all minimisers, whose `clusters` took the time `writing` to write.
    pub fn with_cover(mut self, found: &Minimizers<Model>, clusters: Clusters, writing: Duration) -> String {
        let measured = |reached: f64| Bound::upper(if clusters.merged { f64::INFINITY } else { reached });
        self.seconds += writing.as_secs_f64();
        self.cover = Some(CoverReport {
            tight: found.is_tight() && !clusters.merged,
            epsilon_max: measured(found.epsilon_max()),
            delta_max: measured(found.delta_max()),
        });
        // The clusters may be too large to copy, so the rest is put around them.
        let (text, mut line) = (self.text(), String::from_utf8(clusters.json).expect("JSON is text"));
        line.insert_str(0, &format!(r#"{},"minimizers":"#, &text[..text.len() - "}\n".len()]));
        line + "}\n"
    }

    /// One line.
    pub fn text(&self) -> String {
        serde_json::to_string(self).expect("keys are text and bounds are numbers") + "\n"
    }
}

/// The verdict on a claim.
#[derive(Serialize)]
struct ClaimReport<'a> {
    verdict: String,
    reason: Option<&'a str>,
    nodes: u64,
    seconds: f64,
    witness: Option<WitnessReport<'a>>,
}

/// The line for a claim.
pub fn decision(decision: &Decision<Model>, names: &[String]) -> String {
    let report = ClaimReport {
        verdict: decision.verdict().to_string(),
        reason: decision.reason(),
        nodes: decision.stats().nodes,
        seconds: decision.stats().elapsed.as_secs_f64(),
        witness: decision.witness().map(|witness| WitnessReport::new(witness, names)),
    };
    serde_json::to_string(&report).expect("keys are text and bounds are numbers") + "\n"
}

impl<'a> WitnessReport<'a> {
    fn new(witness: &Witness<Model>, names: &'a [String]) -> WitnessReport<'a> {
        let constraints = witness.constraints().into_iter().map(|constraint| ConstraintReport {
            label: constraint.label,
            range: range(constraint.range),
            limits: range(constraint.limits),
        });
        WitnessReport {
            method: witness.method().to_string(),
            refereed: witness.refereed(),
            objective: Some(witness.objective()).filter(|objective| !objective.is_empty()).map(range),
            variables: ranges(names, witness.intervals()),
            point: ByName(names, witness.point().to_vec()),
            constraints: constraints.collect(),
        }
    }
}

/// An object with a member for each scalar variable, in the order declared.
pub struct ByName<'a, T>(pub &'a [String], pub Vec<T>);

impl<T: Serialize> Serialize for ByName<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().zip(&self.1))
    }
}

pub type Range = [Bound; 2];

pub fn range(interval: Interval) -> Range {
    [Bound::lower(interval.inf()), Bound::upper(interval.sup())]
}

/// For a claim about all the points of a range. A single number is written in full, lest the ends cross.
pub fn inward(interval: Interval) -> Range {
    let exact = interval.inf() == interval.sup();
    [Bound { exact, ..Bound::upper(interval.inf()) }, Bound { exact, ..Bound::lower(interval.sup()) }]
}

pub fn ranges<'a>(names: &'a [String], intervals: &[Interval]) -> ByName<'a, Range> {
    ByName(names, intervals.iter().copied().map(range).collect())
}

/// A bound that is written as a decimal on its safe side.
pub struct Bound {
    value: f64,
    up: bool,
    exact: bool,
}

impl Bound {
    pub fn lower(value: f64) -> Bound {
        // A decimal beyond the largest double is an error to some readers of JSON.
        let value = if value == f64::MIN { f64::NEG_INFINITY } else { value };
        Bound { value, up: false, exact: false }
    }

    pub fn upper(value: f64) -> Bound {
        let value = if value == f64::MAX { f64::INFINITY } else { value };
        Bound { value, up: true, exact: false }
    }

    /// A decimal that is a bound when read exactly, and is this very double when read as one.
    /// Rounding outward to 18 digits moves a double by less than half the way to its neighbour.
    pub fn decimal(&self) -> String {
        let short = directed(self.value, self.up, if self.exact { usize::MAX } else { 17 });
        if short.parse() == Ok(self.value) { short } else { directed(self.value, self.up, 18) }
    }
}

impl Serialize for Bound {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.value.is_finite() {
            RawValue::from_string(self.decimal()).map_err(S::Error::custom)?.serialize(serializer)
        } else {
            serializer.serialize_str(&self.decimal())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_outward_and_read_back_as_the_same_double() {
        let text = |value: f64| serde_json::to_string(&[Bound::lower(value), Bound::upper(value)]).unwrap();
        assert_eq!(text(0.1), "[0.1,0.10000000000000001]");
        assert_eq!(text(-2.0), "[-2,-2]");
        assert_eq!(text(f64::NEG_INFINITY), r#"["-inf","-inf"]"#);
        assert_eq!(text(f64::MAX), r#"[1.7976931348623157e308,"inf"]"#);
        let inner = |lo, hi| serde_json::to_string(&inward(Interval::new(lo, hi))).unwrap();
        assert_eq!(inner(-0.1, 0.1), "[-0.1,0.1]");
        assert_eq!(inner(0.1, 0.1), format!("[{0:.55},{0:.55}]", 0.1));
        let spread = (1..4000_u64).map(|step| f64::from_bits(step.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        for value in
            spread.chain([5e-324, f64::MAX.next_down(), 1e23, 1024.0_f64.next_down()]).filter(|v| v.is_finite())
        {
            assert_eq!(Bound::lower(value).decimal().parse(), Ok(value));
            assert_eq!(Bound::upper(value).decimal().parse(), Ok(value));
        }
    }
}
