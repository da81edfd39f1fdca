//! The powers of `.nl` files, and the functions that are written with them.

use crate::nl::refusal;
use crate::{agree, evaluate};
use verimin_symbolic::from_bytes;
use verimin_symbolic::model::Model;

/// A file with this objective, in prefix form. `v0` has these bounds, `v1` lies in [-1, 3], and `v2` and `v3` are
/// integers in [-3, 3] and [0, 3].
fn text(objective: &str, bounds: &str) -> String {
    format!(
        "g3 1 1 0 #\n 4 0 1 0 0\n 0 1\n 0 0\n 0 0 0\n 0 0 0 1\n 0 2 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\n\
         O0 0\n{}\nb\n0 {bounds}\n0 -1 3\n0 -3 3\n0 0 3\n",
        objective.replace(' ', "\n")
    )
}

fn model(objective: &str, bounds: &str) -> Model {
    from_bytes(text(objective, bounds).as_bytes()).unwrap().model
}

#[test]
fn a_whole_exponent_allows_any_base() {
    // At v1 = 1, v2 = -1 and v3 = 3.
    for (exponent, value) in [
        ("v2", -1),
        ("o0 o2 n2 v3 n1", 7),
        ("o2 v2 v3", -3),
        ("o3 o0 o2 n2 v2 n6 n2", 2),
        ("o0 o15 v2 o12 2 v2 v3", 4),
        ("o1 o77 v2 n1", 0),
        ("o5 n2 v3", 8),
        ("o2 n0 v1", 0),
    ] {
        let model = model(&format!("o5 v0 {exponent}"), "-2 1");
        assert!(model.names.warnings.is_empty(), "{exponent}");
        for base in [-2.0, 0.0, 0.5_f64] {
            let expected = Some(base.powi(value)).filter(|power| power.is_finite()).unwrap_or(f64::NAN);
            assert!(agree(evaluate(&model, &[base, 1.0, -1.0, 3.0])[0], expected), "{base}^({exponent})");
        }
    }
    assert_eq!(evaluate(&model("o5 o5 v0 v3 o0 v3 n2", "-2 1"), &[-2.0, 0.0, 0.0, 1.0])[0], -8.0);
    assert_eq!(evaluate(&model("o78 n-2 v3", "0 0"), &[0.0, 0.0, 0.0, 3.0])[0], -8.0);
    assert_eq!(evaluate(&model("o5 v1 v0", "3 3"), &[3.0, -1.0, 0.0, 0.0])[0], -1.0);
}

#[test]
fn a_whole_power_may_be_negative_in_a_branch_that_is_not_taken() {
    // if v0^v3 + 1 > 0 then sqrt(v0^v3 + 1) else v0
    let model = model("o35 o29 o0 o5 v0 v3 n1 n0 o39 o0 o5 v0 v3 n1 v0", "-2 2");
    assert!(agree(evaluate(&model, &[-2.0, 0.0, 0.0, 1.0])[0], -2.0));
    assert!(agree(evaluate(&model, &[2.0, 0.0, 0.0, 3.0])[0], 3.0));
}

#[test]
fn a_domain_that_may_not_be_meant_gets_a_warning() {
    for (power, bounds, doubt) in [
        ("o5 v0 n0.3333333333333333", "-8 8", Some("a power of `v0` in the objective has a fractional")),
        ("o0 o5 v0 o3 n2 n3 o5 o0 v0 n1 n0.2", "-8 8", Some("like 1 more, has a fractional")),
        ("o5 v1 v0", "0.2 0.2", Some("fractional")),
        ("o5 v0 n0.333", "-8 8", Some("cbrt")),
        ("o5 v0 n2.0000000000000004", "-8 8", Some("fractional")),
        ("o5 v0 v1", "-2 1", Some("negative base")),
        ("o5 v0 o3 v3 n2", "-2 1", Some("negative base")),
        ("o5 v0 o5 n2 v2", "-2 1", Some("negative base")),
        ("o5 v0 v1", "0 1", Some("0^0")),
        ("o5 v0 v0", "0 1", Some("0^0")),
        ("o5 v0 n0.3333333333333333", "0 8", None),
        ("o5 v0 n1.5", "-8 8", None),
        ("o5 v0 v1", "1 2", None),
    ] {
        let warnings = model(power, bounds).names.warnings;
        assert_eq!(warnings.len(), usize::from(doubt.is_some()), "{power}: {warnings:?}");
        assert!(doubt.is_none_or(|part| warnings[0].contains(part)), "{power}: {warnings:?}");
    }
    assert!(refusal(&text("o5 n-2 v1", "0 1")).contains("negative base"));
}

#[test]
fn logistic_and_signpow_have_their_values_and_domains() {
    for x in [-2.0, -0.5, 0.0, 3.0_f64] {
        let at = |objective: &str| evaluate(&model(objective, "-2 3"), &[x, 0.5, 0.0, 0.0])[0];
        assert!(agree(at("o79 v0"), 1.0 / (1.0 + (-x).exp())));
        for (exponent, y) in [("n1.5", 1.5), ("n0.5", 0.5), ("n1", 1.0), ("n2", 2.0), ("n-1", -1.0), ("o0 v1 n2", 2.5)]
        {
            let expected = Some(x.signum() * x.abs().powf(y)).filter(|power| power.is_finite()).unwrap_or(f64::NAN);
            assert!(agree(at(&format!("o80 v0 {exponent}")), expected), "signpow({x}, {y})");
            assert!(model(&format!("o80 v0 {exponent}"), "-2 3").names.warnings.is_empty());
        }
    }
    for exponent in ["n0", "v1"] {
        assert!(refusal(&text(&format!("o80 v0 {exponent}"), "-2 3")).contains("signpow"));
    }
}
