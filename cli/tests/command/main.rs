//! Runs the built command as a user does.

mod ampl;
mod certificates;
mod corners;
mod data;
mod limits;
mod long;
mod pictures;
mod prove;
#[cfg(feature = "mpi")]
mod ranks;
mod released;
mod slices;
mod solve;

use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// The minimum is -√2, at x = y = -√2/2.
const DISC: &str = "var x in [-2, 2]; var y in [-2, 2]; minimize x + y; subject to { disc: x^2 + y^2 <= 1; }";
/// The minimum is 0, at x = ±1 and y = 0.
const WELLS: &str = "var x in [-2, 2]; var y in [-1, 1]; minimize (x^2 - 1)^2 + y^2;";
/// A search that no test waits for.
const ENDLESS: &str = "var x[30] in [-9, 9];
    minimize sum(i in 0..30, sin(x[i] * sum(j in 0..30, cos(i*j + 1) * x[j])) + cos(3*x[i] + i));";

/// An empty folder of a test's own, in which the command runs.
struct Folder(PathBuf);

struct Run {
    code: i32,
    out: String,
    err: String,
}

impl Folder {
    /// The folder, with the problem in `model.vm`.
    fn new(test: &str, problem: &str) -> Folder {
        let folder = Folder(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("command").join(test));
        let _ = std::fs::remove_dir_all(&folder.0);
        std::fs::create_dir_all(&folder.0).unwrap();
        folder.write("model.vm", problem);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.join(name)).unwrap()
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_verimin"));
        command.args(words.split_whitespace()).current_dir(&self.0).env_remove("verimin_options");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, words: &str) -> Run {
        Run::of(&mut self.command(words))
    }

    /// The JSON for `model.vm` with these flags.
    fn solve(&self, flags: &str) -> Value {
        self.run(&format!("solve model.vm --json {flags}")).json()
    }
}

impl Run {
    fn of(command: &mut Command) -> Run {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("not JSON: {}{}", self.out, self.err))
    }

    #[track_caller]
    fn refused(&self, code: i32, message: &str) {
        assert!(self.code == code && self.out.is_empty() && self.err.contains(message), "{}: {}", self.code, self.err);
    }
}

/// Whether a pair of numbers in JSON is a range that contains the value.
fn holds(range: &Value, value: f64) -> bool {
    range[0].as_f64().unwrap() <= value && value <= range[1].as_f64().unwrap()
}

#[track_caller]
fn assert_optimum(result: &Value, optimum: f64) {
    let bounds = Value::from([result["lower_bound"].clone(), result["upper_bound"].clone()]);
    assert!(result["status"] == "optimal" && holds(&bounds, optimum), "{result}");
}

/// [`quarter_disc`] with a limit of 5, written with variables' names of up to this length.
fn named_disc(longest: usize) -> String {
    quarter_disc(5.0).replace(" 2 2\n 0 0\n", &format!(" 2 2\n 0 {longest}\n"))
}

/// A text `.nl` file: maximise `v0 + 2 v1` with `v0^2 + v1^2 <= limit`, both in [0, 3].
fn quarter_disc(limit: f64) -> String {
    format!(
        "g3 1 1 0\n 2 1 1 0 0\n 1 0\n 0 0\n 2 0 0\n 0 0 0 1\n 0 0 0 0 0\n 2 2\n 0 0\n 0 0 0 0 0\n\
         C0\no0\no5\nv0\nn2\no5\nv1\nn2\nO0 1\nn0\nr\n1 {limit}\nb\n0 0 3\n0 0 3\nk1\n1\n\
         J0 2\n0 0\n1 0\nG0 2\n0 1\n1 2\n"
    )
}
