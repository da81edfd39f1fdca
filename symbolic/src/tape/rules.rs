//! The value, derivatives and slopes of each single step, as instructions.

use super::builder::{Builder, Value};
use super::lower::Exact;
use super::{Binary, Op, Unary};
use crate::function::Arithmetic;
use crate::function::derivative::{of_power, of_whole_power, second_of_power, squared_norm};
use crate::graph::Func;
use crate::rational::Rational;

impl Arithmetic for Builder {
    type Value = Value;

    fn fraction(numerator: i32, denominator: i32) -> Value {
        Value::number(Rational::from(numerator) / Rational::from(denominator))
    }

    fn whole(value: i32) -> Value {
        Value::number(value)
    }

    fn neg(u: &Value) -> Value {
        u.negated()
    }

    fn add(&mut self, u: &Value, v: &Value) -> Value {
        self.sum(vec![u.clone(), v.clone()])
    }

    fn mul(&mut self, u: &Value, v: &Value) -> Value {
        Builder::mul(self, u, v)
    }

    fn powi(&mut self, u: &Value, exponent: i32) -> Value {
        Builder::powi(self, u, exponent)
    }

    fn pow(&mut self, u: &Value, exponent: &Value) -> Value {
        self.binary(Binary::Pow, u, exponent)
    }

    fn call(&mut self, function: Func, u: &Value) -> Value {
        self.unary(Op::Call(function), u)
    }

    fn sign(&mut self, u: &Value) -> Value {
        self.unary(Op::Sign, u)
    }
}

impl Builder {
    /// The step's value, from the earlier slots'.
    pub(super) fn value(&mut self, step: &Exact, slots: &[Value]) -> Value {
        let at = |slot: &u32| &slots[*slot as usize];
        match step {
            Exact::Sum(constant, terms) => {
                let mut parts: Vec<Value> = terms.iter().map(|(factor, slot)| self.mul(factor, at(slot))).collect();
                parts.push(constant.clone());
                self.sum(parts)
            }
            Exact::Powi(a, exponent) => self.powi(at(a), *exponent),
            Exact::Pow(a, exponent) => self.binary(Binary::Pow, at(a), exponent),
            Exact::Call(function, a) => self.call(*function, at(a)),
            Exact::Binary(Binary::Mul, a, b) => self.mul(at(a), at(b)),
            Exact::Binary(op, a, b) => self.binary(*op, at(a), at(b)),
            Exact::Select(flag, a, b) => self.select(at(flag), at(a), at(b)),
        }
    }

    /// The derivatives of the step's value `w` by its operands. At a kink they enclose the
    /// subdifferential.
    pub(super) fn partials(&mut self, step: &Exact, slots: &[Value], w: &Value) -> Vec<(u32, Value)> {
        let at = |slot: u32| &slots[slot as usize];
        match *step {
            Exact::Sum(_, ref terms) => terms.iter().map(|(factor, slot)| (*slot, factor.clone())).collect(),
            Exact::Powi(a, exponent) => vec![(a, of_whole_power(self, at(a), exponent, 1))],
            Exact::Pow(a, ref exponent) => vec![(a, of_power(self, at(a), exponent, w))],
            Exact::Call(function, a) if function.facts().jumps() => vec![(a, self.spread(w))],
            Exact::Select(flag, a, b) => {
                let (one, zero) = (Value::number(1), Value::number(0));
                let (taken, left) = (self.select(at(flag), &one, &zero), self.select(at(flag), &zero, &one));
                vec![(flag, self.spread(&taken)), (a, taken), (b, left)]
            }
            Exact::Call(function, a) => vec![(a, function.first(self, at(a), w))],
            Exact::Binary(Binary::Same, a, _) => vec![(a, Value::number(1))],
            Exact::Binary(op, a, b) => {
                let (by_a, by_b) = self.binary_partials(op, at(a), at(b), w);
                vec![(a, by_a), (b, by_b)]
            }
        }
    }

    fn binary_partials(&mut self, op: Binary, a: &Value, b: &Value, w: &Value) -> (Value, Value) {
        match op {
            Binary::Mul | Binary::Div | Binary::Pow | Binary::Atan2 => {
                op.smooth().expect("these are smooth").partials(self, [a, b], w).into()
            }
            Binary::WholePow | Binary::RoundedPow => {
                let whole = self.unary(Op::Round, b);
                let spread = self.spread(&whole);
                (self.rounded_power_rule(a, b, 1), self.mul(w, &spread))
            }
            Binary::Min | Binary::Max => {
                let difference = self.sum(vec![a.clone(), b.negated()]);
                let sign = self.unary(Op::Sign, &difference);
                let half = self.mul(&Self::fraction(if op == Binary::Max { 1 } else { -1 }, 2), &sign);
                (
                    self.sum(vec![Self::fraction(1, 2), half.clone()]),
                    self.sum(vec![Self::fraction(1, 2), half.negated()]),
                )
            }
            Binary::Same => (Value::number(1), Value::number(0)),
            Binary::Less | Binary::Equal => {
                let spread = self.spread(w);
                (spread.clone(), spread.negated())
            }
        }
    }

    /// Factors `s` with `w(x) - w(c) = Σ s * (operand(x) - operand(c))`, for every point `x` of the
    /// box and `c` of the centre. Needs the centre within the box, and the step continuous there.
    pub(super) fn slopes(
        &mut self,
        step: &Exact,
        slot: usize,
        on_box: &[Value],
        on_centre: &[Value],
    ) -> Vec<(u32, Value)> {
        let (x, c) = (|slot: u32| &on_box[slot as usize], |slot: u32| &on_centre[slot as usize]);
        let (wx, wc) = (&on_box[slot], &on_centre[slot]);
        let (function, a) = match *step {
            Exact::Sum(..) | Exact::Binary(Binary::Same, ..) => return self.partials(step, on_box, wx),
            Exact::Powi(a, 2) => return vec![(a, self.sum(vec![x(a).clone(), c(a).clone()]))],
            Exact::Powi(a, -1) => return vec![(a, self.mul(wx, wc).negated())],
            Exact::Binary(Binary::Mul, a, b) => return vec![(a, x(b).clone()), (b, c(a).clone())],
            Exact::Binary(Binary::Div, a, b) => {
                let inverse = self.powi(x(b), -1);
                return vec![(a, inverse.clone()), (b, self.mul(wc, &inverse).negated())];
            }
            // The mean value theorem, whose intermediate point differs from step to step.
            Exact::Pow(..) | Exact::Binary(..) | Exact::Select(..) => {
                let partials = self.partials(step, on_box, wx);
                return partials.iter().map(|(operand, partial)| (*operand, self.opaque(partial))).collect();
            }
            Exact::Powi(a, exponent) => (Unary::Powi(exponent), a),
            Exact::Call(function, a) => (Unary::Call(function), a),
        };
        let derivative = self.partials(step, on_box, wx).remove(0).1;
        let [from, to, more @ ..] = [x(a), c(a), wx, wc, &derivative].map(|value| self.register(value));
        vec![(a, self.emit(Op::Slope(function, more), from, to).into())]
    }

    /// The second derivatives of the step's value `w` that are not zero, a mixed one once. They
    /// hold away from kinks.
    pub(super) fn curvatures(&mut self, step: &Exact, slots: &[Value], w: &Value) -> Vec<Second> {
        let at = |slot: u32| &slots[slot as usize];
        match *step {
            Exact::Powi(a, exponent) => vec![Second::Pure(a, of_whole_power(self, at(a), exponent, 2))],
            Exact::Pow(a, ref exponent) => vec![Second::Pure(a, second_of_power(self, at(a), exponent))],
            Exact::Call(function, a) => vec![Second::Pure(a, function.second(self, at(a), w))],
            Exact::Binary(Binary::Mul, a, b) => vec![Second::Mixed(a, b, Value::number(1))],
            Exact::Binary(Binary::Div, a, b) => {
                let inverse = self.powi(at(b), -2);
                let pure = self.product(&[&Value::number(2), w, &inverse]);
                vec![Second::Mixed(a, b, inverse.negated()), Second::Pure(b, pure)]
            }
            Exact::Binary(Binary::Pow, a, b) => {
                let (log, lowered) = (self.call(Func::Ln, at(a)), self.sum(vec![at(b).clone(), Value::number(-1)]));
                let (scaled, power) = (self.mul(at(b), &log), self.binary(Binary::Pow, at(a), &lowered));
                let (inner, squared) = (self.sum(vec![Value::number(1), scaled]), self.powi(&log, 2));
                vec![
                    Second::Pure(a, second_of_power(self, at(a), at(b))),
                    Second::Mixed(a, b, self.mul(&power, &inner)),
                    Second::Pure(b, self.mul(w, &squared)),
                ]
            }
            Exact::Binary(Binary::WholePow | Binary::RoundedPow, a, b) => {
                vec![Second::Pure(a, self.rounded_power_rule(at(a), at(b), 2))]
            }
            Exact::Binary(Binary::Atan2, a, b) => {
                let norm = squared_norm(self, at(a), at(b));
                let inverse = self.powi(&norm, -1);
                let scale = self.powi(&inverse, 2);
                let pure = self.product(&[&Value::number(2), at(a), at(b), &scale]);
                let squares = vec![self.powi(at(a), 2), self.powi(at(b), 2).negated()];
                let difference = self.sum(squares);
                vec![
                    Second::Pure(a, pure.negated()),
                    Second::Mixed(a, b, self.mul(&difference, &scale)),
                    Second::Pure(b, pure),
                ]
            }
            Exact::Sum(..) | Exact::Binary(Binary::Min | Binary::Max | Binary::Same, ..) => Vec::new(),
            Exact::Binary(Binary::Less | Binary::Equal, ..) | Exact::Select(..) => Vec::new(),
        }
    }

    fn product(&mut self, factors: &[&Value]) -> Value {
        factors.iter().fold(Value::number(1), |product, factor| self.mul(&product, factor))
    }

    /// The derivative of this order of `u^k` by `u`, where `k` is the whole number nearest `exponent`.
    fn rounded_power_rule(&mut self, u: &Value, exponent: &Value, order: i32) -> Value {
        let whole = self.unary(Op::Round, exponent);
        let mut factor = Value::number(1);
        for step in 0..order {
            let lowered = self.sum(vec![whole.clone(), Value::number(-step)]);
            factor = self.mul(&factor, &lowered);
        }
        // Where the factor is 0 the exponent is not lowered, so that `u = 0` meets no negative power.
        let size = self.call(Func::Abs, &factor);
        let nonzero = self.binary(Binary::Min, &size, &Value::number(1));
        let drop = self.mul(&Value::number(-order), &nonzero);
        let lowered = self.sum(vec![whole, drop]);
        let power = self.binary(Binary::RoundedPow, u, &lowered);
        self.mul(&factor, &power)
    }
}

/// A second derivative of a step by its operands.
pub(super) enum Second {
    /// Twice by one operand.
    Pure(u32, Value),
    /// By each operand once.
    Mixed(u32, u32, Value),
}
