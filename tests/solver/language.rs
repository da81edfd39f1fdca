//! Functions and conditions in `problem!`, where Rust's tokens come first.

use crate::{assert_optimal, solve};
use verimin::{Problem, problem};

twin! {
    Ring {
        const n = 3;
        let cost(u, v) = if u < v && !(v > 5) { 2*(v - u) } else if u == v || u<-1 { 0.5 } else { floor(u - v) + 1 };
        var x[n] in [0, 2];
        minimize sum(i in 0..n, cost(x[i], x[(i + 1) % n]));
        subject to {
            for i in 0..n { if i != 0 { apart: x[i] >= x[i - 1] + 0.25; } }
            if x[0] >= 0 { x[2] >= x[0] + 0.75; } else { x[2] <= 0; }
        }
    }
}

#[test]
fn the_macro_and_the_text_agree() {
    // The two rises cost twice their 0.75, and the fall back costs 1.
    assert_optimal(&Ring.solve().unwrap(), 2.5);
    assert_optimal(&solve(Ring::TEXT), 2.5);
}

#[test]
fn a_fragment_is_one_operand_or_one_condition() {
    macro_rules! doubled {
        ($value:expr, $condition:expr) => {
            problem!(Doubled { var x in [1, 2]; minimize 2*$value + if $condition && x > 5 { -100 } else { 0 }; });
        };
    }
    doubled!(if x > 0 { x } else { 0 } + 1, x > 0 || x < -1);
    assert_optimal(&Doubled.solve().unwrap(), 4.0);
}
