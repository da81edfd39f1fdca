use super::{KINDS, Symmetries, Symmetry, minimisation};

fn found(text: &str, parameters: Option<&[f64]>) -> Vec<Symmetry> {
    let problem = minimisation(crate::parse(text).unwrap().formulation);
    let symmetries = Symmetries::of(&problem, parameters);
    (0..KINDS).filter_map(|kind| symmetries.reduce(kind)).map(|reduction| reduction.symmetry).collect()
}

fn order_for(text: &str, parameters: Option<&[f64]>) -> f64 {
    let orders = found(text, parameters).into_iter();
    orders
        .map(|symmetry| if let Symmetry::Permutations { order, .. } = symmetry { order } else { 1.0 })
        .fold(1.0, f64::max)
}

const SPREAD: &str =
    "maximize d; subject to { for i in 0..5 { for j in 0..i { (x[i] - x[j])^2 + (y[j] - y[i])^2 >= d; } } }";

#[test]
fn groups_have_their_whole_order() {
    let square = format!("var x[5] in [0, 1]; var y[5] in [3, 4]; var d in [0, 2]; {SPREAD}");
    let oblong = format!("var x[5] in [0, 1]; var y[5] in [0, 2]; var d in [0, 9]; {SPREAD}");
    for (text, order) in [
        (&square[..], 960.0),
        (&oblong, 480.0),
        ("var x[5] in [1, 2]; minimize sum(i in 0..5, x[i]/(x[(i + 1) % 5] + 2*x[(i + 2) % 5]));", 5.0),
        ("var x[6] in [1, 2]; minimize sum(i in 0..6, sin(x[i]*x[(i + 1) % 6]));", 12.0),
        ("var x in [1, 2]; var y in [1, 2]; var z in [1, 2]; minimize max(x, y, z) - (y*x)*z + min(z, x, y);", 6.0),
        ("var x in [-1, 1]; var y in [-1, 1]; minimize cos(x - y) + abs(x)^1.5 + abs(y)^1.5 + sin(x)*sin(y);", 4.0),
        ("int b[4] in [0, 1]; minimize sum(i in 0..4, j in 0..i, 2*b[i]*b[j] - b[i] - b[j]);", 48.0),
    ] {
        assert_eq!(order_for(text, None), order, "{text}");
    }
}

#[test]
fn near_misses_are_not_symmetric() {
    for text in [
        "var x in [1, 2]; var y in [1, 2.000000000000000000001]; minimize x*y;",
        "var x in [1, 2]; int y in [1, 2]; minimize x*y;",
        "int x in [0.25, 3.25]; int y in [0.75, 3.75]; minimize exp(x - 1.75) + exp(y - 2.25);",
        "var x in [1, 2]; var y in [1, 2]; minimize exp(x) + 1.000000000000000000001*exp(y);",
        "var x in [1, 2]; var y in [1, 2]; minimize x*y + 0*sqrt(x - 1.5);",
        "var x in [1, 2]; var y in [1, 2]; minimize x*y + (x - 1.5)/(x - 1.5);",
        "var x in [1, 2]; var y in [1, 2]; minimize x*y; subject to { x - y <= 0.1; }",
        "var x in [1, 2]; var y in [1, 2]; minimize x^y;",
        "var x in [1, 2]; var y in [1, 2]; minimize max(x, y) + min(x, 2*y);",
        "var x in [-1, 1]; minimize sin(x)*x^2;",
        "var x in [-1, 1]; minimize floor(x)^2;",
        "var x in [0, inf]; minimize cos(x);",
    ] {
        assert_eq!(order_for(text, None), 1.0, "{text}");
    }
}

#[test]
fn parameters_count_with_their_values() {
    let text = "param r[3]; var x[i in 0..3] in [0, r[i]]; minimize sum(i in 0..3, sin(r[i]*x[i]));";
    let orders = [Some(&[1.0, 1.0, 1.0][..]), Some(&[1.0, 2.0, 1.0]), Some(&[1.0, 1.0_f64.next_up(), 3.0]), None];
    assert_eq!(orders.map(|values| order_for(text, values)), [6.0, 2.0, 1.0, 1.0]);
}

#[test]
fn motions_need_inner_products_alone() {
    let motions = |objective: &str| {
        let text =
            format!("var p[3][2] in [-1, 1]; let dot(i, j) = p[i][0]*p[j][0] + p[i][1]*p[j][1]; minimize {objective};");
        found(&text, None).into_iter().find_map(|symmetry| match symmetry {
            Symmetry::Motions { points, translations } => Some((points, translations)),
            _ => None,
        })
    };
    let (points, distances) = (
        vec![vec![0, 1], vec![2, 3], vec![4, 5]],
        "sum(i in 0..3, j in 0..i, cos(dot(i, i) - 2*dot(i, j) + dot(j, j)))",
    );
    assert_eq!(motions(distances), Some((points.clone(), true)));
    assert_eq!(motions(&format!("{distances} + dot(0, 1)")), Some((points, false)));
    for spoiler in ["p[0][0]", "p[0][0]^2", "p[0][0]*p[1][1]", "p[0][0]^4 + p[0][1]^4", "0*sqrt(p[2][1])"] {
        assert_eq!(motions(&format!("{distances} + {spoiler}")), None, "{spoiler}");
    }
}

#[test]
fn a_mixture_pays_for_its_drift() {
    let constant = |first: &str| {
        let text = format!(
            "var a in [0, 2]; var b in [0, 2]; var c in [0, 4]; minimize 5 + {first} - (a + b)*ln(a + b) + c; subject to {{ a + b + c == 3; }}"
        );
        let problem = crate::parse(&text).unwrap().formulation;
        super::Mixture::find(&problem, &[]).map(|mixture| mixture.priced(&[2.into()]).0.to_string())
    };
    assert_eq!(constant("a*ln(a) + b*ln(b)").as_deref(), Some("11"));
    assert_eq!(constant("2*a*ln(a) + b*ln(b)").as_deref(), Some("-6"));
    for first in ["a*ln(a + 1)", "a*b", "(a + 0*sqrt(a - 1))*ln(a)", "a*ln(a)^2", "ln(a)", "a*ln(c)"] {
        assert_eq!(constant(first), None, "{first}");
    }
}

#[test]
fn scaling_needs_one_degree() {
    let scaling = |rest: &str| {
        let symmetries = found(&format!("var x in [0, 5]; var y in [0, 3]; minimize {rest}"), None);
        symmetries
            .into_iter()
            .find_map(|symmetry| if let Symmetry::Scaling { neutral } = symmetry { Some(neutral) } else { None })
    };
    assert_eq!(scaling("sin(x/(x + y)) + 2;"), Some(true));
    assert_eq!(scaling("x - 2*sqrt(x*y) + max(y, 0);"), Some(false));
    for rest in
        ["x - sqrt(x*y) + 1;", "x + y^2;", "1/(x + y);", "x^0 + y^0;", "x/y; subject to { x + y == 1; }", "x/(y + 1);"]
    {
        assert_eq!(scaling(rest), None, "{rest}");
    }
}
