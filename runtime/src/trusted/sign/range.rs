//! Encloses a form's values on a box.

use super::{Atom, Monomial, Poly, Prover};
use crate::trusted::arith::{Func, Iv, Regularity, Scalar, Tight};
use std::collections::BTreeMap;
use verimin_symbolic::rational::{Rational, enclose};

enum Exponent {
    Whole(i32),
    /// Whole, and too large for `powi`. `pow` would leave out a negative base.
    Huge,
    Other(Tight),
}

/// Coefficients, each with its factors: the place of a step, and an exponent.
type Sum = Vec<(Tight, Vec<(usize, Exponent)>)>;

enum Step {
    Variable(usize),
    Pi,
    Base(Sum),
    Call(Func, Sum),
}

/// A form with its numbers rounded outward, ready to be evaluated often.
#[derive(Default)]
pub struct Program {
    steps: Vec<Step>,
    result: Sum,
    /// The terms of all its sums.
    pub size: usize,
}

fn enclosure(value: &Rational) -> Tight {
    let (lo, hi) = enclose(value);
    Iv::new(lo, hi).into()
}

impl Prover<'_> {
    pub fn program(&self, poly: &Poly) -> Program {
        let mut program = Program::default();
        program.result = self.compile(poly.terms(), &mut program, &mut BTreeMap::new());
        program
    }

    fn compile<'t>(
        &self,
        terms: impl Iterator<Item = (&'t Monomial, &'t Rational)>,
        program: &mut Program,
        steps: &mut BTreeMap<usize, usize>,
    ) -> Sum {
        let mut sum = Sum::new();
        for (monomial, coefficient) in terms {
            let mut factors = Vec::new();
            for (&atom, exponent) in monomial {
                if !steps.contains_key(&atom) {
                    let step = match &self.atoms[atom] {
                        Atom::Variable(variable) => Step::Variable(*variable),
                        Atom::Pi => Step::Pi,
                        Atom::Exp(inner) => {
                            Step::Call(Func::Exp, self.compile([(inner, &Rational::ONE)].into_iter(), program, steps))
                        }
                        Atom::Base(inner) => Step::Base(self.compile(inner.terms(), program, steps)),
                        Atom::Call(function, inner) => {
                            Step::Call(*function, self.compile(inner.terms(), program, steps))
                        }
                    };
                    steps.insert(atom, program.steps.len());
                    program.steps.push(step);
                }
                let whole = exponent.is_int().then(|| i32::try_from(exponent.numerator()).ok()).flatten();
                factors.push((
                    steps[&atom],
                    whole.map_or_else(
                        || if exponent.is_int() { Exponent::Huge } else { Exponent::Other(enclosure(exponent)) },
                        Exponent::Whole,
                    ),
                ));
            }
            sum.push((enclosure(coefficient), factors));
        }
        program.size += sum.len();
        sum
    }
}

fn evaluate(sum: &Sum, values: &[Tight]) -> Tight {
    let factor = |(step, exponent): &(usize, Exponent)| match *exponent {
        Exponent::Whole(exponent) => values[*step].powi(exponent, &mut Regularity::Unknown),
        Exponent::Huge => Iv::ENTIRE.into(),
        Exponent::Other(exponent) => values[*step].pow(exponent, &mut Regularity::Unknown),
    };
    let terms = sum.iter().map(|(coefficient, factors)| factors.iter().map(factor).fold(*coefficient, |a, b| a * b));
    terms.fold(Iv::ZERO.into(), |a, b| a + b)
}

impl Program {
    /// Encloses the form at the points of `x` that lie in its region.
    pub fn range(&self, x: &[Iv]) -> Iv {
        let mut values: Vec<Tight> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            values.push(match step {
                Step::Variable(variable) => x[*variable].into(),
                Step::Pi => Iv::PI.into(),
                Step::Base(sum) => evaluate(sum, &values).same(Iv::new(0.0, f64::INFINITY).into()),
                Step::Call(function, sum) => evaluate(sum, &values).call(*function, &mut Regularity::Unknown),
            });
        }
        evaluate(&self.result, &values).into()
    }
}
