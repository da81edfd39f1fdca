//! Bounds a quadratic objective by writing it as a sum of squares and of products whose signs are known.
//!
//! For any polynomials `p`, `objective = Σ p + (objective - Σ p)`. Each `p` is enclosed as the square or
//! the product that it is. The remainder is multiplied out in intervals and enclosed term by term, and
//! a good proposal leaves only rounding errors there. This is how a semidefinite relaxation is proven.

use crate::trusted::arith::{Iv, Scalar, dense};
use crate::trusted::system::whole::{is_whole, whole_slots};
use crate::trusted::system::{Sweep, System};
use verimin_symbolic::order::Order;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// The most terms of all slots' polynomials, some 50 MB. Slots past it count as not quadratic.
const MOST_TERMS: usize = 2_000_000;

/// A coefficient times two factors, the greater first. Factor 0 is the number 1, and `j + 1` is variable `j`.
pub type Term = ([u32; 2], Iv);

/// A constant plus multiples of slots.
#[derive(Clone, Debug, PartialEq)]
pub struct Affine {
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

/// What is taken from the objective.
#[derive(Default)]
pub struct Decomposition {
    /// Each with its weight.
    pub products: Vec<(f64, [Affine; 2])>,
    /// The coefficients of linear functions that are squared: of 1, and then of the variables that are
    /// not fixed, in order. A list may end early.
    pub squares: Vec<Vec<f64>>,
}

/// The slots that are polynomials of degree 2 or less in the variables.
pub struct Quadratics {
    polynomials: Vec<Option<Vec<Term>>>,
    whole: Vec<bool>,
}

/// The product of two terms, unless its degree is above 2.
fn multiply((a, x): Term, (b, y): Term) -> Option<Term> {
    let factors = match (a, b) {
        ([0, 0], other) | (other, [0, 0]) => other,
        ([i, 0], [j, 0]) => [i.max(j), i.min(j)],
        _ => return None,
    };
    Some((factors, x * y))
}

impl Quadratics {
    pub fn new(system: &System) -> Quadratics {
        let variables = (1..=system.variables() as u32).map(|factor| Some(vec![([factor, 0], Iv::ONE)]));
        let (mut all, mut left) =
            (Quadratics { polynomials: variables.collect(), whole: whole_slots(system) }, MOST_TERMS);
        for &step in &system.tape.steps {
            let polynomial = all.expand(system, step, &mut left);
            all.polynomials.push(polynomial);
        }
        all
    }

    fn expand(&self, system: &System, step: Step, left: &mut usize) -> Option<Vec<Term>> {
        let mut terms = Vec::new();
        let mut add_product = |first: &[Term], second: &[Term]| {
            *left = left.checked_sub(first.len().saturating_mul(second.len()))?;
            let mut pairs = first.iter().flat_map(|&a| second.iter().map(move |&b| (a, b)));
            pairs.try_for_each(|(a, b)| multiply(a, b).map(|term| terms.push(term)))
        };
        match (step, system.linear_parts(step)) {
            (_, Some((constant, parts))) => {
                add_product(&[([0, 0], constant)], &[([0, 0], Iv::ONE)])?;
                for (slot, factor) in parts {
                    add_product(&[([0, 0], factor)], self.get(slot)?)?;
                }
            }
            (Step::Binary(Binary::Mul, a, b), _) => add_product(self.get(a as usize)?, self.get(b as usize)?)?,
            (Step::Unary(Unary::Powi(2), a), _) => add_product(self.get(a as usize)?, self.get(a as usize)?)?,
            _ => return None,
        }
        terms.order_by_key(|term| term.0);
        terms.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 = kept.1 + next.1).is_some());
        Some(terms)
    }

    /// Terms whose sum is the slot, for some choice from each coefficient.
    pub fn get(&self, slot: usize) -> Option<&[Term]> {
        self.polynomials[slot].as_deref()
    }

    /// Whether a slot is a whole number at every feasible point.
    pub fn is_whole(&self, slot: usize) -> bool {
        self.whole[slot]
    }

    /// Encloses a product at the feasible points of a box. That of two neighbouring whole numbers is not negative.
    fn enclose(&self, factors: &[Affine; 2], slots: &[Iv]) -> Iv {
        let [a, b] = factors.each_ref().map(|Affine { constant, terms }| {
            terms.iter().fold(Iv::point(*constant), |sum, &(slot, factor)| sum + slots[slot].times(factor))
        });
        // Small enough that their difference is exact.
        let is_small = |number: f64| is_whole(Iv::point(number)) && number.abs() <= f64::from(u32::MAX);
        let [first, second] = factors;
        let neighbours = first.terms == second.terms
            && first.terms.iter().all(|&(slot, factor)| self.whole[slot] && is_small(factor))
            && is_small(first.constant)
            && is_small(second.constant)
            && (first.constant - second.constant).abs() == 1.0;
        (a * b).meet(Iv::new(0.0, f64::INFINITY)).filter(|_| neighbours).unwrap_or(a * b)
    }

    /// Raises the lower end of the objective's slot. It keeps every feasible point, whatever the
    /// decomposition. Its work grows with the cube of the variables that are not fixed.
    pub fn narrow(&self, system: &System, sweep: &mut Sweep, parts: &Decomposition) -> Option<()> {
        let bound = self.bound(system, sweep.slots(), parts).unwrap_or(f64::NEG_INFINITY);
        sweep.narrow(system.objective(), Iv::new(bound, f64::INFINITY))
    }

    /// `None` if something is not quadratic, or not a number.
    fn bound(&self, system: &System, slots: &[Iv], parts: &Decomposition) -> Option<f64> {
        let (mut remainder, mut taken) = (Remainder::new(&slots[..system.variables()]), Iv::ZERO);
        self.get(system.objective())?.iter().for_each(|&term| remainder.add(term));
        let mut written = [Vec::new(), Vec::new()];
        for (weight, factors) in &parts.products {
            for (Affine { constant, terms }, written) in factors.iter().zip(&mut written) {
                (weight.is_finite() && constant.is_finite() && terms.iter().all(|term| term.1.is_finite()))
                    .then_some(())?;
                written.clear();
                written.push(([0, 0], Iv::point(*constant)));
                for &(slot, factor) in terms {
                    written.extend(self.get(slot)?.iter().map(|term| (term.0, term.1.times(factor))));
                }
            }
            for &(left, coefficient) in &written[0] {
                let left = (left, coefficient.times(-weight));
                written[1].iter().try_for_each(|&right| multiply(left, right).map(|term| remainder.add(term)))?;
            }
            taken = taken + self.enclose(factors, slots).times(*weight);
        }
        parts.squares.iter().try_for_each(|square| remainder.subtract_square(square))?;
        Some((taken + remainder.enclose(system)).lo())
    }
}

/// The polynomial `Σ matrix[p][q] x[p] x[q]` over `q <= p`, where `x` is 1 and then the variables that are not fixed.
struct Remainder {
    /// The variable and the range of each `x`.
    free: Vec<(Option<usize>, Iv)>,
    /// For each factor of a term: its `x`, and what that is multiplied by.
    places: Vec<(usize, Iv)>,
    matrix: Vec<Iv>,
    row: Vec<Iv>,
}

impl Remainder {
    fn new(ranges: &[Iv]) -> Remainder {
        let (mut free, mut places) = (vec![(None, Iv::ONE)], vec![(0, Iv::ONE)]);
        for (variable, &range) in ranges.iter().enumerate() {
            places.push(if range.is_point() { (0, range) } else { (free.len(), Iv::ONE) });
            free.extend((!range.is_point()).then_some((Some(variable), range)));
        }
        Remainder { matrix: vec![Iv::ZERO; free.len() * free.len()], free, places, row: Vec::new() }
    }

    fn add(&mut self, (factors, coefficient): Term) {
        let [(p, a), (q, b)] = factors.map(|factor| self.places[factor as usize]);
        let entry = &mut self.matrix[p.max(q) * self.free.len() + p.min(q)];
        *entry = *entry + coefficient * a * b;
    }

    /// `None` unless the coefficients are finite, and no more than there are `x`.
    fn subtract_square(&mut self, square: &[f64]) -> Option<()> {
        (square.len() <= self.free.len() && square.iter().all(|entry| entry.is_finite())).then_some(())?;
        self.row.clear();
        for (line, &entry) in self.matrix.chunks_mut(self.free.len()).zip(square) {
            let p = self.row.len();
            dense::interval_axpy(&mut line[..p], -entry, &self.row);
            line[p] = line[p] - Iv::point(entry).square();
            self.row.push(Iv::point(entry).times(2.0));
        }
        Some(())
    }

    /// Encloses it at the points whose integers are whole.
    fn enclose(mut self, system: &System) -> Iv {
        let size = self.free.len();
        for (p, &(variable, range)) in self.free.iter().enumerate() {
            let (lo, hi) = (Iv::point(range.lo().max(f64::MIN)), Iv::point(range.hi().min(f64::MAX)));
            // An integer with two values is one of its ends, so `x² = (lo + hi) x - lo hi`.
            let is_pair = is_whole(lo) && is_whole(hi) && range.span() == 1.0;
            if is_pair && variable.is_some_and(|j| system.is_integer(j)) {
                let square = std::mem::replace(&mut self.matrix[p * size + p], Iv::ZERO);
                self.matrix[p * size] = self.matrix[p * size] + square * (lo + hi);
                self.matrix[0] = self.matrix[0] - square * lo * hi;
            }
        }
        let pairs = (0..size).flat_map(|p| (0..=p).map(move |q| (p, q)));
        pairs.fold(Iv::ZERO, |sum, (p, q)| sum + self.matrix[p * size + q] * self.free[p].1 * self.free[q].1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;
    use crate::testing::samples::sweep_on;
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    fn bound(text: &str, parts: &Decomposition) -> Option<f64> {
        let fixture = Fixture::new(text);
        let system = fixture.system();
        let sweep = sweep_on(&system, &system.domain().unwrap());
        Quadratics::new(&system).bound(&system, sweep.slots(), parts)
    }

    fn gap(weight: f64, terms: &[(usize, f64)], constants: [f64; 2]) -> Decomposition {
        let factors = constants.map(|constant| Affine { constant, terms: terms.to_vec() });
        Decomposition { products: vec![(weight, factors)], squares: Vec::new() }
    }

    #[test]
    fn only_neighbouring_whole_numbers_have_a_product_that_is_not_negative() {
        let (sum, objective) = ([(0, 1.0), (1, 1.0)], "minimize (a + b - 1)*(a + b - 2);");
        let parts = gap(1.0, &sum, [-1.0, -2.0]);
        assert!(bound(&format!("int a in [0, 3]; int b in [0, 3]; {objective}"), &parts).unwrap() > -1e-12);
        assert!(bound(&format!("int a in [0, 3]; var b in [0, 3]; {objective}"), &parts).unwrap() <= -0.25);
        let integers = "int a in [0, 3]; int b in [0, 3];";
        let apart = gap(1.0, &sum, [-1.0, -3.0]);
        assert!(bound(&format!("{integers} minimize (a + b - 1)*(a + b - 3);"), &apart).unwrap() <= -1.0);
        let halves = gap(1.0, &sum, [-0.5, -1.5]);
        assert!(bound(&format!("{integers} minimize (a + b - 0.5)*(a + b - 1.5);"), &halves).unwrap() <= -0.25);
    }

    #[test]
    fn only_an_integer_with_two_values_has_a_square_that_is_a_line() {
        let least =
            |variable: &str| bound(&format!("{variable}; minimize 3*a - a^2;"), &Decomposition::default()).unwrap();
        assert!((2.0 - 1e-12..=2.0).contains(&least("int a in [1, 2]")));
        let least =
            |variable: &str| bound(&format!("{variable}; minimize a^2 - 3*a;"), &Decomposition::default()).unwrap();
        assert!(least("var a in [1, 2]") <= -2.25 && least("int a in [0, 3]") <= -2.0);
    }

    #[test]
    fn no_decomposition_passes_the_least_value() {
        let text = "int a in [0, 1]; int b in [2, 2]; int c in [-1, 1]; minimize 3*a*c - a*b + (a + c - b)^2 - 7*c^2;";
        let value = |a: f64, c: f64| 3.0 * a * c - 2.0 * a + (a + c - 2.0).powi(2) - 7.0 * c * c;
        let least = [0.0, 1.0].into_iter().flat_map(|a| [-1.0, 0.0, 1.0].map(|c| value(a, c))).fold(0.0, f64::min);
        let mut random = SmallRng::seed_from_u64(1);
        for _ in 0..300 {
            let mut number = || f64::from(random.random_range(-2..=2));
            let (terms, constant) = ([(0, number()), (1, number()), (2, number())], number());
            let mut parts = gap(number(), &terms, [constant, constant + number()]);
            parts.squares.push(vec![number(), number(), number()]);
            assert!(bound(text, &parts).unwrap() <= least);
        }
        assert_eq!(bound(text, &gap(f64::NAN, &[], [1.0, 1.0])), None);
        assert_eq!(bound("var a in [0, 1]; minimize a^3;", &Decomposition::default()), None);
    }
}
