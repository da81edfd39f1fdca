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
    FirstModel: "../docs/first-model.md",
    RecipeFit: "../docs/recipe-fit.md",
    RecipeRoots: "../docs/recipe-roots.md",
    RecipeError: "../docs/recipe-error.md",
    RecipeInequality: "../docs/recipe-inequality.md",
    RecipeIntegers: "../docs/recipe-integers.md",
    Language: "../docs/language.md",
    Data: "../docs/data.md",
    Claims: "../docs/claims.md",
    Certificates: "../docs/certificates.md",
    Builder: "../docs/builder.md",
    Conditions: "../docs/conditions.md",
    Results: "../docs/results.md",
    Minimizers: "../docs/minimizers.md",
}
