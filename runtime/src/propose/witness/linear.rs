//! Solves linear equations exactly, in rationals, for a point near a given one.
//!
//! A long chain of differences is too ill-conditioned for any test in doubles, but its exact solution is cheap:
//! elimination follows the chain, and the numbers stay short.

use super::probe::{Probe, scale};
use crate::trusted::system::Kernel;
use crate::trusted::verify::{Anchor, Certificate, Judge, Verifier, linear_values};
use verimin_symbolic::graph::{Id, Node};
use verimin_symbolic::presolve::Curvature;
use verimin_symbolic::rational::{Rational, from_f64};

/// A variable keeps its value if it moves each equation by less than this share of what another does, as a control
/// that is multiplied by a step size. Solving for it would magnify the residuals.
const FAINT: f64 = 1e-2;
/// It does so too if it is this near a bound, relatively.
const NEAR_BOUND: f64 = 1e-9;
/// What exact elimination counts for, in evaluations of the gradients.
const WORK: u64 = 300;

/// Submits an exact solution near `point`, where the probe has linearised, if all equations are linear.
pub(super) fn submit(probe: &mut Probe, judge: &mut Judge, point: &[f64], stop: &dyn Fn() -> bool) -> Option<()> {
    let system = probe.system;
    let rows: Vec<usize> = (1..system.functions()).filter(|&function| system.limits[function].equal).collect();
    let is_linear = |&function: &usize| system.tape.functions[function].curvature == Curvature::Affine;
    (!rows.is_empty() && rows.iter().all(is_linear)).then_some(())?;
    probe.work += WORK * system.cost(Kernel::Gradients);

    let mut is_unknown = vec![false; point.len()];
    for &function in &rows {
        let is_free = |&&(j, _): &&(usize, f64)| {
            let (least, most) = system.bounds[j].inner();
            !probe.rigid[j] && (point[j] - least).min(most - point[j]) > NEAR_BOUND * scale(point[j])
        };
        let sizes =
            probe.jacobian.row(function).iter().filter(is_free).map(|&(j, rate)| (j, (rate * scale(point[j])).abs()));
        let largest = sizes.clone().fold(0.0, |most, entry| entry.1.max(most));
        sizes.for_each(|(j, size)| is_unknown[j] |= size >= FAINT * largest);
    }
    let values: Vec<Rational> = point.iter().map(|&value| from_f64(value)).collect::<Option<_>>()?;
    let known: Vec<_> = values.iter().zip(&is_unknown).map(|(value, unknown)| (!unknown).then_some(value)).collect();
    let problem = system.exact.formulation();
    let unknown = |(node, id): (&Node, u32)| match *node {
        Node::Variable(j) if is_unknown[j as usize] => Some((j as usize, Id(id))),
        _ => None,
    };
    let (unknowns, nodes): (Vec<usize>, Vec<Id>) = problem.graph.nodes().iter().zip(0..).filter_map(unknown).unzip();
    // An equation about what is decided already is passed over. So the last ones only take up the freedom that is left.
    let stated = problem
        .constraints
        .iter()
        .filter(|own| own.is_equation())
        .filter_map(|own| Some((own.body, own.lower.clone()?)));
    let equations: Vec<_> =
        stated.chain(nodes.iter().zip(&unknowns).map(|(&id, &j)| (id, values[j].clone()))).collect();

    let mut certificate = Certificate::default();
    certificate.reset(&system.bounds, point);
    certificate.rational = true;
    for (j, value) in unknowns.into_iter().zip(linear_values((problem, system.parameters), &known, &equations, &nodes))
    {
        certificate.centre[j] = Anchor::Exactly(value?);
    }
    judge.submit_until(&certificate, Verifier::Exact, stop).ok()
}
