//! The estimates of the multipliers, against rates that are derived by hand.

use verimin::{Model, Options, Problem};

#[track_caller]
fn assert_duals(text: &str, options: &Options, expected: &[f64]) {
    let found = Model::parse(text).unwrap().solve_with(options).unwrap().dual_estimates().unwrap();
    let agree = |(found, rate): (&f64, &f64)| (found - rate).abs() <= 1e-4 * rate.abs();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(agree), "{text}: {found:?}");
}

#[test]
fn a_dual_is_the_rate_of_the_optimum_as_the_limit_rises() {
    let cases: [(&str, &[f64]); 9] = [
        ("maximize x + 2*y; subject to { x^2 + y^2 <= 5; x <= 4; }", &[0.5, 0.0]),
        ("minimize x + 2*y; subject to { 5 == x^2 + y^2; }", &[-0.5]),
        // Presolve turns the first into a bound, and substitutes the second.
        ("minimize x^2 + y^2; subject to { 2*x >= 2; y == x + 1; }", &[3.0, 4.0]),
        ("minimize 1e6*(x + y); subject to { 1e-3*x >= 1e-3; 1e4*y >= 0; }", &[1e9, 100.0]),
        // The bound of `x` takes its share.
        ("maximize 3*x + y; subject to { x + y <= 12; }", &[1.0]),
        ("int k in [0, 3]; minimize x^2 + 5*k; subject to { x + k >= 2; }", &[4.0]),
        // The point stays on a kink or a jump.
        ("minimize 3*abs(x) + 2*y; subject to { x + y >= 1; }", &[2.0]),
        ("minimize max(x, 3*y); subject to { x + y >= 4; }", &[0.75]),
        ("minimize y^2 + if x <= 1 { 0 } else { 50 }; subject to { x + y >= 3; }", &[4.0]),
    ];
    for (text, expected) in cases {
        assert_duals(&format!("var x in [-9, 9]; var y in [-9, 9]; {text}"), &Options::new(), expected);
    }
}

#[test]
fn duals_are_those_of_the_relaxed_problem() {
    assert_duals("var x; minimize x^2; subject to { x >= 3; x >= 2.5; }", &Options::new().relax(1.0), &[4.0, 0.0]);
}

#[test]
fn dependent_constraints_share_one_rate() {
    let model = Model::parse("var x; var y; minimize x^2 + y^2; subject to { x + y == 2; 2*x + 2*y == 4; }").unwrap();
    let duals = model.solve().unwrap().dual_estimates().unwrap();
    assert!((duals[0] + 2.0 * duals[1] - 2.0).abs() < 1e-4, "{duals:?}");
}

#[test]
fn there_are_none_without_an_optimum() {
    for text in ["var x; minimize x; subject to { x <= 1; }", "var x; subject to { x^2 <= -1; }"] {
        assert_eq!(Model::parse(text).unwrap().solve().unwrap().dual_estimates(), None);
    }
}
