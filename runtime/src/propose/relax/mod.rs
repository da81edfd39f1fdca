//! Linear relaxations: chooses the cuts for a box, and solves their linear program in floating point.
//!
//! The cuts come from [`crate::trusted::relax`], and the multipliers go to the [workbench](crate::trusted::search::Workbench), which
//! proves from them whatever they can.

mod dense;
mod hull;
mod plan;
pub mod semidefinite;
mod sides;
pub mod sparse;
mod vertex;

use crate::trusted::arith::Iv;
use crate::trusted::system::System;
use dense::Dense;
pub use plan::Plan;
use sparse::Sparse;
pub use vertex::Vertex;

pub enum Relaxation<'a> {
    Dense(Box<Dense<'a>>),
    Sparse(Box<Sparse<'a>>),
}

impl<'a> Relaxation<'a> {
    /// The dense relaxation, unless it would have more than `most` columns.
    pub fn dense(system: &'a System<'a>, most: usize) -> Option<Self> {
        Plan::dense(system, most).map(|plan| Relaxation::Dense(Box::new(Dense::new(system, plan))))
    }

    /// The sparse relaxation, for boxes within these slots.
    pub fn sparse(system: &'a System<'a>, slots: &[Iv]) -> Self {
        Relaxation::Sparse(Box::new(Sparse::new(system, slots)))
    }

    pub fn plan(&self) -> &Plan {
        match self {
            Relaxation::Dense(dense) => &dense.plan,
            Relaxation::Sparse(sparse) => &sparse.program.plan,
        }
    }

    /// The last box's optimal vertex, if there was one.
    pub fn vertex(&self) -> Option<&Vertex> {
        let vertex = match self {
            Relaxation::Dense(dense) => &dense.vertex,
            Relaxation::Sparse(sparse) => &sparse.vertex,
        };
        vertex.solved.then_some(vertex)
    }

    /// Roughly the operations spent so far.
    pub fn work(&self) -> u64 {
        match self {
            Relaxation::Dense(dense) => dense.work(),
            Relaxation::Sparse(sparse) => sparse.work(),
        }
    }
}
