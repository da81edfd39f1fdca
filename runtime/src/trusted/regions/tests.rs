use super::{ActiveSet, Region, Row, Side, Stationary, Subject, surrounds};
use crate::testing::Fixture;
use crate::trusted::arith::Iv;

fn prove(text: &str, point: &[f64]) -> Option<Region> {
    Region::prove(&Fixture::new(text).system(), point, &|| false)
}

fn in_plane(rest: &str, point: [f64; 2]) -> Option<Region> {
    prove(&format!("var x in [-2, 2]; var y in [-2, 2]; {rest}"), &point)
}

#[test]
fn what_is_no_strict_minimiser_is_refused() {
    for rest in [
        "minimize x^2 - y^2;",
        "minimize -x^2 - y^2;",
        "minimize (x - y)^2;",
        "minimize x^2 + y^3;",
        // A multiplier of the wrong sign, also at a vertex.
        "minimize x^2 - y; subject to { y >= 0; }",
        "minimize x - y; subject to { x >= 0; y >= 0; }",
        // The constraint bends away faster than the objective rises.
        "minimize y + x^2; subject to { y + 2 * x^2 >= 0; }",
        // Stationary, but just infeasible.
        "minimize x^2 + y^2; subject to { x^2 + y^2 >= 1e-40; }",
        // It looks sharp, but there is a tiny edge of minimisers.
        "minimize y; subject to { y >= 0; y >= x - 1e-40; y >= -x - 1e-40; }",
        "subject to { x^2 == 0; y == 0; }",
        "subject to { x == y; }",
    ] {
        assert!(in_plane(rest, [0.0, 0.0]).is_none(), "{rest}");
    }
}

#[test]
fn a_region_stops_short_of_an_equally_good_point() {
    for (rest, point, rival) in [
        ("minimize (x^2 - 1e-6)^2 + y^2;", [1e-3, 0.0], [-1e-3, 0.0]),
        ("minimize y; subject to { y >= x - 100 * x^2; x >= 0; }", [0.0, 0.0], [0.01, 0.0]),
        ("minimize y; subject to { y == x^2 - 10 * x^3; }", [0.0, 0.0], [0.1, 0.0]),
        ("subject to { x * (x - 0.001) == y; y == 0; }", [0.0, 0.0], [0.001, 0.0]),
    ] {
        let region = in_plane(rest, point).expect(rest);
        assert!(region.enclosure().iter().zip(point).all(|(range, at)| (range.mid() - at).abs() < 1e-14), "{rest}");
        assert!(!region.reach().iter().zip(rival).all(|(range, at)| range.contains(at)), "{rest}");
        assert!(region.reach()[0].width() > 0.02 * (rival[0] - point[0]).abs(), "{rest}");
    }
}

#[test]
fn a_sharp_minimum_may_have_more_active_constraints_than_variables() {
    let minimax =
        "var x in [0, 2]; var t in [-9, 9]; minimize t; subject to { exp(x) - 2 <= t; 2 - exp(x) <= t; t >= 0; }";
    let region = prove(minimax, &[std::f64::consts::LN_2, 0.0]).unwrap();
    assert!(region.enclosure()[0].contains(std::f64::consts::LN_2));
    assert_eq!(region.reach()[1], Iv::new(-9.0, 9.0));
    let vertex = in_plane("minimize y; subject to { y >= x; y >= -x; y >= x^3; }", [0.0, 0.0]).unwrap();
    assert_eq!(vertex.enclosure(), [Iv::ZERO; 2]);
}

#[test]
fn a_forged_active_set_is_refused() {
    use Subject::{Function, Variable};
    let fixture = Fixture::new(
        "var x in [0, 2]; var y in [-2, 2]; int k in [1, 3]; minimize x + y + k; subject to { y >= 1; x + y <= 9; }",
    );
    let system = fixture.system();
    let row = |subject, side, limit| Row { subject, side, limit: Iv::point(limit), weight: 0.0 };
    let held =
        vec![row(Variable(0), Side::Lower, 0.0), row(Variable(2), Side::Both, 1.0), row(Function(1), Side::Lower, 1.0)];
    let honest = ActiveSet { held, pivots: vec![0, 2, 1], extra: Vec::new() };
    let passes = |forge: &dyn Fn(&mut ActiveSet)| {
        let mut set = honest.clone();
        forge(&mut set);
        Stationary::prove(&system, set, &[0.0, 1.0, 1.0]).is_some()
    };
    assert!(passes(&|_| {}));
    for (place, forged) in [
        (0, row(Variable(0), Side::Lower, 0.5)),
        (0, row(Variable(0), Side::Upper, 0.0)),
        (0, row(Variable(0), Side::Both, 0.0)),
        (0, row(Variable(3), Side::Lower, 0.0)),
        (1, row(Variable(2), Side::Both, 1.5)),
        (1, row(Variable(2), Side::Both, 0.0)),
        (1, row(Variable(2), Side::Lower, 1.0)),
        (2, row(Function(1), Side::Lower, 0.5)),
        (2, row(Function(1), Side::Upper, 1.0)),
        (2, row(Function(1), Side::Both, 1.0)),
        (2, row(Function(0), Side::Lower, 2.0)),
        (2, row(Function(3), Side::Lower, 1.0)),
    ] {
        assert!(!passes(&|set| set.held[place] = forged), "{forged:?}");
    }
    assert!(!passes(&|set| set.pivots = vec![1, 2, 0]));
    assert!(!passes(&|set| set.pivots = vec![0, 2, 2]));
    assert!(!passes(&|set| set.extra.push(set.held[2])));
    assert!(!passes(&|set| set.extra.push(row(Function(2), Side::Upper, 1.0))));
    assert!(!passes(&|set| set.extra.push(row(Variable(1), Side::Lower, -2.0))));
    assert!(!passes(&|set| _ = (set.held.remove(1), set.pivots.remove(1))));
}

#[test]
fn a_reach_must_surround_the_enclosure() {
    let fixture = Fixture::new("var x in [0, 2]; int k in [1, 3];");
    let system = fixture.system();
    let passes = |at: f64, lo: f64, hi: f64, most: f64| {
        surrounds(&system, &system.domain().unwrap(), &[Iv::point(at), Iv::ONE], &[Iv::new(lo, hi), Iv::new(1.0, most)])
    };
    assert!(passes(1.0, 0.5, 1.5, 1.0) && passes(0.0, 0.0, 1.0, 1.0));
    assert!(!passes(1.0, 1.0, 1.5, 1.0) && !passes(1.0, 0.5, 1.0, 1.0) && !passes(1.0, 0.5, 1.5, 2.0));
}
