//! One suite for both back ends: generated code and the interpreter.

use crate::{model, options};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use verimin::__private::{Evaluator, Generated, Interpreter, Iv, Kernel, Sweep, System};
use verimin::{Interval, Model, Problem, Regularity};

const BOXES: usize = 300;

twin!(Algebra {
    param p in [-2, 2];
    var x in [-2, 2]; var y in [-2, 2]; var z in [0.5, 3];
    maximize x*y - x^3/z + p*y^2 + z^-2 - 0.3*x;
    subject to { x*z + 0.1*y^4 - p*y <= 3; (x - y)/(z + x^2) >= -1; }
});

twin!(Powers {
    param p in [-2, 2];
    var x in [0.1, 3]; var y in [0.1, 3];
    minimize sqrt(x + y) + cbrt(x*y) - x^1.5 + y^p + x^y + y*ln(y);
    subject to { exp(x - y) + ln(x + 2*y) - log2(x) + log10(y) + 2^x <= 9; }
});

twin!(WholePowers {
    param p;
    var x in [-2, 2]; var y in [-1, 1];
    minimize powi(x*y, p) + powi(x + 3, -p) + x;
});

twin!(Waves {
    var x in [-0.9, 0.9]; var y in [0.1, 4];
    minimize sin(3*x*y) + cos(y) + tan(x) + atan2(y, x) + pi*x;
    subject to { asin(x) - y*acos(x) + atan(y) + sinh(x) + cosh(y)/9 - tanh(x*y) <= 0; }
});

twin!(Kinks {
    var x in [-2, 2]; var y in [-2, 2];
    minimize abs(x - y^2) + min(x, y, 0.5) - max(x*y, sin(x));
    subject to { abs(x) + max(x, y) <= 2; }
});

twin!(Guards {
    var x in [-2, 2]; var y in [-2, 2];
    minimize 0*sqrt(x*y + 1) + x/(x - y) + ln(x^2 + y);
    subject to { asin(x*y/2) + (x^2 - y + 1)^0.5 <= 2; }
});

twin!(Special {
    var x in [-0.9, 0.9]; var y in [1.1, 4];
    minimize asinh(x*y) + acosh(y) - atanh(x) + erf(x*y) + erfc(x*y);
});

twin!(Jumps {
    var x in [-2, 2]; var y in [-2, 2];
    minimize floor(x + y)*y + ceil(x/3) + if x > 0.3 && ln(x) < y { sqrt(x)*y } else if y == 1.7 { 0 } else { x^2 };
});

twin!(Chain {
    const n = 130;
    var x[n] in [-1, 1];
    minimize sum(i in 1..n, (x[i] - x[i - 1]^2)^2*x[i] + sin(x[i]*x[i - 1]));
});

/// A problem's functions as written, in plain Rust. An undefined one is not finite.
type Formula<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

#[test]
fn algebra() {
    for p in [-1.25, 0.0, 0.7] {
        suite(&Algebra { p }, &model(Algebra::TEXT).param("p", &[p]).unwrap(), true, &|v| {
            let (x, y, z) = (v[0], v[1], v[2]);
            let objective = x * y - x.powi(3) / z + p * y * y + z.powi(-2) - 0.3 * x;
            vec![objective, x * z + 0.1 * y.powi(4) - p * y, (x - y) / (z + x * x)]
        });
    }
}

#[test]
fn powers() {
    for p in [-1.5, 2.0] {
        suite(&Powers { p }, &model(Powers::TEXT).param("p", &[p]).unwrap(), true, &|v| {
            let (x, y) = (v[0], v[1]);
            let objective = (x + y).sqrt() + (x * y).cbrt() - x.powf(1.5) + y.powf(p) + x.powf(y) + y * y.ln();
            vec![objective, (x - y).exp() + (x + 2.0 * y).ln() - x.log2() + y.log10() + x.exp2()]
        });
    }
}

#[test]
fn whole_powers() {
    for k in [0, 1, 3] {
        let p = f64::from(k);
        suite(&WholePowers { p }, &model(WholePowers::TEXT).param("p", &[p]).unwrap(), true, &|v| {
            vec![(v[0] * v[1]).powi(k) + (v[0] + 3.0).powi(-k) + v[0]]
        });
    }
}

#[test]
fn waves() {
    suite(&Waves, &model(Waves::TEXT), true, &|v| {
        let (x, y) = (v[0], v[1]);
        let objective = (3.0 * x * y).sin() + y.cos() + x.tan() + y.atan2(x) + std::f64::consts::PI * x;
        vec![objective, x.asin() - y * x.acos() + y.atan() + x.sinh() + y.cosh() / 9.0 - (x * y).tanh()]
    });
}

#[test]
fn kinks() {
    suite(&Kinks, &model(Kinks::TEXT), true, &|v| {
        let (x, y) = (v[0], v[1]);
        vec![(x - y * y).abs() + x.min(y).min(0.5) - (x * y).max(x.sin()), x.abs() + x.max(y)]
    });
}

#[test]
fn special_functions() {
    suite(&Special, &model(Special::TEXT), true, &|v| vec![(v[0] * v[1]).asinh() + v[1].acosh() - v[0].atanh() + 1.0]);
}

#[test]
fn jumps() {
    suite(&Jumps, &model(Jumps::TEXT), true, &|v| {
        let (x, y) = (v[0], v[1]);
        vec![(x + y).floor() * y + (x / 3.0).ceil() + if x > 0.3 && x.ln() < y { x.sqrt() * y } else { x * x }]
    });
}

#[test]
fn guards() {
    suite(&Guards, &model(Guards::TEXT), true, &|v| {
        let (x, y) = (v[0], v[1]);
        let objective = 0.0 * (x * y + 1.0).sqrt() + x / (x - y) + (x * x + y).ln();
        vec![objective, (x * y / 2.0).asin() + (x * x - y + 1.0).sqrt()]
    });
}

#[test]
fn a_large_problem_falls_back_to_tables() {
    suite(&Chain, &model(Chain::TEXT), false, &|x| {
        vec![x.windows(2).map(|w| (w[1] - w[0] * w[0]).powi(2) * w[1] + (w[1] * w[0]).sin()).sum()]
    });
}

#[test]
fn regularity_is_reported_on_both_back_ends() {
    fn on(problem: &impl Problem, x: (f64, f64), y: (f64, f64)) -> Regularity {
        let region = [Interval::new(x.0, x.1), Interval::new(y.0, y.1)];
        let all =
            problem.with_enclosures(|k| Ok([k.values(&region)?, k.gradients(&region)?, k.slopes(&region, &region)?]));
        let all = all.unwrap();
        assert_eq!(all, [all[0]; 3]);
        all[0]
    }
    for (x, y, expected) in [
        ((1.0, 1.1), (0.2, 0.3), Regularity::Differentiable),
        ((0.5, 1.0), (0.5, 0.9), Regularity::Unknown),
        ((1.8, 1.9), (-0.9, -0.8), Regularity::Undefined),
    ] {
        assert_eq!([on(&Guards, x, y), on(&model(Guards::TEXT), x, y)], [expected; 2]);
    }
    for (x, expected) in [((1.5, 1.6), Regularity::Differentiable), ((-0.1, 0.1), Regularity::Continuous)] {
        assert_eq!([on(&Kinks, x, (-0.5, -0.4)), on(&model(Kinks::TEXT), x, (-0.5, -0.4))], [expected; 2]);
    }
    assert_eq!(on(&model("var x; var y; minimize atan2(y, x);"), (-2.0, -1.0), (-1.0, 1.0)), Regularity::Defined);
}

fn suite(compiled: &impl Problem, parsed: &Model, small: bool, formula: Formula) {
    let instance = compiled.verimin_instance().unwrap();
    let generated = instance.presolved();
    let interpreted = System::new(generated.tape, &Interpreter, generated.exact, generated.parameters);
    assert_eq!(generated_kernels(&generated), [small; 4]);
    let lowered = parsed.verimin_instance().unwrap();
    assert_eq!(
        format!("{:?}", generated.tape),
        format!("{:?}", lowered.presolved().tape),
        "the macro printed another tape"
    );

    let boxes = if small { BOXES } else { 8 };
    for check in [points, intervals, propagation] {
        let [first, second] = [&generated, &interpreted].map(|system| {
            let (mut run, mut trace) = (Run::new(system), Trace::new());
            (0..boxes).for_each(|_| check(&mut run, &mut trace));
            assert!(!trace.is_empty());
            trace
        });
        assert!(first == second, "the back ends differ");
    }
    presolve_keeps_the_objective(&generated, formula);
    assert!(as_written(compiled, &generated, boxes, formula) == as_written(parsed, &generated, boxes, formula));

    let limited = options().node_limit(if small { 300 } else { 2 });
    let (first, second) = (compiled.solve_with(&limited).unwrap(), parsed.solve_with(&limited).unwrap());
    assert_eq!(
        (first.lower_bound(), first.upper_bound(), first.stats().nodes),
        (second.lower_bound(), second.upper_bound(), second.stats().nodes)
    );
}

verimin::problem!(Rolled {
    size m;
    param t[m];
    var x[m] in [-1, 1];
    var k in [0.1, 2];
    let huber(r) = if abs(r) <= 0.7 { r^2/2 } else { 0.7*abs(r) - 0.245 };
    minimize sum(i in 0..m, huber(x[i]*exp(-k*t[i]) - t[i]));
    subject to { for i in 1..m { sqrt(x[i] + 0.9)*x[i - 1] + x[i]^3/k <= t[i]; } }
});

verimin::problem!(LinearAtFirst {
    size m;
    var x[m] in [-1, 2];
    minimize sum(i in 0..m, x[i]) + sum(i in 20..m, sin(9*x[i])*x[i - 1]);
    subject to { sum(i in 0..m, (i + 2)*x[i]) >= 1; }
});

/// The loops were printed at one size, and serve every other, even one at which the problem is of another kind.
#[test]
fn loops_at_any_size() {
    let rolled = |m: usize| Rolled { t: (0..m).map(|i| 0.1 * i as f64).collect() }.verimin_instance().unwrap();
    let linear = |m: usize| LinearAtFirst { m }.verimin_instance().unwrap();
    for (m, instance) in [2, 3, 10, 23].into_iter().flat_map(|m| [(m, rolled(m)), (m, linear(m))]) {
        let generated = instance.presolved();
        let interpreted = System::new(generated.tape, &Interpreter, generated.exact, generated.parameters);
        for check in [points, intervals] {
            let [first, second] = [&generated, &interpreted].map(|system| {
                let (mut run, mut trace) = (Run::new(system), Trace::new());
                (0..60).for_each(|_| check(&mut run, &mut trace));
                trace
            });
            assert!(!first.is_empty() && first == second, "the back ends differ at the size {m}");
        }
    }
}

/// Which programs are printed whole: only loops and the interpreter write to the registers.
fn generated_kernels(system: &System) -> [bool; 4] {
    [Kernel::Values, Kernel::Gradients, Kernel::Slopes, Kernel::Hessian].map(|kernel| {
        let (program, blank) = (system.tape.program(kernel), Iv::point(0.625));
        let mut registers = system.constants.clone();
        registers.resize(registers.len() + program.inputs as usize + program.code.len(), blank);
        system.kernels.interval(system.tape, kernel, &mut registers, &mut vec![blank; program.outputs.len()]);
        registers[system.constants.len()..].iter().all(|&register| register == blank)
    })
}

/// The bits of every result of a run.
type Trace = Vec<u64>;

fn record(trace: &mut Trace, ranges: &[Iv]) {
    trace.extend(ranges.iter().flat_map(|range| [range.lo().to_bits(), range.hi().to_bits()]));
}

/// Whether `range` holds `value`, but for the rounding errors of computing that in doubles.
fn holds(range: Iv, value: f64) -> bool {
    let slack = 1e-10 * (1.0 + value.abs());
    range.lo() - slack <= value && value <= range.hi() + slack
}

/// A seeded source of boxes and points, and evaluators for them.
struct Run<'a> {
    system: &'a System<'a>,
    rng: SmallRng,
    doubles: Evaluator<'a, f64>,
    ranges: Evaluator<'a, Iv>,
}

impl<'a> Run<'a> {
    fn new(system: &'a System<'a>) -> Self {
        Run { system, rng: SmallRng::seed_from_u64(1), doubles: Evaluator::new(system), ranges: Evaluator::new(system) }
    }

    fn point(&mut self, region: &[Iv]) -> Vec<f64> {
        region.iter().map(|range| self.rng.random_range(range.lo()..=range.hi())).collect()
    }

    /// A part of `region`, from a thousandth of its width to all of it.
    fn part(&mut self, region: &[Iv]) -> Vec<Iv> {
        let share = 10_f64.powf(self.rng.random_range(-3.0..0.0));
        let around = |(x, all): (f64, &Iv)| Iv::new(x - share * all.width(), x + share * all.width()).meet(*all);
        self.point(region).into_iter().zip(region).map(around).collect::<Option<_>>().unwrap()
    }

    fn region(&mut self) -> Vec<Iv> {
        self.part(&self.system.domain().unwrap())
    }

    /// The values and the Jacobian at a point, if the functions are proven to be defined there.
    fn at(&mut self, x: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let defined = Evaluator::new(self.system).eval_values(&thin(x)) >= Regularity::Defined;
        self.doubles.eval_gradients(x);
        defined.then(|| (self.doubles.values().to_vec(), self.doubles.jacobian().to_vec()))
    }
}

fn thin(point: &[f64]) -> Vec<Iv> {
    point.iter().copied().map(Iv::point).collect()
}

/// Gradients and Hessians in doubles agree with central differences along a random direction.
fn points(run: &mut Run, trace: &mut Trace) {
    const STEP: f64 = 1e-6;
    let (system, region) = (run.system, run.region());
    let (x, direction) = (run.point(&region), run.point(&vec![Iv::new(-1.0, 1.0); region.len()]));
    let weights = run.point(&vec![Iv::new(-1.0, 1.0); system.functions()]);
    let around: Vec<Iv> = x.iter().map(|x| Iv::new(x - 1e-2, x + 1e-2)).collect();
    if run.ranges.eval_values(&around) < Regularity::Differentiable {
        return;
    }
    let moved = |by: f64| x.iter().zip(&direction).map(|(x, d)| x + by * d).collect::<Vec<_>>();
    let [before, here, after] = [-STEP, 0.0, STEP].map(|by| run.at(&moved(by)).unwrap());
    let assert_rate = |exact: f64, change: f64| {
        assert!((exact - change / (2.0 * STEP)).abs() <= 1e-5 * (1.0 + exact.abs()), "{exact} at {x:?}");
    };
    let (mut product, mut change) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    for (function, weight) in weights.iter().enumerate() {
        let entries = system.tape.row(function).map(|entry| (entry, system.tape.columns[entry] as usize));
        let rate = entries.clone().map(|(entry, j)| here.1[entry] * direction[j]).sum();
        assert_rate(rate, after.0[function] - before.0[function]);
        entries.for_each(|(entry, j)| change[j] += weight * (after.1[entry] - before.1[entry]));
    }
    run.doubles.eval_hessian(&x, &weights);
    for (&(i, j), entry) in system.tape.hessian_entries.iter().zip(run.doubles.hessian()) {
        product[i as usize] += entry * direction[j as usize];
        product[j as usize] += if i == j { 0.0 } else { entry * direction[i as usize] };
    }
    product.iter().zip(&change).for_each(|(&exact, &change)| assert_rate(exact, change));
    run.doubles.eval_values(&x);
    assert!(run.doubles.values().iter().zip(&here.0).all(|(&alone, &value)| holds(Iv::point(alone), value)));
    trace.extend([run.doubles.values(), &here.0, &here.1, run.doubles.hessian()].concat().iter().map(|v| v.to_bits()));
}

/// Each interval kernel encloses what it promises at sampled points.
fn intervals(run: &mut Run, trace: &mut Trace) {
    let (system, region) = (run.system, run.region());
    let all_hold = |ranges: &[Iv], values: &[f64]| ranges.iter().zip(values).all(|(&range, &v)| holds(range, v));
    for centre in [thin(&run.point(&region)), run.part(&region)] {
        let (x, c) = (run.point(&region), run.point(&centre));
        let regularity = run.ranges.eval_values(&region);
        trace.push(regularity as u64);
        let (Some(at_x), Some(at_c)) = (run.at(&x), run.at(&c)) else {
            assert!(regularity < Regularity::Defined);
            continue;
        };
        assert!(regularity > Regularity::Undefined && all_hold(run.ranges.values(), &at_x.0));
        record(trace, run.ranges.values());

        if run.ranges.eval_gradients(&region) >= Regularity::Continuous {
            assert!(all_hold(run.ranges.values(), &at_x.0) && all_hold(run.ranges.jacobian(), &at_x.1));
        }
        record(trace, run.ranges.jacobian());

        if run.ranges.eval_slopes(&region, &centre) >= Regularity::Continuous {
            assert!(all_hold(run.ranges.values(), &at_x.0) && all_hold(run.ranges.centre_values(), &at_c.0));
            for function in 0..system.functions() {
                let terms = run.ranges.row(function).map(|(j, slope)| slope * (Iv::point(x[j]) - Iv::point(c[j])));
                let rise = terms.fold(Iv::point(0.0), |sum, term| sum + term);
                assert!(holds(rise, at_x.0[function] - at_c.0[function]), "from {c:?} to {x:?}");
            }
        }
        record(trace, run.ranges.jacobian());

        let weights = run.point(&vec![Iv::new(-1.0, 1.0); system.functions()]);
        run.doubles.eval_hessian(&x, &weights);
        if run.ranges.eval_hessian(&region, &thin(&weights)) == Regularity::Differentiable {
            assert!(all_hold(run.ranges.hessian(), run.doubles.hessian()));
        }
        record(trace, run.ranges.hessian());
    }
}

/// Propagation keeps a point that meets its limits, and narrows the box about it if they are tight.
fn propagation(run: &mut Run, trace: &mut Trace) {
    let (system, region) = (run.system, run.region());
    let x = run.point(&region);
    if run.ranges.eval_values(&thin(&x)) < Regularity::Defined {
        return;
    }
    let mut sweep = Sweep::new(system);
    region.iter().enumerate().for_each(|(slot, &range)| sweep.narrow(slot, range).unwrap());
    for (function, &value) in system.tape.functions.iter().zip(run.ranges.values()) {
        sweep.narrow(function.slot as usize, value).unwrap();
    }
    for _ in 0..3 {
        system.kernels.forward(system.tape, &mut sweep).unwrap();
        sweep.settle();
        system.kernels.backward(system.tape, &mut sweep).unwrap();
        record(trace, sweep.slots());
    }
    assert!(sweep.slots().iter().zip(&x).all(|(range, &x)| range.contains(x)), "{x:?} was lost");

    // An objective below its range on the box is refuted.
    run.ranges.eval_values(&region);
    let least = run.ranges.values()[0].lo();
    if least.abs() < 1e9 {
        let mut sweep = Sweep::new(system);
        region.iter().enumerate().for_each(|(slot, &range)| sweep.narrow(slot, range).unwrap());
        sweep.narrow(system.tape.functions[0].slot as usize, Iv::new(f64::NEG_INFINITY, least - 1.0)).unwrap();
        assert!(system.kernels.forward(system.tape, &mut sweep).is_none());
    }
}

fn presolve_keeps_the_objective(system: &System, formula: Formula) {
    let (mut run, sign) = (Run::new(system), if system.tape.negated { -1.0 } else { 1.0 });
    for _ in 0..50 {
        let x = run.point(&system.domain().unwrap());
        let written = formula(&run.doubles.recover(&x));
        if written.iter().all(|value| value.is_finite()) {
            assert!(holds(Iv::point(written[0]), sign * run.at(&x).unwrap().0[0]), "at {x:?}");
        }
    }
}

/// The public enclosures agree with the formula and its differences.
fn as_written(problem: &impl Problem, system: &System, boxes: usize, formula: Formula) -> Trace {
    let (mut run, mut trace) = (Run::new(system), Trace::new());
    let public = |ranges: &[Iv]| ranges.iter().map(|range| Interval::new(range.lo(), range.hi())).collect::<Vec<_>>();
    let own = |range: Interval| Iv::new(range.inf(), range.sup());
    let outcome = problem.with_enclosures(|kernels| {
        for round in 0..3 * boxes {
            let region = run.region();
            let (x, c) = (run.point(&region), run.point(&region));
            let regularity = match round % 3 {
                0 => kernels.values(&public(&region))?,
                1 => kernels.gradients(&public(&region))?,
                _ => kernels.slopes(&public(&region), &public(&thin(&c)))?,
            };
            let (at_x, at_c) = (formula(&x), formula(&c));
            if !at_x.iter().chain(&at_c).all(|value| value.is_finite()) {
                assert!(regularity < Regularity::Defined);
                continue;
            }
            assert_eq!(kernels.functions(), at_x.len());
            for (function, (value, base)) in at_x.iter().zip(&at_c).enumerate() {
                let range = own(kernels.value(function));
                let terms = (0..x.len()).map(|j| own(kernels.derivative(function, j)) * Iv::point(x[j] - c[j]));
                let rise = terms.fold(Iv::point(0.0), |sum, term| sum + term);
                assert!(holds(range, *value) && holds(rise, value - base), "function {function} at {x:?}");
                record(&mut trace, &[range, rise]);
            }
            // On a point the enclosures are narrow, so that they cannot hold by being wide.
            kernels.values(&public(&thin(&x)))?;
            assert!(at_x.iter().enumerate().all(|(i, value)| kernels.value(i).width() < 1e-9 * (1.0 + value.abs())));
        }
        Ok(())
    });
    outcome.unwrap();
    trace
}
