use crate::{evaluate, model};
use verimin_symbolic::{from_bytes, limits, parse, print, read_from};

#[test]
fn past_a_limit_comes_a_refusal() {
    for (text, cause) in [
        ("minimize sum(i in 0..1e12, x);", "too large"),
        ("minimize sum(i in 0..1e30, x);", "too large"),
        ("minimize sum(i in 0..1e6, sum(j in 0..1e6, x));", "too large"),
        ("subject to { for i in 0..1e12 { } }", "too large"),
        ("subject to { for i in 0..1e4 { for j in 0..1e4 { } } }", "too large"),
        ("subject to { for i in 0..1e4 { for j in 0..i { } } }", "too large"),
        ("const big = 1e29000; let copies[1e6] = big;", "too large"),
        ("minimize 9^9^9^9;", "exponent is too large"),
        ("minimize x^1e10;", "exponent is too large"),
        ("minimize 9^999999;", "too long"),
        ("minimize 1e999999999;", "too long"),
        ("minimize 1e-99999999999999999999;", "too long"),
        ("minimize prod(i in 1..1e5, i);", "too long"),
        ("var y[1e5][1e5];", "too many elements"),
        (
            "let f(u) = sum(i in 0..400, u); let g(u) = sum(i in 0..400, f(u)); minimize sum(i in 0..400, g(x));",
            "too large",
        ),
        ("var y[1e6];", "too many variables"),
        ("var y[1][1][1][1][1][1][1][1][1];", "dimensions"),
    ] {
        let mistake = parse(&format!("var x; {text}")).expect_err(text);
        assert!(mistake.message().contains(cause), "{text}: {mistake}");
    }
}

#[test]
fn an_endless_stream_is_refused() {
    assert!(read_from(std::io::repeat(b' '), Default::default()).unwrap_err().message().contains("64 MiB"));
}

/// Runs on the stack that a Rust thread has by default.
fn on_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn nesting_is_read_up_to_the_limit_and_refused_beyond() {
    on_small_stack(|| {
        let forms = [("(", ")"), ("1 + 2*-sin(", ")^2"), ("x^", ""), ("1 + 2*-max(x, ", ")^2"), ("0 + 1*-d[", "]^2")];
        for (open, close) in forms {
            let text = |depth: usize| {
                format!("var x; const d = [0]; minimize {}0{};", open.repeat(depth), close.repeat(depth))
            };
            model(&print(&model(&text(limits::NESTING - 1))));
            assert!(parse(&text(100_000)).unwrap_err().message().contains("levels deep"), "{open}");
        }
        let loops = |depth: usize| {
            let open: String = (0..depth).map(|level| format!("for i{level} in 0..1 {{")).collect();
            parse(&format!("var x; subject to {{ {open} x <= 1; {} }}", "}".repeat(depth)))
        };
        assert_eq!(loops(limits::NESTING - 2).unwrap().formulation.constraints.len(), 1);
        assert!(loops(10_000).unwrap_err().message().contains("levels deep"));
    });
}

#[test]
fn conditions_and_calls_count_towards_the_nesting() {
    on_small_stack(|| {
        let calls = |depth: usize| {
            let chain: String =
                (1..=depth).map(|level| format!("let f{level}(u) = 1 + 2*-f{}(u)^2;", level - 1)).collect();
            format!("var x; let f0(u) = u; {chain} minimize f{depth}(x);")
        };
        let nested = |open: &str, middle: &str, close: &str, depth| {
            format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
        };
        let texts: [(&dyn Fn(usize) -> String, usize); 5] = [
            (&calls, 1),
            (&|depth| format!("var x; minimize {};", nested("1 + 2*-if x > 0 {", "x", "} else { 0 }^2", depth)), 1),
            (
                &|depth| {
                    format!(
                        "var x; minimize {};",
                        nested("if x < 1 || x > 2 && 1 + 2*", "x", " > 0 { 1 } else { 0 }", depth)
                    )
                },
                2,
            ),
            (
                &|depth| {
                    format!(
                        "var x; minimize if {} {{ 1 }} else {{ 0 }};",
                        nested("x < 1 || x > 2 && !(", "x > 0", ")", depth)
                    )
                },
                1,
            ),
            (&|depth| format!("var x; subject to {{ {} }}", nested("if x > 0 {", "x <= 1;", "}", depth)), 1),
        ];
        for (text, levels) in texts {
            model(&text(limits::NESTING / levels - 4));
            assert!(parse(&text(2000)).unwrap_err().message().contains("levels deep"), "{}", text(1));
        }
        let cases: String = (1..5000).map(|step| format!("if x < {step} {{ {step}*x }} else ")).collect();
        assert_eq!(evaluate(&model(&format!("var x; minimize {cases} {{ 0 }};")), &[4000.5]), [4001.0 * 4000.5]);
    });
}

#[test]
fn long_flat_expressions_are_ordinary() {
    on_small_stack(|| {
        for (link, value) in [(" + 2*x^2", 200_001.0), ("*x", 1.0), ("/x", 1.0)] {
            let long = model(&format!("var x; minimize x{};", link.repeat(100_000)));
            assert_eq!(evaluate(&model(&print(&long)), &[1.0]), [value]);
        }
        assert_eq!(evaluate(&model(&format!("var x; minimize {}x;", "-".repeat(100_001))), &[1.0]), [-1.0]);
        let deep = crate::nl::with_objective(&format!("{}v0", "o15 o0 n1 ".repeat(100_000)));
        let deep = from_bytes(deep.as_bytes()).unwrap().model;
        assert_eq!(evaluate(&model(&print(&deep)), &[1.0, 0.0]), [100_001.0]);
    });
}
