//! The vector arithmetic, in every form that the processor has.

use super::super::line::Line;
use super::super::series::{self, LARGEST_ANGLE, WAVE_ERROR};
use super::super::vector::{Job, LANES, Vector, each_form};
use super::super::wide::{Intervals, Wide};
use super::super::{Func, Iv, Regularity, Scalar};
use super::{Sampler, cases, snug};
use crate::trusted::system::interpreter;
use verimin_symbolic::tape::Unary;

type Eight = [Iv; LANES];

fn lanes<V: Vector>(x: Wide<V>) -> Eight {
    let stored = x.store();
    std::array::from_fn(|lane| stored.get(lane))
}

/// The one result that all forms give.
fn agreed<J: Job<Output: PartialEq + std::fmt::Debug> + Clone>(job: J) -> J::Output {
    each_form(job).into_iter().reduce(|first, other| (assert_eq!(first, other), other).1).unwrap()
}

#[derive(Clone)]
struct Operations(Intervals, Intervals, [f64; LANES]);

impl Job for Operations {
    type Output = ([Eight; 7], [u8; 2], f64);

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (x, y, factors) = (self.0.load::<V>(), self.1.load::<V>(), V::load(&self.2));
        let halves = Wide::point(V::halves(self.2[0], self.2[1]));
        let all = [x.plus(y), x.minus(y), x.product(y), x.times(factors), x.square(), x.same(y), halves];
        (all.map(lanes), [V::bits(x.is_bounded()), V::bits(factors.differs(V::splat(0.0)))], factors.largest())
    }
}

#[test]
fn each_lane_has_the_bits_of_one_interval() {
    let mut sampler = Sampler(41);
    for _ in cases(4000) {
        let [x, y] = [(); 2].map(|()| Intervals::from_fn(|_| sampler.interval()));
        let factors = [(); LANES].map(|()| sampler.double());
        let (results, [bounded, nonzero], largest) = agreed(Operations(x, y, factors));
        for (lane, factor) in factors.into_iter().enumerate() {
            let (x, y, half) = (x.get(lane), y.get(lane), Iv::point(factors[2 * lane / LANES]));
            let expected = [x + y, x - y, x * y, x.times(factor), x.square(), x.same(y), half];
            assert_eq!(results.map(|result| result[lane]), expected, "{x:?}, {y:?} and {factor}");
            assert_eq!([bounded >> lane & 1 == 1, nonzero >> lane & 1 == 1], [x.is_bounded(), factor != 0.0]);
        }
        assert_eq!(largest, factors.into_iter().fold(f64::MIN, f64::max));
    }
}

#[derive(Clone)]
struct Series([f64; LANES], [f64; LANES], [f64; LANES]);

impl Job for Series {
    type Output = [Eight; 4];

    #[inline(always)]
    fn run<V: Vector>(self) -> [Eight; 4] {
        let [sin, cos] = series::sin_cos(V::load(&self.2)).map(Wide::point);
        [series::exp(V::load(&self.0)), series::ln(V::load(&self.1)), sin, cos].map(lanes)
    }
}

/// The library is within half a unit of the truth, and the series' enclosures have more than that to spare.
#[test]
fn the_series_hold_the_values_of_the_library() {
    let mut sampler = Sampler(42);
    for round in cases(20_000) {
        let any = [(); LANES].map(|()| if round % 2 == 0 { sampler.double() } else { 1500.0 * (sampler.unit() - 0.5) });
        let (positive, angles) = (any.map(|x| x.abs().max(f64::MIN_POSITIVE)), any.map(|x| x % LARGEST_ANGLE));
        let [exp, ln, sin, cos] = agreed(Series(any, positive, angles));
        for (lane, x) in any.into_iter().enumerate() {
            let value = pxfm::f_exp(x);
            assert!(exp[lane].contains(value) && exp[lane].lo() >= 0.0, "exp({x})");
            assert!(x.abs() > 660.0 || snug(exp[lane], Iv::point(value), 7.0), "exp({x})");
            assert!(snug(ln[lane], Iv::point(pxfm::f_log(positive[lane])), 10.0), "ln({})", positive[lane]);
            for (own, value) in [(sin, pxfm::f_sin(angles[lane])), (cos, pxfm::f_cos(angles[lane]))] {
                assert!((own[lane].lo() - value).abs() < 0.5 * WAVE_ERROR, "a wave at {}", angles[lane]);
            }
        }
    }
}

#[derive(Clone)]
struct Lines(Unary, Intervals);

impl Job for Lines {
    type Output = [Eight; 3];

    #[inline(always)]
    fn run<V: Vector>(self) -> [Eight; 3] {
        let Line { slope, band, range } = Line::<V>::of(self.0, Iv::point(1.5), &self.1);
        [Wide::point(slope), band, range].map(lanes)
    }
}

#[test]
fn a_function_lies_between_its_lines() {
    let mut sampler = Sampler(43);
    let calls = [Func::Exp, Func::Ln, Func::Sin, Func::Cos, Func::Sqrt, Func::Tanh, Func::Abs].map(Unary::Call);
    for function in calls.into_iter().chain([2, -1, 3, -2].map(Unary::Powi)).chain([Unary::Pow(0)]) {
        for _ in cases(1500) {
            let x = Intervals::from_fn(|_| sampler.interval());
            let [slopes, bands, ranges] = agreed(Lines(function, x));
            for lane in 0..LANES {
                let (at, mut seen) = (sampler.inside(x.get(lane)), Regularity::Differentiable);
                let value = interpreter::unary(function, Iv::point(at), Iv::point(1.5), &mut seen);
                let line = bands[lane] + Iv::point(at) * slopes[lane];
                let is_interval = |x: Iv| x == Iv::new(x.lo(), x.hi());
                assert!(slopes[lane].is_point() && is_interval(bands[lane]) && is_interval(ranges[lane]));
                let holds = value.meet(line).is_some() && value.meet(ranges[lane]).is_some();
                assert!(holds || seen < Regularity::Defined, "{function:?} at {at} in {:?}", x.get(lane));
            }
        }
    }
}
