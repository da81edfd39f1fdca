//! One compiled problem, solved for many values.

use crate::{assert_optimal, model, options, solve};
use verimin::{ErrorKind, Problem, Status};

// Convex for `a >= 1/4`, and concave in `x` for `a <= 0`.
twin!(Flip {
    param a in [-2, 2];
    var x in [-1, 2]; var y in [-1, 1];
    minimize a*x^2 + x*y + y^2 - x/2;
    subject to { a*y^2 + x <= 1.5; }
});

twin!(Shelf {
    param cap in [0, 0.1];
    param w[2][2] in [-5, 5];
    param floor;
    var x[2] in [floor, 10*cap];
    maximize w[0][0]*x[0] + w[0][1]*x[1] + w[1][0]*x[0]*x[1] + w[1][1];
});

#[test]
fn a_parameter_agrees_with_a_literal_across_a_change_of_convexity() {
    let (_, statements) = Flip::TEXT.split_once(';').unwrap();
    // Eighths are the same number as decimals and as doubles.
    for a in (-16..=16).map(|eighths| f64::from(eighths) / 8.0) {
        let literal = solve(&format!("const a = {a}; {statements}"));
        let compiled = Flip { a }.solve_with(&options()).unwrap();
        assert_eq!([literal.status(), compiled.status()], [Status::Optimal; 2], "a = {a}");
        assert!(literal.lower_bound() <= compiled.upper_bound() && compiled.lower_bound() <= literal.upper_bound());

        let grid = (0..=96).flat_map(|i| (0..=64).map(move |j| (f64::from(i) / 32.0 - 1.0, f64::from(j) / 32.0 - 1.0)));
        let feasible = grid.filter(|(x, y)| a * y * y + x <= 1.5);
        let best = feasible.map(|(x, y)| a * x * x + x * y + y * y - x / 2.0).fold(f64::INFINITY, f64::min);
        assert!(compiled.lower_bound() <= best && best <= compiled.upper_bound() + 0.2, "a = {a}");
    }
}

#[test]
fn a_coefficient_that_may_vanish_is_not_divided_by() {
    let line =
        model("param a in [-1, 1]; var x in [-4, 4]; var y in [-4, 4]; minimize x; subject to { a*x + y^2 == 1; }");
    for (a, optimum) in [(0.0, -4.0), (-0.5, -2.0), (1.0, -4.0)] {
        assert_optimal(&line.clone().param("a", &[a]).unwrap().solve_with(&options()).unwrap(), optimum);
    }
}

#[test]
fn parameters_stand_in_bounds_and_arrays_go_row_by_row() {
    let w = [[1.0, -2.0], [0.0, 3.0]];
    assert_optimal(&Shelf { cap: 0.0625, w, floor: -1.0 }.solve().unwrap(), 5.625);
    assert_optimal(&Shelf { cap: 0.1, w, floor: 0.5 }.solve().unwrap(), 3.0);
    assert_optimal(&Shelf { cap: 0.0625, w, floor: 0.625 }.solve().unwrap(), 2.375);

    let crossed = Shelf { cap: 0.0625, w, floor: 0.75 }.solve().unwrap();
    assert_eq!((crossed.status(), crossed.upper_bound()), (Status::Infeasible, f64::NEG_INFINITY));

    let parsed = model(Shelf::TEXT).param("cap", &[0.0625]).unwrap().param("floor", &[-1.0]).unwrap();
    assert_optimal(&parsed.param("w", w.as_flattened()).unwrap().solve().unwrap(), 5.625);
}

#[test]
fn a_value_that_leaves_a_constant_undefined_is_infeasible() {
    let root = model("param a; var x in [0, 1]; minimize x + sqrt(a) + 1/(a - 1);");
    let status = |a| root.clone().param("a", &[a]).unwrap().solve_with(&options()).unwrap().status();
    assert_eq!([-1.0, 0.0, 1.0].map(status), [Status::Infeasible, Status::Optimal, Status::Infeasible]);
}

#[test]
fn an_unusable_value_is_an_error_that_names_the_parameter() {
    let good = Shelf { cap: 0.1, w: [[0.0; 2]; 2], floor: 0.0 };
    for (error, name) in [
        (Shelf { cap: 0.1_f64.next_up(), ..good }.solve().unwrap_err(), "`cap`"),
        (Shelf { cap: f64::NAN, ..good }.solve().unwrap_err(), "`cap`"),
        (Shelf { w: [[0.0, 0.0], [-6.0, 0.0]], ..good }.solve().unwrap_err(), "`w[1][0]`"),
        (Shelf { floor: f64::NEG_INFINITY, ..good }.solve().unwrap_err(), "`floor`"),
        (Flip { a: 3.0 }.with_enclosures(|_| Ok(())).unwrap_err(), "`a`"),
        (model(Flip::TEXT).solve().unwrap_err(), "`a`"),
        (model(Flip::TEXT).param("a", &[3.0]).unwrap().solve().unwrap_err(), "`a`"),
        (model(Flip::TEXT).param("a", &[1.0, 1.0]).unwrap_err(), "`a`"),
        (model(Flip::TEXT).param("b", &[1.0]).unwrap_err(), "`b`"),
    ] {
        assert!(error.kind() == ErrorKind::Parameter && error.to_string().contains(name), "{error}");
    }
}

#[test]
fn instances_are_solved_from_the_caller_s_own_pool() {
    use rayon::prelude::*;
    let values: Vec<f64> = (-20..=20).map(|tenths| f64::from(tenths) / 10.0).collect();
    let bounds = |&a: &f64| Flip { a }.solve().unwrap().optimum();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let together: Vec<_> = pool.install(|| values.par_iter().map(bounds).collect());
    let alone: Vec<_> = values.iter().map(|&a| Flip { a }.solve_with(&options()).unwrap().optimum()).collect();
    assert_eq!(together, alone);
}

#[test]
fn everything_can_cross_threads() {
    use verimin::{CancelToken, Error, Model, Options, Solution, Vars, Witness};
    fn shared<T: Send + Sync + 'static>(value: T) -> T {
        std::thread::spawn(|| value).join().unwrap()
    }
    let (flip, options, _): (Flip, Options, Model) = shared((Flip { a: 1.0 }, options(), model(Flip::TEXT)));
    let solution: Result<Solution<Flip>, Error> =
        shared(flip.solve_with(&options.cancel_token(&shared(CancelToken::new()))));
    let witness: Witness<Flip> = shared(solution.unwrap().witness().unwrap().clone());
    let vars: Vars<Flip> = shared(witness.vars());
    assert!((vars.x.mid() - 1.0 / 3.0).abs() < 1e-2);
}

#[test]
fn a_parameter_may_lie_on_the_edge_of_a_condition_or_a_rounding() {
    for (objective, value, optimum) in [
        ("(x - floor(p/10))^2 + x", 20.0, 1.75),
        ("if 10*p <= 1 { x } else { x + 1 }", 0.1, 1.0),
        ("if 3*p >= 1 { ln(3*p - 1) + x } else { x + 1 }", 1.0 / 3.0, 1.0),
    ] {
        let model =
            crate::model(&format!("param p; var x in [0, 5]; minimize {objective};")).param("p", &[value]).unwrap();
        crate::assert_optimal(&model.solve_with(&crate::options()).unwrap(), optimum);
    }
}
