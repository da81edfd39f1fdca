//! The command's reports and exit codes.

use crate::certificate;
use serde_json::{Value, json};
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

/// The exit code and what is printed, in a folder with the files `model` and `proof`. Standard input is the latter.
fn command(folder: &str, model: &str, body: &str, words: &str) -> (i32, String) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("check").join(folder);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("model"), model).unwrap();
    fs::write(folder.join("proof"), certificate(body)).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_verimin-check"));
    command.args(words.split_whitespace()).current_dir(&folder).stdin(File::open(folder.join("proof")).unwrap());
    let output = command.output().unwrap();
    let (said, silent) =
        if output.status.success() { (output.stdout, output.stderr) } else { (output.stderr, output.stdout) };
    assert!(silent.is_empty());
    (output.status.code().unwrap(), String::from_utf8(said).unwrap())
}

#[test]
fn reports_round_outward_and_name_the_data() {
    let both = "witness | search";
    for (model, body, text, object) in [
        (
            "size n; param p[n]; minimize p[0];",
            "size n 2 | param p 0.1 -1e300 | witness | search",
            "0.1 <= minimum <= 0.10000000000000002\n  for the size n = 2\n  for the parameter p = [0.1, -1e300]",
            json!({"sense": "minimize", "lower_bound": 0.1, "upper_bound": 0.10000000000000002,
                   "sizes": {"n": 2}, "params": {"p": [0.1, -1e300]}}),
        ),
        (
            "param p; maximize p;",
            "param p 0.3 | witness | search",
            "0.29999999999999993 <= maximum <= 0.3\n  for the parameter p = [0.3]",
            json!({"sense": "maximize", "upper_bound": 0.3}),
        ),
        ("maximize 0;", both, "0.0 <= maximum <= 0.0", json!({"lower_bound": 0.0, "upper_bound": 0.0})),
        (
            "minimize 1;",
            "",
            "-inf <= minimum <= inf\n  which says nothing: was this proof written for another model?",
            json!({"lower_bound": "-inf", "upper_bound": "inf"}),
        ),
        ("minimize 1e400;", both, "1.7976931348623157e308 <= minimum <= inf", json!({"upper_bound": "inf"})),
        ("var x in [1, 0];", "search", "no point is feasible.", json!({"lower_bound": "inf", "upper_bound": "inf"})),
        ("var x in [1, 0]; maximize x;", "search", "no point is feasible.", json!({"upper_bound": "-inf"})),
        (
            "prove 1 > 0;",
            "search",
            "the claim holds at every feasible point.",
            json!({"verdict": "proven", "vacuous": false}),
        ),
        (
            "var x in [1, 0]; prove 0 > 1;",
            "search",
            "the claim holds, because no point is feasible.",
            json!({"verdict": "proven", "vacuous": true}),
        ),
    ] {
        assert_eq!(command("reports", model, body, "model proof"), (0, format!("Checked: {text}\n")));
        let (code, printed) = command("reports", model, body, "--json model -");
        let printed: Value = serde_json::from_str(&printed).unwrap();
        assert!(
            code == 0 && object.as_object().unwrap().iter().all(|(key, value)| printed[key] == *value),
            "{printed}"
        );
    }
}

#[test]
fn the_exit_code_tells_a_refusal_from_a_mistake() {
    for (words, code, beginning) in [
        ("model proof --json", 1, "refused at line 3 of the certificate: no range is empty"),
        ("- proof", 1, "refused at line 1 of the model: expected a statement"),
        ("model", 2, "error: expected two files"),
        ("model proof --fast", 2, "error: unknown flag --fast"),
        ("- -", 2, "error: only one"),
        ("missing proof", 2, "error: cannot read missing"),
        ("model missing", 2, "error: cannot read missing"),
        (". proof", 2, "error: cannot read ."),
        ("model.nl proof", 2, "error: the checker reads no .nl file"),
        ("--help", 0, "Checks a certificate"),
        ("--version", 0, "verimin-check 0."),
    ] {
        let (exit, printed) = command("codes", "var x;", "search | refute empty", words);
        assert!(exit == code && printed.starts_with(beginning), "{words}: {exit} {printed}");
    }
}

#[test]
fn a_model_past_the_limit_is_not_read_in_part() {
    let (code, printed) = command("long", &" ".repeat((64 << 20) + 1), "search", "model proof");
    assert!(code == 1 && printed.contains("64 MiB"), "{printed}");
    command("long", "", "search", "model proof");
}
