use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use verimin_symbolic::parse;

/// A mistake, the text that is blamed, and part of the remedy.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("minimize x²;", "²", "write `^2`"),
    ("minimize x⁻¹²;", "⁻¹²", "write `^-12`"),
    ("minimize 1,5*x;", "1,5", "write `1.5`"),
    ("minimize (x + 1,000);", "1,000", "`1_000`"),
    ("minimize sqrt(1,5*x);", "1,5", "write `1.5`"),
    ("var y in [0,5, 1];", "0,5", "write `0.5`"),
    ("var y in [0, 1,5];", "1,5", "write `1.5`"),
    ("var y in [0,5; 1];", "0,5", "write `0.5`"),
    ("var y in [0,5; minimize y;", ";", "expected `]`"),
    ("const d = [1,5, 2,5];", "1,5", "write `1.5`"),
    ("minimize min(x, 1,5);", "1,5", "put a space"),
    ("# note", "#", "begin with `//`"),
    ("minimize x # note\n;", "#", "begin with `//`"),
    ("/* note", "/*", "never ends"),
    ("Minimize x;", "Minimize", "write `minimize`"),
    ("maximise x;", "maximise", "write `maximize`"),
    ("s.t. x <= 1;", "s", "`subject to { ... }`"),
    ("minimize cost: x;", "cost", "no label"),
    ("minimize x\nsubject to { x <= 1; }", "x", "expected `;`"),
    ("subject to { x <= 1\n x >= 0; }", "1", "expected `;`"),
    ("subject to { x <= 1;", "{", "never closed"),
    ("subject to { x; }", ";", "expected `<=`"),
    ("subject to { 0 <= x >= 1; }", ">=", "one way"),
    ("subject to { x == inf; }", "x == inf", "side open"),
    ("subject to { var y; }", "var", "outside"),
    ("x <= 1;", "x", "inside `subject to"),
    ("minimize 2(x + 1);", "2(", "needs `*`"),
    ("minimize sin x;", "x", "`sin(...)`"),
    ("minimize 2.sqrt();", "2.sqrt", "`sqrt(...)`"),
    ("minimize e^x;", "e", "`exp(1)`"),
    ("minimize X;", "X", "did you mean `x`"),
    ("minimize y; var y;", "y", "declare it first"),
    ("minimize x + inf;", "inf", "whole bound"),
    ("minimize [x + 1]*2;", "[x + 1]", "group with"),
    ("minimize x/(1 - 1);", "(1 - 1)", "division by zero"),
    ("minimize sqrt(1 - pi);", "sqrt(1 - pi)", "undefined"),
    ("minimize ln(0);", "ln(0)", "undefined"),
    ("minimize asin(2);", "asin(2)", "undefined"),
    ("minimize acos(-sqrt(2));", "acos(-sqrt(2))", "undefined"),
    ("minimize tan(-pi/2);", "tan(-pi/2)", "undefined"),
    ("minimize atan2(0, 0);", "atan2(0, 0)", "undefined"),
    ("minimize 0^-1;", "0^-1", "undefined"),
    ("minimize 0^-0.5;", "0^-0.5", "undefined"),
    ("minimize (-8)^(1/3);", "(-8)^(1/3)", "`cbrt`"),
    ("minimize x^(sqrt(2)^2);", "x^(sqrt(2)^2)", "whole number"),
    ("minimize min(i in 0..0, x);", "0..0", "empty"),
    ("minimize sum(i in 0..3, x/(i - 2));", "(i - 2)", "(at i = 2)"),
    ("minimize sum(i in 0..2, sum(i in 0..2, x));", "i", "already an index"),
    ("var y in [pi, 3];", "pi, 3", "empty"),
    ("var y in [inf, inf];", "inf, inf", "empty"),
    ("var pi;", "pi", "another name"),
    ("var y[i in 1..=3];", "1..=3", "from 0"),
    ("var y[0];", "0", "at least one"),
    ("var y[2]; minimize y[0.5];", "0.5", "whole number"),
    ("var y[2]; minimize y[-1];", "-1", "from 0 to 1"),
    ("var y[2][2]; minimize y[0, 1];", ",", "own brackets"),
    ("const d[3] = [1, 2];", "[1, 2]", "length 3"),
    ("param p; param q in [0, p];", "p", "another `param`"),
    ("param p = 1;", "=", "write `const`"),
    // Functions
    ("let f(u) = f(u - 1);", "f", "cannot call itself"),
    ("let f(u) = g(u); let g(u) = u;", "g", "define it first"),
    ("let f(u) = u + y; var y;", "y", "declare it first"),
    ("let f(u) = u + i; minimize sum(i in 0..2, f(x));", "i", "unknown name"),
    ("let f(u, u) = u;", "u", "two arguments have this name"),
    ("let f(u: f64) = u;", "u", "no type"),
    ("let f(u) = u; minimize f(x, 1);", "f", "takes 1 argument, not 2"),
    ("let f(u) = u; minimize f;", "f", "give it its arguments"),
    ("let cost(u) = u; minimize cots(x);", "cots", "did you mean `cos"),
    ("let x(u) = u;", "x", "declared twice"),
    ("let f(u) = 1/u; minimize f(0);", "u", "in a call of `f`"),
    ("const f(u) = u;", "f", "with `let`"),
    ("fn f(u) { u }", "fn", "`let f(u, v) = u*v;`"),
    ("minimize round(x);", "round", "`floor(x + 0.5)`"),
    ("minimize gamma(x);", "gamma", "no such special function"),
    // Remainders
    ("minimize x % 2;", "x % 2", "`x - y*floor(x/y)`"),
    ("minimize 2.5 % 2;", "2.5 % 2", "two whole numbers"),
    ("minimize 3 % 0;", "3 % 0", "division by zero"),
    ("minimize 3 mod 2;", "mod", "`i % n`"),
    ("int k in [0, 1]; var y[2]; minimize y[k];", "k", "if k == i"),
    // Conditions
    ("minimize if x > 0 { x };", "if", "add `else"),
    ("minimize if x { 1 } else { 0 };", "x", "not a condition"),
    ("minimize if x = 0 { 1 } else { 0 };", "=", "`==`"),
    ("minimize if !x > 0 { 1 } else { 0 };", "!", "brackets"),
    ("minimize if x > 0 and x < 1 { 1 } else { 0 };", "and", "`&&`"),
    ("minimize if x > 0 then 1 else 0;", "then", "braces"),
    ("minimize if x > 0 { 1 } elif x < 0 { 2 } else { 0 };", "elif", "`else if`"),
    ("minimize if x > 0 { 1; } else { 0 };", ";", "remove this `;`"),
    ("minimize if x != 0 != 1 { 1 } else { 0 };", "!=", "cannot be chained"),
    ("minimize if 1 > 0 { x } else { y };", "y", "unknown name"),
    ("minimize if x > 0 { inf } else { 0 };", "inf", "whole bound"),
    ("minimize x if x > 0 else 0;", "if", "goes before"),
    ("minimize (x > 0)*x;", ">", "`if x > 0 { 1 } else { 0 }`"),
    ("var if; minimize if x > 0 { 1 } else { 0 };", "if", "is a name in this problem"),
    ("if x > 0 { minimize x; }", "if", "cannot depend on a condition"),
    ("subject to { x <= 0 || x >= 1; }", "||", "`if !(a <= b)"),
    ("subject to { x != 0; }", "!=", "keep the sides apart"),
    ("subject to { c: if x > 0 { x <= 1; } }", "c", "inside the braces"),
    ("subject to { if x > 0 { c: x <= 1; } c: x <= 2; }", "c", "used twice"),
    // Claims
    ("prove x == 1;", "==", "an inequality"),
    ("prove x;", ";", "expected `<=`, `<`"),
    ("prove 0 < x > 1;", ">", "one way"),
    ("prove x >= 0; minimize x;", "minimize", "one objective or one claim"),
    ("minimize x; prove x >= 0;", "prove", "one objective or one claim"),
    ("subject to { prove x >= 0; }", "prove", "outside"),
    ("assert x >= 0;", "assert", "write `prove`"),
    // Sizes, whatever their values
    ("size m = 3;", "=", "write `const`"),
    ("size m; size m;", "m", "declared twice"),
    ("param m; var y[m];", "m", "is a `size`"),
    ("size m; param t[m]; minimize sum(i in 100..m, T[i]);", "T", "did you mean `t`"),
    ("size m; param t[m]; minimize sum(i in 100..m, t);", "t", "pick an element"),
    ("size m; param t[m]; minimize sum(i in 0..m, t[i + 1]);", "i + 1", "past the end of `t`"),
    ("size m; const n = m - 1; param t[m]; minimize sum(i in 0..=n, t[n - i - 1]);", "n - i - 1", "before the start"),
    ("size m; var y[m]; subject to { y[m] <= 1; }", "m", "past the end"),
    ("size m; var y[m] in [0, x];", "x", "cannot depend on a variable"),
    ("size m; var y in [1, 0];", "1, 0", "empty"),
];

#[test]
fn each_mistake_is_blamed_on_its_text_with_a_remedy() {
    for (mistake, blamed, remedy) in MISTAKES {
        let text = format!("var x;\n{mistake}");
        let diagnostic = parse(&text).expect_err(mistake);
        assert!(diagnostic.message().contains(remedy), "{mistake}: {diagnostic}");
        assert_eq!(&text[diagnostic.span().unwrap()], *blamed, "{mistake}: {diagnostic}");
    }
}

#[test]
fn a_constant_at_the_edge_of_its_domain_is_accepted() {
    for constant in ["sqrt(pi - pi)", "asin(sin(1)^2 + cos(1)^2)", "ln(exp(-1000))", "1/exp(-1000)", "sqrt(0*pi)"] {
        assert!(parse(&format!("var x; minimize {constant};")).is_ok(), "{constant}");
    }
}

#[test]
fn the_source_line_is_shown_with_a_caret() {
    let mistake = parse("var λ;\r\n\r\n\tminimize λ + cots(λ); // why\r\n").unwrap_err().in_file("a.vm");
    assert_eq!(mistake.to_string(), "a.vm:3:15: unknown function `cots`; did you mean `cos`?");
    let lines = [" --> a.vm:3:15", "  |", "3 |  minimize λ + cots(λ); // why", "  |               ^^^^"];
    assert_eq!(mistake.render().lines().skip(1).collect::<Vec<_>>(), lines);

    let long = format!("var x; minimize {0}y + {0}1;", "x + ".repeat(1000));
    assert!(parse(&long).unwrap_err().render().lines().all(|line| line.len() < 140));
}

#[test]
fn a_damaged_text_is_read_or_refused() {
    let sound = "const n = 2 ; param p in [ 0 , pi ] ; var x [ i in 0 .. n ] in [ - inf , p ] ; let a = [ [ 1 , x [ 0 ] ] ] ; \
                 let f ( u ) = if u > 0 || n != 2 { ln ( u ) } else if u == 0 { 1 } else { floor ( u ) } ; \
                 minimize sum ( i in 0 ..= 1 , a [ 0 ] [ i ] ^ 2 ) / atan2 ( 1e400 , ln ( 2 ) ) ; \
                 subject to { for j in 0 .. n { c : 0 <= max ( x [ j ] , 1 ) <= 1.5 ; \
                 if j % 2 == 0 && ! ( x [ j ] < p ) { f ( x [ j ] ) >= 0 ; } else { x [ 0 ] == 1 ; } } }";
    let words: Vec<_> = sound.split(' ').collect();
    let spare = [&words[..], &["", "²", ".", "/*", "\0", "9223372036854775807", "-9223372036854775808", "≤"]].concat();
    let mut random = SmallRng::seed_from_u64(1);
    let mut refused = 0;
    for _ in 0..20_000 {
        let mut damaged = words.clone();
        for _ in 0..random.random_range(1..3) {
            damaged[random.random_range(0..words.len())] = spare.choose(&mut random).unwrap();
        }
        damaged.truncate(random.random_range(0..4 * words.len()));
        match parse(&damaged.join(if random.random_bool(0.9) { " " } else { "" })) {
            Ok(model) => _ = crate::model(&verimin_symbolic::print(&model)),
            Err(mistake) => refused += usize::from(!mistake.render().is_empty()),
        }
    }
    assert!((15_000..19_900).contains(&refused), "{refused}");
}
