//! What an `.nl` file leaves open, and its user may say.

use std::str::FromStr;

/// How to read an `.nl` file. With the default, a file that leaves a doubt is refused.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The tool that wrote it.
    pub writer: Option<Writer>,
    /// The objective to optimise.
    pub objective: Objective,
}

/// An order of the variables in a file, named for a tool that uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Writer {
    /// AMPL's, which is also Pyomo's and SCIP's.
    Ampl,
    /// JuMP's.
    Jump,
}

/// A choice among a file's objectives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Objective {
    /// A file with several is refused.
    #[default]
    Only,
    /// The first, as AMPL's solvers take it, with a warning if there are more.
    First,
    /// AMPL's `objno`, which counts from 1. With 0, any feasible point will do.
    Number(usize),
}

impl FromStr for Writer {
    type Err = String;

    fn from_str(name: &str) -> Result<Writer, String> {
        match name.to_ascii_lowercase().as_str() {
            "ampl" | "pyomo" | "scip" => Ok(Writer::Ampl),
            "jump" => Ok(Writer::Jump),
            _ => Err("the writers are ampl, pyomo, scip and jump".into()),
        }
    }
}

impl Objective {
    /// Its index among `count` objectives, unless there is to be none.
    pub(super) fn among(self, count: usize) -> Result<Option<usize>, String> {
        match self {
            Objective::Only if count > 1 => Err(format!(
                "the .nl file has {count} objectives; choose one with the option `objno` (as in `--objno 1`), or \
                 combine them in a weighted sum"
            )),
            Objective::Only | Objective::First => Ok((count > 0).then_some(0)),
            Objective::Number(number) if number > count => {
                Err(format!("the option `objno` is {number}, but the .nl file has {count} objective(s)"))
            }
            Objective::Number(number) => Ok(number.checked_sub(1)),
        }
    }
}
