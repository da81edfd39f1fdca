//! Problems with a `size`.

use crate::{model, one_line};
use verimin_symbolic::lang::{Extent, Parsed, Template, parse_or_outline};

fn template(text: &str) -> Template {
    match parse_or_outline(text) {
        Ok(Parsed::Template(template)) => template,
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn a_size_is_written_out_as_a_constant_would_be() {
    let rest = "const h = 1/n; param t[n][2] in [0, n]; var x[i in 0..n] in [0, i + 1];
        minimize h*sum(i in 0..n, (x[(i + 1) % n] - t[i][1])^n); subject to { for i in 1..n { c: x[i - 1] <= x[i]; } }";
    for n in [1, 2, 7] {
        let sized = template(&format!("size n; {rest}")).write_out(&[n]).unwrap();
        assert_eq!(one_line(&sized), one_line(&model(&format!("const n = {n}; {rest}"))));
    }
}

#[test]
fn the_outline_says_which_lengths_are_sizes() {
    let sized = template(
        "size m; size n; const k = 2; const l = n + 1; param a[i in 0..m][k]; param b[l]; var x[n - 9][k + 1];",
    );
    let outline = sized.outline();
    let extents: Vec<_> = outline.parameters.iter().chain(&outline.variables).map(|field| &field.extents[..]).collect();
    assert_eq!(
        extents,
        [&[Extent::Size(0), Extent::Fixed(2)][..], &[Extent::Derived], &[Extent::Derived, Extent::Fixed(3)]]
    );
    assert_eq!([0, 1].map(|size| outline.is_measured(size)), [true, false]);
}

#[test]
fn a_mistake_that_some_sizes_avoid_waits_for_the_sizes() {
    for (text, sound, faulty, cause) in [
        ("var x[m]; minimize x[100];", 101, 100, "index 100 is out of range"),
        ("var x[m]; minimize sum(i in 0..100, x[i]);", 100, 3, "(at i = 3), with m = 3"),
        ("var x[m/5]; minimize x[0];", 10, 11, "whole number"),
        ("var x[m - 20]; let y = x[0]; minimize y;", 21, 19, "cannot be negative"),
        ("var x in [10, m];", 10, 9, "bounds are empty"),
        ("var x; minimize x/(m - 6);", 7, 6, "division by zero"),
        ("const d[m] = [1, 2]; var x; minimize d[0]*x;", 2, 3, "length 3"),
        ("var x[m]; minimize sum(i in 0..m, j in 0..i, x[i - 1]) + sum(i in m..m, x[m]);", 3, 0, "no variables"),
        ("var x[m]; minimize sum(i in 0..m, if i + 1 < m { x[i + 1] } else { 0 });", 3, 2_000_000, "too many"),
    ] {
        let sized = template(&format!("size m; {text}"));
        assert!(sized.write_out(&[sound]).is_ok(), "{text}");
        let mistake = sized.write_out(&[faulty]).unwrap_err();
        assert!(mistake.message().contains(cause), "{text}: {mistake}");
    }
}
