//! The `verimin` command, as a library so that the Python package can hold it too. It has no stable interface.
//!
//! [`args`] declares the flags. [`search`] turns those that control a search into the library's
//! options, for [`solve`], [`prove`] and [`ampl`], so a flag added there is an AMPL option too.

mod ampl;
mod args;
mod certificate;
mod cover;
mod cover_json;
mod data;
mod exit;
mod files;
mod input;
mod job;
mod json;
mod prove;
mod reading;
mod search;
mod signals;
mod solve;
mod watch;

use args::{Arguments, Command};
use clap::{CommandFactory, Parser};
use exit::{Exit, Failure};
use std::ffi::OsString;
use verimin::__private::written_out;
use verimin::Problem;
#[doc(hidden)]
pub use watch::record;

/// Runs the command on the words after its name, and gives its exit code. It takes over the process's signals, and
/// may end the process.
#[doc(hidden)]
pub fn main(words: Vec<OsString>) -> u8 {
    // A preloaded library may have changed the floating-point mode, and reading a model computes too.
    verimin::__private::in_standard_mode(|| respond(&words))
}

fn respond(words: &[OsString]) -> u8 {
    let outcome = match ampl::is_requested(words) {
        true => ampl::run(words),
        false => run(Arguments::parse_from([&["verimin".into()], words].concat()).command),
    };
    outcome.unwrap_or_else(Failure::report).code()
}

fn run(command: Command) -> Result<Exit, Failure> {
    match command {
        Command::Solve(request) => {
            let job = job::Job::join()?;
            let outcome = solve::run(&request, &job);
            return Ok(job.finish(outcome));
        }
        Command::Prove(request) => return prove::run(&request),
        Command::Explain { input } => {
            let model = input.read()?.for_display(true)?;
            files::print(&format!("{}\n", model.explain().trim_end()))?;
        }
        Command::Convert { input, output } => {
            let problem = input.read()?;
            let (read, is_given) = (problem.files.clone(), !input.param.is_empty() || !input.data.is_empty());
            let model = problem.for_display(is_given)?;
            let text = if is_given { written_out(&model, verimin_symbolic::print)? } else { model.to_string() };
            match output {
                Some(path) => {
                    files::check_outputs(&[&path], &read)?;
                    files::write(&path, &text)?;
                }
                None => files::print(&text)?,
            }
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "verimin", &mut script);
            files::print(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(Exit::Done)
}
