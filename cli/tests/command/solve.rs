//! `solve`, `explain`, `convert` and `completions`.

use crate::{DISC, ENDLESS, Folder, Run, WELLS, assert_optimum, holds, named_disc};
use serde_json::{Value, json};
use std::f64::consts::SQRT_2;
use std::fs::File;

fn keys(object: &Value) -> String {
    object.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_json_has_the_documented_fields() {
    let run = Folder::new("json", DISC).run("solve model.vm --json");
    let result = run.json();
    assert_eq!((run.code, run.err.as_str()), (0, ""));
    assert_optimum(&result, -SQRT_2);
    assert_eq!(
        keys(&result),
        "advice conflict dual_estimates lower_bound nodes relaxation seconds sense status upper_bound witness"
    );
    let witness = &result["witness"];
    assert_eq!(keys(witness), "constraints method objective point refereed variables");
    assert!((witness["point"]["y"].as_f64().unwrap() + SQRT_2 / 2.0).abs() < 1e-2);
    assert_eq!(keys(&witness["variables"]), "x y");
    assert_eq!(witness["constraints"][0]["label"], "disc");
    assert_eq!(witness["constraints"][0]["limits"], json!(["-inf", 1]));
}

#[test]
fn all_minimisers_are_listed_with_their_boxes_on_request() {
    let folder = Folder::new("all", WELLS);
    let result = folder.solve("--all");
    assert_optimum(&result, 0.0);
    let [left, right] = &result["minimizers"].as_array().unwrap()[..] else { panic!("{result}") };
    assert_eq!(keys(left), "box_count hull objective region unique");
    assert!(holds(&left["hull"]["x"], -1.0) && holds(&right["hull"]["x"], 1.0) && result["tight"] == true);
    let wide = &folder.solve("--all --boxes --epsilon 0.25 --epsilon-max 0.5 --bounding natural")["minimizers"][0];
    assert!(holds(&wide["hull"]["y"], 0.5) && wide["unique"] == false && wide["region"].is_null());
    assert_eq!(wide["box_count"], wide["boxes"].as_array().unwrap().len());
    folder.run("solve model.vm --epsilon 1").refused(2, "--all");
}

#[test]
fn each_status_has_its_exit_code() {
    let folder = Folder::new("statuses", ENDLESS);
    for (flags, status) in [("--node-limit 1e1", "node_limit"), ("--time-limit 0", "time_limit")] {
        let run = folder.run(&format!("solve model.vm --json {flags}"));
        assert_eq!((run.code, &run.json()["status"]), (3, &json!(status)));
    }
    folder.write("model.vm", "var x in [0, 1]; maximize x; subject to { x^2 >= 1.5; }");
    let run = folder.run("solve model.vm --json");
    let result = run.json();
    assert_eq!((run.code, &result["lower_bound"], &result["witness"]), (0, &json!("-inf"), &Value::Null));
    let relaxed = folder.solve("--relax 0.5");
    assert_optimum(&relaxed, 1.0);
    assert_eq!((&relaxed["relaxation"], &relaxed["sense"]), (&json!(0.5), &json!("maximize")));
}

#[test]
fn parameters_and_starting_points_are_checked() {
    let problem = "param a in [-4, 4]; param b[2]; var x[2] in [-9, 9]; minimize a + sum(i in 0..2, (x[i] - b[i])^2);";
    let folder = Folder::new("parameters", problem);
    let given = "--param a=-3 --param b=1,2";
    for start in ["", "--start -1,2", "--start x=1,2", "--start x[1]=2"] {
        assert_optimum(&folder.solve(&format!("{given} {start}")), -3.0);
    }
    let run = |flags: &str| folder.run(&format!("solve model.vm {flags}"));
    run("--param a=1").refused(1, "--param b=");
    run("--param a=5 --param b=1,2").refused(1, "`a` is 5");
    run("--param c=5").refused(1, "no parameter `c`");
    run(&format!("{given} --start 1")).refused(1, "needs 2 value(s)");
    run(&format!("{given} --start z=1")).refused(1, "no such variable");
}

#[test]
fn absurd_values_are_refused_or_harmless() {
    let folder = Folder::new("absurd", DISC);
    for (flags, message) in [
        ("--abs-gap nan", "not a number"),
        ("--rel-gap -1", "negative"),
        ("--relax inf", "not finite"),
        ("--time-limit -1", "negative"),
        ("--time-limit 1,5", "decimal mark"),
        ("--node-limit 1.5", "whole"),
        ("--threads 1e30", "at most"),
        ("--verifiers guess", "choose from"),
        ("--param 3", "a name"),
    ] {
        folder.run(&format!("solve model.vm {flags}")).refused(2, message);
    }
    for flags in ["--time-limit 1e300", "--time-limit inf --node-limit 1e99", "--start 1e308,-1e308", "--no-presolve"] {
        assert_optimum(&folder.solve(flags), -SQRT_2);
    }
    assert_eq!(folder.solve("--verifiers perturbation")["witness"]["method"], "perturbation");
}

#[test]
fn standard_input_is_read_and_mistakes_get_a_caret() {
    let folder = Folder::new("input", DISC);
    let piped = || Run::of(folder.command("solve - --json").stdin(File::open(folder.0.join("model.vm")).unwrap()));
    assert_optimum(&piped().json(), -SQRT_2);
    folder.write("model.vm", "var x;\nminimize sine(x);");
    piped().refused(1, "--> <stdin>:2:10\n  |\n2 | minimize sine(x);\n  |          ^^^^");
    folder.run("solve absent.vm").refused(1, "absent.vm: there is no such file");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new("pipe", DISC);
    for words in ["solve model.vm --progress-table", "convert model.vm", "explain model.vm", "completions bash"] {
        let writer = std::io::pipe().unwrap().1;
        let status = folder.command(words).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{words}");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_prints_the_bounds_so_far() {
    use std::io::{BufRead, BufReader};
    let folder = Folder::new("signal", ENDLESS);
    for (signal, code) in [("INT", 130), ("TERM", 143)] {
        let mut child =
            folder.command("solve model.vm --json --progress-table --threads 1 --time-limit 60").spawn().unwrap();
        let mut table = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(table.next().unwrap().unwrap().contains("lower bound"));
        std::process::Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
        let output = child.wait_with_output().unwrap();
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((output.status.code(), &result["status"]), (Some(code), &json!("cancelled")));
        assert!(result["lower_bound"].as_f64().unwrap() >= -60.1);
    }
}

#[test]
fn a_converted_file_has_the_same_names_and_optimum() {
    let folder = Folder::new("convert", "");
    folder.write("disc.nl", &named_disc(6));
    folder.write("disc.col", "width\nheight\n");
    assert_eq!(folder.run("convert disc.nl -o model.vm").code, 0);
    assert_eq!(folder.run("convert disc.nl").out, folder.read("model.vm"));
    let result = folder.solve("");
    assert_optimum(&result, 5.0);
    assert_eq!(keys(&result["witness"]["point"]), "height width");
    folder.run("convert disc.nl -o disc.col").refused(2, "is an input");
}

#[test]
fn explain_and_completions_print() {
    let folder = Folder::new("explain", DISC);
    assert!(folder.run("explain model.vm").out.contains("convex"));
    assert!(folder.run("completions fish").out.contains("trace-plot"));
}
