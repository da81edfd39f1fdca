//! The flags that control a search, which are also the options of the AMPL protocol.

use crate::args::{number, tolerance};
use crate::exit::Failure;
use crate::files;
use clap::{Args, ValueHint};
use std::path::{Path, PathBuf};
use std::time::Duration;
use verimin::{Options, Verifier};

/// A flag that is absent leaves the library's default in place.
#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchFlags {
    /// Stop once the bounds are this close [default: 1e-6]
    #[arg(long, value_name = "GAP", value_parser = tolerance, allow_hyphen_values = true)]
    abs_gap: Option<f64>,
    /// Stop once the bounds differ by this share of the one nearer zero [default: 1e-6]
    #[arg(long, value_name = "GAP", value_parser = tolerance, allow_hyphen_values = true)]
    rel_gap: Option<f64>,
    /// Stop after this long, presolve included, with the bounds so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    pub time_limit: Option<Duration>,
    /// Stop after this many boxes, with the bounds so far
    #[arg(long, value_name = "N", value_parser = count, allow_hyphen_values = true)]
    node_limit: Option<u64>,
    /// Use up to this many threads; with 1 the search is deterministic [default: 0, every core]
    #[arg(long, value_name = "N", value_parser = count, allow_hyphen_values = true)]
    threads: Option<u64>,
    /// Prove feasibility with these methods only, which run cheapest first: perturbation, miranda,
    /// narrow_box, miranda_untransformed, krawczyk, kkt, exact
    #[arg(long, value_name = "METHOD[,METHOD...]", value_delimiter = ',', action = clap::ArgAction::Set)]
    verifiers: Option<Vec<Verifier>>,
    /// Solve a different problem, whose constraints are loosened by this much
    #[arg(long, value_name = "SLACK", value_parser = tolerance, allow_hyphen_values = true)]
    relax: Option<f64>,
    /// Search the problem as written, without presolve
    #[arg(long)]
    no_presolve: bool,
    /// Take witnesses from the boxes of the search, without the local solver
    #[arg(long)]
    no_local_solver: bool,
    /// Keep the boxes within this many bytes, as in 500M or 8G, by going depth first or else stopping
    /// [default: half of the memory]
    #[arg(long, value_name = "SIZE", value_parser = size, allow_hyphen_values = true, help_heading = "Long runs")]
    memory_limit: Option<u64>,
    /// Save the search to this file, at intervals and however it ends
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Long runs")]
    checkpoint: Option<PathBuf>,
    /// Search for this long between two checkpoints [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true, help_heading = "Long runs")]
    checkpoint_every: Option<Duration>,
    /// Go on from this checkpoint; if --checkpoint names it too, it need not exist yet
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Long runs")]
    resume: Option<PathBuf>,
    /// Write a table of the bounds to standard error as the search goes
    #[arg(long, help_heading = "Output")]
    pub progress_table: bool,
}

impl SearchFlags {
    pub fn options(&self) -> Options {
        let mut options = Options::new().presolve(!self.no_presolve).local_solver(!self.no_local_solver);
        options = set(options, self.abs_gap, Options::abs_gap);
        options = set(options, self.rel_gap, Options::rel_gap);
        options = set(options, self.time_limit, Options::time_limit);
        options = set(options, self.node_limit, Options::node_limit);
        options = set(options, self.threads.map(|count| count.try_into().unwrap_or(usize::MAX)), Options::threads);
        options = set(options, self.verifiers.as_deref(), Options::verifiers);
        options = set(options, self.relax, Options::relax);
        options = set(options, self.memory_limit, Options::memory_limit);
        options = set(options, self.checkpoint.as_ref(), Options::checkpoint);
        options = set(options, self.checkpoint_every, Options::checkpoint_every);
        options = set(options, self.resume.as_ref(), Options::resume);
        set(options, self.progress_table.then(std::io::stderr), Options::progress_table)
    }

    /// Refuses a clash between the checkpoints, the other outputs and the inputs.
    pub fn check_outputs(&self, outputs: &[&Path], inputs: &[PathBuf]) -> Result<(), Failure> {
        files::check_outputs(&[outputs, self.checkpoint.as_deref().as_slice()].concat(), inputs)?;
        self.resume.as_ref().map_or(Ok(()), |resumed| files::check_outputs(outputs, std::slice::from_ref(resumed)))
    }
}

/// Applies a builder if its flag was given.
pub fn set<T>(options: Options, value: Option<T>, builder: impl FnOnce(Options, T) -> Options) -> Options {
    match value {
        Some(value) => builder(options, value),
        None => options,
    }
}

/// A time. One too long to represent is as good as none.
fn seconds(text: &str) -> Result<Duration, String> {
    match number(text)? {
        value if value < 0.0 => Err("it cannot be negative".into()),
        value => Ok(Duration::try_from_secs_f64(value).unwrap_or(Duration::MAX)),
    }
}

/// Bytes, or with a suffix from K to T that many times a power of 1024.
fn size(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let digits = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let scaled =
        ['K', 'M', 'G', 'T'].into_iter().zip(1..).find_map(|(unit, power)| Some((digits.strip_suffix(unit)?, power)));
    let (digits, power) = scaled.unwrap_or((digits, 0));
    match number(digits) {
        Ok(value) if value >= 0.0 => Ok((value * 1024_f64.powi(power)) as u64),
        _ => Err("write a size such as 500M or 8G, or a number of bytes".into()),
    }
}

/// A whole number, which may be written as `1e6` or `100.0`, as modelling tools do.
fn count(text: &str) -> Result<u64, String> {
    text.parse().or_else(|_| match number(text)? {
        value if value >= 0.0 && value == value.floor() => Ok(value as u64),
        _ => Err("it must be a whole number that is not negative".into()),
    })
}
