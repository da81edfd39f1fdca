//! Searches with a corner that cannot be resolved.

use verimin::{Model, Options, Problem, Solution, Status};

/// Solves with no limit, and asserts that the search ends with this cause.
#[track_caller]
fn unresolved(text: &str, cause: &str) -> Solution<Model> {
    let solution = Model::parse(text).unwrap().solve_with(&Options::new().threads(1)).unwrap();
    assert!(solution.status() == Status::Unresolved && solution.advice().unwrap().contains(cause), "{solution}");
    solution
}

#[test]
fn a_fit_whose_model_overflows_still_finds_its_best_parameters() {
    // The parameters that made the data leave a residual of 1 at each of 12 points.
    let text = "var a in [0, 9]; var b in [0, 2e6]; var c in [0, 9e4];
         minimize sum(i in 0..12, (a * exp(b / (40 + 6*i + c)) - 0.004 * exp(6500 / (400 + 6*i)) + (-1)^i)^2);";
    let fit = Model::parse(text).unwrap().solve_with(&Options::new().threads(1)).unwrap();
    assert_eq!(fit.status(), Status::Optimal);
    assert!(fit.upper_bound() <= 12.0, "{fit}");
}

#[test]
fn a_narrow_well_away_from_the_corner_is_found() {
    // The quotient is 1 / (1 + exp(-y)), and the well is 0.3 deep where x is 20 and y is 0.3.
    let well = "0.3 * exp(-1e6 * (sin(x * y / 100 - 0.06)^2 + 1e4 * (sin(x / 900) - sin(20 / 900))^2))";
    let text = format!("var x in [0, 2000]; var y in [0, 3]; minimize exp(x) / (exp(x) + exp(x - y)) - {well};");
    let found = unresolved(&text, "overflows");
    assert!(found.lower_bound() < 0.27 && found.upper_bound() < 0.275, "{found}");
}

#[test]
fn each_cause_is_named() {
    unresolved("var x in [-2, 2]; var y in [-2, 2]; minimize 1 / (x - y);", "pole");
    unresolved("var x in [1, 2000]; var y in [0, 1]; minimize exp(-x) / (exp(-x) + exp(-x - y));", "underflows");
    unresolved("var x; var y; minimize x * y;", "finite bounds");
    unresolved(include_str!("data/touching.vm"), "dependent or tangent");
}

#[test]
fn the_roots_away_from_a_line_of_poles_are_isolated() {
    // The second equation is x * y == 1 wherever it is defined, and the first gives two values of x - y.
    let system = "var x in [-4, 4]; var y in [-4, 4];
        subject to { sin(x - y) / (x - y) == 0.5; (x + y) / (x^2 - y^2) == 1 / (x - y) + x * y - 1; }";
    let found = Model::parse(system).unwrap().minimizers_with(&Options::new().threads(1)).unwrap();
    assert_eq!(found.clusters().iter().filter(|cluster| cluster.is_unique()).count(), 4, "{found}");
}
