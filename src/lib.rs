//! Holds the examples, tests and benchmarks. The library is the `verimin` crate in `runtime/`.

/// Runs the Rust blocks of the manual as doctests.
macro_rules! tested {
    ($($name:ident: $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!($path)]
        struct $name;
    )*};
}

tested! {
    Readme: "../README.md",
    Language: "../docs/language.md",
    Data: "../docs/data.md",
    Claims: "../docs/claims.md",
    Certificates: "../docs/certificates.md",
    Builder: "../docs/builder.md",
    Conditions: "../docs/conditions.md",
    Results: "../docs/results.md",
    LeastSquares: "../docs/least-squares.md",
    Minimizers: "../docs/minimizers.md",
}
