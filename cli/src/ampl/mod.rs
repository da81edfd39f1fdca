//! The solver protocol of AMPL, which Pyomo and JuMP speak too (D. M. Gay, "Hooking Your Solver to
//! AMPL"): `verimin STUB -AMPL` reads `STUB.nl` and writes `STUB.sol`.

mod options;
mod sol;
mod words;

use crate::certificate::Destination;
use crate::exit::{Exit, Failure};
use crate::files;
use crate::watch::{look_into, watch};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use verimin::__private::{certify_solution, from_parsed, written_out};
use verimin::Problem;
use verimin_symbolic::nl::Objective;

/// Whether the words after the program's name follow this protocol.
pub fn is_requested(words: &[OsString]) -> bool {
    words.iter().any(|word| word == "-AMPL") || words == ["-="]
}

/// Whatever the status, the exit code is 0 once the `.sol` file is written: callers take any other
/// for a crash.
pub fn run(words: &[OsString]) -> Result<Exit, Failure> {
    if words == ["-="] {
        return files::print(&options::list()).map(|()| Exit::Done);
    }
    // `-s` asks for a .sol file, which is always written.
    let mut words = words.iter().filter(|&word| word != "-AMPL" && word != "-s");
    let stub = words.next().ok_or_else(|| Exit::Usage.because("name the problem, as in `verimin STUB -AMPL`"))?;
    let environment = std::env::var_os(options::VARIABLE).unwrap_or_default();
    let arguments: Vec<String> = words.map(|word| word.to_string_lossy().into()).collect();
    let options::Flags { search: flags, reading, certificate, bestbound } =
        options::parse(&environment.to_string_lossy(), &arguments).map_err(|message| Exit::Usage.because(message))?;

    let input = nl_file(Path::new(stub));
    let output = input.with_extension("sol");
    let loaded = files::load(&input, reading.reading(Objective::First))?;
    let header = loaded.ampl.ok_or_else(|| Exit::Input.because(format!("{} is not an .nl file", input.display())))?;
    let destination = certificate.destination(true);
    let outputs: Vec<&Path> = destination.iter().flat_map(Destination::paths).chain([&*output]).collect();
    flags.check_outputs(&outputs, &loaded.files)?;
    let model = from_parsed(loaded.model);
    let (mut warnings, sense) =
        written_out(&model, |written| (written.names.warnings.clone(), written.formulation.sense))?;
    let began = Instant::now();
    let solution = watch(&flags, flags.options(), |options| model.solve_with(options).inspect(look_into)).0?;

    if let Some(error) = solution.checkpoint_error() {
        files::note(&format!("warning: {error}"));
    }
    if let Some(destination) = destination {
        let left = flags.time_limit.map_or(Duration::MAX, |limit| limit.saturating_sub(began.elapsed()));
        warnings
            .extend(destination.save(certify_solution(&solution, left)).err().map(|failure| failure.message().into()));
    }
    let duals = solution.dual_estimates().filter(|_| header.constraints > 0);
    let answer = sol::Answer { solution: &solution, header: &header, duals, writer: reading.writer };
    let message = answer.message(&warnings);
    let suffixes = if bestbound { answer.best_bound(sense) } else { String::new() };
    let written = files::write(&output, &(answer.file(&message) + &suffixes));
    // The caller shows the message in the file, so a failure to repeat it here loses nothing.
    let _ = files::print(&message);
    written.map(|()| Exit::Done)
}

/// The stub's `.nl` file. AMPL leaves the extension out, and Pyomo gives it.
fn nl_file(stub: &Path) -> PathBuf {
    let mut extended = stub.as_os_str().to_owned();
    extended.push(".nl");
    let has_extension = stub.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nl"));
    if has_extension && !Path::new(&extended).exists() { stub.into() } else { extended.into() }
}
