//! Huge, deep and cut-off files get a clear refusal, and what the manual allows gets none.

use crate::{bounds, certificate, refused};
use std::io::{self, BufReader, Read};
use verimin_check::check;

#[test]
fn nesting_is_limited() {
    for (open, close) in [
        ("(", ")"),
        ("-(", ")"),
        ("1^", ""),
        ("abs(1*", " + 0)"),
        ("if 1 > 0 { ", " } else { 0 }"),
        ("sum(i in 0..1, ", ")"),
    ] {
        let model = |depth: usize| format!("minimize {}1{};", open.repeat(depth), close.repeat(depth));
        assert_eq!(bounds(&model(200), "search").0, 1.0);
        refused(&model(20_000), "search", "too deeply");
    }
    for (start, unit) in [
        ("minimize ", "-"),
        ("minimize ", "if !"),
        ("const a = ", "["),
        ("subject to {", "for i in 0..1 {"),
        ("subject to {", "if 1 > 0 {"),
    ] {
        refused(&format!("{start}{}", unit.repeat(20_000)), "search", "too deeply");
    }
    let calls = |depth: usize| {
        let functions: String = (0..depth).map(|i| format!("let f{}(u) = 1*f{i}(u) + 1;", i + 1)).collect();
        format!("let f0(u) = u; {functions} minimize f{depth}(0);")
    };
    assert_eq!(bounds(&calls(200), "search").0, 200.0);
    refused(&calls(5000), "search", "too deeply");
    refused(&format!("minimize sum({}1);", "i in 0..1, ".repeat(5000)), "search", "too deeply");
}

#[test]
fn flat_chains_are_one_level() {
    assert_eq!(bounds(&format!("minimize 0{};", " + 1*1".repeat(20_000)), "search").0, 20_000.0);
    assert_eq!(bounds(&format!("minimize {}{{ 7 }};", "if 1 < 0 { 0 } else ".repeat(5000)), "search").0, 7.0);
    let lets: String = (0..5000).map(|i| format!("let a{} = a{i} + a{i}*0;", i + 1)).collect();
    assert_eq!(bounds(&format!("var x; let a0 = 0*ln(x); {lets} minimize a5000;"), "search").0, 0.0);
    let splits = format!("{}{}", "split 0 >= 0 | ".repeat(20_000), "refute empty | ".repeat(20_000));
    refused("var x;", &format!("search | node 0 var 0 | {splits}"), "line 20004 of the certificate: no range is empty");
}

#[test]
fn what_is_too_large_is_refused() {
    let doubling: String = (0..40).map(|i| format!("const a{} = a{i}*a{i};", i + 1)).collect();
    for (model, cause) in [
        ("minimize sum(i in 0..1e18, 1);", "too long"),
        ("minimize sum(i in -9e18..=9223372036854775807, 1);", "too long"),
        ("minimize sum(i in -9e18..9e18, 1);", "too long"),
        ("var x[2000][2000];", "too large"),
        ("var x[1e7][1e7][1e7][1e7];", "too large"),
        ("var x[1][1][1][1][1][1][1][1][1];", "too large"),
        ("minimize 1e999999999999;", "too many digits"),
        ("minimize 9^9^9;", "too many digits"),
        ("minimize 9^9^9^2;", "whole constant"),
        ("var x; minimize (x^1000000)^1000000;", "exponent is too large"),
        ("var x; minimize x^2000000000*x^2000000000;", "exponent is too large"),
        ("minimize sum(i in 0..100, 2^200000);", "too large for the checker"),
        (
            // The powers use up most of the work that is allowed, and the links that never count must use up the rest.
            &format!(
                "const a[11] = 2^200000; minimize sum(i in 0..9000, if 1{} {{ 1 }} else {{ 0 }});",
                " > 2".repeat(16_000)
            ),
            "too large for the checker",
        ),
        (&format!("const a0 = 3; {doubling}"), "too many digits"),
    ] {
        refused(model, "search", cause);
    }
    refused(
        "param p[1e6];",
        &format!("param p{}", " 0".repeat(1_000_001)),
        "line 2 of the certificate: expected the end",
    );
    refused("size n; var x[n];", "size n 18446744073709551615", "whole constant");
    refused("", &format!("search | node 0 sum {}", "9".repeat(50_000)), "fair length");
    let nodes: String = (0..2001).map(|i| format!("node {i} var 0 | ")).collect();
    let leaves: String = (0..2001).map(|i| format!(" {i} 0 1")).collect();
    refused("var x;", &format!("search | {nodes} row 1 taylor at{leaves}"), "more than 2000 leaves");
    assert!(check(vec![b' '; (64 << 20) + 1], io::empty()).unwrap_err().to_string().contains("64 MiB"));
    let endless = BufReader::new(b"verimin-certificate 1\n".chain(io::repeat(b'1')));
    assert!(
        check("", endless).unwrap_err().to_string().starts_with("line 2 of the certificate: this line is cut off, or")
    );
}

#[test]
fn a_certificate_has_one_beginning_and_one_end() {
    let cause = |text: &[u8]| check("", text).unwrap_err().to_string();
    assert!(cause(b"").contains("cut off"));
    assert!(cause(b"var x;\n").contains("no certificate"));
    assert!(cause(b"verimin-certificate 2\nend\n").contains("format 1, not `2`"));
    assert!(cause(b"verimin-certificate 1 1\nend\n").contains("end of the line"));
    assert!(cause(b"verimin-certificate 1\n\xff\n").starts_with("line 2 of the certificate: cannot read"));
    assert!(cause(b"verimin-certificate 1\n\x1b[2J\n").ends_with("found `\\u{1b}[2J`"));
    assert!(
        cause(b"verimin-certificate 1\nend\n\n# fine\nend\n")
            .starts_with("line 5 of the certificate: nothing may follow")
    );
    assert!(check("", &b"# fine\r\nverimin-certificate 1\r\n \r\nend\r\n"[..]).is_ok());
    let whole = certificate("witness | search");
    for length in 0..whole.len() {
        assert!(cause(&whole.as_bytes()[..length]).contains("cut off"), "{length}");
    }
}
