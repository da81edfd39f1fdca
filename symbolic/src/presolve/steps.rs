//! The record of what presolve did, in terms of the original's variables and constraints.

use serde::{Deserialize, Serialize};

/// Where a constraint of the reduced problem comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// The original constraint with this index.
    Constraint(u32),
    /// The bounds of the original variable with this index.
    Bounds(u32),
    /// The domain of a partial operation, or the values that comparisons can take together.
    Domain,
}

/// One thing that presolve did. Numbers are the original's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// The variable can take one value only.
    Fixed(u32),
    /// An equation gives the variable's value.
    Defined(u32, Origin),
    /// The objective presses the variable against this one constraint, which gives its value.
    Pressed(u32, Origin),
    /// The constraint became a bound on the variable.
    Bounded(u32, Origin),
    /// The constraints imply tighter bounds on the variable.
    Tightened(u32),
    /// The first constraint was merged into the second, which is parallel to it.
    Merged(Origin, Origin),
    /// The constraint follows from the equations.
    Dependent(Origin),
    /// The constraint holds throughout the bounds.
    Redundant(Origin),
    /// The constraint holds only at an extreme, and was replaced by simpler equations.
    Forced(Origin),
    /// The constraint's coefficients on integers were made smaller.
    Strengthened(Origin),
    /// The constraint was replaced by a convex one.
    Restated(Origin),
    /// This cannot hold together with the rest.
    Infeasible(Origin),
}
