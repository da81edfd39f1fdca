//! What the language lacks, and the way round each thing.

use super::lexer::Token;
use crate::Diagnostic;

/// The way round a function that other languages have.
pub(super) fn function(name: &str) -> Option<&'static str> {
    Some(match name {
        "round" | "rint" | "nint" => "write `floor(x + 0.5)`, which rounds halves up",
        "trunc" | "fix" | "int" => "write `if x >= 0 { floor(x) } else { ceil(x) }`",
        "frac" | "fract" => "write `x - floor(x)`",
        "sign" | "sgn" | "signum" => "write `if x > 0 { 1 } else if x < 0 { -1 } else { 0 }`",
        "step" | "heaviside" => "write `if x >= 0 { 1 } else { 0 }`",
        "mod" | "fmod" | "rem" | "remainder" => "write `i % n` for whole constants, and otherwise `x - y*floor(x/y)`",
        "ifelse" | "iif" | "where" | "select" | "piecewise" | "cond" => "write `if c { a } else { b }`",
        "clamp" | "clip" => "write `min(max(x, lower), upper)`",
        "relu" => "write `max(x, 0)`",
        "sigmoid" | "logistic" | "expit" => "write `1/(1 + exp(-x))`",
        "hypot" | "norm" => "write it with `sqrt`, as in `sqrt(sum(i in 0..n, x[i]^2))`",
        "dot" => "write `sum(i in 0..n, a[i]*b[i])`",
        "mean" | "avg" | "average" => "write `sum(i in 0..n, x[i])/n`",
        "len" | "length" | "size" | "card" => "name the length with `const n = 3;`, or `size n;` if the data decide it",
        "log1p" | "ln_1p" => "write `ln(1 + x)`",
        "expm1" | "exp_m1" => "write `exp(x) - 1`",
        "exp2" => "write `2^x`",
        "cot" => "write `cos(x)/sin(x)`",
        "sec" => "write `1/cos(x)`",
        "csc" => "write `1/sin(x)`",
        "sinc" => "write `if x == 0 { 1 } else { sin(x)/x }`",
        "normcdf" | "ndtr" => "write `erfc(-x/sqrt(2))/2`",
        "factorial" => "for a constant `n`, write `prod(i in 1..=n, i)`",
        "gamma" | "tgamma" | "lgamma" | "gammaln" | "beta" | "digamma" | "besselj" | "zeta" => {
            "the language has no such special function; define an approximation with `let`, and allow for its error"
        }
        "erfinv" | "lambertw" | "solve" | "root" | "inv" => {
            "there are no inverses; declare a variable for the result, and state its equation in `subject to`"
        }
        "diff" | "derivative" | "der" | "grad" | "integral" | "integrate" | "quad" => {
            "there are no derivatives or integrals; write out the formula, or a `sum` over a grid"
        }
        "all" | "any" | "forall" | "exists" => {
            "write `for` in `subject to`, or compare a `min` or a `max` over a range"
        }
        "rand" | "random" => "nothing is random; pass the numbers as a `param`",
        _ => return None,
    })
}

/// The way round a statement that other languages have.
pub(super) fn statement(word: &str) -> Option<&'static str> {
    Some(match word {
        "fn" | "def" | "func" | "function" => "define a function with `let`, as in `let f(u, v) = u*v;`",
        "while" | "loop" => "there are no loops but over a range: `sum(i in 0..n, ...)`, or `for` in `subject to`",
        "set" => "there are no sets; number the members from 0, and keep their data in arrays",
        "data" | "import" | "include" | "use" => {
            "a problem cannot read other files; declare `size m;` and `param y[m];`, and pass the data when solving"
        }
        "size" => "a size has a name, as in `size m;`",
        _ => return None,
    })
}

/// The way round a word that other languages put between two operands.
pub(super) fn infix(word: Token) -> Option<Diagnostic> {
    Some(word.span.error(match word.text {
        "and" => "write `&&` in a condition; two constraints each end in `;`",
        "or" => "write `||` in a condition; for one of two constraints, write `if !(a <= b) { c <= d; }`",
        "mod" => "write a remainder as `i % n`",
        "div" => "write a whole quotient as `floor(i/n)`",
        "then" => "the branches go in braces: `if c { a } else { b }`",
        "if" | "where" => "a condition goes before what it selects: `if c { a } else { 0 }`",
        "step" | "by" => "a range has no step; multiply the index, as in `x[2*i]`",
        _ => return None,
    }))
}

/// The remedy for another language's `else if`.
pub(super) fn after_branch(word: Token) -> Option<Diagnostic> {
    matches!(word.text, "elif" | "elseif" | "elsif").then(|| word.span.error("write `else if`"))
}
