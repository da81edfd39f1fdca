//! What a solution says, in the user's own terms.

use crate::{assert_optimal, model, solve};
use verimin::{ErrorKind, Interval, Problem, Status};

twin!(Plant {
    var feed[2][2] in [0, 4];
    var total;
    int units in [1, 3];
    maximize total - units/4;
    subject to {
        balance: total == sum(i in 0..2, j in 0..2, (1 + 2*i + j)*feed[i][j]);
        for i in 0..2 { capacity: feed[i][0]^2 + feed[i][1]^2 <= 5*units - 10*i; }
        -9 <= feed[0][0] - feed[1][1] <= 9;
    }
});

#[test]
fn a_witness_comes_back_in_the_variables_as_written() {
    let solution = Plant.solve().unwrap();
    assert_optimal(&solution, 75_f64.sqrt() + 125_f64.sqrt() - 0.75);
    let witness = solution.witness().unwrap();
    let (vars, values) = (witness.vars(), witness.values());
    assert_eq!((vars.units, values.units), (Interval::from(3.0), 3.0));
    let expected = [3_f64.sqrt(), 12_f64.sqrt(), 1.8_f64.sqrt(), 3.2_f64.sqrt()];
    assert!(values.feed.as_flattened().iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-2));
    assert_eq!([vars.feed.as_flattened(), &[vars.total, vars.units]].concat(), witness.intervals());
    assert!(witness.intervals().iter().zip(witness.point()).all(|(range, &x)| range.contains(x)));
    assert!((vars.total.mid() - 0.75 - solution.lower_bound()).abs() < 1e-6);
    assert_eq!(witness.objective().inf(), solution.lower_bound());
    assert_eq!(model(Plant::TEXT).variable_names()[1..5], ["feed[0][1]", "feed[1][0]", "feed[1][1]", "total"]);

    let has_referee = cfg!(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")));
    assert_eq!(solution.refereed(), has_referee);
}

#[test]
fn constraints_have_their_ranges_by_label() {
    let solution = Plant.solve().unwrap();
    let witness = solution.witness().unwrap();
    let rows = witness.constraints();
    let labels: Vec<&str> = rows.iter().map(|row| &*row.label).collect();
    assert_eq!(labels, ["balance", "capacity[0]", "capacity[1]", "#4"]);
    assert!(rows.iter().all(|row| row.range.inf() <= row.limits.sup() && row.limits.inf() <= row.range.sup()));
    assert!(witness.constraint("balance").unwrap().contains(0.0));
    assert!(witness.constraint("capacity[1]").unwrap().inf() > -1e-3);
    assert!((rows[3].range.mid() - (3_f64.sqrt() - 3.2_f64.sqrt())).abs() < 1e-2);
    assert_eq!((rows[3].limits, witness.constraint("absent")), (Interval::new(-9.0, 9.0), None));
}

#[test]
fn the_report_rounds_outward_and_names_the_variables() {
    let report = format!("{:.4}", solve("var width in [0, 2/3]; maximize width;"));
    assert!(report.contains("optimal") && report.contains("maximum   in [0.6666, 0.6667]"), "{report}");
    assert!(report.contains("width  [0.6666, 0.6667]"), "{report}");
}

#[test]
fn infeasible_bounds_follow_the_sense() {
    for (sense, bound) in [("minimize", f64::INFINITY), ("maximize", f64::NEG_INFINITY)] {
        let solution = solve(&format!("var x in [0, 1]; {sense} x; subject to {{ exp(x) + x <= 0.5; }}"));
        assert_eq!(
            (solution.status(), solution.lower_bound(), solution.upper_bound()),
            (Status::Infeasible, bound, bound)
        );
        assert!(solution.optimum().is_empty() && solution.to_string().contains("infeasible"));
    }
}

#[test]
fn a_problem_without_an_objective_finds_a_root() {
    let solution = solve("var x in [0, 1]; subject to { cos(x) == x; }");
    assert_optimal(&solution, 0.0);
    assert!((solution.witness().unwrap().point()[0] - 0.739_085_133_215).abs() < 1e-9);
}

#[test]
fn enclosures_refuse_bad_boxes_and_do_not_allocate() {
    let region = [Interval::new(1.0, 2.0); 6];
    let outcome = Plant.with_enclosures(|kernels| {
        assert_eq!(kernels.values(&region[1..]).unwrap_err().kind(), ErrorKind::Argument);
        assert_eq!(kernels.slopes(&region, &[Interval::from(3.0); 6]).unwrap_err().kind(), ErrorKind::Argument);
        assert_eq!(kernels.value(0).width(), f64::INFINITY);
        let mut all = || {
            kernels.values(&region).and(kernels.slopes(&region, &region)).and(kernels.gradients(&region)).unwrap();
        };
        all();
        assert_eq!(allocation_counter::measure(all).count_total, 0);
        // The objective is the one written, though the search minimises its negative.
        assert!(kernels.value(0).contains(1.0) && kernels.derivative(0, 5).contains(-0.25));
        assert_eq!(kernels.derivative(0, 0), Interval::from(0.0));
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_report_speaks_of_what_was_asked() {
    let says = |report: String, present: &[&str], absent: &str| {
        assert!(present.iter().all(|words| report.contains(words)) && !report.contains(absent), "{report}");
    };
    let system = model("var x in [-2, 2]; subject to { x^2 == 2; }");
    says(system.solve().unwrap().to_string(), &["here is one solution", "every constraint exactly"], "minim");
    says(system.minimizers().unwrap().to_string(), &["2 clusters hold every solution", "alone in"], "minim");

    let claim = model("var x in [0, 1]; prove x <= 0.75;");
    says(claim.solve().unwrap().to_string(), &["minimum   in [-0.25", "Only `prove` gives a verdict"], "one solution");
    says(claim.prove().unwrap().to_string(), &["a point at which the claim fails", "by an amount in [0."], "minim");

    let beyond = model("var x in [0, 1]; minimize x; subject to { x >= 1.05; }");
    let loosened = beyond.solve_with(&verimin::Options::new().relax(0.1)).unwrap();
    says(loosened.witness().unwrap().to_string(), &["every loosened constraint"], "every constraint");
}
