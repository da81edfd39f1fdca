//! Claims that touch are proven, and the same claims moved by a hair are not.

use super::is_never_negative;

const BUDGET: u64 = 1_000_000;

/// Variables, a margin whose least value is 0, and constraints.
const TIGHT: &[(&str, &str, &str)] = &[
    ("x", "exp(x) - 1 - x", ""),
    ("x in [-1, 1]", "exp(x) - 1 - x", ""),
    ("x", "exp(x) - 1 - x - x^2/2 - x^3/6", ""),
    ("x", "cos(x) - 1 + x^2/2", ""),
    ("x", "1 - x^2/2 + x^4/24 - cos(x)", ""),
    ("x in [0.001, inf]", "x - 1 - ln(x)", ""),
    ("x in [0, inf]", "x - sin(x)", ""),
    ("x", "abs(x) - abs(sin(x))", ""),
    ("x in [0, 1.5]", "tan(x) - x - x^3/3", ""),
    ("x in [0, pi/2]", "sin(x) - 2*x/pi", ""),
    ("x in [0, 1.5]", "2*sin(x) + tan(x) - 3*x", ""),
    ("x in [0, inf]", "x*ln(x) - x + 1", ""),
    ("x in [0, inf]", "x*ln(x) + exp(-1)", ""),
    ("x in [-0.9, inf]", "ln(1 + x) - x/(1 + x)", ""),
    ("x in [0, inf]", "ln(1 + x) - 2*x/(2 + x)", ""),
    ("x", "exp(x^2/2) - cosh(x)", ""),
    ("x", "exp(x) - exp(1)*x", ""),
    ("x in [0, inf]", "(1 + x)/2 - sqrt(x)", ""),
    ("x in [0, 1]", "sqrt(x) - x", ""),
    ("x in [-1, inf]", "(1 + x)^2.5 - 1 - 2.5*x", ""),
    ("x in [0, inf]", "x - tanh(x)", ""),
    ("x in [0, inf]", "atan(x) - x/(1 + x^2)", ""),
    ("x in [0, 1]", "asin(x) - x", ""),
    ("x in [0, 1]", "atan(x) - pi*x/4", ""),
    ("x in [0, inf]", "2*x/sqrt(pi) - erf(x)", ""),
    ("x", "1 - sin(x)^2 - cos(x)^2", ""),
    ("x in [0, 7]", "sqrt(2) - sin(x) - cos(x)", ""),
    ("x in [0, 5]", "x^x - x", ""),
    ("x", "x^4 - 4*x^2 + 4", ""),
    ("x in [-3, 3]", "(x - 0.3)^2*(2 + sin(5*x))", ""),
    ("x in [-4, 4]", "1 - sin(x)/x", ""),
    ("x in [0, 1]", "1 + x*log2(x) + (1 - x)*log2(1 - x)", ""),
    ("x in [0, 1]", "1 + x + x^2 - exp(x)", ""),
    ("x in [1, inf]", "ln(1 + 1/x) - 1/(x + 1)", ""),
    ("x; y", "x^2 + y^2 - 2*x*y", ""),
    ("x; y; z", "x^2 + y^2 + z^2 - x*y - y*z - z*x", ""),
    ("x; y", "x^4 + y^4 - x^3*y - x*y^3", ""),
    ("x in [0, inf]; y in [0, inf]", "(x + y)/2 - sqrt(x*y)", ""),
    ("x in [0, 9]; y in [0, 9]; z in [0, 9]", "(x + y + z)/3 - cbrt(x*y*z)", ""),
    ("x in [0, inf]; y in [0, inf]; z in [0, inf]", "x^3 + y^3 + z^3 - 3*x*y*z", ""),
    ("x[4] in [0, 5]", "sum(i in 0..4, x[i])^4 - 256*x[0]*x[1]*x[2]*x[3]", ""),
    ("x[5] in [0, 5]", "sum(i in 0..5, x[i])/5 - (x[0]*x[1]*x[2]*x[3]*x[4])^0.2", ""),
    ("x in [0.1, 9]; y in [0.1, 9]; z in [0.1, 9]", "x/(y + z) + y/(z + x) + z/(x + y) - 1.5", ""),
    ("x in [0, 9]; y in [0, 9]; z in [0, 9]", "x*(x - y)*(x - z) + y*(y - x)*(y - z) + z*(z - x)*(z - y)", ""),
    ("x in [1, 9]; y in [1, 9]", "sqrt(x*y) - 2/(1/x + 1/y)", ""),
    ("a[5]; b[5]", "sum(i in 0..5, a[i]^2)*sum(i in 0..5, b[i]^2) - sum(i in 0..5, a[i]*b[i])^2", ""),
    ("a; b; c; d", "sqrt(a^2 + b^2)*sqrt(c^2 + d^2) - a*c - b*d", ""),
    ("x; y", "abs(x) + abs(y) - abs(x + y)", ""),
    ("x in [-1, 2]; y in [-3, 1]", "abs(x) + abs(y) - abs(x + y)", ""),
    ("x; y", "max(x, y) - (x + y)/2", ""),
    ("x in [0, inf]; y in [0, inf]", "x^3/3 + y^1.5/1.5 - x*y", ""),
    ("x; y", "(exp(x) + exp(y))/2 - exp((x + y)/2)", ""),
    ("x in [-2, 2]; y in [-2, 2]", "exp(x) - exp(y)*(1 + x - y)", ""),
    ("x; y", "cos(x - 2*y) - 1 + (x - 2*y)^2/2", ""),
    ("x in [0.1, 9]; y in [0.1, 9]", "x*ln(x/y) - x + y", ""),
    ("x in [0.1, 9]; y in [0.1, 9]", "ln((x + y)/2) - (ln(x) + ln(y))/2", ""),
    ("x; y", "abs(x - y) - abs(sin(x) - sin(y))", ""),
    ("x; y", "x^2 + y^2 - ln(1 + x^2 + y^2)", ""),
    ("x in [-1, 1]; y in [-1, 1]", "exp(x) + exp(y) + exp(-x - y) - 3", ""),
    ("x in [-1, 1]; y in [-1, 1]", "x^2 + cosh(y) - 1 + sin(x)*sin(y)/2", ""),
    ("x in [0, 1]; y in [0, 1]", "1 + x*y - x - y", ""),
    ("x; y", "1/4 - x*y", "x + y == 1;"),
    ("x in [0, inf]; y in [0, inf]", "x + y - 2", "x*y >= 1;"),
    ("x in [0, 1]; y in [0, 1]; z in [0, 1]", "1/27 - x*y*z", "x + y + z == 1;"),
    ("x in [0, inf]; y in [0, inf]; z in [0, inf]", "x + y + z - 3", "x*y*z == 1;"),
    ("x; y", "exp(y) - exp(x)", "x <= y;"),
    ("x; y", "sqrt(2) - x - y", "x^2 + y^2 <= 1;"),
];

fn proves((variables, margin, constraints): (&str, &str, &str), budget: u64) -> bool {
    let declared: String = variables.split(';').map(|variable| format!("var {variable};")).collect();
    let text = format!("{declared} minimize {margin}; subject to {{ {constraints} }}");
    let formulation = verimin_symbolic::parse(&text).unwrap().formulation;
    let near = vec![0.5_f64.sqrt(); formulation.variables.len()];
    is_never_negative((&formulation, &[]), Some(&near), budget, &|| false)
}

#[test]
fn tight_claims_are_proven() {
    let failed: Vec<_> = TIGHT.iter().filter(|&&claim| !proves(claim, BUDGET)).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}

/// Samples cannot see so small a change, so only the rules stand between these claims and a proof.
#[test]
fn claims_that_fail_by_a_hair_are_not_proven() {
    for &(variables, margin, constraints) in TIGHT {
        assert!(!proves((variables, &format!("{margin} - 1e-30"), constraints), BUDGET / 100), "{margin}");
    }
}

#[test]
fn nothing_is_carried_across_a_pole_a_jump_or_an_edge() {
    let claims = [
        ("x in [0, 2]", "x + 1e-30/(1 - x)", ""),
        ("x in [0, 2]", "x + 1e-30*tan(x)", ""),
        ("x in [-1, 0]", "(((((x^63)^63)^63)^63)^63)^63", ""),
        ("x in [0, 1]", "x + 1e-30*ln(x)", ""),
        ("x in [0, 1]", "-1e-30*floor(x)", ""),
        ("x in [0, 0]", "sqrt(-x) - 1e-30", ""),
        ("x in [0, 1]", "sqrt(-x) - 1e-30", ""),
        ("x in [-1e-30, 1]", "sqrt(x^2) - 2*abs(x) + x", ""),
        ("x in [-1e-30, 1]", "x - sin(x)", ""),
        ("x in [0, pi/2 + 1e-30]", "sin(x) - 2*x/pi", ""),
        ("x in [0, 1]; y in [-1, 1]", "-y", "x*y <= 0;"),
        ("x in [0, 1]; y in [-1, 1]", "-y^2", "x*y == 0;"),
        ("x; y", "x^2 + y^2 - (2 + 1e-30)*x*y", ""),
    ];
    claims.into_iter().for_each(|claim| assert!(!proves(claim, BUDGET / 20), "{claim:?}"));
}
