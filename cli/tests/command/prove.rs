use crate::{Folder, assert_optimum, holds};

#[test]
fn the_exit_code_tells_the_verdict() {
    let folder = Folder::new("verdicts", "param level; var x in [0, 2]; prove sqrt(x + level) + x^2 >= 0.5;");
    let run = |flags: &str| {
        let run = folder.run(&format!("prove model.vm --json {flags}"));
        (run.code, run.json())
    };
    let (code, proven) = run("--param level=1");
    assert!(code == 0 && proven["verdict"] == "proven" && proven["witness"].is_null() && proven["reason"].is_null());
    let (code, refuted) = run("--param level=0");
    assert!(code == 5 && refuted["verdict"] == "refuted" && refuted["witness"]["objective"][1].as_f64().unwrap() < 0.0);
    assert!(refuted["witness"]["point"]["x"].as_f64().unwrap() < 0.25);
    let (code, undefined) = run("--param level=-1");
    assert!(
        code == 5
            && undefined["witness"]["objective"].is_null()
            && !holds(&undefined["witness"]["variables"]["x"], 1.0)
    );
    assert!(folder.run("prove model.vm --param level=0").out.starts_with("verdict   refuted"));
    assert_optimum(&folder.solve("--param level=1"), 0.5);

    folder.write("hard.vm", &crate::ENDLESS.replace("minimize", "prove -59 <="));
    let unknown = folder.run("prove hard.vm --json --node-limit 1 --no-local-solver");
    assert!(
        unknown.code == 3 && unknown.json()["verdict"] == "unknown" && unknown.out.contains("node limit"),
        "{}",
        unknown.out
    );
}

#[test]
fn what_is_no_claim_is_refused() {
    let folder = Folder::new("no-claim", crate::DISC);
    folder.run("prove model.vm").refused(1, "claims nothing");
    folder.write("model.vm", "var x; prove x^2 >= 0;");
    folder.run("prove model.vm --relax 1e-6").refused(2, "cannot be relaxed");
}
