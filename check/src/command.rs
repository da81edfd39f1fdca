//! The command, and its two reports.

use crate::arith::{INF, Rational};
use crate::{Fallible, MAX_MODEL, Proof};
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};

const USAGE: &str = "\
Checks a certificate that verimin has written, and prints the bounds that it proves.

Usage: verimin-check MODEL CERTIFICATE [--json]

  MODEL        The model, as a .vm file
  CERTIFICATE  The file from `verimin solve --certificate`
  --json       Print the result as JSON
  --help       Print this help
  --version    Print the version

One of the files may be `-`, for standard input.
The exit code is 0 if the certificate is accepted, 1 if it is refused, and 2 if the check cannot be run.
";

/// Runs the command on the words after its name, and returns its exit code.
pub fn main(words: Vec<OsString>) -> u8 {
    let (code, text) = run(&words).unwrap_or_else(|message| (2, format!("error: {message}\n")));
    if code != 0 {
        let _ = io::stderr().write_all(text.as_bytes());
        return code;
    }
    let Err(error) = io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) else { return 0 };
    let _ = writeln!(io::stderr(), "error: cannot print the result: {error}");
    2
}

fn run(words: &[OsString]) -> Fallible<(u8, String)> {
    let (mut json, mut paths) = (false, Vec::new());
    for word in words {
        match word.to_str() {
            Some("--help" | "-h") => return Ok((0, USAGE.into())),
            Some("--version" | "-V") => return Ok((0, format!("verimin-check {}\n", env!("CARGO_PKG_VERSION")))),
            Some("--json") => json = true,
            Some(flag) if flag.starts_with('-') && flag != "-" => {
                return Err(format!("unknown flag {flag}; see --help"));
            }
            _ => paths.push(word.as_os_str()),
        }
    }
    let [model, certificate] = paths[..] else { return Err(format!("expected two files\n\n{USAGE}")) };
    ensure!(model != "-" || certificate != "-", "only one of the files can be standard input");
    let is_nl = std::path::Path::new(model).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nl"));
    ensure!(!is_nl, "the checker reads no .nl file; give it the .vm file that was written with the certificate");
    let mut text = Vec::new();
    open(model)?.take(MAX_MODEL as u64 + 1).read_to_end(&mut text).map_err(|error| unreadable(model, &error))?;
    Ok(match crate::check(text, BufReader::with_capacity(1 << 16, open(certificate)?)) {
        Ok(proof) => (0, if json { proof.to_json() } else { proof.to_string() } + "\n"),
        Err(error) => (1, format!("refused at {error}\n")),
    })
}

fn open(path: &OsStr) -> Fallible<Box<dyn Read + Send>> {
    Ok(if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path).map_err(|e| unreadable(path, &e))?) })
}

fn unreadable(path: &OsStr, error: &io::Error) -> String {
    format!("cannot read {}: {error}", path.display())
}

/// A short decimal that is at most `x`, or with `up` at least `x`.
fn decimal(x: f64, up: bool) -> String {
    let text = format!("{:?}", x + 0.0);
    let (printed, exact) = (Rational::parse(&text), Rational::from_double(x));
    // The shortest decimal of the next double is nearer to that double than to this one.
    match up {
        true if printed < exact => format!("{:?}", x.next_up()),
        false if printed > exact => format!("{:?}", x.next_down()),
        _ => text,
    }
}

impl Proof {
    /// The names are identifiers of the model, so they need no escapes.
    fn to_json(&self) -> String {
        let number = |text: String| if text.ends_with("inf") { format!("\"{text}\"") } else { text };
        let (lower, upper) = (number(decimal(self.lower, false)), number(decimal(self.upper, true)));
        let sense = if self.maximizes { "maximize" } else { "minimize" };
        let bounds = format!(r#""sense":"{sense}","lower_bound":{lower},"upper_bound":{upper}"#);
        let result = if self.claim { format!(r#""verdict":"proven","vacuous":{}"#, self.lower == INF) } else { bounds };
        let sizes: Vec<_> = self.data.sizes.iter().map(|(name, size)| format!("\"{name}\":{size}")).collect();
        let params: Vec<_> = self.data.params.iter().map(|(name, values)| format!("\"{name}\":{values:?}")).collect();
        format!(r#"{{{result},"sizes":{{{}}},"params":{{{}}}}}"#, sizes.join(","), params.join(","))
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (optimum, infeasible) =
            if self.maximizes { ("maximum", self.upper == -INF) } else { ("minimum", self.lower == INF) };
        match (self.claim, infeasible) {
            (true, true) => write!(f, "Checked: the claim holds, because no point is feasible.")?,
            (true, false) => write!(f, "Checked: the claim holds at every feasible point.")?,
            (false, true) => write!(f, "Checked: no point is feasible.")?,
            _ => write!(f, "Checked: {} <= {optimum} <= {}", decimal(self.lower, false), decimal(self.upper, true))?,
        }
        if !self.claim && self.lower == -INF && self.upper == INF {
            write!(f, "\n  which says nothing: was this proof written for another model?")?;
        }
        self.data.sizes.iter().try_for_each(|(name, size)| write!(f, "\n  for the size {name} = {size}"))?;
        self.data.params.iter().try_for_each(|(name, values)| write!(f, "\n  for the parameter {name} = {values:?}"))
    }
}
