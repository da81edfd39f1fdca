//! The parts of an `.nl` file that jump or choose.

use crate::nl::{refusal, with_objective};
use crate::{agree, evaluate};
use verimin_symbolic::from_bytes;
use verimin_symbolic::model::Model;
use verimin_symbolic::rational::nearest;

const VALUES: [f64; 11] = [-3.5, -2.5, -1.25, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.5, 4.0];

fn read(text: &str) -> Model {
    from_bytes(text.as_bytes()).unwrap().model
}

fn is_feasible(model: &Model, point: &[f64]) -> bool {
    model.formulation.constraints.iter().zip(&evaluate(model, point)[1..]).all(|(limits, &value)| {
        limits.lower.as_ref().is_none_or(|lower| nearest(lower) <= value)
            && limits.upper.as_ref().is_none_or(|upper| value <= nearest(upper))
    })
}

fn grid() -> impl Iterator<Item = (f64, f64)> {
    VALUES.into_iter().flat_map(|x| VALUES.map(|y| (x, y)))
}

#[test]
fn each_operator_has_its_value_and_its_domain() {
    type Expected = fn(f64, f64) -> f64;
    let cases: [(&str, Expected); 21] = [
        ("o0 o13 v0 o14 v1", |x, y| x.floor() + y.ceil()),
        ("o57 v0 n0", |x, _| x.round_ties_even()),
        ("o57 o2 n10 v0 n-1", |x, _| 10.0 * x.round_ties_even()),
        ("o58 v0 n0", |x, _| x.trunc()),
        ("o55 v0 v1", |x, y| if y == 0.0 { f64::NAN } else { (x / y).trunc() }),
        ("o4 v0 v1", |x, y| x % y),
        ("o35 o29 v0 n0 o43 v0 v1", |x, y| if x > 0.0 { x.ln() } else { y }),
        ("o35 o23 v0 v1 o43 n0 n7", |x, y| if x <= y { f64::NAN } else { 7.0 }),
        ("o35 v0 n2 n3", |x, _| if x != 0.0 { 2.0 } else { 3.0 }),
        ("o21 o28 v0 n0 o22 o39 v0 v1", |x, y| (x >= 0.0 && x.sqrt() < y).into()),
        ("o20 o24 v0 n0 o30 o3 n1 v0 v1", |x, y| (x == 0.0 || 1.0 / x != y).into()),
        ("o70 3 o29 v0 n0 o29 v1 n0 o34 o29 o43 v0 o43 v1", |x, y| (x > 0.0 && y > 0.0 && x <= y).into()),
        ("o71 3 o22 v0 n-1 o22 v1 n-1 o24 v0 v1", |x, y| (x < -1.0 || y < -1.0 || x == y).into()),
        ("o72 o29 v0 n0 o29 v1 n0 n1", |x, y| (x <= 0.0 || y > 0.0).into()),
        ("o73 o29 v0 n0 o28 v1 n1", |x, y| ((x > 0.0) == (y >= 1.0)).into()),
        ("o62 n2 o59 3 o29 v0 n0 o29 v1 n0 o29 v0 v1", |x, y| {
            ([x > 0.0, y > 0.0, x > y].map(f64::from).iter().sum::<f64>() >= 2.0).into()
        }),
        ("o60 3 n1 v0 v1", |x, y| f64::from(x == 1.0) + f64::from(y == 1.0)),
        ("o74 3 v0 v1 n1", |x, y| (x != y && x != 1.0 && y != 1.0).into()),
        ("o64 3 n-1 n-1 n0 n1 n2 v0", |x, _| (-1.0 - x).max(0.0) + 2.0 * (x - 1.0).max(0.0)),
        ("o64 2 n3 n1 n-1 v0", |x, _| (3.0 * x).min(4.0 - x)),
        ("o64 3 n1 n-2 n-1 n-1 n3 v0", |x, _| if x < -2.0 { x } else { (-4.0 - x).max(3.0 * x) }),
    ];
    for (expression, expected) in cases {
        let model = read(&with_objective(expression));
        for (x, y) in grid() {
            let found = evaluate(&model, &[x, y])[0];
            assert!(agree(found, expected(x, y)), "{expression} at {x}, {y}: {found}");
        }
    }
}

#[test]
fn a_logical_constraint_holds_where_its_expression_is_true() {
    let text = with_objective("v0").replace(" 2 0 1 0 0", " 2 0 1 0 0 2");
    assert!(refusal(&format!("{text}L0 n1\n")).contains("no segment L1"));
    let model = read(&format!("{text}L0 o72 o29 v0 n0 o24 v1 n1 o22 v1 v0\nL1 o30 v0 n1.5\n"));
    for (x, y) in grid() {
        assert_eq!(is_feasible(&model, &[x, y]), if x > 0.0 { y == 1.0 } else { y < x } && x != 1.5, "{x}, {y}");
    }
}

#[test]
fn a_complementary_body_has_a_sign_only_at_a_bound() {
    let text = with_objective("v0").replace(" 2 0 1 0 0", " 2 1 1 0 0").replace("b\n3", "b\n0 -1 1");
    for kind in 0..4 {
        let model = read(&format!("{text}C0 v1\nr\n5 {kind} 1\n"));
        for (x, y) in grid().filter(|point| point.0.abs() <= 1.0) {
            let holds = y == 0.0 || (kind & 1 != 0 && x == -1.0 && y > 0.0) || (kind & 2 != 0 && x == 1.0 && y < 0.0);
            assert_eq!(is_feasible(&model, &[x, y]), holds, "{kind} at {x}, {y}");
        }
    }
    assert!(refusal(&format!("{text}C0 v1\nr\n5 1 3\n")).contains("variable's number"));
}

#[test]
fn an_ordered_set_has_one_member_or_two_neighbours() {
    let text = with_objective("v0").replace(" 2 0 1 0 0", " 4 0 1 0 0") + "3\n3\n";
    let with = |set: i32, last: &str| {
        format!("{text}S0 4 sosno\n0 {set} 1 {set} 2 {set} 3 {set}\nS4 3 ref\n0 2 2 -1 3 {last}\n")
    };
    // In the order of their weights, the members are 2, 1, 3 and 0.
    let (single, pair) = (read(&with(7, "0.5")), read(&with(-7, "0.5")));
    for bits in 0..16_u32 {
        let point = [0, 1, 2, 3].map(|j| f64::from(bits >> j & 1) * [1.0, -1.0][j % 2]);
        assert_eq!(is_feasible(&single, &point), bits.count_ones() <= 1, "{point:?}");
        assert_eq!(is_feasible(&pair, &point), bits.count_ones() <= 1 || [0b0110, 0b1010, 0b1001].contains(&bits));
    }
    assert!(refusal(&with(-7, "2")).contains("no order"));
}

#[test]
fn ampl_s_own_sets_leave_out_the_binaries_that_enforce_them() {
    let text = with_objective("v0").replace(" 2 0 1 0 0", " 4 0 1 0 0") + "3\n3\n";
    let with = |bits: i32| {
        read(&format!("{text}S0 4 sos\n0 {bits} 1 {bits} 2 {bits} 3 18\nS1 1 sos\n0 18\nS4 2 sosref\n0 5 2 -1\n"))
    };
    // In the order of their weights, the members are 2, 1 and 0.
    let (single, pair) = (with(16), with(17));
    for bits in 0..16_u32 {
        let (point, members) = ([0, 1, 2, 3].map(|j| f64::from(bits >> j & 1)), bits & 0b111);
        assert_eq!(is_feasible(&single, &point), members.count_ones() <= 1, "{point:?}");
        assert_eq!(is_feasible(&pair, &point), members & 0b101 != 0b101, "{point:?}");
    }
}
