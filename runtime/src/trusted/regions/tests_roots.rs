//! Regions about the roots of square systems.

use super::{Region, root};
use crate::testing::Fixture;
use std::f64::consts::PI;

fn region(text: &str, point: &[f64]) -> Option<Region> {
    let fixture = Fixture::new(text);
    let system = fixture.system();
    root::prove(&system, &system.domain().unwrap(), point, &|| false)
}

#[test]
fn a_region_stops_short_of_the_next_root() {
    let text = "var x in [-3, 3]; var y in [-3, 3]; subject to { (x - 1)*(x - 1.001) == 0; y^3 + y == 2*x; }";
    let found = region(text, &[0.9999, 1.0]).unwrap();
    assert!(found.enclosure().iter().all(|range| range.contains(1.0) && range.width() < 1e-11));
    assert!((1.0001..1.001).contains(&found.reach()[0].hi()), "{found:?}");
    assert!(region("var x in [-3, 3]; subject to { (x - 1)^2 == 0; }", &[1.0]).is_none());
}

#[test]
fn a_root_on_a_bound_must_be_exactly_there() {
    let on_edge = |bound: &str, offset: &str| {
        let equations = format!("exp(y)*sin(3*x) == {offset}; y*exp(y) + cos(x) == 3;");
        region(&format!("var x in [1, {bound}]; var y in [0, 2]; subject to {{ {equations} }}"), &[2.0 * PI, 0.85])
    };
    assert!(on_edge("2*pi", "0").is_some_and(|found| found.enclosure()[0].contains(2.0 * PI)));
    assert!(on_edge("2*pi", "1e-30").is_none());
    assert!(on_edge("2*pi - 1e-30", "0").is_none());
}

#[test]
fn other_coordinates_and_inequalities_may_have_to_be_exact_too() {
    let corner = |limit: &str| {
        let constraints = format!("sin(x) + cos(y) == 0; x + sin(2*y) + 3*sin(y) == 3; x + sin(y) <= {limit};");
        region(&format!("var x in [0, 1]; var y in [0, 2]; subject to {{ {constraints} }}"), &[0.0, 1.57])
    };
    assert!(corner("1").is_some());
    assert!(corner("1 - 1e-30").is_none());
}

#[test]
fn a_banded_system_may_be_large() {
    let text = "const n = 300; var x[n] in [-2, 2];
                subject to { x[0] == 1; for i in 1..n { x[i]^3 + 2*x[i] - x[i - 1] == 2; } }";
    let found = region(text, &[1.001; 300]).unwrap();
    assert!(found.enclosure().iter().all(|range| range.contains(1.0)));
    assert!(found.reach().iter().all(|range| range.width() > 0.1));
}
