//! The flags for what an `.nl` file leaves open, which are also options of the AMPL protocol.

use clap::Args;
use verimin_symbolic::nl::{Objective, Reading, Writer};

#[derive(Args)]
pub struct ReadingFlags {
    /// The tool that wrote the .nl file, if its integers are in doubt: ampl, pyomo, scip or jump
    #[arg(long, value_name = "TOOL", help_heading = ".nl files")]
    pub writer: Option<Writer>,
    /// Optimise this objective of the .nl file, counted from 1; with 0, find any feasible point
    #[arg(long, value_name = "N", help_heading = ".nl files")]
    objno: Option<usize>,
}

impl ReadingFlags {
    /// `otherwise` is the objective if the flags name none.
    pub fn reading(&self, otherwise: Objective) -> Reading {
        Reading { writer: self.writer, objective: self.objno.map_or(otherwise, Objective::Number) }
    }
}
