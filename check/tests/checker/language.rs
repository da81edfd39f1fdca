//! The reader gives a model the meaning that the manual does.

use crate::{INF, bounds, certificate, refused, run};
use verimin_check::check;

/// The value of a constant objective.
#[track_caller]
fn value(model: &str, data: &str) -> f64 {
    let (lower, upper) = bounds(model, &format!("{data} | witness | search"));
    assert_eq!(lower, upper, "{model}");
    lower
}

/// The objective of a model in one variable `x` at a rational point, if that is shown to be feasible.
fn at(rest: &str, x: &str) -> Option<f64> {
    match run(&format!("var x; {rest}"), &format!("witness | node 0 sum {x} | set 0 0")) {
        Ok(proof) => Some(proof.upper_bound()),
        Err(error) if error.to_string().contains("nothing shows") => None,
        Err(error) => panic!("{rest}: {error}"),
    }
}

#[test]
fn expressions_have_their_values() {
    #[rustfmt::skip]
    let cases = [
        ("1 + 2*3 - 4/8", 6.5), ("8/4/2", 1.0), ("8 - 4 - 2", 2.0), ("-2^2", -4.0), ("2^3^2", 512.0), ("2^-1*4", 2.0),
        ("2^-1^2", 0.5), ("+1 - -1 + 2*-3", -4.0), ("(-2)^3", -8.0), ("0^0", 1.0), ("0^3", 0.0), ("(-1)^1000001", -1.0),
        ("-1 % 5", 4.0), ("7 % -5", -3.0), ("-7 % 5 * 2", 6.0), ("0.1 + 0.2 - 0.3", 0.0), ("1e400/1e399", 10.0),
        (".5 + 2. + 1.e1 + 25E-2 + 1_000 + 1e+1", 1022.75), ("pi·2 - 2·π", 0.0), ("2×3·4 − 8÷2", 20.0),
        ("min(3, 1, 2) + 10*max(3, 5, 4,)", 51.0), ("powi(-2, 6/2)", -8.0),
        ("sum(i in 0..4, i)", 6.0), ("sum(i in 0..=4, j in 0..i, 1)", 10.0), ("sum(i in 3..1, 1)", 0.0),
        ("prod(i in 1..=4, i)", 24.0), ("prod(i in 0..0, 5)", 1.0), ("min(i in -2..2, i) + max(i in 0..1, 7)", 5.0),
        ("sum(i in 0..2, sum(i in 5..6, i))", 10.0), ("1 /* 2 /* 3 */ */ // + 4\n + 5", 6.0),
        ("abs(-1/3)*3 + abs(2) + floor(-7/2) + ceil(7/2)*10", 39.0), ("floor(pi) + ceil(-exp(1))*10", -17.0),
        ("floor(1 - 1e-30) + ceil(1 + 1e-30)", 2.0), ("abs(-pi) + abs(2*pi) - 3*pi", 0.0),
        ("sqrt(9/4) + sqrt(0) + cbrt(-8)", -0.5), ("8^(2/3) + 0^0.5 + 4^-0.5 + 1^1e-30", 5.5), ("(2^100)^0.01", 2.0),
        ("log2(8) + log2(0.25) + 10*log10(1000) + 100*log10(0.1) + log(1)", -69.0), ("log10(1e-300)", -300.0),
        ("exp(0) + cos(0) + cosh(0) + erfc(0) + acos(1) + acosh(1) + ln(1)", 4.0),
        ("sin(0) + tan(0) + asin(0) + atan(0) + sinh(0) + tanh(0) + asinh(0) + atanh(0) + erf(0)", 0.0),
        ("atan2(0, 2) + atan2(0, -2)/pi", 1.0), ("(pi + 1)^2 - pi^2 - 2*pi", 1.0), ("(pi + 1)^65/(2*pi + 2)^65*2^65", 1.0),
        ("if 1 < 2 { 3 } else { 2 }^2", 9.0), ("if pi > 4 { 1 } else if pi > 3 { 2 } else { 3 }", 2.0),
        ("if 1 > 0 || 1/0 > 1 { 1 } else { 2 }", 1.0), ("if 1 < 0 && 1/0 > 1 { 1 } else { 2 }", 2.0),
        ("if 1 < 0 || 2 < 0 { 1 } else { 2 }", 2.0), ("if 1 > 0 || 1 > 0 && 1 < 0 { 1 } else { 2 }", 1.0),
        ("if !(1 == 2) && 0 < 1 <= 1 { 1 } else { 2 }", 1.0), ("if 0 < 2 < 1 { 1 } else { 2 }", 2.0),
    ];
    for (expression, expected) in cases {
        assert_eq!(value(&format!("minimize {expression};"), ""), expected, "{expression}");
    }
    for (relation, expected) in
        [("<", 1), ("<=", 3), ("==", 2), (">=", 6), (">", 4), ("!=", 5), ("≤", 3), ("≥", 6), ("≠", 5)]
    {
        let model = format!("minimize sum(i in 0..3, if i {relation} 1 {{ 2^i }} else {{ 0 }});");
        assert_eq!(value(&model, ""), f64::from(expected), "{relation}");
    }
}

#[test]
fn only_exact_values_fold() {
    for (name, function) in [("sin", f64::sin as fn(f64) -> f64), ("cos", f64::cos), ("tan", f64::tan)] {
        for k in -25..25 {
            let truth = function(f64::from(k) * std::f64::consts::PI / 12.0);
            let rational = (2.0 * truth).round() / 2.0;
            let expected = if truth.abs() < 9.0 && (truth - rational).abs() < 1e-9 { rational } else { -INF };
            assert_eq!(bounds(&format!("minimize {name}({k}*pi/12);"), "search").0, expected, "{name} {k}");
        }
    }
    let others = "sqrt(2) sqrt(1/2) sqrt(-4) cbrt(4) 2^0.5 (-8)^(1/3) 0^-0.5 log2(3) log10(0.2) log2(0) log2(-2) ln(0) \
                  exp(1) sin(1) exp(pi) atan2(0,0) atan2(1,1) atan2(1,-1) floor(sqrt(2)^2) sin(pi^2) sin(pi+1) 1/0 \
                  abs(sin(1e30))/sin(1e30) atan2(1,-1)-pi atan2(0,sin(1e30)) atan2(0,sin(1e30))-pi";
    for expression in others.split(' ') {
        assert_eq!(bounds(&format!("minimize {expression};"), "search").0, -INF, "{expression}");
    }
}

#[test]
fn declarations_have_their_values() {
    for (model, expected) in [
        ("const q = [[1, 2, 3], [4, 5, 6],]; minimize q[1][0] + 10*q[0][2];", 34.0),
        ("const t[i in 1..=3][j in -1..1] = 10*i + j; minimize t[2][-1];", 19.0),
        ("const a[i in 1..=2] = [7, 8]; const b[2] = 3; const e = []; minimize a[1]*b[1];", 21.0),
        ("const i = 2; const a[i in 0..i][j in 0..i] = i + j; minimize a[1][1];", 2.0),
        ("let i = 5; let f(u) = u + i; minimize sum(i in 0..1, f(i) + i);", 5.0),
        ("let f(u, v) = u - v; let g(u) = f(1, u)*u; let h() = 3; minimize g(h());", -6.0),
        ("const a = [4, 5]; let next(i) = a[(i + 1) % 2]; minimize next(1);", 4.0),
        ("let g(u) = abs(u); let abs(u) = 5; minimize g(-1) + abs(-1);", 6.0),
        ("const a = [1]; minimize if 1 < 1 { a[1] } else { a[0] };", 1.0),
        (
            "const if = 1; const size = 2; const sin = 0; const λ_1 = 3; const _ = 4; minimize if + size + sin(sin) + λ_1*_",
            15.0,
        ),
        ("const else = 1;; maximize 2; subject to { ; if: 0 <= 1; if 1 > 0 { } else >= 0 }", 2.0),
        ("var x[0] in [0, 1]; const a[0][3] = 1; minimize 2; subject to { 1 <= if 1 > 0 { inf } else { 0 }; }", 2.0),
        ("const i = 7; minimize sum(i in -3..-1, i) + i;", 2.0),
        ("const if = 1; subject to { if >= 0; }", 0.0),
        ("subject to { if 1 > 0 { if 1 > 0 { } } if 1 > 2 { 1 <= 0; } }", 0.0),
        (
            "const a[i in 600000..600002][j in 5..6] = i; const b[1][1][1][1][1][1][1][1] = 0; minimize a[600001][5];",
            600001.0,
        ),
        ("", 0.0),
    ] {
        assert_eq!(value(model, ""), expected, "{model}");
    }
}

#[test]
fn constraints_hold_exactly() {
    for (constraint, feasible, infeasible) in [
        ("x <= 0.1", "0.1", "0.100000000000000000001"),
        ("0 <= x <= 1", "0", "-1e-99"),
        ("1 >= x >= 0", "1", "2"),
        ("x == 1/3", "1/3", "0.3"),
        ("x == 1/3", "2/6", "0.4"),
        ("-inf <= x <= 2 <= ∞", "-9", "3"),
        ("for i ∈ 1..=3 { a: x >= i; }", "3", "2"),
        ("if 1 > 2 { x >= 5; } else if 1 > 0 { x >= 1; } else { x >= 7; }", "1", "0"),
        ("if 1 > 2 { x >= 5; } else { x >= 1; }", "1", "0"),
        ("if 1 > 2 { x >= 5; } x >= 1; } subject to { x <= 1", "1", "0"),
    ] {
        let model = format!("subject to {{ {constraint} }}");
        assert_eq!((at(&model, feasible), at(&model, infeasible)), (Some(0.0), None), "{constraint}");
    }
}

#[test]
fn nothing_widens_a_domain() {
    for (model, defined, undefined) in [
        ("minimize 0*sqrt(x);", "0", "-1"),
        ("minimize sqrt(x)^0;", "2", "-1"),
        ("minimize ln(x) - ln(x);", "2", "0"),
        ("minimize x/x;", "2", "0"),
        ("minimize 0/(x - 1);", "2", "1"),
        ("minimize x^-2*x^2;", "-1", "0"),
        ("minimize 0*x^x;", "1", "0"),
        ("minimize 0*tan(x*pi);", "1/3", "1/2"),
        ("minimize 0*atanh(x);", "0.5", "1"),
        ("minimize 0*atan2(x, x);", "-1", "0"),
        ("minimize 0*x^(x - x + 2);", "0", "-1"),
        ("minimize 0*x^(if x - x == 0 { 2 } else { 3 });", "0", "-1"),
        ("minimize 0*x^(if 0 == x - x { 2 } else { 3 });", "0", "-1"),
        ("minimize 0*x^(0*x + 2);", "0", "-1"),
        ("minimize 0*x^(2 + x*0);", "0", "-1"),
        ("minimize 0*x^pi;", "0", "-1"),
        ("let two(u) = 2; minimize 0*x^two(x);", "0", "-1"),
        ("let y(u) = x - x + 2; minimize 0*x^y(1);", "0", "-1"),
        ("let f(u) = 0; minimize f(sqrt(x));", "0", "-1"),
        ("let a = sqrt(x); let b[2] = 0*a; let c = b[1] + b[1]; minimize c;", "0", "-1"),
        ("let a = [0, sqrt(-x)]; minimize a[0]*sqrt(x);", "1", "-1"),
        ("subject to { sqrt(x) <= inf; }", "0", "-1"),
        ("subject to { if 0*sqrt(x) > 1 { } }", "0", "-1"),
        ("minimize if 1 > 0 { 0*sqrt(x) } else { sqrt(-x) };", "1", "-1"),
    ] {
        assert!(at(model, defined).is_some() && at(model, undefined).is_none(), "{model}");
    }
    for model in ["minimize x^2;", "minimize x^sqrt(4);", "minimize x^(if 1 > 2 && x > 5 { x } else { 2 });"] {
        assert_eq!(at(model, "-3"), Some(9.0), "{model}");
    }
    let witness = "param p 2 | witness | node 0 sum -3 | set 0 0";
    refused("param p; var x; minimize x^p;", witness, "line 1 of the model is defined");
    refused("param p; var x in [-inf, 0*ln(-p)];", witness, "line 1 of the model is defined");
    assert_eq!(bounds("param p; var x; minimize powi(x, p);", witness).1, 9.0);
    assert_eq!(bounds("size n; var x; minimize x^n;", &witness.replace("param p", "size n")).1, 9.0);
}

#[test]
fn data_come_from_the_certificate() {
    let model = "size m; param t[m][2] in [0, 0.1]; param c in [-inf, inf]; minimize c + 64*t[m - 1][0];";
    let data = "param c -1 | size m 2 | param t 0 0.1 0.0625 0";
    assert_eq!(value(model, data), 3.0);
    let proof = run(model, data).unwrap();
    assert_eq!((proof.size("m"), proof.param("c"), proof.param("m")), (Some(2), Some(&[-1.0][..]), None));
    assert_eq!(value("param p; minimize if p > 0.1 { 1 } else { 2 };", "param p 0.1"), 1.0);
    for (old, new, cause) in [
        ("0.1", "0.1000000000000001", "outside its range"),
        ("t 0", "t -1e-300", "outside its range"),
        ("m 2", "m 3", "takes 6 values"),
        ("m 2", "m 2 2", "end of the line"),
        ("size m 2", "", "has no `size m`"),
        ("param c -1", "", "has no `param c`"),
        ("param c -1", "param c -1 | param c -1", "lacks a value"),
        ("param c -1", "size c 1", "lacks a value"),
        ("c -1", "c nan", "finite"),
    ] {
        refused(model, &data.replace(old, new), cause);
    }
}

#[test]
fn mistakes_are_refused_at_their_line() {
    for (statement, cause) in [
        ("minimize y;", "unknown name `y`"),
        ("var x;", "declared twice"),
        ("var pi;", "expected a name"),
        ("minimize 1; maximize 1;", "one objective"),
        ("minimize a[2];", "out of range"),
        ("minimize a[-1];", "out of range"),
        ("minimize a;", "with 0 indices"),
        ("minimize pi[0];", "unknown name"),
        ("minimize sum(a in 0..1, a[0]);", "with 1 indices"),
        ("minimize a[1/2];", "whole constant"),
        ("minimize a[x - x];", "whole constant"),
        ("minimize 1 % 0;", "`%` takes"),
        ("minimize (x - x) % 2;", "`%` takes"),
        ("minimize 1.5 % 2;", "`%` takes"),
        ("minimize 2*inf;", "an infinity"),
        ("subject to { x <= if x == x { inf } else { 0 }; }", "only constants"),
        ("subject to { x >= inf; }", "an infinity"),
        ("subject to { x == -inf; }", "an infinity"),
        ("subject to { 0 <= x < 1; }", "expected a comparison"),
        ("minimize x^(1 - exp(-800));", "cannot tell"),
        ("subject to { x < 1; }", "expected a comparison"),
        ("subject to { 0 <= x >= 1; }", "runs one way"),
        ("subject to { x <= 1 x >= 0 }", "expected `;`"),
        ("prove x == 1;", "expected a comparison"),
        ("minimize x < 1;", "found a condition"),
        ("minimize !1;", "found a condition"),
        ("minimize [1];", "a list"),
        ("const c = [[1], [1, 2]];", "shape"),
        ("const c[3] = [1, 2];", "shape"),
        ("const c[-1] = 0;", "negative"),
        ("const c = x - x;", "cannot depend"),
        ("var y in [0, x];", "cannot depend"),
        ("var y in [x, 1];", "cannot depend"),
        ("var y in [0];", "bounds are written"),
        ("var y[i in 1..3];", "start at 0"),
        ("let f(u) = f(u); minimize f(1);", "cannot call itself"),
        ("let f(u) = b; const b = 1; minimize f(1);", "unknown name `b`"),
        ("let f(u) = i; minimize sum(i in 0..1, f(1));", "unknown name `i`"),
        ("let f(u) = u; minimize f(1, 2);", "takes 1 arguments"),
        ("let f(u) = u; minimize sum(f in 0..1, f(1));", "hides"),
        ("let f(u, u) = u;", "named twice"),
        ("let sum(u) = 7; minimize sum(i in 0..3, i);", "takes no ranges"),
        ("// a\u{2028}subject to { x >= 0; }", "line separator"),
        ("// a\u{2029}subject to { x >= 0; }", "line separator"),
        ("const i = 5; minimize sum(i\u{200c} in 0..2, i);", "the language has no"),
        ("const i = 5; minimize sum(i\u{200d} in 0..2, i);", "the language has no"),
        ("minimize min(1);", "no function"),
        ("minimize xlnx(1);", "no function"),
        ("minimize max(i in 0..0, 1);", "no `max`"),
        ("minimize sum(i in 0..1, 1, 2);", "one expression"),
        ("minimize x^(sqrt(2)^2);", "cannot tell"),
        ("minimize x^(1 + exp(-800));", "cannot tell"),
        ("minimize powi(x, 1/2);", "whole constant"),
        ("minimize powi(2, x);", "whole constant"),
        ("minimize if x > 0 { 1 } else { 2 };", "without the variables"),
        ("minimize if sqrt(2)^2 > 2 { 1 } else { 2 };", "without the variables"),
        ("minimize if 1 > 0 { 1 };", "expected `else`"),
        ("minimize 2x;", "expected `;`, found `x`"),
        ("minimize x²;", "has no '²'"),
        ("minimize (", "the end of the file"),
        ("Minimize x;", "expected a statement"),
        ("/* /* */", "never closed"),
    ] {
        let error = refused(&format!("var x; /* \n */ const a = [1, 2];\r\n\r{statement}"), "search", cause);
        assert_eq!((error.is_in_model(), error.line()), (true, 4), "{statement}");
    }
    for model in
        ["minimize 1 +\n y;", "minimize if\n x { 1 } else { 2 };", "const a = [[1],\n []];", "subject to {\n 1; }"]
    {
        assert_eq!(refused(model, "search", "of the model").line(), 2, "{model}");
    }
}

#[test]
fn every_encoding_is_read() {
    let lower = |bytes: &[u8]| check(bytes, certificate("search").as_bytes()).map(|proof| proof.lower_bound());
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}const 𝑥 = 2; // é\rminimize\u{a0}𝑥 × 3;");
        let (narrow, wide) = (text.encode_utf16(), text.chars().map(u32::from));
        for bytes in [
            text.bytes().collect::<Vec<_>>(),
            narrow.clone().flat_map(u16::to_le_bytes).collect(),
            narrow.flat_map(u16::to_be_bytes).collect(),
            wide.clone().flat_map(u32::to_le_bytes).collect(),
            wide.flat_map(u32::to_be_bytes).collect(),
        ] {
            assert_eq!(lower(&bytes).unwrap(), 6.0);
            assert!(lower(&[&bytes[..], b"\xd8"].concat()).is_err());
        }
    }
    assert_eq!(lower(b"// caf\xe9\nminimize 1; /* \xe9*/").unwrap(), 1.0);
    assert!(lower(b"var caf\xe9;").unwrap_err().to_string().contains("UTF-8"));
}
