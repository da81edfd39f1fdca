//! Whole solves. `cargo bench --bench solves -- NAME` runs one part, and no name runs all but `build`.
//!
//! | Name | Measures |
//! |---|---|
//! | `compiled` | Generated code beside the interpreter |
//! | `resolve` | A small parametric problem, solved 10,000 times |
//! | `threads` | Two threads beside one |
//! | `scaling` | Time and memory a node, at 10, 100 and 1,000 variables |
//! | `fits` | Fits of three parameters to 1,000, 10,000 and 100,000 noisy points |
//! | `large` | Sparse convex problems of 10,000 and 100,000 variables, from text to proof, and under a time limit |
//! | `build [SIZE or FILE]...` | What a problem adds to a release build |
//!
//! Allocations are counted throughout, which adds a little to every time.

mod build;
#[path = "../convex/mod.rs"]
mod convex;
mod fits;

use std::sync::mpsc;
use std::time::{Duration, Instant};
use verimin::{Model, Options, Problem, Status, problem};

/// Defines a compiled problem, and its text as `TEXT`.
macro_rules! twin {
    ($name:ident { $($body:tt)* }) => {
        problem!($name { $($body)* });
        impl $name {
            const TEXT: &str = stringify!($($body)*);
        }
    };
}

problem!(Haverly from "models/haverly.vm");

twin!(Camel {
    var x in [-3, 3];
    var y in [-2, 2];
    minimize (4 - 2.1*x^2 + x^4/3)*x^2 + x*y + 4*(y^2 - 1)*y^2;
});

twin!(Ripples {
    var x[5] in [-2, 2];
    minimize sum(i in 1..5, sin(3*x[i]*x[i - 1]) + (x[i] - 0.3)^2/4);
    subject to { sum(i in 0..5, x[i]^2) == 4; }
});

problem! {
    /// The point of a hyperbola's branch that is nearest to a given one.
    Nearest {
        param a in [0, 3];
        param b in [0, 3];
        var x in [0.1, 10];
        var y in [0.1, 10];
        minimize (x - a)^2 + (y - b)^2;
        subject to { x*y == 1; }
    }
}

/// A nonconvex chain of `n` variables, each of which meets four others.
fn sparse(n: usize) -> String {
    format!(
        "const n = {n};
        var x[n] in [-2, 2];
        minimize sum(i in 1..n, sin(3*x[i]*x[i - 1]) + (x[i] - 0.3)^2/4);
        subject to {{ for i in 2..n {{ x[i]^2 + x[i - 1]*x[i - 2] <= 1; }} }}"
    )
}

/// The median time in microseconds of as many solves as fit in a second, and at least three.
fn median(problem: &impl Problem, options: &Options) -> f64 {
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || start.elapsed() < Duration::from_secs(1) {
        times.push(timed(problem, options));
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The microseconds that one solve takes.
fn timed(problem: &impl Problem, options: &Options) -> f64 {
    let start = Instant::now();
    assert_eq!(problem.solve_with(options).unwrap().status(), Status::Optimal);
    start.elapsed().as_secs_f64() * 1e6
}

fn compiled() {
    fn row(name: &str, problem: &impl Problem, text: &str) {
        let (options, start) = (Options::new().threads(1), Instant::now());
        let model = Model::parse(text).unwrap();
        let nodes = model.solve_with(&options).unwrap().stats().nodes;
        let first = start.elapsed().as_secs_f64() * 1e6;
        let (ours, theirs) = (median(problem, &options), median(&model, &options));
        println!("{name:10}{nodes:8}{ours:12.1}{theirs:13.1}{:8.2}{first:26.1}", theirs / ours);
    }
    println!("median µs    nodes   generated  interpreted   ratio  parsed and solved, once");
    row("camel", &Camel, Camel::TEXT);
    row("haverly", &Haverly, include_str!("../../models/haverly.vm"));
    row("ripples", &Ripples, Ripples::TEXT);
}

fn resolve() {
    let options = Options::new();
    let grid = (0..10_000).map(|i| Nearest { a: 0.03 * f64::from(i / 100), b: 0.03 * f64::from(i % 100) });
    let mut times: Vec<f64> = grid.map(|problem| timed(&problem, &options)).collect();
    times.sort_by(f64::total_cmp);
    println!(
        "10,000 solves of a parametric problem: median {:.1} µs, 99th percentile {:.1} µs, longest {:.1} µs",
        times[5000], times[9900], times[9999]
    );
}

fn threads() {
    let [one, two] = [1, 2].map(|count| Options::new().threads(count));
    let row = |name: &str, one: f64, two: f64| println!("{name:16}{one:14.1}{two:14.1}{:10.2}", one / two);
    println!("median µs           one thread   two threads  speed-up");
    row("camel", median(&Camel, &one), median(&Camel, &two));
    row("haverly", median(&Haverly, &one), median(&Haverly, &two));
    // The first chain that takes one thread over a second, so that the search is long on any machine.
    for n in 6.. {
        let model = Model::parse(&sparse(n)).unwrap();
        if timed(&model, &one) > 1e6 {
            return row(&format!("chain of {n}"), median(&model, &one), median(&model, &two));
        }
    }
}

fn scaling() {
    println!("variables  presolve ms  root ms   root kB     nodes   µs a node  bytes an open box");
    for n in [10, 100, 1000] {
        let model = Model::parse(&sparse(n)).unwrap();
        // The last report of a solve, and the most boxes and bytes that it held.
        let run = |options: Options| {
            let (sender, reports) = mpsc::channel();
            let options = options.threads(1).on_progress(move |now| sender.send(*now).unwrap());
            let bytes = allocation_counter::measure(|| drop(model.solve_with(&options).unwrap())).bytes_max;
            let reports: Vec<_> = reports.try_iter().collect();
            (reports[reports.len() - 1], reports.iter().map(|now| now.open_boxes).max().unwrap(), bytes)
        };
        let (cold, ..) = run(Options::new().node_limit(1));
        let (root, _, root_bytes) = run(Options::new().node_limit(1));
        let (end, boxes, bytes) = run(Options::new().time_limit(root.elapsed + Duration::from_secs(4)));
        println!(
            "{n:9}{:13.1}{:9.1}{:10}{:10}{:12.1}{:19}",
            cold.elapsed.saturating_sub(root.elapsed).as_secs_f64() * 1e3,
            root.elapsed.as_secs_f64() * 1e3,
            root_bytes / 1000,
            end.nodes,
            end.elapsed.saturating_sub(root.elapsed).as_secs_f64() * 1e6 / (end.nodes - 1) as f64,
            bytes.saturating_sub(root_bytes) / boxes.max(1)
        );
    }
}

fn large() {
    println!("problem  variables  read s  solve s  µs a variable  kB a variable  ms past a limit in the root");
    for (name, text) in convex::FORMS {
        for n in [10_000, 100_000] {
            let (text, start, options) = (text(n), Instant::now(), Options::new().threads(1));
            let (mut read, mut solved) = (Duration::ZERO, Duration::ZERO);
            let allocations = allocation_counter::measure(|| {
                let model = Model::parse(&text).unwrap();
                read = start.elapsed();
                let solution = model.solve_with(&options).unwrap();
                solved = start.elapsed() - read;
                assert!(solution.status() == Status::Optimal && solution.witness().is_some());
            });
            // A second solve of a model finds it presolved, so this limit falls within the root.
            let model = Model::parse(&text).unwrap();
            timed(&model, &options);
            let limit = Duration::from_secs_f64(timed(&model, &options) / 2e6);
            let stopped = Instant::now();
            model.solve_with(&options.time_limit(limit)).unwrap();
            println!(
                "{name:8}{n:10}{:8.2}{:9.2}{:15.1}{:15.1}{:29.0}",
                read.as_secs_f64(),
                solved.as_secs_f64(),
                (read + solved).as_secs_f64() * 1e6 / n as f64,
                allocations.bytes_max as f64 / 1e3 / n as f64,
                stopped.elapsed().saturating_sub(limit).as_secs_f64() * 1e3
            );
        }
    }
}

fn main() {
    let parts: [(&str, fn()); 6] = [
        ("compiled", compiled),
        ("resolve", resolve),
        ("threads", threads),
        ("scaling", scaling),
        ("fits", fits::run),
        ("large", large),
    ];
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    match arguments.split_first() {
        Some((name, problems)) if name == "build" => build::run(problems),
        Some((name, _)) => match parts.iter().find(|part| part.0 == name) {
            Some((_, part)) => part(),
            None => {
                eprintln!("no part is named `{name}`: choose compiled, resolve, threads, scaling, fits, large or build")
            }
        },
        None => {
            for (_, part) in parts {
                part();
                println!();
            }
        }
    }
}
