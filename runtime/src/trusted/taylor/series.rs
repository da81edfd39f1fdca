//! Taylor coefficients of any order, from the rule for a function's first derivative.
//!
//! If `w = f(u)` for series `u` and `w`, then `w' = f'(u) u'`, so a coefficient of `w` needs only lower ones of
//! `f'(u)`. The rule for `f'` is recorded, with those of the functions that it calls, and all are then run together,
//! an order at a time. The work grows with the square of the order.

use super::coefficient::Coefficient;
use crate::trusted::arith::{Func, Scalar};
use std::rc::Rc;
use verimin_symbolic::function::Arithmetic;

/// An operation in a rule, with operands of some kind.
#[derive(Clone, Copy, PartialEq)]
enum Op<R> {
    Argument,
    Fraction(i32, i32),
    Neg(R),
    Add(R, R),
    Mul(R, R),
    Reciprocal(R),
    Call(Func, R),
    Sign(R),
}

/// An expression in the argument.
#[derive(Clone)]
struct Term(Rc<Op<Term>>);

impl From<Op<Term>> for Term {
    fn from(op: Op<Term>) -> Term {
        Term(Rc::new(op))
    }
}

/// The arithmetic that writes a rule down.
struct Recorder;

impl Arithmetic for Recorder {
    type Value = Term;

    fn fraction(numerator: i32, denominator: i32) -> Term {
        Op::Fraction(numerator, denominator).into()
    }

    fn neg(u: &Term) -> Term {
        Op::Neg(u.clone()).into()
    }

    fn add(&mut self, u: &Term, v: &Term) -> Term {
        Op::Add(u.clone(), v.clone()).into()
    }

    fn mul(&mut self, u: &Term, v: &Term) -> Term {
        Op::Mul(u.clone(), v.clone()).into()
    }

    /// The rules have only small exponents.
    fn powi(&mut self, u: &Term, exponent: i32) -> Term {
        let factors = std::iter::repeat_n(u.clone(), exponent.unsigned_abs() as usize);
        let power = factors.reduce(|power, u| self.mul(&power, &u)).unwrap_or_else(|| Self::whole(1));
        if exponent < 0 { Op::Reciprocal(power).into() } else { power }
    }

    /// Where a general power is smooth, its base is positive.
    fn pow(&mut self, u: &Term, exponent: &Term) -> Term {
        let log = self.call(Func::Ln, u);
        let product = self.mul(exponent, &log);
        self.call(Func::Exp, &product)
    }

    fn call(&mut self, function: Func, u: &Term) -> Term {
        Op::Call(function, u.clone()).into()
    }

    fn sign(&mut self, u: &Term) -> Term {
        Op::Sign(u.clone()).into()
    }
}

/// The recurrences for one function's coefficients.
pub struct Series {
    /// Each operation once, after its operands. A call has the place of its derivative, which may come later.
    steps: Vec<(Op<usize>, usize)>,
    result: usize,
}

impl Series {
    pub fn of(function: Func) -> Series {
        let mut series = Series { steps: Vec::new(), result: 0 };
        series.result = series.place(&Recorder.call(function, &Op::Argument.into()));
        series
    }

    fn place(&mut self, term: &Term) -> usize {
        let op = match &*term.0 {
            Op::Argument => Op::Argument,
            Op::Fraction(numerator, denominator) => Op::Fraction(*numerator, *denominator),
            Op::Neg(u) => Op::Neg(self.place(u)),
            Op::Add(u, v) => Op::Add(self.place(u), self.place(v)),
            Op::Mul(u, v) => Op::Mul(self.place(u), self.place(v)),
            Op::Reciprocal(u) => Op::Reciprocal(self.place(u)),
            Op::Call(function, u) => Op::Call(*function, self.place(u)),
            Op::Sign(u) => Op::Sign(self.place(u)),
        };
        if let Some(known) = self.steps.iter().position(|step| step.0 == op) {
            return known;
        }
        let own = self.steps.len();
        self.steps.push((op, own));
        if let Op::Call(function, u) = &*term.0 {
            self.steps[own].1 = self.place(&function.first(&mut Recorder, u, term));
        }
        own
    }

    /// Roughly the products that [`Self::at`] takes.
    pub fn products(&self, order: usize) -> u64 {
        (self.steps.len() * order * order / 4) as u64
    }

    /// Encloses the function's derivatives up to `order`, each divided by its order's factorial, at every point of
    /// `x`. The function must be `Differentiable` there. Coefficients below `exact` are not rounded on purpose.
    pub fn at<T: Coefficient>(&self, x: &T, order: usize, (bits, exact): (u32, usize)) -> Vec<T> {
        let whole = |value: usize| T::whole(value as i32, bits);
        let zero = whole(0).rounded();
        let mut all: Vec<Vec<T>> = vec![Vec::with_capacity(order + 1); self.steps.len()];
        for k in 0..=order {
            for (own, &(op, rate)) in self.steps.iter().enumerate() {
                // The sum of `weight(j) u[j] v[k - j]` from `j = first` on.
                let convolve = |u: usize, v: usize, first: usize, weighted: bool| {
                    let pairs = (first..=k).map(|j| (j, &all[u][j], &all[v][k - j]));
                    pairs.filter(|(_, a, b)| !a.is_zero() && !b.is_zero()).fold(zero.clone(), |sum, (j, a, b)| {
                        sum.sum(&if weighted && j > 1 { a.product(b).product(&whole(j)) } else { a.product(b) })
                    })
                };
                let value = match (op, k) {
                    (Op::Argument, 0) => x.clone(),
                    (Op::Argument, 1) => whole(1),
                    (Op::Fraction(above, below), 0) => T::whole(above, bits).quotient(&T::whole(below, bits)),
                    (Op::Sign(u), 0) => T::within(all[u][0].enclosure().sign(), bits),
                    (Op::Argument | Op::Fraction(..) | Op::Sign(_), _) => zero.clone(),
                    (Op::Neg(u), _) => all[u][k].negated(),
                    (Op::Add(u, v), _) => all[u][k].sum(&all[v][k]),
                    (Op::Mul(u, v), 0) if u == v => all[u][0].squared(),
                    (Op::Mul(u, v), _) => convolve(u, v, 0, false),
                    (Op::Reciprocal(u), 0) => whole(1).quotient(&all[u][0]),
                    (Op::Reciprocal(u), _) => convolve(u, own, 1, false).product(&all[own][0]).negated(),
                    (Op::Call(function, u), 0) => all[u][0].image(function),
                    (Op::Call(_, u), _) => convolve(u, rate, 1, true).quotient(&whole(k)),
                };
                all[own].push(if k < exact { value } else { value.rounded() });
            }
        }
        all.swap_remove(self.result)
    }
}
