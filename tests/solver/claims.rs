//! Claims: each verdict, and what it rests on.

use crate::{assert_optimal, model, options};
use verimin::{CancelToken, Decision, ErrorKind, Model, Problem, Verdict, problem};

fn decide(text: &str) -> Decision<Model> {
    model(text).prove_with(&options()).unwrap()
}

#[test]
fn true_claims_are_proven() {
    for text in [
        "var x in [-1, 1]; prove exp(x) >= 1 + x - 1e-9;",
        "var x; prove x^4 - x + 1 > 0;",
        "var x; prove exp(x) > 0;",
        "var x in [0, 1]; prove 0 <= x*(1 - x) <= 0.25;",
        "var x in [0, 1]; prove 1e-12*x^2 - 1e-12*x + 3e-13 >= 0;",
        "var x in [0.1, 1]; prove x >= 0.1;",
        "var x in [0, 1]; prove x > 0; subject to { ln(x) <= 0; }",
        "var x; var y; prove x + y <= 1.5; subject to { x^2 + y^2 == 1; }",
        "int n in [0, 9]; prove (n - 2.5)^2 > 0.2;",
        // Each of these reaches the edge of a domain, and no further.
        "var x in [0.1, 1]; prove sqrt(x - 0.1) <= 1;",
        "var x; var y; prove sqrt(1 - x^2 - y^2) <= 2; subject to { x^2 + y^2 <= 1; }",
        "var x in [-1, 1]; prove if x > 0.1 { ln(x - 0.1) } else { 0 } <= 1;",
        "var x in [-1, 1]; prove if x <= 0.1 || x > 0.9 { 0 } else { ln(x - 0.1) } <= 1;",
        "var x in [-1, 1]; prove if x != 0 { sin(x)/x } else { 1 } >= 0.8;",
        "var x in [-2, 2]; prove 1/x <= 1.5; subject to { x^2 >= 1; }",
        "int n in [0, 3]; var x in [-1, 1]; prove powi(x, n) <= 2;",
    ] {
        let decision = decide(text);
        assert!(decision.is_proven() && decision.witness().is_none(), "{text}\n{decision}");
    }
}

#[test]
fn a_false_claim_gets_a_counterexample() {
    for (text, least, greatest) in [
        ("var x in [0, 1]; prove x^2 >= x/2;", 0.0, 0.5),
        ("var x in [0, 1]; prove (x - 0.3)^2 >= 1e-20;", 0.3 - 1e-10, 0.3 + 1e-10),
        ("var x; prove x >= -1000;", f64::NEG_INFINITY, -1000.0),
        ("var x in [0.1, 1]; prove x >= 0.1000000001;", 0.1, 0.100_000_000_1),
        ("var x in [0, 1]; prove 0 <= x*(1 - x) < 0.25;", 0.5, 0.5),
        // The sides of these only touch.
        ("var x in [-1, 1]; prove exp(x) > 1 + x;", 0.0, 0.0),
        ("var x in [0, 1]; prove (x - 0.3)^2 > 0;", 0.3, 0.3),
        ("var x in [0, 1]; prove x > 0.1; subject to { x >= 0.1; }", 0.1, 0.1),
        ("var x in [0, 2]; prove abs(x^2 - 2) > 0;", 2_f64.sqrt(), 2_f64.sqrt()),
    ] {
        let decision = decide(text);
        let witness = decision.witness().unwrap_or_else(|| panic!("{text}\n{decision}"));
        let x = witness.intervals()[0];
        assert!(decision.is_refuted() && x.sup() >= least && x.inf() <= greatest, "{text}\n{decision}");
        assert!(witness.objective().sup() <= 0.0 && !witness.objective().is_empty(), "{text}\n{decision}");
    }
}

#[test]
fn a_claim_that_is_undefined_at_one_feasible_point_is_refuted() {
    for (claim, place, demand) in [
        ("sqrt(x - 1e-30) >= 0", 0.0, "square root"),
        ("0*ln(x) <= 1", 0.0, "logarithm"),
        ("1/(x - 0.3)^2 >= 0", 0.3, "divisor"),
        ("abs(1/((x + 1)*(x^2 - 2))) >= 0", 2_f64.sqrt(), "divisor"),
        ("(x - 1)^-2 >= 0", 1.0, "negative power"),
        ("x^-0.5 >= 0", 0.0, "positive base"),
        ("x^x >= 0", 0.0, "positive base"),
        ("powi(x, floor(x) - 1) >= 0", 0.0, "negative power"),
        ("abs(tan(x)) >= 0", std::f64::consts::FRAC_PI_2, "pole"),
        ("atan2(x - 1, 1 - x) <= 4", 1.0, "origin"),
        ("abs(atanh(x/2)) >= 0", 2.0, "atanh"),
        ("if x >= 0.1 { ln(x - 0.1) } else { 0 } <= 1", 0.1, "logarithm"),
        ("if x > 1 { 0 } else { 1/(1 - x) } >= 0", 1.0, "divisor"),
    ] {
        let decision = decide(&format!("var x in [0, 2]; prove {claim};"));
        let witness = decision.witness().unwrap_or_else(|| panic!("{claim}\n{decision}"));
        assert!((witness.point()[0] - place).abs() < 1e-12 && witness.objective().is_empty(), "{claim}\n{decision}");
        assert!(decision.is_refuted() && decision.reason().unwrap().contains(demand), "{claim}\n{decision}");
    }
    assert!(decide("var x in [1, 2]; prove powi(2, x) >= 0;").reason().unwrap().contains("whole exponent"));
}

#[test]
fn the_search_stops_once_the_sign_is_known() {
    let waves = "var x[8] in [-3, 3]; let f = sum(i in 0..8, sin(5*x[i]*x[(i + 1) % 8] + i) + x[i]^2/10);";
    let decisions = ["f >= -8.5", "f >= -1"].map(|claim| decide(&format!("{waves} prove {claim};")));
    assert_eq!(decisions.each_ref().map(Decision::verdict), [Verdict::Proven, Verdict::Refuted]);
    assert!(decisions.iter().all(|decision| decision.stats().nodes < 100), "{decisions:?}");
}

#[test]
fn an_unknown_verdict_says_why() {
    let hard = model(&format!(
        "{} prove energy >= 49;",
        crate::ENDLESS.replace("minimize", "let energy =").replace("1/sqrt(", "1/sqrt(1e-9 + ")
    ));
    let token = CancelToken::new();
    token.cancel();
    for (options, cause) in [(options().node_limit(3), "node limit"), (options().cancel_token(&token), "cancelled")] {
        let decision = hard.prove_with(&options).unwrap();
        assert!(decision.verdict() == Verdict::Unknown && decision.reason().unwrap().contains(cause), "{decision}");
    }
    // It is false, but only at a point that no witness can single out.
    assert!(!decide("var x in [0, 2]; prove sin(x) < 1;").is_proven());
    assert!(decide("var x in [0, 1]; prove x >= 5; subject to { x^2 >= 2; }").reason().unwrap().contains("no point"));
}

problem! {
    Above {
        param level;
        var x in [-1, 1];
        prove x^2 + 1/(2 + level) > level;
        subject to { right: x >= 0.5; }
    }
}

#[test]
fn a_compiled_claim_depends_on_its_parameters() {
    assert!(Above { level: 0.5 }.prove().unwrap().is_proven());
    for level in [2.0, -2.0] {
        let decision = Above { level }.prove().unwrap();
        let witness = decision.witness().unwrap();
        assert!(witness.values().x >= 0.5 && witness.constraint("right").unwrap().sup() >= 0.5, "{decision}");
    }
    assert_optimal(&Above { level: 2.0 }.solve().unwrap(), -1.5);
}

#[test]
fn what_cannot_be_proven_as_asked_is_an_error() {
    assert_eq!(model("var x; minimize x^2;").prove().unwrap_err().kind(), ErrorKind::Model);
    assert_eq!(Above { level: f64::NAN }.prove().unwrap_err().kind(), ErrorKind::Parameter);
    for options in [options().relax(1e-6), options().checkpoint("unused.checkpoint")] {
        assert_eq!(Above { level: 0.0 }.prove_with(&options).unwrap_err().kind(), ErrorKind::Option);
    }
}
