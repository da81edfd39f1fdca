//! Expressions, boxes and points for property tests.

use super::Fixture;
use crate::trusted::arith::{Enclosure, Iv, Regularity, Tight};
use crate::trusted::system::{Interpreter, Limits, Sweep, System, interpreter};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use verimin_symbolic::tape::Step;

/// Every operator, alone and in compounds that share a variable.
#[rustfmt::skip]
pub const EXPRESSIONS: [&str; 48] = [
    "0.1*x - 3*y + 1/3", "x*y", "x/y", "x^y", "atan2(x, y)", "min(x, y)", "max(x, y)", "x^2", "x^3", "x^4", "x^5",
    "x^9", "1/x", "x^-2", "x^-3", "x^0.3", "x^1.5", "x^-0.7", "x^pi", "2^x", "sqrt(x)", "cbrt(x)", "exp(x)", "ln(x)",
    "log2(x)", "log10(x)", "sin(x)", "cos(x)", "tan(x)", "asin(x)", "acos(x)", "atan(x)", "sinh(x)", "cosh(x)",
    "tanh(x)", "abs(x)", "x*ln(x)", "x^4 - 3*x^2 + sin(3*x) + y", "x*exp(-x^2) - y*cos(y)", "abs(x) - 2*max(x, 0.1)",
    "sqrt(x^2 + y^2)", "(x + y)^3 - pi*x*y", "x/(1 + x^2) + cbrt(x*y)", "sin(x*y)*cos(x - y)", "x^x - asin(y/2)",
    "min(x^2, sqrt(y))*x", "atan2(x*y, x - y)", "x^2 - 3*x*y + y^2",
];

/// A seeded source of points and boxes.
pub struct Sampler(pub SmallRng);

impl Sampler {
    pub fn new() -> Sampler {
        Sampler(SmallRng::seed_from_u64(1))
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.0.random_range(0..items.len())]
    }

    /// A number of modest size, often one where a function has a kink or an edge.
    pub fn number(&mut self) -> f64 {
        let size: f64 = self.0.random_range(-1.0..1.0);
        self.pick(&[size, size, size.abs(), 3.0 * size, 3.0 * size.abs(), 9.0 * size, (2.0 * size).round()])
    }

    /// A box that contains the point, often on its boundary.
    pub fn around(&mut self, point: &[f64]) -> Vec<Iv> {
        let scale = self.pick(&[1e-6, 1e-3, 0.1, 0.1, 1.0, 1.0, 5.0]);
        let mut reach = || match self.0.random_range(0..40) {
            0 => f64::INFINITY,
            1..12 => 0.0,
            _ => scale * self.0.random::<f64>(),
        };
        point.iter().map(|&at| Iv::new(at - reach(), at + reach())).collect()
    }

    /// A point of the box, often a corner.
    pub fn within(&mut self, x: &[Iv]) -> Vec<f64> {
        let mut choose = |range: &Iv| {
            let (lo, hi) = (range.lo().max(-20.0), range.hi().min(20.0));
            let inner = (lo + self.0.random::<f64>() * (hi - lo)).clamp(lo, hi);
            self.pick(&[lo, hi, inner, inner])
        };
        x.iter().map(&mut choose).collect()
    }
}

pub fn thin(point: &[f64]) -> Vec<Iv> {
    point.iter().map(|&at| Iv::point(at)).collect()
}

/// A narrow enclosure of each slot at a point, unless one may be undefined there.
pub fn slots_at(system: &System, point: &[f64]) -> Option<Vec<Iv>> {
    let mut slots: Vec<Tight> = point.iter().map(|&at| Tight::between(at, at)).collect();
    let seen = &mut Regularity::Differentiable;
    for &step in &system.tape.steps {
        slots.push(match step {
            Step::Unary(f, a) => interpreter::unary(f, slots[a as usize], system.exponent(f).into(), seen),
            Step::Select(flag, a, b) => {
                crate::trusted::arith::Scalar::select(slots[flag as usize], slots[a as usize], slots[b as usize], seen)
            }
            Step::Binary(op, a, b) => interpreter::binary(op, slots[a as usize], slots[b as usize], seen),
            Step::Sum(..) => {
                let (constant, parts) = system.linear_parts(step)?;
                parts.fold(constant.into(), |sum: Tight, (slot, factor)| sum + slots[slot] * factor.into())
            }
        });
    }
    (*seen >= Regularity::Defined).then(|| slots.into_iter().map(Iv::from).collect())
}

/// A sweep on a box after one forward pass, with the constraints' limits imposed.
pub fn sweep_on(system: &System, x: &[Iv]) -> Sweep {
    let mut sweep = Sweep::new(system);
    x.iter().enumerate().try_for_each(|(j, &range)| sweep.narrow(j, range)).unwrap();
    interpreter::forward(system.tape, &mut sweep).expect("the box holds a point of the domain");
    for (function, limits) in system.tape.functions.iter().zip(&system.limits) {
        sweep.narrow(function.slot as usize, limits.outer().unwrap()).expect("the box holds a feasible point");
    }
    sweep
}

/// A feasible point of a system, and a box about it.
pub struct Case<'a> {
    pub text: &'a str,
    pub system: &'a System<'a>,
    pub point: Vec<f64>,
    /// Each slot's value at the point.
    pub values: Vec<Iv>,
    /// Multipliers with which the Lagrangian is often stationary at the point.
    pub multipliers: [f64; 3],
    pub sweep: Sweep,
}

impl Case<'_> {
    /// Asserts that a contractor keeps the point, and says whether it narrowed anything.
    #[track_caller]
    pub fn survives(&self, contract: impl FnOnce(&mut Sweep) -> Option<()>) -> bool {
        let (mut sweep, Case { text, system, point, .. }) = (self.sweep.clone(), self);
        let outcome = contract(&mut sweep);
        let kept = sweep.slots().iter().zip(&self.values).all(|(range, &value)| range.meet(value).is_some());
        let (before, after, limits) = (self.sweep.slots(), sweep.slots(), &system.limits);
        assert!(outcome.is_some() && kept, "{text}\n{limits:?}\nloses {point:?} from {before:?} to {after:?}");
        before != after
    }
}

/// Runs a check on feasible points of problems made of all the expressions, and returns the share
/// of them in which it reports a gain.
pub fn for_feasible_points(mut check: impl FnMut(&Case, &mut Sampler) -> bool) -> f64 {
    let (mut sampler, mut gains, mut count) = (Sampler::new(), 0, 0);
    for objective in EXPRESSIONS.iter().cycle().take(3 * EXPRESSIONS.len()) {
        let (first, other) = (sampler.pick(&EXPRESSIONS), sampler.pick(&EXPRESSIONS));
        let (second, bowl) = (sampler.pick(&["x + 0.3*y - 1", other]), sampler.pick(&[0, 1, 5]));
        let text = format!(
            "param p; param q; var x; var y; minimize {objective} + {bowl}*(x^2 + x*y + y^2) + p*x + q*y;
             subject to {{ {first} + y <= 0; {second} <= 0; }}"
        );
        let fixture = Fixture::new(&text);
        let (tape, exact) = (&fixture.tape, &fixture.reduced.formulation);
        let level = System::new(tape, &Interpreter, exact, &[0.0; 2]);
        for _ in 0..60 {
            let point = vec![sampler.number(), sampler.number()];
            let kinds = [(); 2].map(|()| sampler.pick(&[-1, 0, 0, 1, 2]));
            let [a, b] = kinds.map(|kind| match kind {
                0 => sampler.number(),
                2 => 0.0,
                sign => f64::from(sign) * sampler.number().abs(),
            });
            let (multipliers, mut tilt) = ([1.0, a, b], [0.0; 2]);
            let mut gradients = crate::trusted::system::Evaluator::<f64>::new(&level);
            gradients.eval_gradients(&point);
            for (function, multiplier) in multipliers.iter().enumerate() {
                gradients.row(function).for_each(|(j, rate)| tilt[j] -= multiplier * rate);
            }
            let tilt = tilt.map(|rate| if rate.abs() < 1e6 && sampler.0.random_bool(0.8) { rate } else { 0.5 });
            let mut system = System::new(tape, &Interpreter, exact, &tilt);
            let Some(values) = slots_at(&system, &point) else { continue };
            for (function, kind) in (1..).zip(kinds) {
                // The limit is the function's exact value at the point, but for an inactive constraint.
                let value = values[tape.functions[function].slot as usize];
                let limit = Some(if kind == 2 { value + Iv::point(sampler.pick(&[0.01, 0.3])) } else { value });
                let (lower, upper) = (limit.filter(|_| kind <= 0), limit.filter(|_| kind >= 0));
                system.limits[function] = Limits { lower, upper, equal: kind == 0 };
            }
            let (mut sweep, slot) = (sweep_on(&system, &sampler.around(&point)), tape.functions[0].slot as usize);
            let ceiling = values[slot].hi() + sampler.pick(&[0.0, 0.0, 1e-3, f64::INFINITY]);
            sweep.narrow(slot, Iv::new(f64::NEG_INFINITY, ceiling)).unwrap();
            let case = Case { text: &text, system: &system, point, values, multipliers, sweep };
            gains += u32::from(check(&case, &mut sampler));
            count += 1;
        }
    }
    f64::from(gains) / f64::from(count)
}
