//! Proves an error bound for Bhaskara's approximation of the sine, and refutes a bolder one.
//!
//! Sampling could only fail to find a bad point. The proof covers every real number in the range.

use verimin::{Problem, problem};

problem! {
    Bhaskara {
        param tolerance;
        var x in [0, pi];
        let error = 16*x*(pi - x)/(5*pi^2 - 4*x*(pi - x)) - sin(x);
        prove -tolerance < error < tolerance;
    }
}

fn main() -> Result<(), verimin::Error> {
    let safe = Bhaskara { tolerance: 0.00164 }.prove()?;
    println!("{safe}\n");
    assert!(safe.is_proven());

    let bold = Bhaskara { tolerance: 0.00163 }.prove()?;
    println!("{bold}");
    let x = bold.witness().expect("a counterexample").values().x;
    assert!(bold.is_refuted() && (x.min(std::f64::consts::PI - x) - 0.2).abs() < 0.02);
    Ok(())
}
