//! Generated kernels beside inari and beside the interpreter.
//!
//! ```text
//! cargo bench --bench kernels --features criterion         # arithmetic alone
//! cargo bench --bench kernels --features criterion,mpfr    # elementary functions in inari too; needs m4
//! ```
//!
//! After Criterion's report comes a table of each routine's fastest batch, with the ratios.

use criterion::Criterion;
use std::hint::black_box;
use std::time::{Duration, Instant};
use verimin::__private::{Evaluator, Interpreter, Iv, Kernel, Sweep, System, interval_axpy};
use verimin::{Interval, Problem, problem};

const N: usize = 10;

problem! {
    Arithmetic {
        var x[10] in [-2, 2];
        minimize sum(i in 0..9, 100*(x[i + 1] - x[i]^2)^2 + (1 - x[i])^2);
    }
}

problem! {
    Elementary {
        var x[10] in [0.1, 2];
        minimize sum(i in 0..9, exp(x[i]*x[i + 1])*sin(x[i]) + ln(x[i] + x[i + 1]));
    }
}

fn region() -> [Iv; N] {
    std::array::from_fn(|i| Iv::new(0.3 + 0.11 * i as f64, 0.43 + 0.12 * i as f64))
}

/// Criterion, and the least time of each routine that it ran.
struct Timer {
    criterion: Criterion,
    table: String,
}

impl Timer {
    /// Nanoseconds a call, or infinity if a filter leaves the routine out.
    fn time<R>(&mut self, name: &str, mut routine: impl FnMut() -> R) -> f64 {
        let mut least = f64::INFINITY;
        self.criterion.bench_function(name, |bencher| {
            bencher.iter_custom(|count| {
                let start = Instant::now();
                for _ in 0..count {
                    black_box(routine());
                }
                let elapsed = start.elapsed();
                least = least.min(elapsed.as_secs_f64() * 1e9 / count as f64);
                elapsed
            });
        });
        least
    }

    fn row(&mut self, name: &str, generated: f64, other: f64) {
        if generated.is_finite() && other.is_finite() {
            self.table += &format!("{name:58}{generated:12.2}{other:12.2}{:8.1}\n", other / generated);
        }
    }
}

#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
fn beside_inari(timer: &mut Timer) {
    use inari::{Interval as I, const_interval};

    /// Times the objective as written, so that both sides do the same operations.
    fn compare(timer: &mut Timer, name: &str, problem: &impl Problem, term: impl Fn(I, I) -> I) {
        let x = region().map(|range| I::from(Interval::new(range.lo(), range.hi())));
        let sum = |x: &[I; N]| x.windows(2).map(|pair| term(pair[0], pair[1])).reduce(|a, b| a + b).unwrap();
        let theirs = timer.time(&format!("{name}/inari"), || sum(black_box(&x)));

        let (instance, code) = (problem.verimin_instance().unwrap(), problem.verimin_written_code().unwrap());
        let tape = (code.tape)();
        let mut registers = System::new(&tape, code.kernels, instance.presolved().exact, &[]).constants;
        registers.extend(region());
        let mut value = [Iv::ZERO];
        let mut run = || code.kernels.interval(&tape, Kernel::Values, black_box(&mut registers), &mut value);
        run();
        let ours = timer.time(&format!("{name}/generated"), run);
        assert!((value[0].lo() - sum(&x).inf()).abs() + (value[0].hi() - sum(&x).sup()).abs() < 1e-9);
        timer.row(&format!("{name}: values, beside inari"), ours, theirs);

        let public = x.map(Interval::from);
        let ours = problem.with_enclosures(|kernels| {
            Ok(timer
                .time(&format!("{name}/enclosures"), || kernels.values(black_box(&public)).map(|_| kernels.value(0))))
        });
        timer.row(&format!("{name}: the same through `Enclosures`"), ours.unwrap(), theirs);
    }

    compare(timer, "arithmetic", &Arithmetic, |x, y| {
        const_interval!(100.0, 100.0) * (y - x.sqr()).sqr() + (const_interval!(1.0, 1.0) - x).sqr()
    });
    #[cfg(feature = "mpfr")]
    compare(timer, "elementary", &Elementary, |x, y| (x * y).exp() * x.sin() + (x + y).ln());
}

fn beside_the_interpreter(timer: &mut Timer, name: &str, problem: &impl Problem) {
    let instance = problem.verimin_instance().unwrap();
    let generated = instance.presolved();
    let interpreted = System::new(generated.tape, &Interpreter, generated.exact, &[]);
    let (region, point) = (region(), region().map(Iv::mid));
    let centre = point.map(Iv::point);

    let [ours, theirs] = [("generated", &generated), ("interpreted", &interpreted)].map(|(side, system)| {
        let (mut doubles, mut ranges) = (Evaluator::<f64>::new(system), Evaluator::<Iv>::new(system));
        ranges.eval_values(&centre);
        let (cut, mut sweep) = (Iv::new(f64::NEG_INFINITY, ranges.values()[0].hi()), Sweep::new(system));
        let unknown = sweep.slots().to_vec();
        let mut propagate = || {
            sweep.restore(&unknown);
            region.iter().enumerate().try_for_each(|(slot, &range)| sweep.narrow(slot, range))?;
            sweep.narrow(system.tape.functions[0].slot as usize, cut)?;
            system.kernels.forward(system.tape, &mut sweep)?;
            system.kernels.backward(system.tape, &mut sweep)
        };
        macro_rules! timed {
            ($kernel:literal, $call:expr) => {
                ($kernel, timer.time(&format!("{name}/{}/{side}", $kernel), || $call))
            };
        }
        [
            timed!("point values", doubles.eval_values(black_box(&point))),
            timed!("point gradients", doubles.eval_gradients(black_box(&point))),
            timed!("point Hessian", doubles.eval_hessian(black_box(&point), &[1.0])),
            timed!("values", ranges.eval_values(black_box(&region))),
            timed!("gradients", ranges.eval_gradients(black_box(&region))),
            timed!("slopes", ranges.eval_slopes(black_box(&region), &centre)),
            timed!("propagation", propagate().unwrap()),
        ]
    });
    for ((kernel, ours), (_, theirs)) in ours.into_iter().zip(theirs) {
        timer.row(&format!("{name}: {kernel}, beside the interpreter"), ours, theirs);
    }
}

/// A product and a sum on each of many intervals: in the widest vectors, and one interval at a time.
fn in_vectors(timer: &mut Timer) {
    const COUNT: usize = 256;
    let (x, mut y) = ([region()[0]; COUNT], [Iv::ONE; COUNT]);
    let wide = timer.time("vectors/wide", || interval_axpy(black_box(&mut y), 0.3, black_box(&x)));
    let single = timer.time("vectors/single", || {
        black_box(&mut y).iter_mut().zip(black_box(&x)).for_each(|(y, x)| *y = *y + x.times(0.3));
    });
    timer.row(
        "one operation in a vector, beside one by itself",
        wide / (2 * COUNT) as f64,
        single / (2 * COUNT) as f64,
    );
}

fn main() {
    let criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(600))
        .sample_size(30)
        .nresamples(2000)
        .configure_from_args();
    let mut timer = Timer { criterion, table: String::new() };
    #[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
    beside_inari(&mut timer);
    beside_the_interpreter(&mut timer, "arithmetic", &Arithmetic);
    beside_the_interpreter(&mut timer, "elementary", &Elementary);
    in_vectors(&mut timer);
    println!("\n{:58}{:>12}{:>12}{:>8}\n{}", "ns a call", "generated", "other", "ratio", timer.table);
}
