use super::Table;
use crate::testing::Fixture;
use crate::trusted::arith::{Iv, Regularity};
use crate::trusted::system::{Evaluator, Sweep};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;

/// Models in `a`, `b`, `p` and `q` at the time `t[i]`, with how many of the four enter linearly.
const MODELS: [(&str, usize); 15] = [
    ("a*exp(-p*t[i]) + b*exp(q*t[i])", 2),
    ("a*exp(p/(t[i] + q + 3)) + b", 2),
    ("(a + b*t[i])/(1 + p*t[i] + q*t[i]^2)", 2),
    ("b + a/(1 + exp(p - q*t[i]))", 2),
    ("a*sin(p*t[i] + q) + b*t[i]", 2),
    ("a*exp(-(t[i] - p)^2/q^2) + b", 2),
    ("a*(t[i] + p^2 + 0.1)^q - b", 2),
    ("a*b*tanh(p*t[i]) + q^3*t[i]", 1),
    ("a*sqrt(abs(t[i] - p)) + b*ln(t[i] + q + 2)", 2),
    ("a*max(t[i] - p, 0) + b*min(t[i], q)", 2),
    ("(a + t[i]*p)^-1 + atan(b*t[i])*cosh(q)", 0),
    ("a*(t[i] + p + 2)^1.5 + b/(t[i] - q)^2", 2),
    ("a*floor(t[i] + p) + b*atan2(t[i] + 0.5, q)", 2),
    ("a*b*p*exp(q*t[i])", 1),
    ("if t[i] < p { a*t[i] + q^2 } else { b*ln(t[i] - p + 1) }", 2),
];

fn problem(model: &str) -> String {
    format!(
        "const t = [0, 0.3, 0.7, 1.1, 1.6, 2, 2.9, 3.5]; const y = [1.2, 0.4, 0, -0.6, 0.1, 0.9, 2.5, 1.7];
         var a in [-2, 2]; var b in [-2, 2]; var p in [-2, 2]; var q in [-2, 2];
         minimize sum(i in 0..8, (1 + i/3)*({model} - y[i])^2);"
    )
}

#[test]
fn finds_the_variables_that_enter_linearly() {
    for (model, linear) in MODELS {
        let fixture = Fixture::new(&problem(model));
        let system = fixture.system();
        let table = Table::find(&system).expect(model);
        assert_eq!((table.squares().linear().len(), table.squares().rows()), (linear, 8), "{model}");
    }
}

#[test]
fn a_datum_of_zero_is_a_row_after_presolve() {
    let fixture = Fixture::presolved(&problem("a*exp(-(t[i] - p)^2/(1 + q^2 + b^2))"));
    let system = fixture.system();
    assert!(Table::find(&system).unwrap().squares().is_plain());
}

/// Each row's value at a point, by a table on just that point.
fn residuals(table: &mut Table, point: &[Iv]) -> Option<BTreeMap<usize, f64>> {
    table.load(point);
    table.add(0..table.squares().bundles());
    let value = |row: usize| table.columns().iter().map(|column| column.factor().mid() * column.lower()[row]).sum();
    table.dropped().is_empty().then(|| table.rows().iter().copied().zip((0..).map(value)).collect())
}

/// The weights are a point's own residuals, and the ceiling its own value, so a row that is enclosed
/// wrongly on the side that counts loses the point.
#[test]
fn no_weights_lose_a_point() {
    let mut random = SmallRng::seed_from_u64(1);
    for ((model, _), presolved) in MODELS.into_iter().flat_map(|model| [(model, false), (model, true)]) {
        let fixture = if presolved { Fixture::presolved(&problem(model)) } else { Fixture::new(&problem(model)) };
        let system = fixture.system();
        let (mut table, mut evaluator) = (Table::find(&system).expect(model), Evaluator::<Iv>::new(&system));
        let (mut exact, mut tight, mut narrowed) = (table.twin(), 0, 0);
        for _ in 0..1500 {
            let point: Vec<Iv> = (0..4).map(|_| Iv::point(random.random_range(-2.0..2.0))).collect();
            let defined = evaluator.eval_values(&point) >= Regularity::Defined;
            let (value, Some(own)) = (evaluator.values()[0], residuals(&mut exact, &point).filter(|_| defined)) else {
                continue;
            };
            let size = 10.0_f64.powf(random.random_range(-9.0..0.5));
            let mut reach = || match random.random_range(0..40) {
                0 => f64::INFINITY,
                1..15 => 0.0,
                _ => size * random.random::<f64>(),
            };
            let x: Vec<Iv> = point.iter().map(|at| Iv::new(at.lo() - reach(), at.hi() + reach())).collect();
            table.noise = [f64::INFINITY, 0.0][random.random_range(0..2)];
            table.load(&x);
            for column in 1..table.columns().len() {
                if let Some(exponents) = table.exponents(0, column).filter(|_| random.random()) {
                    let rates = std::array::from_fn(|direction| exponents.rates(direction)[0]);
                    table.rescale(column, &rates, random.random_range(-3.0..3.0));
                }
            }
            let bundles = table.squares().bundles();
            table.add(bundles - 1..bundles);
            table.add(0..if random.random_ratio(1, 5) { 1 } else { bundles });
            let noise = if random.random_ratio(1, 4) { 0.3 } else { 0.0 };
            let weights: Vec<f64> =
                table.rows().iter().map(|&row| own[&row] + noise * random.random_range(-1.0..1.0)).collect();
            let mut sweep = Sweep::new(&system);
            x.iter().enumerate().for_each(|(j, &range)| sweep.narrow(j, range).unwrap());
            system.kernels.forward(system.tape, &mut sweep).unwrap();
            sweep.narrow(system.objective(), Iv::new(f64::NEG_INFINITY, value.hi())).unwrap();
            assert!(table.narrow(&mut sweep, &weights).is_some(), "{model} at {point:?} in {x:?}");
            assert!(
                point.iter().zip(sweep.slots()).all(|(at, &range)| at.subset(range)),
                "{model} at {point:?} in {x:?}"
            );
            tight += usize::from(sweep.slots()[system.objective()].lo() > 0.9999 * value.lo());
            narrowed += usize::from(sweep.slots()[..4] != x[..]);
        }
        assert!(tight > 30 && narrowed > 30, "{model}: {tight} tight bounds, {narrowed} boxes narrowed");
    }
}

#[test]
fn a_table_says_nothing_outside_its_box() {
    let fixture = Fixture::new(&problem(MODELS[0].0));
    let system = fixture.system();
    let (mut table, mut sweep) = (Table::find(&system).unwrap(), Sweep::new(&system));
    let weights = Vec::from_iter(residuals(&mut table, &[Iv::ONE; 4]).unwrap().into_values());
    assert!(table.bound(&weights) > 100.0);
    table.narrow(&mut sweep, &weights).unwrap();
    assert_eq!(sweep.slots()[system.objective()], Iv::ENTIRE);
}

#[test]
fn rows_of_one_shape_share_bundles() {
    let fixture = Fixture::presolved(
        "var a in [0, 9]; var k in [0, 2]; minimize sum(i in 2..42, (a*exp(-k*i/43) - 1/(i + 0.5))^2);",
    );
    assert_eq!(Table::find(&fixture.system()).unwrap().squares().bundles(), 5);
}

/// The cells of a ring read their neighbours, so eight lanes meet ever more combinations of them.
#[test]
fn rows_that_share_their_steps_in_different_lanes_stay_single() {
    let mut text = String::from("var p in [0, 1]; var q in [0, 1]; let u0[i in 0..17] = p*(i + 2) + q;");
    for step in 1..40 {
        let [left, right] = ["(i + 16) % 17", "(i + 1) % 17"].map(|cell| format!("u{}[{cell}]", step - 1));
        text += &format!("let u{step}[i in 0..17] = tanh(0.6*{left} + 0.7*{right});");
    }
    let fixture = Fixture::new(&(text + "minimize sum(i in 0..17, (u39[i] - i - 1)^2);"));
    assert_eq!(Table::find(&fixture.system()).unwrap().squares().bundles(), 17);
}
