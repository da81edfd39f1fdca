//! Fits of three parameters to many noisy points.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use std::time::Instant;
use verimin::{Model, Options, Problem, Status};

/// A name, the curve in `a`, `k`, `c` and `t[i]`, and the true curve.
type Curve = (&'static str, &'static str, fn(f64) -> f64);

const CURVES: [Curve; 2] = [
    ("decay", "a*exp(-k*t[i]) + c", |t| 2.5 * (-0.7 * t).exp() + 0.4),
    ("logistic", "a/(1 + exp(k*(c - t[i])))", |t| 2.5 / (1.0 + (1.7 * (4.0 - t)).exp())),
];

pub fn run() {
    println!("curve       points   nodes  first solve s  again s");
    for ((name, curve, truth), points) in
        CURVES.into_iter().flat_map(|curve| [1000, 10_000, 100_000].map(|m| (curve, m)))
    {
        let mut random = SmallRng::seed_from_u64(1);
        let times = || (0..points).map(|i| 10.0 * f64::from(i) / f64::from(points));
        let list = |values: Vec<f64>| values.iter().map(|value| format!("{value:.4}")).collect::<Vec<_>>().join(", ");
        let text = format!(
            "const t = [{}]; const y = [{}];
             var a in [0, 10]; var k in [0, 5]; var c in [-10, 10];
             minimize sum(i in 0..{points}, ({curve} - y[i])^2);",
            list(times().collect()),
            list(times().map(|t| truth(t) + random.random_range(-0.1..0.1)).collect()),
        );
        let (options, start) = (Options::new().threads(1), Instant::now());
        let model = Model::parse(&text).unwrap();
        assert_eq!(model.solve_with(&options).unwrap().status(), Status::Optimal);
        let first = start.elapsed().as_secs_f64();
        let again = model.solve_with(&options).unwrap().stats();
        println!("{name:10}{points:8}{:8}{first:15.3}{:9.3}", again.nodes, again.elapsed.as_secs_f64());
    }
}
