//! `--certificate`, with the independent checker as the judge.

use super::{DISC, ENDLESS, Folder, quarter_disc};
use verimin_check::{Proof, check};

impl Folder {
    #[track_caller]
    fn checked(&self, model: &str) -> Proof {
        check(self.read(model), self.read("out.proof").as_bytes()).unwrap_or_else(|error| panic!("{error}"))
    }

    fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

#[track_caller]
fn assert_bounds(proof: &Proof, optimum: f64) {
    let (lower, upper) = (proof.lower_bound(), proof.upper_bound());
    assert!(lower <= optimum && optimum <= upper && upper - lower <= 1e-6 * optimum.abs().max(1.0), "{lower} {upper}");
}

#[test]
fn a_solve_writes_a_certificate_of_both_bounds() {
    let folder = Folder::new("certified", DISC);
    for flags in ["", "--all"] {
        let run = folder.run(&format!("solve model.vm --json --certificate out.proof {flags}"));
        assert!(run.code == 0 && run.json()["status"] == "optimal", "{}", run.err);
        assert!(
            if flags.is_empty() { run.err.is_empty() } else { run.err.contains("list of clusters") },
            "{}",
            run.err
        );
        assert_bounds(&folder.checked("model.vm"), -std::f64::consts::SQRT_2);
        assert_eq!(folder.names(), ["model.vm", "out.proof"]);
    }
}

#[test]
fn the_certificate_has_the_sizes_and_the_data() {
    let problem =
        "size m; size n; param y[m]; var a[n] in [-9, 9]; minimize sum(i in 0..m, j in 0..n, (a[j] - y[i])^2);";
    let folder = Folder::new("certified_data", problem);
    folder.write("points.csv", "y\n1\n2\n6\n");
    assert_eq!(folder.run("solve model.vm --data points.csv --param n=2 --certificate out.proof").code, 0);
    assert_bounds(&folder.checked("model.vm"), 28.0);
}

#[test]
fn an_nl_file_gets_its_model_written_too() {
    let folder = Folder::new("certified_nl", DISC);
    folder.write("disc.nl", &quarter_disc(5.0));
    let run = folder.run("solve disc.nl --certificate out.proof");
    assert!(run.code == 0 && run.err.contains("out.proof.vm"), "{}", run.err);
    assert_bounds(&folder.checked("out.proof.vm"), 5.0);
}

#[test]
fn a_proven_claim_gets_a_certificate_and_a_refuted_one_none() {
    let folder = Folder::new("certified_claim", "param c; var x in [0, 3]; prove ln(2 + x^2 - x) > c;");
    let run = folder.run("prove model.vm --param c=0.6 --certificate out.proof");
    assert!(run.code == 5 && run.err.contains("the verdict is `refuted`"), "{}", run.err);
    assert_eq!(folder.names(), ["model.vm"]);
    assert_eq!(folder.run("prove model.vm --param c=0.5 --certificate out.proof").code, 0);
    assert!(folder.checked("model.vm").proves_claim());
}

#[test]
fn without_a_certificate_the_result_is_printed_and_no_file_is_left() {
    let condition = "var x in [0, 2]; minimize if x < 1 { 2 - x } else { x };";
    let wavy = "var x[3] in [-4, 4]; minimize sum(i in 0..3, sin(3*x[i]*x[(i + 1) % 3]) + x[i]/9);";
    let cases = [
        (condition, "", 4, "cannot yet express a condition"),
        (wavy, "--memory-limit 20K", 4, "memory limit"),
        (ENDLESS, "--node-limit 3", 3, "the status is `node_limit`"),
    ];
    for (problem, flags, code, reason) in cases {
        let folder = Folder::new("uncertified", problem);
        let run = folder.run(&format!("solve model.vm --json --threads 1 --certificate out.proof {flags}"));
        assert!(run.code == code && run.err.contains(reason) && run.json()["status"].is_string(), "{}", run.err);
        assert_eq!(folder.names(), ["model.vm"]);
    }
}

#[test]
fn an_earlier_file_is_kept_and_named() {
    let folder = Folder::new("uncertified_old", ENDLESS);
    folder.write("out.proof", "old");
    let run = folder.run("solve model.vm --node-limit 3 --certificate out.proof");
    assert!(run.err.contains("out.proof is an earlier file") && folder.read("out.proof") == "old", "{}", run.err);
}

#[test]
fn a_bad_destination_is_refused() {
    let folder = Folder::new("certificate_paths", DISC);
    folder.run("solve model.vm --certificate model.vm").refused(2, "is an input");
    folder.run("prove model.vm --certificate model.vm").refused(2, "is an input");
    folder.run("solve model.vm --certificate out.proof --relax 1e-8").refused(2, "--relax");
    for path in ["missing/out.proof", "."] {
        let run = folder.run(&format!("solve model.vm --json --certificate {path}"));
        assert!(run.code == 4 && run.err.contains("cannot write") && run.json()["status"] == "optimal", "{}", run.err);
    }
    assert_eq!(folder.names(), ["model.vm"]);
}
