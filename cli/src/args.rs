//! The commands and their flags.

use crate::certificate::CertificateFlag;
use crate::cover::CoverFlags;
use crate::reading::ReadingFlags;
use crate::search::SearchFlags;
use clap::{ArgAction, Args, Parser, Subcommand, ValueHint};
use std::path::PathBuf;

const AFTER_HELP: &str = "\
As a solver for AMPL, Pyomo or JuMP:
  verimin STUB -AMPL [OPTION=VALUE]...    Solve STUB.nl and write STUB.sol
  verimin -=                              List the options";

const EXIT_CODES: &str = "\
Exit codes:
  0         The problem is proven optimal or infeasible
  1         The problem or a value given for it is unusable
  2         The command line is wrong
  3         The bounds hold, but a limit stopped the search or it is unresolved or unbounded
  4         An output could not be written, or the certificate could not be made
  130, 143  Ctrl-C or SIGTERM stopped the search; the bounds so far are printed";

const VERDICTS: &str = "\
Exit codes:
  0         The claim is proven
  1         The problem or a value given for it is unusable
  2         The command line is wrong
  3         The claim is neither proven nor refuted
  4         An output could not be written, or the certificate could not be made
  5         The claim is refuted
  130, 143  Ctrl-C or SIGTERM stopped the search";

/// Finds the global optimum of a nonconvex problem, and proves it.
#[derive(Parser)]
#[command(name = "verimin", version, disable_version_flag = true, after_help = AFTER_HELP)]
pub struct Arguments {
    /// Print the version
    #[arg(short = 'v', short_alias = 'V', long, action = ArgAction::Version)]
    version: (),
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prove bounds on the optimum of a problem
    #[command(after_help = EXIT_CODES, args_override_self = true)]
    Solve(Box<Solve>),
    /// Prove or refute the claim of a problem that has a `prove` statement
    #[command(after_help = VERDICTS, args_override_self = true)]
    Prove(Box<Prove>),
    /// Show what presolve and the analysis of convexity find in a problem
    Explain {
        #[command(flatten)]
        input: Input,
    },
    /// Print a problem, such as an .nl file, in verimin's language
    Convert {
        #[command(flatten)]
        input: Input,
        /// Write to this file instead of standard output
        #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
        output: Option<PathBuf>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// A problem, and the values of its parameters and sizes.
#[derive(Args)]
pub struct Input {
    /// A problem in verimin's language or an AMPL .nl file; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Give a parameter or a size its value, or an array its values row by row; may be repeated
    #[arg(long, value_name = "NAME=VALUE[,VALUE...]", value_parser = Assignment::named)]
    pub param: Vec<Assignment>,
    /// Fill each parameter from the column that has its name; may be repeated
    #[arg(long, value_name = "FILE.csv", value_hint = ValueHint::FilePath)]
    pub data: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: ReadingFlags,
}

#[derive(Args)]
pub struct Prove {
    #[command(flatten)]
    pub input: Input,
    /// Print the result as one JSON object
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    #[command(flatten)]
    pub certificate: CertificateFlag,
    #[command(flatten)]
    pub search: SearchFlags,
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub input: Input,
    /// Try this point first: values for one variable or array, or with no name for all; may be repeated
    #[arg(long, value_name = "[NAME=]VALUE[,VALUE...]", value_parser = Assignment::parse, allow_hyphen_values = true)]
    pub start: Vec<Assignment>,
    /// Print the result as one JSON object
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Draw both bounds against time
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub trace_plot: Option<PathBuf>,
    #[command(flatten)]
    pub certificate: CertificateFlag,
    #[command(flatten)]
    pub search: SearchFlags,
    #[command(flatten)]
    pub cover: CoverFlags,
}

/// Numbers for something that the problem declares.
#[derive(Clone)]
pub struct Assignment {
    /// Empty if none was given.
    pub name: String,
    pub values: Vec<f64>,
}

impl Assignment {
    fn parse(text: &str) -> Result<Assignment, String> {
        let (name, list) = text.rsplit_once('=').unwrap_or(("", text));
        Ok(Assignment { name: name.trim().into(), values: list.split(',').map(finite).collect::<Result<_, _>>()? })
    }

    fn named(text: &str) -> Result<Assignment, String> {
        match text.rsplit_once('=') {
            Some((name, _)) if !name.trim().is_empty() => Assignment::parse(text),
            _ => Err("write a name, `=` and the values, as in `volume=0.33` or `y=1,2.5,4`".into()),
        }
    }
}

/// A number, which may be infinite.
pub fn number(text: &str) -> Result<f64, String> {
    let hint = if text.contains(',') { "; the decimal mark is a point" } else { "" };
    let value = text.trim().replace('−', "-").parse().ok();
    value.filter(|value: &f64| !value.is_nan()).ok_or_else(|| format!("`{text}` is not a number{hint}"))
}

fn finite(text: &str) -> Result<f64, String> {
    number(text).and_then(|value| if value.is_finite() { Ok(value) } else { Err(format!("`{text}` is not finite")) })
}

/// A gap or a slack: finite and not negative.
pub fn tolerance(text: &str) -> Result<f64, String> {
    finite(text).and_then(|value| if value >= 0.0 { Ok(value) } else { Err("it cannot be negative".into()) })
}
