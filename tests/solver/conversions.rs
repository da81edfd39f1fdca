//! The optional features.

use crate::{model, solve};
use serde_json::{from_str, json, to_string, to_value};
use verimin::{Interval, Problem};

const INF: f64 = f64::INFINITY;
const SAMPLES: [Interval; 6] = [
    Interval::new(0.1, 1.0 / 3.0),
    Interval::new(5e-324, f64::MAX),
    Interval::new(-INF, -2.0),
    Interval::new(0.0, INF),
    Interval::new(-INF, INF),
    Interval::EMPTY,
];

#[test]
fn intervals_survive_json_and_a_binary_format() {
    for range in SAMPLES {
        assert_eq!(from_str::<Interval>(&to_string(&range).unwrap()).unwrap(), range);
        assert_eq!(postcard::from_bytes::<Interval>(&postcard::to_allocvec(&range).unwrap()).unwrap(), range);
    }
    assert_eq!(to_string(&SAMPLES[2]).unwrap(), r#"["-inf",-2.0]"#);
    assert_eq!(from_str::<Interval>("[-1, 2]").unwrap(), Interval::new(-1.0, 2.0));
    for text in ["[2, 1]", r#"["inf", "inf"]"#, r#"[0, "nan"]"#, "[0, null]", "[0]", "[0, 9007199254740993]"] {
        assert!(from_str::<Interval>(text).is_err(), "{text}");
    }
}

#[test]
fn solutions_serialise_by_name() {
    let solution = solve("int k[2] in [1, 5]; maximize k[0] - k[1];");
    let value = to_value(&solution).unwrap();
    assert_eq!((&value["status"], &value["lower_bound"]), (&json!("optimal"), &json!(solution.lower_bound())));
    assert_eq!(value["witness"]["vars"], json!({"k[0]": [5.0, 5.0], "k[1]": [1.0, 1.0]}));
    let refuted = to_value(verimin::Problem::prove(&crate::model("int k in [0, 3]; prove k < 3;")).unwrap()).unwrap();
    assert_eq!((&refuted["verdict"], &refuted["witness"]["values"]), (&json!("refuted"), &json!({"k": 3.0})));
    assert_eq!(value["witness"]["values"]["k[1]"], 1.0);
    assert_eq!(value["stats"]["nodes"], solution.stats().nodes);

    let value = to_value(solve("var x in [0, 1]; subject to { x >= 2; }")).unwrap();
    assert!(value["upper_bound"] == "inf" && value["witness"].is_null());
}

#[test]
#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
fn intervals_convert_to_inari_s_and_back() {
    for range in SAMPLES {
        let theirs = inari::Interval::from(range);
        assert_eq!((theirs.inf(), theirs.sup(), Interval::from(theirs)), (range.inf(), range.sup(), range));
    }
}

#[test]
fn witnesses_and_jacobians_convert_to_nalgebra_s_types() {
    use nalgebra::{DMatrix, DVector};
    let problem = model("var x in [1, 2]; var y in [3, 4]; var z in [0, 1]; minimize x*y; subject to { 5*z >= x; }");
    let solution = problem.solve().unwrap();
    let witness = solution.witness().unwrap();
    assert_eq!(DVector::<f64>::from(witness).as_slice(), witness.point());
    assert_eq!(DVector::<Interval>::from(witness).as_slice(), witness.intervals());

    let point = [2.0, 3.0, 1.0].map(Interval::from);
    let jacobian = problem.with_enclosures(|kernels| kernels.gradients(&point).map(|_| DMatrix::from(&*kernels)));
    let expected = DMatrix::from_row_slice(2, 3, &[3.0, 2.0, 0.0, -1.0, 0.0, 5.0]);
    assert!((jacobian.unwrap().map(Interval::mid) - expected).norm() < 1e-12);
}
