//! Each rule proves what it should, and refuses a step that goes a little further.

use crate::{INF, bounds, refused, run};

/// Checks that the steps prove the lower bound `best` when it stands for `@`, and do not prove one that is `margin` more.
#[track_caller]
fn reaches(model: &str, steps: &str, best: f64, margin: f64) {
    let with = |bound: f64| format!("search | {}", steps.replace('@', &format!("{bound:?}")));
    assert_eq!(bounds(model, &with(best)).0, best);
    refused(model, &with(best + margin), "refutes nothing");
}

#[test]
fn facts_limit_the_nodes_that_have_their_key() {
    let model = "var x; var y; minimize 1 + 4*x + 2*y; subject to { 2*x + y >= 1; 6*x + 3*y >= 9; -2*x - y >= -7; 2*x + y <= 9; }";
    let nodes = "search | node 0 var 0 | node 1 var 1";
    assert_eq!(bounds(model, nodes), (-INF, INF));
    for node in ["sum 0 2 0 1 1", "sum 5 -1 0 -1/2 1"] {
        assert_eq!(bounds(model, &format!("{nodes} | node 2 {node}")), (7.0, INF));
        assert_eq!(bounds(&model.replace("minimize", "maximize"), &format!("{nodes} | node 2 {node}")), (-INF, 15.0));
    }
    assert_eq!(bounds("var x in [0.1, 1]; minimize x;", "search | node 0 var 0").0, 0.1_f64.next_down());
    assert_eq!(bounds("var x in [0, 0.1]; maximize x;", "search | node 0 var 0").1, 0.1);
    let twice = "search | node 0 var 0 | node 1 var 0 | node 2 exp 1 | bound 0 >= 1 same 0 1";
    refused("var x in [0, 1]; minimize x;", twice, "refutes nothing");
}

#[test]
fn what_is_empty_proves_infeasibility() {
    for (model, steps) in [
        ("subject to { 1 <= 0; }", ""),
        ("var x in [0, 1]; subject to { x >= 1 + 1e-30; }", "node 0 anything | split | refute | refute"),
        (
            "var x in [0, 1]; var y in [0, 1]; subject to { x - y >= 0.75; y - 2*x >= -1; }",
            "node 0 var 0 | node 1 var 1 | node 2 sum 0 1 0 -1 1 | node 3 sum 0 1 1 -2 0 | refute add 2 n2 1 n3 1 n1",
        ),
        ("int k in [0.2, 0.8];", "node 0 var 0"),
        ("var x in [-2, -1]; minimize sqrt(x);", "node 0 var 0 | node 1 sqrt 0"),
        ("var x in [-2, 0]; minimize ln(x);", "node 0 var 0 | node 1 ln 0"),
        (
            "var x in [0, 1]; var y in [2, 3]; subject to { x >= y; }",
            "node 0 var 0 | node 1 var 1 | node 2 sum 0 1 0 -1 1",
        ),
    ] {
        assert_eq!(bounds(model, &format!("search | {steps}")), (INF, INF), "{model}");
    }
    assert_eq!(bounds("maximize 1; subject to { 1 <= 0; }", "search"), (-INF, -INF));
    assert_eq!(bounds("var x in [1, 1]; subject to { 0 <= 0; }", "search"), (0.0, INF));
    refused("subject to { 1 <= 0; }", "search | split", "still open");
    refused("var x;", "search | refute empty", "no range is empty");
    refused("var x;", "search | refute add", "refutes nothing");
}

#[test]
fn a_node_must_be_defined() {
    let model = "var x in [-1, 1]; var y in [0, 1]; minimize x + 0*sqrt(x) + 0/(x*y) + 0/(2*x + 2);";
    let nodes = "search | node 0 var 0 | node 1 var 1 | node 2 sum -1 -1 0 | node 3 sum 0";
    for node in ["sqrt 1", "div 0 1", "powi 0 -2", "div 1 2", "exp 0"] {
        bounds(model, &format!("{nodes} | node 4 {node}"));
    }
    for node in ["ln 1", "xlnx 1", "sqrt 2", "div 0 3", "atan2 0 1", "atanh 1", "pow 0 1", "pow 1 1", "powi 3 -1"] {
        refused(model, &format!("{nodes} | node 4 {node}"), "not known to be defined");
    }
    assert_eq!(bounds(model, &format!("{nodes} | node 4 sqrt 0")).0, 0.0);
    for (line, cause) in [
        ("node 5 pi", "next node is number 4"),
        ("node 4 exp 4", "no node 4"),
        ("node 4 var 2", "no variable 2"),
        ("node 4 unknown 0 1", "no operation"),
        ("node 4 exp 0 0", "end of the line"),
        ("node 4 sum 1 2", "ends too soon"),
        ("split 0 >= 0 | node 4 pi", "inside a split"),
        ("witness", "no step"),
    ] {
        refused(model, &format!("{nodes} | {line}"), cause);
    }
}

#[test]
fn the_logarithm_of_a_quotient_is_a_difference() {
    let nodes = "search | node 0 var 0 | node 1 var 1 | node 2 div 0 1 | node 3 ln 2 | node 4 ln 0 | node 5 ln 1
                 node 6 mul 0 1 | node 7 ln 6 | node 8 sqrt 0";
    let is_zero = |sum: &str| {
        let steps = format!("{nodes} | node 9 sum {sum} | bound 9 >= 0 empty | bound 9 <= 0 empty");
        run("var x in [1, 9]; var y in [1, 9];", &steps).is_ok()
    };
    assert!(is_zero("0 1 3 -1 4 1 5") && is_zero("0 1 5 1 3 -1 4"));
    #[rustfmt::skip]
    let others = [
        "1e-400 1 3 -1 4 1 5", "0 1 3 1 4 -1 5", "0 -1 3 -1 4 1 5", "0 1 3 -1 4 1.00000000000000000001 5", "0 1 3 -1 4",
        "0 1 3 -1 4 1 5 1 0", "0 1 7 -1 4 1 5", "0 1 3 -1 8 1 5", "0 1 3 -1 5 1 5", "0 1 3 -1 4 1 4", "0 1 3 -1 4 1 3",
    ];
    others.iter().for_each(|sum| assert!(!is_zero(sum), "{sum}"));
}

#[test]
fn whole_nodes_are_rounded_inward() {
    // The form of each objective is that of node 2, which is at least 0.5.
    for (objective, node, least) in [
        ("k + 1", "sum 1 1 0", 1.0),
        ("k + 0.5", "sum 0.5 1 0", 0.5),
        ("k/2", "sum 0 0.5 0", 0.5),
        ("k + x", "sum 0 1 0 1 1", 0.5),
        ("k*k", "mul 0 0", 1.0),
        ("k*x", "mul 0 1", 0.5),
        ("k*x", "mul 1 0", 0.5),
        ("k^3", "powi 0 3", 1.0),
        ("1/k", "powi 0 -1", 0.5),
        ("abs(k)", "abs 0", 1.0),
        ("max(k, x)", "max 0 1", 0.5),
        ("floor(x)", "floor 1", 1.0),
        ("sqrt(k)", "sqrt 0", 0.5),
    ] {
        let model = format!("int k; var x; minimize {objective}; subject to {{ {objective} >= 0.5; }}");
        assert_eq!(bounds(&model, &format!("search | node 0 var 0 | node 1 var 1 | node 2 {node}")).0, least, "{node}");
    }
}

#[test]
fn a_bound_needs_its_opposite_refuted() {
    let nodes = "node 0 var 0 | node 1 powi 0 2";
    let model =
        |kind: &str, sign: &str| format!("{kind} x in [0, 9]; minimize {sign}x; subject to {{ 4 <= x^2 <= 25; }}");
    for (kind, lower, upper, margin) in
        [("var", 2.0_f64.next_down(), (-5.0_f64).next_down(), 1e-15), ("int", 2.0, -5.0, 0.1)]
    {
        reaches(&model(kind, ""), &format!("{nodes} | bound 0 >= @ eval 1"), lower, margin);
        reaches(&model(kind, ""), &format!("{nodes} | split 0 >= @ | refute eval 1"), lower, margin);
        let mirrored = |v: f64| format!("search | {nodes} | bound 0 <= {v:?} eval 1");
        assert_eq!(bounds(&model(kind, "-"), &mirrored(-upper)).0, upper);
        refused(&model(kind, "-"), &mirrored(-upper - margin), "refutes nothing");
    }
    // A node's own evaluation, or its twin's range, may just reach the bound.
    let model = "var x in [0, 9]; minimize x^2; subject to { x^3 >= 27; }";
    let steps = format!("{nodes} | node 2 powi 0 3 | node 3 mul 0 0 | bound 0 >= 2 eval 2 | bound 0 >= 1 empty");
    reaches(model, &format!("{steps} | bound 1 >= @ eval 1"), 4.0, 1e-15);
    reaches(model, &format!("{steps} | bound 3 >= 4 eval 3 | bound 1 >= @ same 1 3"), 4.0, 1e-15);
    refused(model, &format!("search | {steps} | bound 0 >= 4 eval 1"), "refutes nothing");
    refused(model, &format!("search | {steps} | bound 1 >= 1 same 1 2"), "not the same");
    // Beyond 2^53 a whole number less 1 is no double.
    let far = "search | node 0 var 0 | node 1 var 1 | node 2 sum 0 1 0 -1 1";
    refused(
        "int k; var y in [2^54, inf]; subject to { k >= y; }",
        &format!("{far} | bound 0 >= 18014398509481984 eval 2"),
        "nothing",
    );
    refused(
        "int k; var y in [0, 2^54]; subject to { k <= y; }",
        &format!("{far} | bound 0 <= 18014398509481984 eval 2"),
        "nothing",
    );
}

#[test]
fn a_block_keeps_its_assumptions_and_rows_to_itself() {
    let model = "int k in [0, 5]; var x in [0, 9]; minimize x; subject to { k^2 >= 4; x >= k; }";
    let nodes = "search | node 0 var 0 | node 1 var 1 | node 2 powi 0 2 | node 3 sum 0 1 1 -1 0";
    let block = "split 0 >= 2 | row 7 add -1 n0 | bound 1 <= 9 empty | refute eval 2";
    assert_eq!(
        bounds(model, &format!("{nodes} | {block} | row 7 add 1 n0 | bound 1 >= 1.5 add 1 r7 1 n3 -1 n1")).0,
        1.5
    );
    refused(model, &format!("{nodes} | {block} | refute add 1 r7"), "not in force");
    refused(model, &format!("{nodes} | row 7 add | {block}"), "already in force");
    refused(model, &format!("{nodes} | split 0 >= 2"), "still open");
    refused(model, &format!("{nodes} | split 0 >= 2 extra | refute eval 2"), "end of the line");
    // A row from before the block outlives it, and a dead block proves only its own bound.
    let dead = "split 0 >= -1 | split 1 >= 8 | bound 1 >= 9 nonsense | refute empty | refute empty";
    let after = format!("{nodes} | row 1 add 1 n3 | {dead} | {block} | bound 1 >= @ add 1 r1 1 n0 -1 n1");
    reaches(model, after.trim_start_matches("search |"), 2.0_f64.next_down(), 1e-15);
    let inner =
        format!("{nodes} | split 1 >= 1 | bound 0 <= 1 eval 3 | split 1 <= 0.5 | refute eval 2 | refute eval 2");
    assert_eq!(bounds(model, &inner).0, 1.0);
}

#[test]
fn rows_add_up_with_the_right_signs() {
    let model = "var x in [0, inf]; var y in [0, 4]; minimize x + y; subject to { x + 2*y >= 10; }";
    let nodes = "node 0 var 0 | node 1 var 1 | node 2 sum 0 1 0 1 1 | node 3 sum -3 1 2 1 1 | node 4 sum 0 1 1 1 0";
    reaches(model, &format!("{nodes} | bound 2 >= @ add 1 n3 -1 n2"), 5.999, 0.001);
    reaches(model, &format!("{nodes} | row 1 add 2 n3 -2 n1 | bound 2 >= @ add 0 r1 0 n0 0.5 r1 -1 n2"), 5.999, 0.001);
    reaches(model, &format!("{nodes} | row 1 same 2 4 | bound 2 >= @ add -3 r1 1 n3 -1 n2"), 5.999, 0.001);
    for (steps, cause) in [
        ("row 1 add 1 n3 | refute add -1 r1", "negative weight"),
        ("row 1 same 2 4 | row 2 add 1 r1 | refute add -1 r2", "negative weight"),
        ("row 1 same 2 3", "not the same"),
        ("row 1 same 2 4 4", "end of the line"),
        ("refute add -1 n0", "infinite"),
        ("refute add 1 n5", "no node 5"),
        ("refute add 1 x1", "no row or node"),
        ("refute add inf n1", "finite"),
        ("row 1 magic", "no rule"),
        ("refute magic", "no reason"),
    ] {
        refused(model, &format!("search | {nodes} | {steps}"), cause);
    }
}

#[test]
fn products_get_mccormick_planes() {
    // Each plane touches at a corner, where the objective is least.
    for (ends, z, x, y, least) in
        [("lo lo", 1, -3, -1, -3), ("hi hi", 1, -5, -2, -10), ("lo hi", -1, 5, 1, 5), ("hi lo", -1, 3, 2, 6)]
    {
        let least = f64::from(least) - 0.001;
        let steps = format!("node 3 sum 0 {z} 2 {x} 0 {y} 1 | row 1 product 2 {ends} | bound 3 >= @ add 1 r1 -1 n3");
        let model = format!("var x in [1, 2]; var y in [3, 5]; minimize {z}*x*y + {x}*x + {y}*y;");
        reaches(&model, &format!("node 0 var 0 | node 1 var 1 | node 2 mul 0 1 | {steps}"), least, 0.002);
    }
    // With q = x/y in [1/4, 1], x - 2*q - y/4 + 1/2 >= 0.
    let model = "var x in [1, 2]; var y in [2, 4]; minimize x - 2*x/y - y/4;";
    let nodes = "node 0 var 0 | node 1 var 1 | node 2 div 0 1 | node 3 sum 0 1 0 -2 2 -1/4 1";
    reaches(model, &format!("{nodes} | row 1 product 2 lo lo | bound 3 >= @ add 1 r1 -1 n3"), -0.501, 0.002);
    refused(model, &format!("search | {nodes} | row 1 product 3 lo lo"), "no product");
    refused(model, &format!("search | {nodes} | row 1 product 2 lo up"), "`lo` or `hi`");
    refused("var x;", "search | node 0 var 0 | node 1 mul 0 0 | row 1 product 1 lo lo", "infinite");
}

#[test]
fn a_line_is_as_high_as_its_three_bounds_allow() {
    // The objective is `sign*g - slope*x`, and `nodes` end in `g`.
    for (range, g, nodes, sign, slope, pieces, least) in [
        ("-inf, inf", "exp(x)", "exp 0", "+", "1", "0", 1.0),
        ("-1, 2", "exp(x)", "exp 0", "+", "0", "9", (-1.0_f64).exp()),
        ("0, 4", "sqrt(x)", "sqrt 0", "+", "0.5", "1", 0.0),
        ("0, 4", "sqrt(x)", "sqrt 0", "+", "1", "1", -2.0),
        ("0, 4", "sqrt(x)", "sqrt 0", "-", "-0.5", "1", -0.5),
        ("0, 4", "sqrt(x)", "sqrt 0", "-", "-0.5", "0", -2.0),
        ("0, 4", "1/x", "powi 0 -1", "+", "-1", "1", 2.0),
        ("0, 4", "1/x", "sum 1 | div 1 0", "+", "-1", "1", 2.0),
        ("0, 4", "x^1.5", "sum 1.5 | pow 0 1", "+", "1.5", "1", -0.5),
        ("0, 1", "x*ln(x)", "xlnx 0", "-", "-1", "1", 0.0),
        ("-1, 1", "abs(x)", "abs 0", "+", "1", "0.5", 0.0),
        ("-1, 2", "abs(x)", "abs 0", "-", "-0.5", "0", -1.5),
        ("-1, 1", "x^3", "powi 0 3", "+", "0.75", "0", -1.75),
        ("-1, 1", "x^3", "powi 0 3", "+", "0.75", "-1 0 0.5", -0.25),
        ("-1, 1", "x^3", "powi 0 3", "+", "0.75", "7 -5 -1 0 0.5 5 7", -0.25),
        ("-0.1, 0.1", "sin(x)", "sin 0", "+", "1", "0", -0.005 * 0.1_f64.sin()),
        // These are not nearly smooth, so only their ranges count.
        ("-1, 8", "cbrt(x)", "cbrt 0", "-", "-0.25", "8", -2.25),
        ("0, 2", "floor(x)", "floor 0", "+", "1", "1", -2.0),
        ("0, 4", "sqrt(x + x)", "sum 0 2 0 | sqrt 1", "-", "-0.5", "2", -(8.0_f64.sqrt())),
        ("0, 1", "x^x", "pow 0 0", "+", "1", "1", -1.0),
    ] {
        let nodes: Vec<_> = nodes.split(" | ").enumerate().map(|(n, node)| format!("node {} {node}", n + 1)).collect();
        let (top, nodes) = (nodes.len(), nodes.join(" | "));
        let (goal, factor) = (top + 1, if sign == "+" { 1 } else { -1 });
        let negated = -slope.parse::<f64>().unwrap();
        let steps = format!(
            "node 0 var 0 | {nodes} | node {goal} sum 0 {factor} {top} {negated} 0
             row 1 line {sign} {top} 0 {slope} {pieces} | bound {goal} >= @ add 1 r1 -1 n{goal}"
        );
        let model = format!("var x in [{range}]; minimize {sign}{g} - {slope}*x;");
        let with = |bound: f64| run(&model, &format!("search | {}", steps.replace('@', &format!("{bound:?}"))));
        assert!(
            with(least - 1e-9).is_ok() && with(least + 1e-9).is_err(),
            "{model} {pieces}: {:?}",
            with(least - 1e-9)
        );
    }
    let nodes = "search | node 0 var 0 | node 1 ln 0";
    refused("var x in [0, 1]; minimize ln(x);", &format!("{nodes} | row 1 line + 1 0 0 1"), "no line");
    refused("var x in [1, 2];", &format!("{nodes} | row 1 line + 1 0 0 1 1.5 1 1.4 1"), "must not decrease");
    refused("var x in [1, 2];", &format!("{nodes} | row 1 line + 1 0 0 1 1.5"), "ends too soon");
    refused("var x in [1, inf];", &format!("{nodes} | row 1 line + 1 0 1 1"), "no line");
    bounds("var x in [1, 2];", &format!("{nodes} | row 1 line + 1 0 0 1 1.5 1 1.5 1"));
    // A piece on which the function is nowhere defined does not count.
    bounds("var x in [0, 1]; minimize ln(x);", &format!("{nodes} | row 1 line - 1 0 0 0 0 1"));
}

#[test]
fn a_plane_pays_for_the_curvature_that_is_left() {
    let model = |range: &str| format!("var x in [{range}]; var y in [{range}]; minimize x^2 + 3*x*y + 4*y^2;");
    let steps = |rest: &str| {
        format!(
            "node 0 var 0 | node 1 var 1 | node 2 powi 0 2 | node 3 mul 0 1 | node 4 mul 1 1 | node 5 sum 0 1 2 3 3 4 4
             row 1 taylor 1 5 at {rest} | bound 5 >= @ add 1 r1 -1 n5"
        )
    };
    // The Hessian is [[2, 3], [3, 8]]: dominant with the scales 2 and 1, and short by 1 with equal ones.
    reaches(&model("-inf, inf"), &steps("0 0 2 1 0 1"), -1e-9, 2e-9);
    reaches(&model("-1, 1"), &steps("0 0 1 1 0 1"), -0.5 - 1e-9, 2e-9);
    reaches(&model("-1, 2"), &steps("0 0 1 1 0 1"), -2.0 - 1e-9, 2e-9);
    reaches(&model("-inf, inf"), &steps("0 0 1 1 0 1 square 0 0 1 1 2"), -1e-9, 2e-9);
    // From the centre (1, 0), the squares cancel the gradient (2, 3).
    reaches(&model("-inf, inf"), &steps("0 1 1 1 0 1 square -1 0 1 1 2 square -1 0 1 1 1"), -1e-9, 2e-9);
    for (range, rest, cause) in [
        ("-inf, 1", "0 0 1 1 0 1", "nothing bounds"),
        ("-1, 1", "0 0 1 0 0 1", "a leaf twice"),
        ("-1, 1", "0 0 1 1 0 0", "positive"),
        ("-1, 1", "0 0 1 1 0 1 square 0 0 1 0 1", "a place twice"),
        ("-1, 1", "0 0 1 1 0 1 square 0 2 1", "no leaf 2"),
    ] {
        refused(&model(range), &format!("search | {}", steps(rest).replace('@', "-99")), cause);
    }
}

#[test]
fn a_plane_needs_smoothness_from_the_centre_to_every_point() {
    let model = "var x in [0, 2]; var y in [0, 2]; minimize -ln(x - y); subject to { x - y >= 0.5; }";
    let nodes = "search | node 0 var 0 | node 1 var 1 | node 2 sum 0 1 0 -1 1 | node 3 ln 2";
    bounds(model, &format!("{nodes} | row 1 taylor -1 3 at 0 1.5 1 1 0.5 1"));
    refused(model, &format!("{nodes} | row 1 taylor -1 3 at 0 0.5 1 1 1.5 1"), "not defined at the centre");
    // Here the sum is not linear in the leaves, so its range says nothing about the segments.
    let bent = format!("{nodes} | node 4 powi 1 1 | node 5 sum 0 1 0 -1 4 | node 6 ln 5");
    refused(model, &format!("{bent} | row 1 taylor -1 6 at 0 1.5 1 1 0.5 1"), "smooth");
    // A sum's range sharpens nothing at the centre, or in a line.
    let model = "var x in [-1, 1]; var y in [0, 1]; subject to { x + y >= 0.5; }";
    let first = "search | node 0 var 0 | node 1 var 1 | node 2 sum 0 1 0 1 1 | node 3 ln 2 | row 1 taylor 1 3 at 0 1 1";
    bounds(model, first);
    refused(model, &format!("{first} | row 2 taylor 1 3 at 0 0 1"), "smooth");
    refused(model, &format!("{first} | row 2 line + 3 0 0 1"), "no line");
    // A node that is declared between two leaves is no constant.
    let between = "node 0 var 0 | node 1 powi 0 2 | node 2 var 1 | node 3 sum 0 1 1 -2 0";
    let steps = format!("{between} | row 1 taylor 1 3 at 0 1 1 2 0 1 | bound 3 >= @ add 1 r1 -1 n3");
    reaches("var x; var y; minimize x^2 - 2*x;", &steps, -1.001, 0.002);
    let pole = "search | node 0 var 0 | node 1 powi 0 -1 | row 1 taylor 1 1 at 0 -1 1";
    refused("var x in [1, 2];", pole, "smooth");
    let kink = "search | node 0 var 0 | node 1 abs 0 | row 1 taylor @ 1 at 0 0.5 1";
    bounds("var x in [-1, 1];", &kink.replace('@', "1"));
    refused("var x in [-1, 1];", &kink.replace('@', "-1"), "nothing bounds");
}

#[test]
fn a_witness_sets_every_variable_to_a_feasible_value() {
    let model = "int k in [0, 3]; var x in [0, 2]; maximize k + x; subject to { sqrt(x) <= 1; }";
    let good = "witness | node 0 sum 2 | node 1 unknown 0.5 0.25 | node 2 sqrt 1 | set 1 1 | set 0 0";
    assert_eq!(bounds(model, good), (2.25, INF));
    for (old, new, cause) in [
        ("sum 2", "sum 2.5", "whole constant"),
        ("sum 2", "unknown 2 0", "whole constant"),
        ("sum 2", "sum 4", "line 1 of the model holds"),
        ("0.5 0.25", "0.9 0.25", "line 1 of the model holds"),
        ("0.5 0.25", "0.5 -0.25", "negative"),
        ("0.5 0.25", "0.2 0.25", "not known to be defined"),
        ("sqrt 1", "pi", "line 1 of the model is defined"),
        ("sqrt 1", "var 1", "no operation"),
        ("set 0 0", "", "does not set variable 0"),
        ("set 0 0", "set 0 0 | set 0 0", "set twice"),
        ("set 0 0", "set 2 0", "no variable 2"),
        ("set 0 0", "set 0 0 0", "end of the line"),
        ("set 0 0", "bound 0 >= 1 empty", "cannot stand here"),
    ] {
        refused(model, &good.replace(old, new), cause);
    }
    assert_eq!(bounds("var x; minimize exp(x);", "witness | node 0 pi | set 0 0"), (-INF, INF));
    assert_eq!(
        bounds("var x; minimize 1/x;", "witness | node 0 pi | node 1 powi 0 -1 | set 0 0").1,
        std::f64::consts::FRAC_1_PI
    );
}

#[test]
fn a_root_needs_krawczyks_test() {
    let model = "var x; var y; minimize x; subject to { x^2 + y == 3; x - y == 0.5; x^2 + x == 3.5; }";
    let good = "witness | node 0 unknown 1.4365 1e-4 | node 1 unknown 0.9365 1e-4 | node 2 powi 0 2
                node 3 sum -3 1 2 1 1 | node 4 sum -0.5 1 0 -1 1 | set 0 0 | set 1 1
                root 0 3 1 4 | inverse 0 0.258 1 0.258 | inverse 0 0.258 1 -0.742 | node 5 sum 0 1 3 1 4";
    assert!((1.4365..1.43661).contains(&bounds(model, good).1));
    for (old, new, cause) in [
        ("1.4365", "1.4366", "test fails"),
        ("1.4365", "1.43638", "test fails"),
        ("1.4365 1e-4", "1.4365 0", "test fails"),
        ("1.4365 1e-4", "1e308 1e308", "not finite"),
        ("1 -0.742", "1 0.742", "test fails"),
        ("inverse 0 0.258 1 0.258", "inverse", "test fails"),
        ("1 -0.742", "2 -0.742", "no column 2"),
        ("| inverse 0 0.258 1 -0.742", "", "expected row 1"),
        ("root 0 3 1 4", "root 0 3 0 4", "a leaf twice"),
        ("root 0 3 1 4", "root 0 3 2 4", "no unknown"),
        ("powi 0 2", "floor 0", "smooth"),
        ("node 5 sum 0 1 3 1 4", "", "line 1 of the model holds"),
        ("node 5 sum 0 1 3 1 4", "node 5 unknown 0 1", "no operation"),
        ("node 5 sum 0 1 3 1 4", "root", "cannot stand here"),
    ] {
        refused(model, &good.replace(old, new), cause);
    }
    // An unknown that the root leaves out may be anywhere in its range.
    let loose = "witness | node 0 unknown 0 1 | node 1 unknown @ | node 2 sum 0 1 0 -1 1 | set 0 0 | set 1 1 | root 0 2 | inverse 0 1";
    let model = "var x; var y; subject to { x == y; }";
    bounds(model, &loose.replace('@', "0 0.99"));
    refused(model, &loose.replace('@', "0.5 0.5"), "test fails");
    refused(model, &loose.replace('@', "-0.5 0.5"), "test fails");
}

#[test]
fn a_claim_must_be_defined_and_true() {
    let nodes = "search | node 0 var 0 | node 1 sqrt 0";
    let model = |range: &str, claim: &str| format!("var x in [{range}];\nprove {claim};");
    assert!(run(&model("0, 4", "0 <= sqrt(x) < 2.1 < inf"), nodes).unwrap().proves_claim());
    assert!(run(&model("1, 0", "1 < 0"), "search").unwrap().proves_claim());
    assert!(!run("var x in [0, 4];", nodes).unwrap().proves_claim());
    for claim in ["sqrt(x) > 0", "0 <= sqrt(x) < 2", "sqrt(x) <= 1.9", "exp(x) > 0"] {
        refused(&model("0, 4", claim), nodes, "line 2 of the model holds");
    }
    refused(&model("-1, 4", "sqrt(x) >= 0"), nodes, "not known to be defined");
    refused(&model("-1, 4", "0*sqrt(x) >= 0"), "search", "line 2 of the model is defined");
    refused(&model("0, 4", "1 > 0"), "", "needs a search");
    refused(&model("0, 4", "1 > 0"), "witness", "no witness section");
    // A constraint's demand holds at every feasible point, whether it comes before the claim or after it.
    for model in ["subject to { r <= 9; } prove r >= 0;", "prove r >= 0; subject to { r <= 9; }"] {
        bounds(&format!("var x; let r = sqrt(x); {model}"), nodes);
    }
}

#[test]
fn long_products_and_high_powers_stay_wrapped() {
    // `(s + 1)*(s - 1) - s*s` is constant only if it is multiplied out.
    let model = |n: usize| format!("var x[{n}]; let s = sum(i in 0..{n}, x[i]); minimize (s + 1)*(s - 1) - s^2;");
    assert_eq!((bounds(&model(63), "search").0, bounds(&model(64), "search").0), (-1.0, -INF));
    let model = |k: usize| format!("var x; minimize (x + 1)^{k} - (x + 1)^{}*(x + 1);", k - 1);
    assert_eq!((bounds(&model(64), "search").0, bounds(&model(65), "search").0), (0.0, -INF));
    for (difference, least) in [("s^3 - s^2*s", -INF), ("(t + 1)*x[0]/x[0] - t", 1.0), ("x[0]*(t + 1)/x[0] - t", 1.0)] {
        let sums = "var x[5000]; let s = sum(i in 0..30, x[i]); let t = sum(i in 0..5000, x[i]);";
        assert_eq!(bounds(&format!("{sums} minimize {difference};"), "search").0, least, "{difference}");
    }
    for identity in
        ["(2*s)*(3*s + 3) - 6*(s + 1)*s", "(2*s)^2 - 4*s*s", "x[0]*s - s*x[0]", "min(s, 1) + max(s, 1) - s - 1"]
    {
        let model = format!("var x[70]; let s = sum(i in 0..70, x[i]); minimize {identity};");
        assert_eq!(bounds(&model, "search").0, 0.0, "{identity}");
    }
}
