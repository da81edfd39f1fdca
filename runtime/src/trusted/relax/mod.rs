//! Linear inequalities that are proven, and the bounds that follow from them.
//!
//! Only this module can add a cut to a list of [`Cuts`]. Each cut records the ranges that it was
//! derived for, and a [`Certificate`] uses it only on a box within them. So a caller may ask for
//! any cut on any ranges, keep it as long as it likes, and offer any multipliers.

mod cases;
mod certificate;
mod cone;
mod corners;
mod curve;
mod cuts;
mod cycle;
mod form;
mod gap;
mod implications;
mod jumps;
mod plane;
mod product;
mod profile;
mod rounding;
mod steps;
mod surface;
#[cfg(test)]
pub mod tests;
#[cfg(test)]
mod tests_discrete;

use crate::trusted::arith::Iv;
pub use certificate::Certificate;
pub use cone::cone;
pub use corners::Monomials;
pub use cuts::{Cut, Cuts, Sides};
pub use gap::Pairs;
pub use implications::{Implications, Literal};
pub use plane::Planes;
pub use product::Product;
pub use profile::Profile;
pub use rounding::{Distance, Rounding};
pub use steps::is_bowed;

/// Ranges of the slots that hold every point sought, in whichever box it lies.
#[derive(Clone, Copy)]
pub struct Everywhere<'s>(pub(in crate::trusted) &'s [Iv]);

impl<'s> Everywhere<'s> {
    pub fn slots(self) -> &'s [Iv] {
        self.0
    }
}
