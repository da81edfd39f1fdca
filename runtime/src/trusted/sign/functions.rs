//! Powers and functions of forms.
//!
//! A result proves that the operation is smooth on the whole region, or that its argument is a constant at which it
//! is defined. It equals the operation's value there.

use super::{Atom, Monomial, Poly, Prover, Region};
use crate::trusted::arith::{Func, Regularity, Scalar, Tight};
use verimin_symbolic::function::{Domain, Parity};
use verimin_symbolic::order::gathered;
use verimin_symbolic::rational::{Abs, Integer, Rational};

/// Numbers are split into these primes and a rest, so that `sqrt(8)` is `2 sqrt(2)` and `ln(1/4)` is `-2 ln(2)`.
const PRIMES: [u8; 8] = [2, 3, 5, 7, 11, 13, 17, 19];

fn fraction(numerator: i32, denominator: i32) -> Rational {
    Rational::from(numerator) / Rational::from(denominator)
}

impl Prover<'_> {
    /// Whether a form is proven positive, or else proven negative. If neither, it is noted as the obstacle.
    fn strict_sign(&mut self, poly: &Poly, region: &Region) -> Option<i32> {
        let sign = [1, -1].into_iter().find(|&sign| self.is_strictly_positive(&poly.times(sign), region));
        self.obstacle = sign.is_none().then(|| poly.clone());
        sign
    }

    /// A positive number as a product of powers of bases.
    fn number_as_monomial(&mut self, value: &Rational) -> Monomial {
        let mut monomial = Monomial::new();
        for (mut part, exponent) in [(value.numerator().clone(), 1), (Integer::from(value.denominator().clone()), -1)] {
            let mut factors = Vec::new();
            for prime in PRIMES.map(Integer::from) {
                while (&part % &prime).is_zero() {
                    part /= &prime;
                    factors.push(prime.clone());
                }
            }
            for factor in factors.into_iter().chain((!part.is_one()).then_some(part)) {
                *monomial.entry(self.place(Atom::Base(Poly::number(factor)))).or_default() += Rational::from(exponent);
            }
        }
        monomial
    }

    /// A form that is positive on the region, as a product of powers of positive atoms.
    fn as_monomial(&mut self, poly: &Poly, region: &Region) -> Option<Monomial> {
        let (mut monomial, rest) = self.factorised(poly, region)?;
        let scale = rest.terms().next()?.1.clone().abs();
        let mut factors = Vec::from_iter(self.number_as_monomial(&scale));
        let rest = rest.times(Rational::ONE / scale);
        let only =
            rest.terms().next().filter(|term| rest.terms().len() == 1 && term.1.is_one()).map(|term| term.0.clone());
        match only {
            Some(only) if only.keys().all(|&atom| self.is_positive(atom, region)) => factors.extend(only),
            _ => factors.push((self.place(Atom::Base(rest)), Rational::ONE)),
        }
        factors.into_iter().for_each(|(atom, exponent)| *monomial.entry(atom).or_default() += exponent);
        monomial.retain(|_, exponent| !exponent.is_zero());
        Some(monomial)
    }

    /// `base^exponent`, where a fractional exponent needs a base that is not negative.
    pub fn power(&mut self, base: &Poly, exponent: &Rational, region: &Region) -> Option<Poly> {
        if exponent.is_int() && *exponent >= Rational::ZERO {
            return self.natural_power(base, u32::try_from(exponent.numerator()).ok()?);
        } else if base.is_zero() {
            return (*exponent > Rational::ZERO).then(Poly::default);
        }
        let sign = self.strict_sign(base, region).filter(|&sign| sign > 0 || exponent.is_int())?;
        let monomial = self.as_monomial(&base.times(sign), region)?;
        let is_odd = !(exponent / Rational::from(2)).is_int();
        let coefficient = Rational::from(if is_odd { sign } else { 1 });
        self.normal(gathered(monomial.into_iter().map(|(atom, own)| (atom, own * exponent))), coefficient)
    }

    pub fn quotient(&mut self, a: &Poly, b: &Poly, region: &Region) -> Option<Poly> {
        let inverse = self.power(b, &Rational::NEG_ONE, region)?;
        self.product(a, &inverse)
    }

    /// `base^exponent` as the language means it for an exponent that is not written as a whole number.
    pub(super) fn general_power(&mut self, base: &Poly, exponent: &Poly, region: &Region) -> Option<Poly> {
        if base.is_zero() {
            return self.is_strictly_positive(exponent, region).then(Poly::default);
        }
        let log = self.ln(base, region)?;
        let product = self.product(exponent, &log)?;
        self.exp(&product, region)
    }

    fn exp(&mut self, poly: &Poly, region: &Region) -> Option<Poly> {
        poly.terms().try_fold(Poly::number(1), |product, (monomial, coefficient)| {
            let only = monomial.iter().next().filter(|factor| monomial.len() == 1 && factor.1.is_one());
            let factor = match only.map(|factor| self.atoms[*factor.0].clone()) {
                Some(Atom::Call(Func::Ln, inner)) => self.power(&inner, coefficient, region)?,
                _ => Poly::term(
                    Monomial::from([(self.place(Atom::Exp(monomial.clone())), coefficient.clone())]),
                    Rational::ONE,
                ),
            };
            self.product(&product, &factor)
        })
    }

    fn ln(&mut self, poly: &Poly, region: &Region) -> Option<Poly> {
        self.strict_sign(poly, region).filter(|&sign| sign > 0)?;
        let mut sum = Poly::default();
        for (atom, exponent) in self.as_monomial(poly, region)? {
            let log = match self.atoms[atom].clone() {
                Atom::Exp(inner) => Poly::term(inner, Rational::ONE),
                Atom::Base(inner) => self.single(Atom::Call(Func::Ln, inner)),
                other => {
                    let inner = self.single(other);
                    self.single(Atom::Call(Func::Ln, inner))
                }
            };
            sum = sum.plus(exponent, &log);
        }
        Some(sum)
    }

    /// `sin(angle + quarters π/2)`, with whole quarter turns taken out of the angle.
    fn wave(&mut self, angle: &Poly, quarters: i32, region: &Region) -> Option<Poly> {
        let pi = self.pi();
        let own = angle.terms().find(|term| pi.terms().any(|only| only.0 == term.0)).map(|term| term.1.clone());
        let whole = i32::try_from((own.clone().unwrap_or_default() * Rational::from(2)).floor()).ok()?;
        let (rest, quarters) = (angle.clone().plus(-fraction(whole, 2), &pi), (whole.rem_euclid(4) + quarters) % 4);
        let (is_sine, sign) = (quarters % 2 == 0, if quarters < 2 { 1 } else { -1 });
        // The squares of the sines of 0, 30, 45 and 60 degrees are 0, 1, 2 and 3 quarters.
        let known = [(0, 1), (1, 6), (1, 4), (1, 3)]
            .iter()
            .position(|&(above, below)| rest == pi.times(fraction(above, below)));
        let value = match known.map(|square| fraction(if is_sine { square as i32 } else { 4 - square as i32 }, 4)) {
            Some(square) => self.power(&Poly::number(square), &fraction(1, 2), region)?,
            None => self.opaque(if is_sine { Func::Sin } else { Func::Cos }, &rest),
        };
        Some(value.times(sign))
    }

    /// A function as an atom, with the sign of its argument made the same for `u` and `-u` if it has a parity.
    fn opaque(&mut self, function: Func, argument: &Poly) -> Poly {
        let parity = function.facts().parity;
        let flips =
            parity != Parity::Neither && argument.terms().next_back().is_some_and(|last| *last.1 < Rational::ZERO);
        let atom = self.single(Atom::Call(function, argument.times(if flips { -1 } else { 1 })));
        atom.times(if flips && parity == Parity::Odd { -1 } else { 1 })
    }

    /// The form, or its negative, whichever is proven not to be negative.
    pub(super) fn magnitude(&mut self, poly: &Poly, region: &Region) -> Option<Poly> {
        let found =
            [poly.clone(), poly.times(-1)].into_iter().find(|signed| self.is_evidently_not_negative(signed, region));
        self.obstacle = found.is_none().then(|| poly.clone());
        found
    }

    pub fn call(&mut self, function: Func, u: &Poly, region: &Region) -> Option<Poly> {
        if let Some(value) = u.rational().and_then(|value| function.exact(&value)) {
            return (!function.facts().jumps()).then(|| Poly::number(value));
        }
        let mut ratio = |above: Func, below: Func, of: &Poly| {
            let (above, below) = (self.call(above, u, region)?, self.call(below, of, region)?);
            self.quotient(&above, &below, region)
        };
        match function {
            Func::Tan => ratio(Func::Sin, Func::Cos, u),
            Func::Tanh => ratio(Func::Sinh, Func::Cosh, u),
            Func::Log2 => ratio(Func::Ln, Func::Ln, &Poly::number(2)),
            Func::Log10 => ratio(Func::Ln, Func::Ln, &Poly::number(10)),
            Func::Abs => self.magnitude(u, region),
            Func::Sqrt => self.power(u, &fraction(1, 2), region),
            Func::Cbrt => {
                let sign = self.strict_sign(u, region)?;
                Some(self.power(&u.times(sign), &fraction(1, 3), region)?.times(sign))
            }
            Func::Exp => self.exp(u, region),
            Func::Ln => self.ln(u, region),
            Func::XLnX => self.ln(u, region).and_then(|log| self.product(u, &log)),
            Func::Sinh | Func::Cosh => {
                let (up, down) = (self.exp(u, region)?, self.exp(&u.times(-1), region)?);
                Some(up.plus(if function == Func::Sinh { -1 } else { 1 }, &down).times(fraction(1, 2)))
            }
            Func::Sin => self.wave(u, 0, region),
            Func::Cos => self.wave(u, 1, region),
            Func::Acos => Some(self.pi().times(fraction(1, 2)).plus(-1, &self.call(Func::Asin, u, region)?)),
            Func::Erfc => Some(Poly::number(1).plus(-1, &self.call(Func::Erf, u, region)?)),
            Func::Asin | Func::Atan if u.rational().is_some_and(|value| value.abs().is_one()) => {
                Some(self.pi().times(u.rational()? * fraction(1, if function == Func::Asin { 2 } else { 4 })))
            }
            Func::Asin | Func::Atan | Func::Erf | Func::Asinh | Func::Acosh | Func::Atanh => {
                self.is_within(function, u, region).then(|| self.opaque(function, u))
            }
            Func::Floor | Func::Ceil => None,
        }
    }

    /// Whether a form stays strictly between the ends of a function's domain, which must have no gap.
    fn is_within(&mut self, function: Func, u: &Poly, region: &Region) -> bool {
        let mut seen = Regularity::Differentiable;
        Tight::from(self.program(u).range(region.ranges())).call(function, &mut seen);
        let mut exceeds =
            |sign: i32, least: i32| self.is_strictly_positive(&Poly::number(-least).plus(sign, u), region);
        seen == Regularity::Differentiable
            || match function.facts().domain {
                Domain::Unit | Domain::OpenUnit => exceeds(1, -1) && exceeds(-1, -1),
                Domain::FromOne => exceeds(1, 1),
                _ => false,
            }
    }
}
