//! Enclosures of values, gradients and Hessians, by the format's rules for derivatives.

use crate::interval::{Interval, Intervals};
use crate::program::Op;
use verimin_symbolic::function::{Func, derivative};
use verimin_symbolic::range::Range;

/// The most entries in all the jets of a program. One pass over them then takes a fraction of a second.
pub(crate) const MOST_ENTRIES: usize = 4_000_000;

/// How many derivatives are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    First,
    Second,
}

/// A function of the leaves. Entries that are absent are 0.
#[derive(Clone, Default)]
pub(crate) struct Jet {
    pub value: Interval,
    /// Whether it reaches a leaf.
    pub varies: bool,
    pub gradient: Vec<(u32, Interval)>,
    /// The lower triangle, under the keys of [`pair`].
    pub hessian: Vec<(u32, Interval)>,
}

/// The key of a Hessian's entry. Needs leaves below 65,536.
fn pair(i: u32, j: u32) -> u32 {
    i.max(j) << 16 | i.min(j)
}

/// The row and the column of a key.
pub(crate) fn unpair(key: u32) -> (usize, usize) {
    (key as usize >> 16, key as usize & 0xffff)
}

fn collect(entries: &mut Vec<(u32, Interval)>) {
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|next, kept| {
        if next.0 == kept.0 {
            kept.1 += next.1;
        }
        next.0 == kept.0
    });
}

/// A function of one operand: what is done to it, with any constant that takes part.
#[derive(Clone, Copy)]
pub(crate) enum Curve {
    Powi(i32),
    /// A general power with this exponent.
    Power(Interval),
    /// A power of this base.
    Exponential(Interval),
    Call(Func),
}

impl Curve {
    /// Whether it is smooth all over `u`. With `nearly`, an end of `u` may be on the edge of the domain.
    pub fn is_smooth(self, u: Interval, nearly: bool) -> bool {
        let is_positive = |u: Interval| u.lo > 0.0 || (nearly && u.lo == 0.0 && u.hi > 0.0);
        match self {
            Curve::Powi(0..) | Curve::Call(Func::Abs) => true,
            Curve::Powi(_) | Curve::Call(Func::Cbrt) => is_positive(u) || is_positive(-u),
            Curve::Power(_) | Curve::Call(Func::Sqrt | Func::Ln | Func::Log2 | Func::Log10 | Func::XLnX) => {
                is_positive(u)
            }
            Curve::Exponential(base) => base.lo > 0.0,
            Curve::Call(func) => !func.facts().jumps() && func.is_smooth_on(Range::from(u.padded(4e-15))),
        }
    }

    pub fn value(self, u: Interval) -> Option<Interval> {
        match self {
            Curve::Powi(exponent) => Some(u.powi(exponent)),
            Curve::Power(exponent) => Some(u.pow(exponent)),
            Curve::Exponential(base) => Some(base.pow(u)),
            Curve::Call(func) => u.call(func),
        }
    }

    /// Its value and two derivatives on `u`, where it must be nearly smooth.
    pub fn derivatives(self, u: Interval) -> Option<[Interval; 3]> {
        let (w, a) = (self.value(u)?, &mut Intervals);
        Some(match self {
            Curve::Powi(0) => [w, Interval::ZERO, Interval::ZERO],
            Curve::Powi(1) => [w, Interval::ONE, Interval::ZERO],
            Curve::Powi(k) => [w, derivative::of_whole_power(a, &u, k, 1), derivative::of_whole_power(a, &u, k, 2)],
            Curve::Power(k) => [w, derivative::of_power(a, &u, &k, &w), derivative::second_of_power(a, &u, &k)],
            Curve::Exponential(base) => {
                let rate = base.call(Func::Ln)?;
                [w, w * rate, w * rate.powi(2)]
            }
            Curve::Call(Func::Abs) if u.contains(0.0) => [w, Interval::new(-1.0, 1.0), Interval::NONNEGATIVE],
            Curve::Call(func) => [w, func.first(a, &u, &w), func.second(a, &u, &w)],
        })
    }
}

impl Jet {
    /// Makes it a constant.
    pub fn reset(&mut self, value: Interval) {
        (self.value, self.varies) = (value, false);
        self.gradient.clear();
        self.hessian.clear();
    }

    /// Makes it the leaf with this number.
    pub fn make_leaf(&mut self, number: usize, value: Interval) {
        self.reset(value);
        self.varies = true;
        self.gradient.push((number as u32, Interval::ONE));
    }

    /// Adds a multiple of another's derivatives.
    fn add(&mut self, factor: Interval, other: &Jet) {
        self.gradient.extend(other.gradient.iter().map(|&(leaf, entry)| (leaf, factor * entry)));
        self.hessian.extend(other.hessian.iter().map(|&(key, entry)| (key, factor * entry)));
    }

    fn make_product(&mut self, a: &Jet, b: &Jet, order: Order) {
        self.reset(a.value * b.value);
        self.add(b.value, a);
        self.add(a.value, b);
        for &(i, left) in a.gradient.iter().filter(|_| order == Order::Second) {
            let entry =
                |&(j, right): &(u32, Interval)| (pair(i, j), (left * right).scaled(f64::from(1 + u8::from(i == j))));
            self.hessian.extend(b.gradient.iter().map(entry));
        }
        self.finish();
    }

    fn make_curve(&mut self, curve: Curve, u: &Jet, order: Order) -> Option<()> {
        let [value, first, second] = curve.is_smooth(u.value, false).then(|| curve.derivatives(u.value))??;
        self.reset(value);
        self.add(first, u);
        for (count, &(i, left)) in u.gradient.iter().enumerate().filter(|_| order == Order::Second) {
            self.hessian.extend(u.gradient[..count].iter().map(|&(j, right)| (pair(i, j), second * (left * right))));
            self.hessian.push((pair(i, i), second * left.powi(2)));
        }
        self.finish();
        Some(())
    }

    fn finish(&mut self) {
        self.varies = true;
        collect(&mut self.gradient);
        collect(&mut self.hessian);
    }

    /// Makes it an operation on earlier jets, one of which varies. Fails unless that is smooth.
    pub fn make(&mut self, op: &Op, jets: &[Jet], order: Order) -> Option<()> {
        match *op {
            Op::Sum(_, ref terms) => {
                self.reset(op.evaluate(|place| jets[place].value)?);
                terms.iter().for_each(|&(factor, term)| self.add(factor, &jets[term]));
                self.finish();
            }
            Op::Mul(a, b) => self.make_product(&jets[a], &jets[b], order),
            Op::Div(a, b) => {
                let mut inverse = Jet::default();
                inverse.make_curve(Curve::Powi(-1), &jets[b], order)?;
                self.make_product(&jets[a], &inverse, order);
            }
            Op::Powi(a, exponent) => self.make_curve(Curve::Powi(exponent), &jets[a], order)?,
            Op::Call(func, a) => self.make_curve(Curve::Call(func), &jets[a], order)?,
            Op::Pow(a, b) if !jets[b].varies => self.make_curve(Curve::Power(jets[b].value), &jets[a], order)?,
            Op::Pow(a, b) => {
                let [mut logarithm, mut exponent] = <[Jet; 2]>::default();
                logarithm.make_curve(Curve::Call(Func::Ln), &jets[a], order)?;
                exponent.make_product(&jets[b], &logarithm, order);
                self.make_curve(Curve::Call(Func::Exp), &exponent, order)?;
                self.value = self.value.hull(jets[a].value.pow(jets[b].value));
            }
            Op::Min(a, b) | Op::Max(a, b) => {
                let [mut difference, mut distance] = <[Jet; 2]>::default();
                difference.reset(jets[a].value - jets[b].value);
                difference.add(Interval::ONE, &jets[a]);
                difference.add(-Interval::ONE, &jets[b]);
                difference.finish();
                distance.make_curve(Curve::Call(Func::Abs), &difference, order)?;
                let half = Interval::point(0.5);
                let signed = if matches!(op, Op::Min(..)) { -half } else { half };
                self.reset(half * (jets[a].value + jets[b].value) + signed * distance.value);
                [(half, &jets[a]), (half, &jets[b]), (signed, &distance)]
                    .into_iter()
                    .for_each(|(c, jet)| self.add(c, jet));
                self.finish();
            }
            Op::Variable | Op::Constant(_) | Op::Atan2(..) => return None,
        }
        Some(())
    }
}

/// A jet for each node of a program.
pub(crate) struct Jets(pub Vec<Jet>);

impl Jets {
    pub fn new(count: usize) -> Jets {
        Jets(vec![Jet::default(); count])
    }

    /// Computes a node that is not a leaf, after its operands. If none of those varies, it is the constant `range`.
    /// Fails unless it is smooth.
    pub fn step(&mut self, place: usize, op: &Op, range: Interval, order: Order) -> Option<()> {
        let (earlier, rest) = self.0.split_at_mut(place);
        if op.operands().any(|operand| earlier[operand].varies) {
            return rest[0].make(op, earlier, order);
        }
        rest[0].reset(range);
        Some(())
    }
}
