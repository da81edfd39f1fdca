//! The checker, through its library and its command.

mod command;
mod forgeries;
mod hostile;
mod language;
mod rules;

use std::path::{Path, PathBuf};
use verimin_check::{Error, Proof, check};

const INF: f64 = f64::INFINITY;

/// A whole certificate around `body`, whose lines end at `|` too.
fn certificate(body: &str) -> String {
    let lines: Vec<_> = body.split(['|', '\n']).map(str::trim).filter(|line| !line.is_empty()).collect();
    format!("verimin-certificate 1\n{}\nend\n", lines.join("\n"))
}

fn run(model: &str, body: &str) -> Result<Proof, Error> {
    check(model, certificate(body).as_bytes())
}

#[track_caller]
fn bounds(model: &str, body: &str) -> (f64, f64) {
    let proof = run(model, body).unwrap_or_else(|error| panic!("{error}\n{model:.300}\n{body:.900}"));
    (proof.lower_bound(), proof.upper_bound())
}

#[track_caller]
fn refused(model: &str, body: &str, cause: &str) -> Error {
    let Err(error) = run(model, body) else { panic!("accepted:\n{model:.300}\n{body:.900}") };
    assert!(error.to_string().contains(cause), "{error}\n{model:.300}\n{body:.900}");
    error
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn the_checker_has_at_most_4000_lines() {
    let sources = files_under(&root().join("src")).into_iter().filter(|path| !path.ends_with("tests.rs"));
    let lines: usize = sources.map(|path| std::fs::read_to_string(path).unwrap().lines().count()).sum();
    assert!((1000..=4000).contains(&lines), "{lines} lines, with comments and blank ones");
}

#[test]
fn the_checker_depends_on_nothing_of_the_solver() {
    let manifest = std::fs::read_to_string(root().join("Cargo.toml")).unwrap();
    let (mut names, mut inside) = (Vec::new(), false);
    for line in manifest.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if line.starts_with('[') {
            inside = line.contains("dependencies") && !line.contains("dev-dependencies");
        } else if inside && !line.contains("optional = true") {
            names.extend(line.split([' ', '.']).next());
        }
    }
    assert_eq!(names, ["num-bigint", "num-integer", "unicode-ident"]);
}
