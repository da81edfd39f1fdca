//! Chooses which depots to open, and what each sends to each town, in a model that is built at run time.
//!
//! The routes are a list that could come from a file. A depot's running cost grows with the square root
//! of what it handles, so the problem is not convex.

use std::collections::BTreeMap;
use verimin::builder::{Builder, Expr, Variable, if_else, sqrt, sum};
use verimin::{Problem, Status};

const DEMANDS: [(&str, f64); 3] = [("Ayr", 9.0), ("Bude", 16.0), ("Cley", 11.0)];
/// A depot, a town, and the cost of sending one unit.
const ROUTES: [(&str, &str, f64); 6] = [
    ("north", "Ayr", 1.0),
    ("north", "Cley", 3.0),
    ("south", "Bude", 1.0),
    ("south", "Cley", 4.0),
    ("middle", "Ayr", 2.0),
    ("middle", "Bude", 2.0),
];
const OPENING: f64 = 20.0;

fn main() -> Result<(), verimin::Error> {
    let mut builder = Builder::new();
    let mut sent: BTreeMap<&str, Vec<Variable>> = BTreeMap::new();
    let mut received = sent.clone();
    let (mut flows, mut cost) = (Vec::new(), Expr::default());
    for (depot, town, price) in ROUTES {
        let flow = builder.var(format!("{depot} to {town}"), 0, 20);
        sent.entry(depot).or_default().push(flow);
        received.entry(town).or_default().push(flow);
        flows.push(flow);
        cost += price * flow;
    }
    for (town, demand) in DEMANDS {
        builder.constrain(town, sum(&received[town]).eq(demand));
    }
    for handled in sent.values().map(sum) {
        cost += if_else(handled.gt(0), OPENING + 6 * sqrt(&handled), 0);
    }
    let model = builder.minimize(cost).build()?;
    println!("{model}");

    let solution = model.solve()?;
    let witness = solution.witness().expect("a plan");
    for ((depot, town, _), flow) in ROUTES.into_iter().zip(flows) {
        println!("{depot} sends {:.1} to {town}", witness.value(flow)?);
    }
    println!("The least cost lies in {:.7}.", solution.optimum());

    // North serves Ayr and Cley, and south serves Bude.
    let expected = 58.0 + 2.0 * OPENING + 6.0 * (20_f64.sqrt() + 4.0);
    assert!(solution.status() == Status::Optimal && (solution.upper_bound() - expected).abs() < 1e-3);
    Ok(())
}
