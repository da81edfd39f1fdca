//! The arithmetic of Taylor models, in variables `t` that stay within [-1, 1].
//!
//! A model is a polynomial with sets for coefficients, divided by a monomial, its *pole*. It *encloses* a quantity
//! if, at each `t` of the domain where the quantity is defined, the pole is not 0 and some choice of a number from
//! each coefficient makes the model equal to the quantity. The choice may depend on `t`. Every operation here maps
//! enclosures of its operands to an enclosure of its result.
//!
//! There is no separate remainder. A term of too high a degree is *folded* into a divisor of its monomial: the rest
//! of the monomial lies in [-1, 1], and goes into the coefficient. So low coefficients that are exactly 0 stay so,
//! and a quotient such as `sin(x)/x` cancels its common factor.

use super::coefficient::Coefficient;
use super::series::Series;
use super::space::{MOST_VARIABLES, Powers, Space};
use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use std::cell::Cell;

/// The last coefficient of a series is enclosed on this many parts of its range, since recurrences overestimate.
const PARTS: usize = 4;

const NO_POLE: Powers = [0; MOST_VARIABLES];

#[derive(Clone)]
pub struct Model<T> {
    /// A coefficient for each of the space's first monomials, and at least one. The others are 0.
    terms: Vec<T>,
    pole: Powers,
}

/// The operations on the models of one domain.
pub struct Algebra<'a> {
    space: &'a Space,
    /// The range of each variable, and of each monomial.
    domain: &'a [Iv],
    sizes: Vec<Iv>,
    pub bits: u32,
    /// The coefficients of lower degree than this are not rounded on purpose.
    exact: usize,
    /// Roughly the operations spent.
    pub work: Cell<u64>,
}

/// The product of a number with any in [-1, 1].
fn either_sign(range: Iv) -> Iv {
    Iv::new(-range.mag(), range.mag())
}

fn monomial_range(domain: &[Iv], powers: &Powers) -> Iv {
    let factors = domain.iter().zip(powers).filter(|factor| *factor.1 > 0);
    factors.map(|(t, &power)| t.powi(power as i32, &mut Regularity::Unknown)).reduce(|a, b| a * b).unwrap_or(Iv::ONE)
}

impl<'a> Algebra<'a> {
    /// Needs a range within [-1, 1] for each of the space's variables.
    pub fn new(space: &'a Space, domain: &'a [Iv], bits: u32, exact: usize) -> Self {
        let sizes = space.monomials.iter().map(|monomial| monomial_range(domain, &monomial.powers)).collect();
        Algebra { space, domain, sizes, bits, exact, work: Cell::new(0) }
    }

    fn spend(&self, work: u64) {
        self.work.set(self.work.get() + work);
    }

    fn zero<T: Coefficient>(&self) -> T {
        T::whole(0, self.bits).rounded()
    }

    /// The model `terms / pole`, with their common factor cancelled.
    fn model<T: Coefficient>(&self, mut terms: Vec<T>, pole: Powers) -> Model<T> {
        terms.truncate(terms.iter().rposition(|term| !term.is_zero()).map_or(1, |last| last + 1));
        self.spend(T::WORK * terms.len() as u64);
        if pole != NO_POLE {
            let common = self.common_factor(&terms, pole);
            let pole = std::array::from_fn(|variable| pole[variable] - common[variable]);
            return Model { terms: self.cancelled(&terms, common), pole };
        }
        let exact = self.exact.checked_sub(1).map_or(0, |degree| self.space.count(degree));
        let settled =
            terms.into_iter().enumerate().map(|(place, term)| if place < exact { term } else { term.rounded() });
        Model { terms: settled.collect(), pole }
    }

    /// The largest divisor of `most` that divides every term that may not be 0.
    fn common_factor<T: Coefficient>(&self, terms: &[T], most: Powers) -> Powers {
        let present = terms.iter().zip(&self.space.monomials).filter(|(term, _)| !term.is_zero());
        present.fold(most, |common, (_, monomial)| std::array::from_fn(|v| common[v].min(monomial.powers[v])))
    }

    /// The terms divided by a common factor of theirs.
    fn cancelled<T: Coefficient>(&self, terms: &[T], factor: Powers) -> Vec<T> {
        let mut lowered = vec![self.zero(); terms.len()];
        for (term, monomial) in terms.iter().zip(&self.space.monomials).filter(|(term, _)| !term.is_zero()) {
            lowered[self.space.place(std::array::from_fn(|v| monomial.powers[v] - factor[v]))] = term.clone();
        }
        lowered
    }

    /// The terms times a monomial.
    fn raised<T: Coefficient>(&self, terms: &[T], factor: Powers) -> Vec<T> {
        let variables = (0..MOST_VARIABLES).flat_map(|variable| std::iter::repeat_n(variable, factor[variable]));
        variables.fold(terms.to_vec(), |terms, variable| {
            self.folded_product(&terms, &self.variable(variable).terms, self.space.order)
        })
    }

    pub fn constant<T: Coefficient>(&self, value: T) -> Model<T> {
        self.model(vec![value], NO_POLE)
    }

    /// `t[variable]`.
    pub fn variable<T: Coefficient>(&self, variable: usize) -> Model<T> {
        let mut terms = vec![self.zero(); variable + 2];
        terms[variable + 1] = T::whole(1, self.bits);
        self.model(terms, NO_POLE)
    }

    fn range_of_terms<T: Coefficient>(&self, terms: &[T]) -> Iv {
        let varying = terms.iter().zip(&self.sizes).skip(1).filter(|(term, _)| !term.is_zero());
        varying.fold(terms[0].enclosure(), |sum, (term, &size)| sum + term.enclosure() * size)
    }

    /// Encloses the quantity's values, term by term.
    pub fn range<T: Coefficient>(&self, model: &Model<T>) -> Iv {
        let range = self.range_of_terms(&model.terms);
        if model.pole == NO_POLE { range } else { range.over(monomial_range(self.domain, &model.pole)) }
    }

    /// The coefficients, as doubles, of an enclosure that has no pole.
    pub fn polynomial<T: Coefficient>(&self, model: &Model<T>) -> Vec<Iv> {
        if model.pole == NO_POLE { model.terms.iter().map(T::enclosure).collect() } else { vec![self.range(model)] }
    }

    /// `constant + Σ factor * model`.
    pub fn sum<T: Coefficient>(&self, constant: T, parts: &[(T, &Model<T>)]) -> Model<T> {
        let pole: Powers = std::array::from_fn(|v| parts.iter().map(|part| part.1.pole[v]).max().unwrap_or(0));
        let mut sum = self.raised(&[constant], pole);
        for (factor, part) in parts {
            let terms = self.raised(&part.terms, std::array::from_fn(|v| pole[v] - part.pole[v]));
            sum.resize(sum.len().max(terms.len()), self.zero());
            let factor = if self.exact == 0 { factor.clone().rounded() } else { factor.clone() };
            for (total, term) in sum.iter_mut().zip(&terms).filter(|(_, term)| !term.is_zero()) {
                *total = total.sum(&factor.product(term));
            }
        }
        self.model(sum, pole)
    }

    /// Encloses the part of a product that lies beyond the degree `order`, folded into that degree.
    fn overflow<T: Coefficient>(&self, a: &[T], b: &[T], order: usize) -> Vec<Iv> {
        let monomials = &self.space.monomials;
        if monomials[a.len() - 1].degree + monomials[b.len() - 1].degree <= order {
            return Vec::new();
        }
        let sizes: Vec<Iv> = b.iter().map(|term| either_sign(term.enclosure())).collect();
        let mut beyond = vec![Iv::ZERO; monomials.len()];
        for (i, term) in a.iter().enumerate().filter(|(_, term)| !term.is_zero()) {
            let first = order.checked_sub(monomials[i].degree).map_or(0, |room| self.space.count(room));
            let size = term.enclosure();
            for (j, &other) in sizes.iter().enumerate().skip(first) {
                let total = &mut beyond[self.space.product(i, j)];
                *total = *total + size * other;
            }
            self.spend(Iv::WORK * sizes.len().saturating_sub(first) as u64);
        }
        for place in (self.space.count(order)..beyond.len()).rev() {
            beyond[monomials[place].lower] = beyond[monomials[place].lower] + beyond[place];
        }
        beyond.truncate(self.space.count(order));
        beyond
    }

    /// Adds intervals to the coefficients.
    fn widen<T: Coefficient>(&self, terms: &mut [T], by: impl IntoIterator<Item = Iv>) {
        for (term, extra) in terms.iter_mut().zip(by).filter(|(_, extra)| *extra != Iv::ZERO) {
            *term = term.sum(&T::within(extra, self.bits));
        }
    }

    /// The product of two polynomials, with no term beyond the degree `order`, which is at most the space's.
    fn folded_product<T: Coefficient>(&self, a: &[T], b: &[T], order: usize) -> Vec<T> {
        let (a, b) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        let monomials = &self.space.monomials;
        let degree = order.min(monomials[a.len() - 1].degree + monomials[b.len() - 1].degree);
        let mut terms: Vec<T> = vec![self.zero(); self.space.count(degree)];
        for (i, term) in a.iter().enumerate().take(terms.len()).filter(|(_, term)| !term.is_zero()) {
            let fitting = &b[..b.len().min(self.space.count(order - monomials[i].degree))];
            for (j, other) in fitting.iter().enumerate().filter(|(_, other)| !other.is_zero()) {
                let total = &mut terms[self.space.product(i, j)];
                *total = total.sum(&term.product(other));
            }
            self.spend(T::WORK * fitting.len() as u64);
        }
        self.widen(&mut terms, self.overflow(a, b, order));
        terms
    }

    pub fn product<T: Coefficient>(&self, a: &Model<T>, b: &Model<T>) -> Option<Model<T>> {
        let pole = self.bearable(std::array::from_fn(|v| a.pole[v] + b.pole[v]))?;
        Some(self.model(self.folded_product(&a.terms, &b.terms, self.space.order), pole))
    }

    /// The pole, unless no numerator could cancel it.
    fn bearable(&self, pole: Powers) -> Option<Powers> {
        (pole.iter().sum::<usize>() <= self.space.order).then_some(pole)
    }

    /// `a / b`, given a range of `b`. There is none if `b`, less its monomial factor, may be 0.
    ///
    /// At each point, long division of the chosen polynomials gives a `q` for which `q b - a` is just the part of
    /// `q b` beyond the order. So `a / b` is `q`, less that part divided by `b`.
    pub fn quotient<T: Coefficient>(&self, a: &Model<T>, b: &Model<T>, range: Iv) -> Option<Model<T>> {
        let (monomials, order) = (&self.space.monomials, self.space.order);
        // Where `b` is not 0, neither is its factor.
        let factor = self.common_factor(&b.terms, [order; MOST_VARIABLES]);
        let pole = self.bearable(std::array::from_fn(|v| a.pole[v] + factor[v]))?;
        let divisor = self.cancelled(&b.terms, factor);
        let own = self.range_of_terms(&divisor);
        let range = if factor == NO_POLE && b.pole == NO_POLE { own.same(range) } else { own };
        if range.contains(0.0) || divisor[0].enclosure().contains(0.0) {
            return None;
        }
        let mut terms = self.raised(&a.terms, b.pole);
        if divisor.len() > 1 {
            terms.resize(monomials.len(), self.zero());
        }
        let inverse = T::whole(1, self.bits).quotient(&divisor[0]);
        for i in 0..terms.len() {
            if terms[i].is_zero() {
                continue;
            }
            let term = terms[i].product(&inverse);
            terms[i] = if monomials[i].degree < self.exact { term } else { term.rounded() };
            let (taken, fitting) =
                (terms[i].negated(), divisor.len().min(self.space.count(order - monomials[i].degree)));
            for (j, other) in divisor[..fitting].iter().enumerate().skip(1).filter(|(_, other)| !other.is_zero()) {
                let rest = &mut terms[self.space.product(i, j)];
                *rest = rest.sum(&taken.product(other));
            }
            self.spend(T::WORK * fitting as u64);
        }
        let beyond = self.overflow(&terms, &divisor, order);
        self.widen(&mut terms, beyond.into_iter().map(|part| -part.over(range)));
        Some(self.model(terms, pole))
    }

    /// A power with an exponent of at least 1.
    pub fn power<T: Coefficient>(&self, base: &Model<T>, exponent: u32) -> Option<Model<T>> {
        (0..exponent.ilog2()).rev().try_fold(base.clone(), |power, bit| {
            let square = self.product(&power, &power)?;
            if exponent >> bit & 1 == 1 { self.product(&square, base) } else { Some(square) }
        })
    }

    /// The square root of a quantity that has the square of a monomial `m` as a factor: `m` times the root of the
    /// rest. There is none unless `m` is not 1 and never negative, and the rest is positive.
    pub fn root<T: Coefficient>(&self, x: &Model<T>) -> Option<Model<T>> {
        let half = self.common_factor(&x.terms, [self.space.order; MOST_VARIABLES]).map(|power| power / 2);
        let is_square = x.pole == NO_POLE && half != NO_POLE && !x.terms.iter().all(T::is_zero);
        (is_square && monomial_range(self.domain, &half).lo() >= 0.0).then_some(())?;
        let rest = self.model(self.cancelled(&x.terms, half.map(|power| 2 * power)), NO_POLE);
        let range = Some(self.range(&rest)).filter(|range| range.lo() > 0.0)?;
        Some(self.model(self.raised(&self.call(Func::Sqrt, &rest, range)?.terms, half), NO_POLE))
    }

    /// A function of `x`, given a range of `x`. There is none where the function may not be smooth.
    ///
    /// With `x = a + h`, where `a` is the constant term, Taylor's theorem makes `f(x)` a polynomial in `h`. Its
    /// coefficients are taken at `a`, but for the last, which is taken somewhere between `a` and `x`.
    pub fn call<T: Coefficient>(&self, function: Func, x: &Model<T>, range: Iv) -> Option<Model<T>> {
        /// Roughly the products in a function's value.
        const VALUE_PRODUCTS: u64 = 100;
        let (a, order) = (&x.terms[0], self.space.order);
        (x.pole == NO_POLE).then_some(())?;
        self.spend(T::WORK * VALUE_PRODUCTS);
        if x.terms[1..].iter().all(T::is_zero) {
            return Some(self.constant(a.image(function)));
        }
        let (between, mut seen) = (range.hull(a.enclosure()), Regularity::Differentiable);
        between.call(function, &mut seen);
        (seen == Regularity::Differentiable && between.is_bounded()).then_some(())?;

        let series = Series::of(function);
        self.spend((T::WORK + Iv::WORK * PARTS as u64) * series.products(order));
        let last = parts(between).map(|part| series.at(&part, order, (0, 0))[order]).reduce(Iv::hull)?;
        let mut h = x.terms.clone();
        h[0] = self.zero();
        let mut terms = vec![T::within(last, self.bits)];
        for (k, coefficient) in series.at(a, order - 1, (self.bits, self.exact)).iter().enumerate().rev() {
            // This sum is yet to be multiplied by `h^k`, so it needs no higher degree.
            terms = self.folded_product(&terms, &h, order - k);
            terms[0] = terms[0].sum(coefficient);
        }
        Some(self.model(terms, NO_POLE))
    }
}

/// Intervals that cover a bounded one.
fn parts(range: Iv) -> impl Iterator<Item = Iv> {
    let end = move |part: usize| match part {
        0 => range.lo(),
        PARTS => range.hi(),
        _ => (range.lo() + (range.hi() / PARTS as f64 - range.lo() / PARTS as f64) * part as f64)
            .clamp(range.lo(), range.hi()),
    };
    (0..PARTS).map(move |part| Iv::new(end(part), end(part + 1)))
}
