//! Words for why a result is what it is, and what to try. No bound depends on them.

mod claim;
mod gap;
mod range_fault;
mod roots;
mod rounded;
mod unresolved;

use crate::trusted::engine::definition::Instance;
pub use claim::{stopped, undecided};
pub use gap::{Gaps, wide_gap};
pub use roots::unproven_roots;
pub use rounded::{fragile_bound, fragile_optimum, nearly_feasible};
pub use unresolved::unresolved;

/// A direction is described by this many of its parts.
const PARTS: usize = 8;
/// A part below this share of the largest is taken for a rounding error.
const NEGLIGIBLE: f64 = 1e-9;

/// Describes the ray of an unbounded problem.
pub fn unbounded(instance: &Instance, direction: &[f64]) -> String {
    let largest = direction.iter().map(|part| part.abs()).fold(0.0, f64::max);
    let parts = instance.definition.variable_names().zip(direction.iter().map(|part| part / largest));
    let mut moves: Vec<String> = (parts.filter(|(_, part)| part.abs() > NEGLIGIBLE))
        .map(|(name, part)| format!("`{name}` {} by {}", if part > 0.0 { "rises" } else { "falls" }, short(part.abs())))
        .collect();
    if moves.len() > PARTS {
        let more = format!("{} more variables move", moves.len() - PARTS);
        moves.splice(PARTS.., [more]);
    }
    format!(
        "the problem is unbounded: from the witness, the objective improves without limit along a direction in which \
         {}. Add the bound or the constraint that should stop this",
        moves.join(", ")
    )
}

/// A number to nine digits, which hides a witness's last rounding errors.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.8e}").parse().unwrap_or(value);
    format!("{:?}", rounded + 0.0).trim_end_matches(".0").into()
}
