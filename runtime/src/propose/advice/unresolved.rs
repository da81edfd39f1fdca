//! Words for why a search ended with the gap open. No bound depends on them.

use super::range_fault::{self, RangeFault};
use super::short;
use crate::trusted::arith::{Iv, Regularity};
use crate::trusted::engine::definition::Instance;
use crate::trusted::system::{Evaluator, System};

/// Why a search stopped with the gap open, judged from the box with the worst bound.
pub fn unresolved(instance: &Instance, system: &System, stuck: Option<Vec<Iv>>, has_witness: bool) -> String {
    const PRECISION: &str =
        "the gap asked for is below what double precision resolves here. Widen it, or rescale the problem";
    let Some(region) = stuck else { return PRECISION.into() };
    let names: Vec<String> = instance.definition.variable_names().collect();
    let name = |j: usize| &names[system.tape.variables[j].original as usize];
    let list = |mut items: Vec<String>| {
        if items.len() > 8 {
            items.splice(8.., ["…".to_string()]);
        }
        items.join(", ")
    };
    let (far, near): (Vec<usize>, Vec<usize>) = (0..region.len())
        .filter(|&j| !system.bounds[j].outer().is_some_and(Iv::is_bounded))
        .partition(|&j| region[j].mag() > 1e30);
    if !far.is_empty() {
        let unbounded = far.into_iter().chain(near).map(|j| format!("`{}`", name(j))).collect();
        return format!(
            "the optimum could not be bounded, and may be infinite or not attained. Give finite bounds to {}",
            list(unbounded)
        );
    }
    let place =
        list(region.iter().enumerate().map(|(j, range)| format!("{} = {}", name(j), short(range.mid()))).collect());
    let near = if place.is_empty() { "here".to_string() } else { format!("near {place}") };
    let mut evaluator = Evaluator::<Iv>::new(system);
    let regularity = evaluator.eval_values(&region);
    let satisfied =
        evaluator.values().iter().zip(&system.limits).all(|(value, limits)| limits.permits((value.lo(), value.hi())));
    if let Some(fault) = range_fault::find(system, &region) {
        let happens = if fault == RangeFault::Overflow { "overflows" } else { "underflows" };
        format!(
            "a value {happens} the range of double precision {near}, so no bound can be proven there. Narrow the variables' bounds to leave out that region, or rescale the problem"
        )
    } else if regularity < Regularity::Continuous {
        format!(
            "a function is undefined or not continuous {near}, as at a pole or at 0/0, so no bound can be proven there, and the optimum may be infinite or not attained. Keep the variables away from that point with bounds, or with a constraint if it lies on a curve of such points"
        )
    } else if satisfied && has_witness {
        format!("rounding errors {near} are larger than the gap. Widen the gap, or rescale the problem")
    } else {
        format!(
            "no point {near} could be proven feasible or infeasible, as happens where constraints are dependent or tangent. Remove redundant constraints, or solve a nearby problem with the option `relax`"
        )
    }
}
