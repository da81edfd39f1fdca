//! Fits a cooling curve to the readings in a CSV file, however many there are.
//!
//! The problem has a `size`, so it is compiled without its data, and its arrays are `Vec`s.

use verimin::{Options, Problem, Status, problem};

problem!(Cooling from "models/cooling.vm");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut readings = Cooling { minutes: Vec::new(), celsius: Vec::new() };
    for row in csv::Reader::from_path(concat!(env!("CARGO_MANIFEST_DIR"), "/models/cooling.csv"))?.deserialize() {
        let (minutes, celsius) = row?;
        readings.minutes.push(minutes);
        readings.celsius.push(celsius);
    }

    let solution = readings.solve_with(&Options::new().abs_gap(1e-4))?;
    let fit = solution.witness().expect("a fit").values();
    println!("{} readings: room at {:.2} °C, rate {:.4} per minute", readings.minutes.len(), fit.room, fit.rate);
    println!("The least sum of squares lies in {:.4}.", solution.optimum());

    // The readings were simulated with these two values, and rounded to one decimal.
    assert!((fit.room - 21.0).abs() < 0.1 && (fit.rate - 0.06).abs() < 0.001);
    assert_eq!(solution.status(), Status::Optimal);
    Ok(())
}
