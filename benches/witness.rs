//! A local solve and its proof on large sparse convex problems: `cargo bench --bench witness`.

mod convex;

use std::time::Instant;
use verimin::__private::{Interpreter, LocalSolver, Prover, System};
use verimin::Verifier::{Exact, Miranda, Perturbation};
use verimin_symbolic::{parse, presolve, tape};

fn main() {
    for (name, text) in convex::FORMS {
        for size in [10_000, 100_000] {
            let written = parse(&text(size)).expect("the problem parses").formulation;
            let reduced = presolve::unchanged(&written);
            let tape = tape::lower(&reduced, written.sense);
            let system = System::new(&tape, &Interpreter, &reduced.formulation, &[]);
            let region = system.domain().expect("the bounds are ordered");
            let middle: Vec<f64> = region.iter().map(|range| range.mid()).collect();

            let start = Instant::now();
            let found = LocalSolver::new(&system).solve(&middle, &region, 80, &|| false).clone();
            let descent = start.elapsed();
            let proof = Prover::new(&system, &[Perturbation, Miranda, Exact]).near(&found.x, f64::INFINITY);
            let loss = proof.expect("a witness").objective().hi() / found.objective - 1.0;
            println!(
                "{name:8} {size:7}  descent {descent:9.2?}  proof {:9.2?}  loss {loss:.0e}",
                start.elapsed() - descent
            );
        }
    }
}
