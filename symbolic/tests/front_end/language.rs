use crate::{model, one_line};
use verimin_symbolic::graph::Node;

fn objective(expression: &str) -> String {
    let text = one_line(&model(&format!("var x; var y; maximize {expression};")));
    text.strip_prefix("var x; var y; maximize ").unwrap().trim_end_matches(';').into()
}

#[test]
fn numbers_are_folded_exactly() {
    for (written, folded) in [
        ("0.1 + 0.2", "0.3"),
        ("-2^2 + 2^-2*2^2 + 2^3^2", "509"),
        ("8/4/2 - 3 - 1", "-3"),
        ("- - -1", "-1"),
        (".5 + 1.e2 + 1E-3 + 1_000 + 2.", "1102.501"),
        ("0e999999999999 + 0^0", "1"),
        ("sqrt(4/9) + 4^0.5 + 8^(-2/3) + cbrt(-27)", "-1/12"),
        ("0^0.5 + 1^0.123 + (-1)^999999", "0"),
        ("abs(-2) + min(3, 1, 2) + max(i in 1..=3, i^2)", "12"),
        ("log2(1/8) + log10(1000) + ln(1) + exp(0) + acos(1) + atan2(0, 2)", "1"),
        ("sin(pi/6) + cos(-pi) + tan(3*pi/4) + sin(-pi/2)", "-2.5"),
        ("sum(i in 0..0, x) + prod(i in 3..1, x) + sum(i in 0..3, j in 0..=i, 1)", "7"),
        ("sqrt(2) + log10(20) + sin(pi/3) + 2^0.5", "sqrt(2) + log10(20) + sin(1/3*pi) + 2^0.5"),
    ] {
        assert_eq!(objective(written), folded, "{written}");
    }
}

#[test]
fn factors_become_coefficients_and_domains_stay() {
    for (written, built) in [
        ("2*x*3*y/4 - x/2 + 1 - 3", "1.5*x*y - 0.5*x - 2"),
        ("x + 0*sqrt(y)", "x + 0*sqrt(y)"),
        ("0/x + ln(y)^0", "0/x + ln(y)^0"),
        ("x/(0*y)", "x/(0*y)"),
        ("sqrt(x)^2 + (x^2)^0.5", "sqrt(x)^2 + (x^2)^0.5"),
        ("-x^2 + (-x)^2 + x^-y", "-x^2 + (-x)^2 + x^(-y)"),
    ] {
        assert_eq!(objective(written), built, "{written}");
    }
}

#[test]
fn only_an_exponent_known_to_be_whole_makes_a_whole_power() {
    let is_whole = |exponent: &str| {
        let formulation = model(&format!("var x; param p in [2, 2]; int k; minimize x^{exponent};")).formulation;
        matches!(formulation.graph[formulation.objective], Node::Powi(..))
    };
    assert!(["2.0", "(6/3)", "-sqrt(4)", "log2(8)"].into_iter().all(is_whole));
    assert!(!["p", "k", "2.5", "pi", "sqrt(2)"].into_iter().any(is_whole));
}

#[test]
fn arrays_are_laid_out_row_by_row() {
    let model = model(
        "const q = [[1, 2, 3], [4, 5, inf]]; const t[i in 1..=2] = 10*i;
         var x[i in 0..2][j in 0..3] in [-j, q[i][j]]; int type[2] in [0, t[2]];
         let r[i in 0..2] = x[i][2 - i]*t[i + 1]; let v = [r[1], type[0]];
         minimize v[0] + v[1];",
    );
    assert_eq!(
        one_line(&model),
        "let x_lower = [[0, -1, -2], [0, -1, -2]]; let x_upper = [[1, 2, 3], [4, 5, inf]]; \
         var x[i in 0..2][j in 0..3] in [x_lower[i][j], x_upper[i][j]]; int type[2] in [0, 20]; \
         minimize 20*x[1][1] + type[0];"
    );
    assert!(model.formulation.graph.nodes().contains(&Node::Variable(7)));
}

#[test]
fn constraints_get_limits_and_labels() {
    let model = model(
        "var x; var y; subject to {
            1 <= x; 2 >= x*y >= -1; x == y; 3 <= x <= 1; -inf <= y <= 4;
            for i in 1..3 { for j in i..2 { cell: x <= i + j } band: -y <= x <= y; }
         }",
    );
    assert_eq!(
        one_line(&model),
        "var x; var y; subject to { x >= 1; -1 <= x*y <= 2; x - y == 0; x >= 3; x <= 1; y <= 4; cell_1_1: x <= 2; \
         band_1_1: -y - x <= 0; band_1_2: x - y <= 0; band_2_1: -y - x <= 0; band_2_2: x - y <= 0; }"
    );
    assert_eq!(model.names.constraints[4..9], ["#5", "#6", "cell[1][1]", "band[1].1", "band[1].2"]);
}

#[test]
fn a_parameter_s_range_is_rounded_outward() {
    let model = model("param a in [0.1, 0.3]; param b in [0, 2*pi]; param c[2]; var x in [-a, a*b];");
    let ranges: Vec<_> = model.formulation.parameters.iter().map(|range| (range.lower, range.upper)).collect();
    assert_eq!(ranges[0], (0.1_f64.next_down(), 0.3_f64.next_up()));
    assert!(ranges[1].0 == 0.0 && ranges[1].1 > std::f64::consts::TAU && ranges[1].1 < std::f64::consts::TAU + 1e-14);
    assert_eq!(ranges[2..], [(f64::NEG_INFINITY, f64::INFINITY); 2]);
    assert!(one_line(&model).ends_with("param c[2]; var x in [-a, a*b];"));
}

#[test]
fn irrational_ranges_hold_their_value() {
    for constant in [
        "sqrt(2)",
        "cbrt(-2)",
        "exp(-3)",
        "ln(3)",
        "log2(3)",
        "log10(3)",
        "sin(4)",
        "cos(4)",
        "tan(2)",
        "asin(0.3)",
        "acos(0.3)",
        "atan(7)",
        "sinh(-2)",
        "cosh(-2)",
        "tanh(2)",
        "abs(1 - pi)",
        "atan2(-1, -pi)",
        "pi^-3",
        "(1 - pi)^3",
        "2^pi",
        "min(pi, 3)/max(pi, 3)",
    ] {
        let model = model(&format!("var x; param p in [{constant}, {constant}]; minimize {constant};"));
        let (range, value) = (
            model.formulation.parameters[0],
            crate::evaluate(&crate::model(&format!("var x; minimize {constant};")), &[0.0])[0],
        );
        assert!(range.lower < value && value < range.upper && range.upper - range.lower < 1e-12, "{constant}");
    }
}

#[test]
fn words_of_rust_and_of_mathematics_are_names() {
    let text = "var type; var self; var λ; var e; var max; var let; minimize type + self + λ + e + max(max, let);";
    assert_eq!(one_line(&model(text)), text);
}

#[test]
fn a_stand_in_has_the_declarations_around_a_mistake() {
    let (mistake, outline) = verimin_symbolic::lang::parse_or_outline(
        "var x in [1, 0]; minimize 2x; const n = 3; param p[n] in [0, 1 1]; subject to { x < 1; } var y[n][2];",
    )
    .unwrap_err();
    let model = verimin_symbolic::lang::stand_in(&outline);
    assert_eq!(mistake.position(), Some((1, 11)));
    let declared: Vec<_> =
        model.names.variables.iter().chain(&model.names.parameters).map(|d| (&*d.name, &*d.shape)).collect();
    assert_eq!(declared, [("x", &[][..]), ("y", &[3, 2]), ("p", &[3])]);
    assert_eq!((model.formulation.variables.len(), model.formulation.parameters.len()), (7, 3));
}
