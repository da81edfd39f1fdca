//! Least squares. Each time has two data, equally far above and below a true curve, so that curve fits best.

use crate::{assert_optimal, model, options};
use verimin::{Problem, Status};

/// The problem with 2 * `times` points at a distance of 0.01, and its least sum of squares.
fn fit(variables: &str, curve: &str, truth: &str, times: u32) -> (String, f64) {
    let text = format!(
        "{variables} let curve(t) = {curve}; let truth(t) = {truth};
         minimize sum(i in 0..{times}, side in 0..2, (curve(10*i/{times}) - truth(10*i/{times}) + (2*side - 1)/100)^2);"
    );
    (text, f64::from(2 * times) / 1e4)
}

#[track_caller]
fn closes_within(nodes: u64, (text, least): (String, f64)) {
    assert_optimal(&model(&text).solve_with(&options().node_limit(nodes)).unwrap(), least);
}

#[test]
fn decays_that_can_cancel() {
    let variables = "var a in [0, 100]; var b in [-100, 0]; var c in [-50, 50]; var j in [0, 9]; var k in [0, 9];";
    closes_within(3000, fit(variables, "c + a*exp(-j*t) + b*exp(-k*t)", "0.5 + 2*exp(-0.3*t) - 1.5*exp(-t)", 12));
}

#[test]
fn a_rational_function_with_poles_in_its_range() {
    let variables = "var a in [-9, 9]; var b in [-9, 9]; var p in [-3, 3]; var q in [-3, 3];";
    closes_within(1500, fit(variables, "(a + b*t)/(1 + p*t + q*t^2)", "(1 + 2*t)/(1 - 0.3*t + 0.1*t^2)", 20));
}

#[test]
fn an_exponent_that_can_overflow() {
    let variables = "var a in [0, 10]; var e in [0, 1e6]; var s in [0, 1e4];";
    closes_within(20_000, fit(variables, "a*exp(e/(20 + 5*t + s))", "0.001*exp(3000/(250 + 5*t))", 8));
}

#[test]
fn linear_variables_need_no_bounds() {
    closes_within(500, fit("var a; var b; var w in [0.5, 3];", "a*sin(w*t) + b", "3*sin(1.7*t) - 40", 20));
}

#[test]
fn many_points_take_few_boxes() {
    let variables = "var a in [0, 10]; var k in [0, 5]; var c in [-5, 5];";
    closes_within(100, fit(variables, "a*exp(-k*t) + c", "2.5*exp(-0.7*t) + 0.4", 4000));
}

#[test]
fn a_root_mean_square_is_a_fit_too() {
    let (text, _) =
        fit("var a in [0, 90]; var m in [0, 10]; var s in [0, 5];", "a*exp(-(t - m)^2/s^2)", "4*exp(-(t - 3)^2)", 25);
    let text =
        text.replace("minimize sum", "minimize sqrt(sum").replace("^2);", "^2)/50);").replacen("^2)/50);", "^2);", 2);
    closes_within(1000, (text, 0.01));
}

#[test]
fn both_orders_of_two_peaks_are_minimisers() {
    let variables = "var a in [0, 9]; var b in [0, 9]; var m in [0, 10]; var n in [0, 10];";
    let (text, _) =
        fit(variables, "a/(1 + (t - m)^2) + b/(1 + (t - n)^2)", "2/(1 + (t - 3)^2) + 1/(1 + (t - 6)^2)", 10);
    let found = model(&text).minimizers_with(&options()).unwrap();
    assert_eq!((found.status(), found.clusters().len()), (Status::Optimal, 2));
}

/// Each time has two data, and the prediction `v` that suits both best lies on a true curve.
#[test]
fn errors_relative_to_the_prediction() {
    // With the data 0.98 y and 1.02 y, the first loss is least at `v = 1.0004 y`, and the second at `v = sqrt(0.9996) y`.
    let relative = (1.0 - 0.98 / 1.0004_f64).powi(2) + (1.0 - 1.02 / 1.0004_f64).powi(2);
    for (loss, least) in [("((v - y)/v)^2", relative), ("ln(v/y)^2", (1.02_f64 / 0.98).ln().powi(2) / 2.0)] {
        let text = format!(
            "const t = [0.5, 1, 2, 3, 5, 8, 12, 17];
             var a[3] in [-10, 10]; var k[3] in [0, 2];
             let truth(t) = 2*exp(-t/3) - 2*exp(-t) + 0.4*exp(-t/20);
             let loss(v, y) = {loss};
             minimize sum(i in 0..8, side in 0..2,
                 loss(sum(j in 0..3, a[j]*exp(-k[j]*t[i])), (0.98 + 0.04*side)*truth(t[i])));"
        );
        assert_optimal(&model(&text).solve_with(&options().node_limit(10_000)).unwrap(), 8.0 * least);
    }
}
