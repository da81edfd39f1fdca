//! Models that are built at run time.

use crate::{assert_optimal, model};
use verimin::builder::{self as b, Builder, Expr, Variable};
use verimin::{ErrorKind, Problem};

const INF: f64 = f64::INFINITY;

fn with_x_and_y() -> (Builder, Variable, Variable) {
    let mut builder = Builder::new();
    let (x, y) = (builder.var("x", 0.5, 2), builder.var("y", -INF, INF));
    (builder, x, y)
}

/// Asserts that the built model prints as the text's does.
#[track_caller]
fn assert_means(builder: &Builder, statements: &str) {
    assert_eq!(
        builder.build().unwrap().to_string(),
        model(&format!("var x in [0.5, 2]; var y; {statements}")).to_string()
    );
}

#[test]
fn formulas_mean_what_they_do_in_the_language() {
    let (mut builder, x, y) = with_x_and_y();
    let shared = x * y + 1;
    let mut updated = Expr::default();
    updated += x;
    updated -= 2 * y;
    updated *= y;
    updated /= x;
    for (expr, text) in [
        (2.0 * x - y / 4 + -x * y - (x - y), "2*x - y/4 - x*y - x + y"),
        (1 / x + x.pow(2) + x.pow(0.5) + Expr::from(2).pow(y) + b::powi(x, y), "1/x + x^2 + x^0.5 + 2^y + powi(x, y)"),
        (&shared * b::exp(&shared), "(x*y + 1)*exp(x*y + 1)"),
        (updated, "(x - 2*y)*y/x"),
        (Expr::from(1) / 10 * x + -3_i64 + 5_usize + b::pi(), "0.1*x + 2 + pi"),
        (0.1 * x, "0.1000000000000000055511151231257827021181583404541015625*x"),
        (b::sum([x, y]) * [x, y].iter().product::<Expr>() + b::sum(Vec::<Expr>::new()), "(x + y)*(x*y)"),
        (b::atan2(y, x) + b::min(x, 1) + b::max(y, x), "atan2(y, x) + min(x, 1) + max(y, x)"),
        (
            b::if_else(x.lt(1).and(!y.geq(2)).or(x.neq(y)), b::ln(y), b::if_else(y.gt(x), b::ln(0), 1)),
            "if x < 1 && !(y >= 2) || x != y { ln(y) } else if y > x { ln(0) } else { 1 }",
        ),
    ] {
        assert_means(builder.maximize(expr), &format!("maximize {text};"));
    }
    macro_rules! each {
        ($($name:ident)*) => { $(assert_means(builder.minimize(b::$name(y)), concat!("minimize ", stringify!($name), "(y);"));)* };
    }
    each!(abs sqrt cbrt exp ln log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc floor ceil);
}

#[test]
fn constraints_and_claims_do_too() {
    let (mut builder, x, y) = with_x_and_y();
    builder.constrain("cap", (x + y).leq(3)).constrain("", y.geq(x).and(b::sqrt(y).leq(INF)));
    builder.constrain_if("tie", x.gt(1), (x * y).eq(2)).claim(Expr::from(0).lt(y).and(y.leq(3)));
    assert_means(
        &builder,
        "prove 0 < y <= 3; subject to { cap: x + y <= 3; y >= x; sqrt(y) <= inf; if x > 1 { tie: x*y == 2; } }",
    );
    assert!(builder.build().unwrap().prove().unwrap().is_proven());
    let decision = builder.claim(y.leq(2)).build().unwrap().prove().unwrap();
    assert!(decision.witness().unwrap().value(y).unwrap() > 2.0);
}

#[test]
fn values_come_back_by_handle() {
    let (mut builder, x, y) = with_x_and_y();
    let count = builder.int("count of [things]", 0, 10);
    let named_if = builder.var("if", 1, 2);
    builder
        .maximize(count - (y - 0.25).pow(2) + b::if_else(named_if.gt(1.5), 0, -1))
        .constrain("room", (count * x).leq(3.75));
    let built = builder.build().unwrap();
    assert_optimal(&model(&built.to_string()).solve().unwrap(), 7.0);
    let solution = built.solve().unwrap();
    let witness = solution.witness().unwrap();
    assert_eq!(witness.value(count), Ok(7.0));
    assert!((witness.intervals()[y.index()].mid() - 0.25).abs() < 1e-3 && witness.constraint("room").is_some());
    for stranger in [with_x_and_y().1, builder.var("later", 0, 1)] {
        assert_eq!(witness.value(stranger).unwrap_err().kind(), ErrorKind::Argument);
    }
}

#[test]
fn a_mistake_is_named_with_its_place() {
    type Slip = fn(&mut Builder, Variable);
    let slips: [(Slip, &str); 10] = [
        (|builder, x| _ = builder.minimize(x * f64::NAN), "the objective: it has a number that is NaN"),
        (|builder, x| _ = builder.minimize(x + INF), "the objective: an infinity"),
        (|builder, _| _ = builder.minimize(with_x_and_y().1), "another builder"),
        (|builder, x| _ = builder.constrain("c", (x / 0).leq(1)), "constraint 1, `c`: division by zero"),
        (|builder, x| _ = builder.constrain("", x.lt(1)), "constraint 1: a strict inequality"),
        (|builder, x| _ = builder.constrain("c", x.leq(1).or(x.geq(2))), "only a condition can have `or`"),
        (|builder, x| _ = builder.claim(x.eq(1)), "the claim: a claim is an inequality"),
        (|builder, _| _ = builder.var("x", 0, 1), "the variable `x`: two variables"),
        (|builder, _| _ = builder.var("z", 1, 0), "the variable `z`: its bounds are empty"),
        (|builder, x| _ = builder.var("z", 0, x), "cannot depend on a variable"),
    ];
    for (slip, message) in slips {
        let (mut builder, x, _) = with_x_and_y();
        slip(&mut builder, x);
        let error = builder.build().unwrap_err();
        assert!(error.kind() == ErrorKind::Model && error.to_string().contains(message), "{error}");
    }
    assert!(Builder::new().build().is_err());
}

#[test]
fn neither_depth_nor_sharing_is_a_burden() {
    let work = || {
        let (mut builder, x, y) = with_x_and_y();
        // As Python's `total = total + term` does, this keeps the old sum alive while the new one is made.
        let long = (0..100_000).fold(y.pow(2), |total, i| if i % 2 == 0 { &total + x } else { x + total });
        assert_optimal(&builder.minimize(long).build().unwrap().solve().unwrap(), 50_000.0);
        let deep = (0..100_000).fold(Expr::from(x), |inner, _| b::sin(inner));
        let doubled = (0..200).fold(Expr::from(x), |inner, _| b::cos(&inner) * &inner);
        let condition = (0..100_000).fold(x.leq(1), |inner, _| !inner);
        let text = builder.minimize(b::if_else(condition, deep, doubled)).build().unwrap().to_string();
        assert_eq!((text.matches("sin").count(), text.matches("cos").count() < 1000), (100_000, true));
        assert!(format!("{builder:?}").len() < 1000);
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
}
