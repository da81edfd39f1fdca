//! Puts small faults into the checker, one at a time, and tells for each whether a test notices.
//!
//! All mutants are compiled into one copy of the crate, and the variable `MUTANT` picks one. So a mutant costs only the
//! tests that reach it. Arguments keep the run to the mutants whose description contains one of them, in that order.

mod mutate;

use quote::ToTokens;
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use syn::visit_mut::VisitMut;

/// A test that takes more processor time than this has caught its mutant.
const SECONDS: u64 = 8;

/// Joins the copy's `lib.rs`. Without a `MUTANT`, it notes in the file `REACHED` which mutants a test reaches.
const SWITCH: &str = r#"
static ON: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(usize::MAX);
#[inline]
fn mutant_is_on(number: usize) -> bool {
    let on = ON.load(std::sync::atomic::Ordering::Relaxed);
    if on == usize::MAX { look_for_mutant(number) } else { on == number }
}
#[cold]
fn look_for_mutant(number: usize) -> bool {
    use std::{io::Write, sync::atomic::*};
    static SEEN: [AtomicBool; 10_000] = [const { AtomicBool::new(false) }; 10_000];
    if SEEN[number].load(Ordering::Relaxed) {
        return false;
    }
    if let Ok(on) = std::env::var("MUTANT") {
        ON.store(on.parse().unwrap(), Ordering::Relaxed);
        return on == number.to_string();
    }
    SEEN[number].store(true, Ordering::Relaxed);
    let mut file = std::fs::File::options().append(true).open(std::env::var("REACHED").unwrap()).unwrap();
    file.write_all(format!("{number}\n").as_bytes()).unwrap();
    false
}"#;

/// Copies a folder, and rewrites the sources in it that are no tests.
fn copy(from: &Path, to: &Path, mutants: &mut Vec<String>, unviable: &HashSet<usize>) {
    fs::create_dir_all(to).unwrap();
    let mut paths: Vec<_> = from.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths.into_iter().filter(|path| !path.ends_with("mutants")) {
        let (target, name) = (to.join(path.file_name().unwrap()), path.to_str().unwrap());
        if path.is_dir() {
            copy(&path, &target, mutants, unviable);
        } else if let Some((_, file)) = name.split_once("check/src/").filter(|_| !name.ends_with("tests.rs")) {
            let mut tree = syn::parse_file(&fs::read_to_string(&path).unwrap()).unwrap();
            mutate::Mutator { file: file.into(), mutants, unviable }.visit_file_mut(&mut tree);
            // Each mutant starts a line, so that an error's line tells which it is.
            let text = tree.to_token_stream().to_string().replace("mutant_is_on (", "mutant_is_on (\n");
            fs::write(target, text + if file == "lib.rs" { SWITCH } else { "" }).unwrap();
        } else {
            fs::copy(&path, target).unwrap();
        }
    }
}

/// Builds the copy without the mutants that do not compile, and returns its test programs.
fn build(root: &Path, scratch: &Path, mutants: &mut Vec<String>, unviable: &mut HashSet<usize>) -> Vec<PathBuf> {
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    let shared = &manifest[manifest.find("[workspace.package]").unwrap()..manifest.find("[package]").unwrap()];
    let own = "[workspace]\nmembers = ['check']\nresolver = '3'\n[profile.dev]\nopt-level = 1\ndebug = false\n";
    fs::create_dir_all(scratch).unwrap();
    fs::write(scratch.join("Cargo.toml"), [own, shared].concat()).unwrap();
    fs::copy(root.join("Cargo.lock"), scratch.join("Cargo.lock")).unwrap();
    loop {
        mutants.clear();
        copy(&root.join("check"), &scratch.join("check"), mutants, unviable);
        let arguments = ["test", "--no-run", "--tests", "-j1", "--message-format", "short"];
        let output = Command::new("cargo").args(arguments).current_dir(scratch).output().unwrap();
        let (log, before) = (String::from_utf8_lossy(&output.stderr), unviable.len());
        if output.status.success() {
            let programs = log.lines().filter(|line| line.trim().starts_with("Executable"));
            return programs.map(|line| scratch.join(line.rsplit(['(', ')']).nth(1).unwrap())).collect();
        }
        for error in log.lines().filter(|line| line.contains(": error")) {
            let [file, line, ..] = error.split(':').collect::<Vec<_>>()[..] else { continue };
            let text = fs::read_to_string(scratch.join(file)).unwrap();
            let line = text.lines().nth(line.parse::<usize>().unwrap() - 1).unwrap();
            unviable.extend(line.split("usize").next().and_then(|number| number.parse::<usize>().ok()));
        }
        assert!(unviable.len() > before, "{log}");
    }
}

/// Whether a test passes within 4 GB and so many seconds of processor time.
fn passes(program: &Path, test: &str, seconds: u64, variable: (&str, &str)) -> bool {
    let nice = if variable.0 == "MUTANT" { 19 } else { 0 };
    let script =
        format!(r#"ulimit -c 0; ulimit -v 4000000; ulimit -t {seconds}; exec nice -n {nice} "$0" --exact "$1""#);
    let mut command = Command::new("sh");
    command.args(["-c", &script]).arg(program).arg(test).env(variable.0, variable.1).env("RUST_BACKTRACE", "0");
    command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success()
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap();
    let (scratch, mut mutants, mut unviable) = (root.join("target/mutants"), Vec::new(), HashSet::new());
    let (mut tests, notes) = (Vec::new(), scratch.join("reached"));
    for program in build(root, &scratch, &mut mutants, &mut unviable) {
        let list = String::from_utf8(Command::new(&program).arg("--list").output().unwrap().stdout).unwrap();
        // The tests at the top are about the source's text.
        for test in list.lines().filter_map(|line| line.strip_suffix(": test")).filter(|test| test.contains("::")) {
            fs::write(&notes, "").unwrap();
            let start = Instant::now();
            let passed = passes(&program, test, SECONDS / 2, ("REACHED", notes.to_str().unwrap()));
            assert!(passed, "{test} fails or is too slow without a mutant");
            let reached: HashSet<usize> = fs::read_to_string(&notes).unwrap().lines().flat_map(str::parse).collect();
            tests.push((start.elapsed(), program.clone(), test.to_owned(), reached));
        }
    }
    tests.sort_by_key(|test| test.0);
    let only: Vec<_> = std::env::args().skip(1).collect();
    let rank = |number: usize| only.iter().position(|part| mutants[number].contains(part));
    let mut chosen: Vec<_> = (0..mutants.len()).filter(|number| !unviable.contains(number)).collect();
    chosen.retain(|&number| only.is_empty() || rank(number).is_some());
    chosen.sort_by_key(|&number| rank(number));
    println!("{} mutants to run; {} more do not compile", chosen.len(), unviable.len());
    for number in chosen {
        let mut reaching = tests.iter().filter(|test| test.3.contains(&number));
        let survives = reaching.all(|test| passes(&test.1, &test.2, SECONDS, ("MUTANT", &number.to_string())));
        println!("{} {}", if survives { "SURVIVED" } else { "caught  " }, mutants[number]);
    }
}
