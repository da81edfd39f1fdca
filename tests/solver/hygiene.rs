//! Generated code neither sees nor disturbs the user's names, and is clean under strict lints.
#![deny(warnings, missing_docs, unused_qualifications, unused_results, trivial_casts, unused_import_braces)]
#![deny(missing_debug_implementations, missing_copy_implementations, elided_lifetimes_in_paths)]
#![warn(clippy::nursery)]
#![forbid(unsafe_code)]

use crate::assert_optimal;
use verimin::{Problem, Vars, problem};

/// Every name that generated code might use means something else here.
#[allow(dead_code, non_camel_case_types, non_upper_case_globals, unused_macros)]
mod shadowed {
    struct Option;
    struct Some;
    struct None;
    struct Result;
    struct Ok;
    struct Vec;
    struct f64;
    struct usize;
    struct u8;
    struct T;
    struct Iv;
    struct Kernel;
    struct Problem;
    trait Clone {}
    trait FnMut {}
    const r: () = ();
    const out: () = ();
    const seen: () = ();
    const next: () = ();
    const f: () = ();
    const other: () = ();
    const x: () = ();
    const p: () = ();
    const DEFINITION: () = ();
    const FAMILY: () = ();
    trait Iterator {}
    mod core {}
    mod std {}
    mod verimin {}
    macro_rules! include_bytes {
        () => {};
    }

    ::verimin::problem!(pub Shadowed { param p[2] in [0, 2]; var x[2] in [0, 3]; minimize (x[0]*x[1] - p[0])^2 + p[1]; });
    ::verimin::problem!(pub Long { size n; param p[n]; var x[n] in [0, 3]; minimize sum(i in 0..n, p[i]*x[i]); });
}

#[no_implicit_prelude]
mod bare {
    ::verimin::problem!(pub Bare { param p[1][2]; var x in [0, 3]; minimize (x - p[0][1])^2 + sin(x)^2; });
    ::verimin::problem!(pub Long { size n; var x[n][2] in [1, 3]; minimize sum(i in 0..n, x[i][1]); });
}

#[test]
fn the_user_s_items_are_not_seen() {
    assert_optimal(&shadowed::Shadowed { p: [1.0, 0.5] }.solve().unwrap(), 0.5);
    assert_optimal(&bare::Bare { p: [[1.0, 0.0]] }.solve().unwrap(), 0.0);
    assert_optimal(&shadowed::Long { p: vec![1.0, -1.0] }.solve().unwrap(), -3.0);
    assert_optimal(&bare::Long { n: 2 }.solve().unwrap(), 2.0);
}

problem! {
    /// Its names are keywords, and names that the generated code has uses for.
    #[derive(Clone, PartialEq, Default)]
    pub Awkward {
        param fn in [0, 1];
        param T in [0, 1];
        var r in [1, 2];
        var Some in [2, 3];
        var f64 in [3, 4];
        var match[2] in [4, 5];
        var verimin_next in [5, 6];
        minimize fn*r + T*Some + f64 + match[0] - match[1] + verimin_next;
    }
}

problem! {
    /// It shares a scope with another, and presolve leaves nothing of it.
    pub Constant { var x in [1/4, 1/4]; minimize x; }
}

#[test]
fn keywords_and_common_names_become_fields() {
    let solution = Awkward { r#fn: 1.0, T: 0.5 }.solve().unwrap();
    assert_optimal(&solution, 9.0);
    let values: Vars<Awkward, f64> = solution.witness().unwrap().values();
    let found = [values.r, values.Some, values.f64, values.r#match[0], values.r#match[1], values.verimin_next];
    assert_eq!(found.map(f64::round), [1.0, 2.0, 3.0, 4.0, 5.0, 5.0]);
    assert_eq!(Awkward::default(), Awkward { r#fn: 0.0, T: 0.0 });
    assert_optimal(&Constant.solve().unwrap(), 0.25);
}

problem!(#[cfg(false)] Either from "absent.vm");
problem!(#[cfg(test)] Either { var x in [2, 4]; minimize x; });
problem!(#[cfg_attr(test, cfg(false))] Either { var x in [3, 4]; minimize x; });

#[test]
fn cfg_removes_a_whole_problem() {
    assert_optimal(&Either.solve().unwrap(), 2.0);
}

#[test]
fn a_problem_can_stand_in_a_function_and_in_a_macro() {
    macro_rules! nearest {
        ($vis:vis $name:ident, $variable:ident, $target:expr, $limit:literal) => {
            problem!($vis $name { var $variable in [-$limit, $limit]; minimize ($variable - 2*$target)^2; });
        };
    }
    nearest!(pub(crate) Nearest, y, 1 + 2, 4);
    let solution = Nearest.solve().unwrap();
    assert_optimal(&solution, 4.0);
    assert!(solution.witness().unwrap().vars().y.inf() > 3.99);
}

problem!(#[deprecated] Old { var x in [0, 4]; minimize x; });

#[test]
#[expect(deprecated)]
fn only_the_user_s_own_use_of_a_deprecated_problem_warns() {
    assert_optimal(&Old.solve().unwrap(), 0.0);
}
