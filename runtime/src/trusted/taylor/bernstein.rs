//! Polynomials in Bernstein's form, whose values on a box lie between their least and greatest coefficients.
//!
//! The basis polynomials are not negative on the box and add up to 1. At a corner, the value is the coefficient
//! there. Each operation is linear, so it carries every choice of a model's coefficients along.

use super::space::{MOST_VARIABLES, Powers, Space};
use crate::trusted::arith::Iv;

/// Where the coefficients of a form of some degrees lie in a list.
#[derive(Clone, Copy)]
pub struct Grid {
    degrees: Powers,
    strides: Powers,
    pub size: usize,
}

impl Grid {
    /// The smallest that has room for each of these polynomials.
    pub fn holding<'p>(space: &Space, polynomials: impl Iterator<Item = &'p Vec<Iv>>) -> Grid {
        let terms = polynomials.flat_map(|terms| terms.iter().zip(&space.monomials)).filter(|term| *term.0 != Iv::ZERO);
        let degrees = terms
            .fold([0; MOST_VARIABLES], |most, (_, monomial)| std::array::from_fn(|v| most[v].max(monomial.powers[v])));
        let stride = |axis: usize| degrees[..axis].iter().map(|degree| degree + 1).product();
        Grid { degrees, strides: std::array::from_fn(stride), size: stride(MOST_VARIABLES) }
    }

    pub fn degree(&self, axis: usize) -> usize {
        self.degrees[axis]
    }

    fn place(&self, powers: Powers) -> usize {
        powers.iter().zip(self.strides).map(|(power, stride)| power * stride).sum()
    }

    /// The place of the corner that is at the upper end of just the axes whose bits are set.
    pub fn corner(&self, bits: usize) -> usize {
        self.place(std::array::from_fn(|axis| (bits >> axis & 1) * self.degrees[axis]))
    }

    /// The first place of each line of coefficients along an axis.
    fn lines(&self, axis: usize) -> impl Iterator<Item = usize> {
        let stride = self.strides[axis];
        (0..self.size).step_by(stride * (self.degrees[axis] + 1)).flat_map(move |block| block..block + stride)
    }

    /// The form of a polynomial that the grid holds, on a bounded domain.
    ///
    /// Horner's rule runs along each axis in turn. A form `b` of degree `m - 1`, times `t`, has the coefficients
    /// `(k hi b[k - 1] + (m - k) lo b[k]) / m`.
    pub fn form(&self, space: &Space, terms: &[Iv], domain: &[Iv]) -> Vec<Iv> {
        let mut form = vec![Iv::ZERO; self.size];
        for (&term, monomial) in terms.iter().zip(&space.monomials).filter(|term| *term.0 != Iv::ZERO) {
            form[self.place(monomial.powers)] = term;
        }
        for (axis, t) in domain.iter().enumerate() {
            let (degree, stride) = (self.degrees[axis], self.strides[axis]);
            let weight = |end: f64, k: usize, m: usize| Iv::point(k as f64).over(Iv::point(m as f64)).times(end);
            for m in 1..=degree {
                let weights: Vec<_> = (0..=m).map(|k| (weight(t.hi(), k, m), weight(t.lo(), m - k, m))).collect();
                // The form so far stands in the last `m` places of a line, and the next term just before it.
                for first in self.lines(axis).map(|start| start + (degree - m) * stride) {
                    let (term, mut before) = (form[first], Iv::ZERO);
                    for (k, &(up, down)) in weights.iter().enumerate() {
                        let own = if k < m { form[first + (k + 1) * stride] } else { Iv::ZERO };
                        (form[first + k * stride], before) = (term + (up * before + down * own), own);
                    }
                }
            }
        }
        form
    }

    /// The forms on the lower and the upper half of an axis, by de Casteljau's averages.
    pub fn halves(&self, form: &[Iv], axis: usize) -> [Vec<Iv>; 2] {
        let (degree, stride) = (self.degrees[axis], self.strides[axis]);
        let (mut lower, mut upper) = (form.to_vec(), form.to_vec());
        for start in self.lines(axis) {
            for round in 1..=degree {
                for place in (0..=degree - round).map(|k| start + k * stride) {
                    upper[place] = (upper[place] + upper[place + stride]).times(0.5);
                }
                lower[start + round * stride] = upper[start];
            }
        }
        [lower, upper]
    }

    /// Roughly the most that a form changes along an axis.
    pub fn change(&self, form: &[Iv], axis: usize) -> f64 {
        let (degree, stride) = (self.degrees[axis], self.strides[axis]);
        let steps = self.lines(axis).flat_map(|start| (0..degree).map(move |k| start + k * stride));
        steps.map(|place| (form[place + stride].lo() - form[place].lo()).abs()).fold(0.0, f64::max) * degree as f64
    }
}
