//! The AMPL protocol, without a modelling tool. The tests in `python/tests` use one.

use crate::{Folder, Run, assert_optimum, quarter_disc};

#[test]
fn the_sol_file_has_the_bounds_the_counts_the_point_and_the_code() {
    let folder = Folder::new("sol", "");
    folder.write("my.disc.nl", &quarter_disc(5.0));
    let run = folder.run("my.disc -AMPL");
    let text = folder.read("my.disc.sol");
    let (message, rest) = text.split_once("\n\n").unwrap();
    assert_eq!((run.code, run.out.trim_end()), (0, message));
    let (lower, upper) = message.split(['[', ']']).nth(1).unwrap().split_once(", ").unwrap();
    assert!((lower.parse::<f64>().unwrap()..=upper.parse().unwrap()).contains(&5.0));
    let lines: Vec<&str> = rest.lines().collect();
    assert_eq!(lines[..9], ["Options", "3", "1", "1", "0", "1", "1", "2", "2"]);
    let dual_and_point = lines[9..12].iter().map(|text| text.parse::<f64>().unwrap());
    assert!(dual_and_point.zip([0.5, 1.0, 2.0]).all(|(found, best)| (found - best).abs() < 1e-2));
    assert!(message.contains("dual values are estimates"));
    let json = folder.run("solve my.disc.nl --json").json();
    assert!((json["dual_estimates"][0].as_f64().unwrap() - 0.5).abs() < 1e-4, "{json}");
    assert_eq!(lines[12..], ["objno 0 0"]);

    folder.write("my.disc.nl", &quarter_disc(-1.0));
    assert_eq!(folder.run("my.disc.nl -AMPL").code, 0);
    assert!(folder.read("my.disc.sol").ends_with("\n2\n0\nobjno 0 200\n"));
}

#[test]
fn the_command_line_overrides_the_environment() {
    let folder = Folder::new("options", "");
    folder.write("disc.nl", &quarter_disc(5.0));
    let run = |words: &str| {
        Run::of(folder.command(&format!("disc -AMPL {words}")).env("verimin_options", "relax 0.5 outlev=1 wantsol=1"))
    };
    assert!(run("").err.contains("lower bound") && folder.read("disc.sol").ends_with("objno 0 100\n"));
    assert!(run("relax=0 progress_table=0").err.is_empty() && folder.read("disc.sol").ends_with("objno 0 0\n"));
    run("tol=1").refused(2, "no option `tol`");
    run("abs_gap=-1").refused(2, "negative");
    run("threads").refused(2, "needs a value");
    assert_eq!(folder.run("-v").out, format!("verimin {}\n", env!("CARGO_PKG_VERSION")));
    assert!(folder.run("-=").out.contains("time_limit"));
}

#[test]
fn a_value_may_hold_spaces_equals_signs_and_quotes() {
    let folder = Folder::new("values", "");
    folder.write("disc.nl", &quarter_disc(5.0));
    for name in ["my job", "gap=1", "it's", "Bob's run=2 \"b\" c"] {
        // As Pyomo does it.
        let quote = if name.contains(' ') { "\"" } else { "" };
        let environment = format!("checkpoint={quote}{name}{quote} memory_limit=\"1 G\" verifiers=\"exact, miranda\"");
        let arguments = [&format!("checkpoint={name}"), "memory_limit=1 G", "verifiers=exact, miranda"];
        let run = Run::of(folder.command("disc -AMPL").env("verimin_options", environment).args(arguments));
        assert!(run.code == 0 && !folder.bytes(name).is_empty(), "{name}: {}", run.err);
    }
    let run = Run::of(folder.command("disc -AMPL").env("verimin_options", "checkpoint 'it''s mine' threads=1"));
    assert!(run.code == 0 && !folder.bytes("it's mine").is_empty(), "{}", run.err);
}

#[test]
fn the_reader_s_warnings_reach_the_user_once() {
    let folder = Folder::new("warnings", "");
    folder.write("root.nl", &quarter_disc(5.0).replacen("n2", "n0.3333333333333333", 1).replacen("0 0 3", "0 -3 3", 1));
    for words in
        ["root -AMPL", "solve root.nl", "solve root.nl --all --epsilon 1", "explain root.nl", "convert root.nl"]
    {
        let run = folder.run(words);
        assert_eq!((run.code, run.err.matches("warning: a power of `v0`").count()), (0, 1), "{words}: {}", run.err);
    }
    assert!(folder.read("root.sol").split("\n\n").next().unwrap().contains("warning: a power of `v0`"));
}

#[test]
fn findings_reach_the_report_the_json_and_the_sol_file() {
    // One variable, the objective `v0` and one constraint.
    let line = |integers: u8, bounds: &str, coefficient: &str, limits: &str| {
        format!(
            "g3 1 1 0\n 1 1 1 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 {integers} 0 0 0\n 1 1\n 0 0\n 0 0 0 0 0\n\
             C0\nn0\nO0 0\nn0\nr\n{limits}\nb\n{bounds}\nk0\nJ0 1\n0 {coefficient}\nG0 1\n0 1\n"
        )
    };
    let folder = Folder::new("findings", "");
    for (file, status, exit, code, part) in [
        (line(1, "0 0 9", "0.3333333333333333", "2 1"), "optimal", 0, 0, "`relax` at 1e-9"),
        (line(1, "0 0 9", "0.3333333333333333", "4 1"), "infeasible", 0, 200, "`relax` at 1e-9"),
        (line(0, "0 0 9", "1", "2 10"), "infeasible", 0, 200, "#1"),
        (line(0, "3", "2", "1 10"), "unbounded", 3, 300, "`v0` falls"),
    ] {
        folder.write("line.nl", &file);
        let (report, json) = (folder.run("solve line.nl"), folder.run("solve line.nl --json"));
        assert_eq!((json.json()["status"].as_str(), json.code, folder.run("line -AMPL").code), (Some(status), exit, 0));
        assert_eq!(json.json()["conflict"][0].as_str(), (status == "infeasible").then_some("#1"));
        let sol = folder.read("line.sol");
        assert!(sol.ends_with(&format!("objno 0 {code}\n")), "{sol}");
        assert_eq!(sol.contains("symbolic_solver_labels"), status != "optimal", "{sol}");
        for text in [&report.out, &json.out, sol.split("\n\n").next().unwrap()] {
            assert!(text.contains(status) && text.contains(part), "{text}");
        }
    }
}

#[test]
fn the_bound_is_a_suffix_on_request() {
    let folder = Folder::new("suffix", "");
    folder.write("disc.nl", &quarter_disc(5.0));
    let bound = folder.run("disc -AMPL bestbound=1").out.split([',', ']']).nth(1).unwrap().trim().to_owned();
    assert!((5.0..5.001).contains(&bound.parse::<f64>().unwrap()));
    let suffixes = |bound: &str| [6, 7].map(|kind| format!("suffix {kind} 1 10 0 0\nbestbound\n0 {bound}\n")).concat();
    assert!(folder.read("disc.sol").ends_with(&format!("objno 0 0\n{}", suffixes(&bound))));
    folder.write("disc.nl", &quarter_disc(-1.0));
    folder.run("disc -AMPL return_bound");
    assert!(folder.read("disc.sol").ends_with(&format!("objno 0 200\n{}", suffixes("-Infinity"))));
}

#[test]
fn objno_chooses_the_objective_and_its_sense() {
    // The second objective is to minimise `sqrt(v0) - v1`, whose domain must not count for the first.
    let file = quarter_disc(4.0).replace(" 2 1 1 0 0", " 2 1 2 0 0").replace(" 2 2\n", " 2 3\n");
    let file = file.replace("0 0 3\n0 0 3", "0 -1 3\n0 0 3").replace("G0 2\n0 1\n1 2", "G0 2\n0 -4\n1 0");
    let folder = Folder::new("objno", "");
    folder.write("two.nl", &(file + "O1 0\no39\nv0\nG1 1\n1 -1\n"));
    folder.run("solve two.nl").refused(1, "--objno 1");
    folder.run("solve two.nl --objno 3").refused(1, "2 objective(s)");
    for (number, optimum) in [(0, 0.0), (1, 4.0), (2, -2.0)] {
        assert_optimum(&folder.run(&format!("solve two.nl --json --objno {number}")).json(), optimum);
        assert!(!folder.run(&format!("two -AMPL objno={number}")).out.contains("warning"));
        assert!(folder.read("two.sol").ends_with(&format!("objno {} 0\n", number - 1)));
    }
    assert!(folder.run("two -AMPL").out.contains("only the first of 2 objectives"));
}

#[test]
fn the_writer_settles_which_variables_are_integers() {
    // As JuMP writes it: minimise `v1^2 + v2^2 + v3`, with `v0^2 <= 1`, `v2` in [0.5, 2] and so is `v3`.
    let file = "g3 1 1 0\n 4 1 1 0 0 0\n 1 1\n 0 0\n 1 3 0\n 0 0 0 1\n 0 0 0 0 1\n 1 3\n 0 0\n 0 0 0 0 0\n\
                C0\no2\nv0\nv0\nO0 0\no0\no2\nv1\nv1\no2\nv2\nv2\nr\n1 1\nb\n3\n3\n0 0.5 2\n0 0.5 2\n\
                k3\n1\n1\n1\nJ0 1\n0 0\nG0 3\n1 0\n2 0\n3 1\n";
    let folder = Folder::new("writer", "");
    folder.write("doubt.nl", file);
    folder.run("doubt -AMPL").refused(1, "`writer=jump`");
    folder.run("doubt -AMPL writer=gams").refused(2, "ampl, pyomo, scip and jump");
    assert!(folder.run("doubt -AMPL writer=JuMP").out.contains("optimal"));
    assert_optimum(&folder.run("solve doubt.nl --json --writer jump").json(), 1.25);
    assert_optimum(&folder.run("solve doubt.nl --json --writer pyomo").json(), 1.5);
    // With `v3` in the expression, AMPL would have counted it.
    folder.write("sure.nl", &file.replace("v2\nv2", "v2\nv3"));
    assert_optimum(&folder.run("solve sure.nl --json").json(), 1.5);
    folder.run("solve sure.nl --writer ampl").refused(1, "not in the order");
}

#[test]
fn jump_is_told_that_a_stopped_search_has_a_feasible_point() {
    const WORDS: &str = "time limit, feasible solution";
    // A sum of `sin(v[i] * v[j])` over all pairs of 30 variables in [-9, 9].
    let pairs = (0..30).flat_map(|i| (0..i).map(move |j| format!("o41\no2\nv{i}\nv{j}\n")));
    let file = format!(
        "g3 1 1 0\n 30 0 1 0 0\n 0 1\n 0 0\n 0 30 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\nO0 0\no54\n435\n{}b\n{}",
        pairs.collect::<String>(),
        "0 -9 9\n".repeat(30)
    );
    let folder = Folder::new("jump", "");
    folder.write("hard.nl", &file);
    for (options, is_told) in [("time_limit=0.5", true), ("node_limit=2", false), ("node_limit=2 writer=jump", true)] {
        let message = folder.run(&format!("hard -AMPL threads=1 {options}")).out;
        assert_eq!(message.contains(WORDS), is_told && !message.contains("no point"), "{message}");
        assert!(options.starts_with("time") || message.contains("feasible solution"), "{message}");
    }
}
