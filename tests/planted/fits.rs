//! Fits whose best parameters are known: each time has two data, equally far above and below the true curve.

use crate::case::Case;
use crate::checker::{Known, Real, read_point};
use crate::each_seed;
use crate::expression::Source;
use crate::runs::Runs;
use std::sync::Arc;
use verimin_symbolic::rational::Rational;

const MODELS: [&str; 9] = [
    "a*exp(-p*t) + b*exp(q*t/4)",
    "a*exp(20*p/(t + q + 3)) + b",
    "(a + b*t)/(1 + p*t + q*t^2)",
    "b + a/(1 + exp(p - q*t))",
    "a*sin(p*t + q) + b*t",
    "a*exp(-(t - p)^2/q^2) + b",
    "a*(t + p)^q - b",
    "a*b*tanh(p*t) + q^3*t",
    "if t < 2*p { a*t } else { b + q^2*t }",
];
/// What else the problem may hold. None of it moves the best fit.
const EXTRAS: [&str; 4] = ["", "", "subject to { a*p + b <= 40; }", "subject to { p + q >= 0.2; }"];

fn case(seed: u64) -> Case {
    let mut source = Source::new(seed);
    let (model, times) = (MODELS[seed as usize % MODELS.len()], source.pick(&[4, 9, 30]));
    let tenths = [(-30, 30), (-30, 30), (1, 15), (1, 15)].map(|(least, most)| source.between(least, most));
    let mut text = String::new();
    for (name, best) in ["a", "b", "p", "q"].into_iter().zip(tenths) {
        let (below, above) = (source.pick(&[0, 1, 7, 40]), source.pick(&[0, 1, 7, 40]));
        text += &format!("var {name} in [{}/10, {}/10];\n", best - below, best + above);
    }
    let [a, b, p, q] = tenths.map(|best| format!("{best}/10"));
    let noise = source.pick(&[1, 30]);
    text += &format!(
        "let f(t, a, b, p, q) = {model};
         minimize sum(i in 1..={times}, side in 0..2,
             (f(3*i/{times} + 0.01, a, b, p, q) - f(3*i/{times} + 0.01, {a}, {b}, {p}, {q}) + (2*side - 1)*{noise}/100)^2);
         {}\n",
        source.pick(&EXTRAS)
    );
    let names = verimin_symbolic::parse(&text).unwrap().names;
    let point = read_point(&names, &format!("a = {a}\nb = {b}\np = {p}\nq = {q}")).1;
    let mut case = Case {
        text,
        parameters: Vec::new(),
        integers: vec![false; 4],
        known: vec![Known { point, optimal: true }],
        value: Rational::from(2 * times * noise * noise) / Rational::from(10_000),
        maximise: false,
        gap: 1e-6,
    };
    case.add_neighbours(12, &vec![Real::ratio(1, 1); 4], &mut source);
    case
}

#[test]
fn no_step_of_a_fit_loses_a_point() {
    let tally = Arc::default();
    let check = |seed: u64| {
        let case = case(seed);
        let mut runs = Runs::new(&case, seed, 60, &tally);
        runs.plain();
        runs.held();
        runs.far_above();
        runs.in_turn(seed);
    };
    each_seed(36, check, |seed| case(seed).text);
    if crate::is_full_run() {
        tally.assert_has(&["a weighted sum of residuals"]);
    }
}
