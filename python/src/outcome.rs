//! What a search found, and the dictionaries in which Python gets it.

use crate::certificate::{self, Destination};
use crate::refusal;
use pyo3::prelude::*;
use verimin::__private::written_out;
use verimin::{Decision, Interval, Minimizers, Model, Options, Problem, Solution, Stats};
use verimin_symbolic::model::Sense;

pub enum Found {
    Best(Solution<Model>),
    All(Minimizers<Model>),
    Claim(Decision<Model>),
}

type Range = (f64, f64);

#[derive(Clone, IntoPyObject)]
pub struct Outcome {
    /// For a claim, the verdict.
    status: String,
    /// For a claim, the reason.
    advice: Option<String>,
    report: String,
    nodes: u64,
    seconds: f64,
    names: Vec<String>,
    witness: Option<Witness>,
    bounds: Option<Bounds>,
    clusters: Option<Vec<Cluster>>,
    certified: bool,
    /// Why the certificate that was asked for was not written.
    uncertified: Option<String>,
}

#[derive(Clone, IntoPyObject)]
struct Witness {
    point: Vec<f64>,
    ranges: Vec<Range>,
}

#[derive(Clone, IntoPyObject)]
struct Bounds {
    lower: f64,
    upper: f64,
    maximizing: bool,
    relaxation: Option<f64>,
    conflict: Option<Vec<String>>,
    labels: Vec<String>,
    duals: Option<Vec<f64>>,
}

#[derive(Clone, IntoPyObject)]
struct Cluster {
    hull: Vec<Range>,
    unique: bool,
    objective: Range,
}

fn range(interval: Interval) -> Range {
    (interval.inf(), interval.sup())
}

fn ranges(intervals: &[Interval]) -> Vec<Range> {
    intervals.iter().copied().map(range).collect()
}

impl Found {
    /// Does a task, the further solves behind its advice, and the search for a certificate.
    pub fn search(
        model: &Model,
        task: &str,
        options: &Options,
        certificate: Option<Destination>,
    ) -> PyResult<(Found, Outcome)> {
        let found = match task {
            "solve" => model.solve_with(options).map(Found::Best),
            "minimizers" => model.minimizers_with(options).map(Found::All),
            "prove" => model.prove_with(options).map(Found::Claim),
            _ => return Err(refusal(format!("there is no task `{task}`"))),
        };
        let found = found.map_err(refusal)?;
        let outcome = match &found {
            Found::Best(solution) => Outcome::of(model, solution, solution)?,
            Found::All(minimizers) => {
                let clusters = minimizers.clusters().iter().map(|cluster| Cluster {
                    hull: ranges(cluster.hull()),
                    unique: cluster.is_unique(),
                    objective: range(cluster.objective()),
                });
                Outcome { clusters: Some(clusters.collect()), ..Outcome::of(model, minimizers.solution(), minimizers)? }
            }
            Found::Claim(decision) => Outcome::new(
                model,
                decision.verdict(),
                decision.reason(),
                decision,
                decision.stats(),
                decision.witness(),
            ),
        };
        let written = certificate.map(|destination| certificate::write(&found, destination));
        let certified = matches!(written, Some(Ok(())));
        let uncertified = written.and_then(Result::err).map(|error| error.to_string());
        Ok((found, Outcome { certified, uncertified, ..outcome }))
    }
}

impl Outcome {
    fn new(
        model: &Model,
        status: impl ToString,
        advice: Option<&str>,
        report: &impl ToString,
        stats: Stats,
        witness: Option<&verimin::Witness<Model>>,
    ) -> Outcome {
        Outcome {
            status: status.to_string(),
            advice: advice.map(String::from),
            report: report.to_string(),
            nodes: stats.nodes,
            seconds: stats.elapsed.as_secs_f64(),
            names: model.variable_names(),
            witness: witness.map(|own| Witness { point: own.point().to_vec(), ranges: ranges(own.intervals()) }),
            bounds: None,
            clusters: None,
            certified: false,
            uncertified: None,
        }
    }

    fn of(model: &Model, solution: &Solution<Model>, report: &impl ToString) -> PyResult<Outcome> {
        let (sense, labels) =
            written_out(model, |written| (written.formulation.sense, written.names.constraints.clone()))
                .map_err(refusal)?;
        let bounds = Some(Bounds {
            lower: solution.lower_bound(),
            upper: solution.upper_bound(),
            maximizing: sense == Sense::Maximize,
            relaxation: solution.relaxation(),
            conflict: solution.conflict().map(<[String]>::to_vec),
            labels,
            duals: solution.dual_estimates(),
        });
        let (status, advice) = (solution.status(), solution.advice());
        Ok(Outcome { bounds, ..Outcome::new(model, status, advice, report, solution.stats(), solution.witness()) })
    }
}
