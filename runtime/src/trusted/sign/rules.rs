//! The rules that reduce the sign of a form on its region to other signs.

use super::region::Piece;
use super::{Poly, Prover, Region};
use crate::propose::sign::{self as propose, Attempt};
use crate::trusted::arith::{Func, Iv, Scalar};
use verimin_symbolic::rational::Rational;

/// The most proofs within each other, which bounds the stack.
const MOST_NESTING: usize = 60;
/// The sign of a function's argument gets this depth of rules, and this share of the work that is left.
const SIDE_DEPTH: u32 = 3;
const SIDE_SHARE: f64 = 0.25;

/// A way to prove that a form `f` is not negative. Any is sound, whatever it holds.
pub enum Move {
    /// `f` is not negative at one end of a variable, 0 for the lower, and never falls on the way from there.
    From { variable: usize, side: usize },
    /// `f` is concave in a variable, and not negative at either end.
    Concave(usize),
    /// `f` is convex, and at this point it is not negative and falls in no direction into the region.
    Convex(Vec<(usize, Poly)>),
    /// `f` less these squares, with these positive weights, is not negative.
    Squares(Vec<(Rational, Poly)>),
    /// `f` is the product of these two, neither of which is negative.
    Product([Poly; 2]),
    /// With `f = left - right`, `left` and `left^2 - right^2` are not negative.
    Squared(Poly),
    /// With `f = left - right`, `ln(left) - ln(right)` is not negative.
    Logarithms(Poly),
    /// `f` is not negative on either side of this value of a variable.
    Split(usize, Poly),
    /// `f` is not negative where the first variable is the larger, nor where the second is.
    Order(usize, usize),
    /// `f` is not negative when the variable is this form plus any number.
    Shift(usize, Poly),
    /// `f` is not negative when the positive variable is any positive multiple of this positive form.
    Scale(usize, Poly),
    /// `f` is not negative when the variable, which has a positive lower end, is `1/u`.
    Invert(usize),
}

/// What is to be proven of a form.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub strict: bool,
    /// The rules that may yet be used within each other, apart from splits at a constant.
    pub depth: u32,
}

impl Prover<'_> {
    /// Whether a short proof shows the form positive on its region.
    pub(super) fn is_strictly_positive(&mut self, poly: &Poly, region: &Region) -> bool {
        if self.by_ranges(poly, region, true) {
            return true;
        }
        let key = (poly.clone(), region.ends.clone());
        let goal = Goal { strict: true, depth: SIDE_DEPTH };
        let holds = self.positive.contains(&key)
            || self.with_share(SIDE_SHARE, |prover| prover.prove(poly, region, goal)).is_some();
        self.positive.extend(holds.then_some(key));
        holds
    }

    pub(super) fn is_evidently_not_negative(&mut self, poly: &Poly, region: &Region) -> bool {
        self.with_share(SIDE_SHARE, |prover| prover.prove(poly, region, Goal { strict: false, depth: SIDE_DEPTH }))
            .is_some()
    }

    /// Whether intervals show the sign. A term of positive atoms is positive though its interval may reach 0.
    fn by_ranges(&mut self, poly: &Poly, region: &Region, strict: bool) -> bool {
        self.work += poly.terms().len() as u64;
        let least = |poly: &Poly| self.program(poly).range(region.ranges()).lo();
        let rest = || {
            poly.part(|monomial, c| *c < Rational::ZERO || !monomial.keys().all(|&atom| self.is_positive(atom, region)))
        };
        let own = least(poly);
        own > 0.0 || (own == 0.0 && (!strict || Some(rest()).is_some_and(|rest| rest != *poly && least(&rest) >= 0.0)))
    }

    /// `Some` proves the goal at every point of the form's region.
    pub(super) fn prove(&mut self, poly: &Poly, region: &Region, goal: Goal) -> Option<()> {
        if self.by_ranges(poly, region, goal.strict) {
            return Some(());
        }
        let (_, poly) = self.factorised(poly, region)?;
        if self.by_ranges(&poly, region, goal.strict) {
            return Some(());
        }
        (self.nesting < MOST_NESTING && !(self.stop)()).then_some(())?;
        self.nesting += 1;
        let attempts = propose::attempts(self, &poly, region, goal.strict, goal.depth).unwrap_or_default();
        let proven = attempts.into_iter().find_map(|Attempt { rule, depth, share }| {
            self.with_share(share, |prover| prover.apply(rule, &poly, region, Goal { depth, ..goal }))
        });
        self.nesting -= 1;
        proven
    }

    fn prove_on(&mut self, poly: &Poly, piece: &Piece, goal: Goal) -> Option<()> {
        let poly = self.on_piece(poly, piece)?;
        self.prove(&poly, &piece.region, goal)
    }

    /// The form at one end of a variable. It is the limit from inside the region.
    fn face(&mut self, poly: &Poly, region: &Region, variable: usize, side: usize) -> Option<Poly> {
        self.substituted(poly, &[(variable, region.end(variable, side)?.clone())], region)
    }

    /// A proposed form, proven smooth on the region, unless it depends on one of some variables.
    pub(super) fn admitted(&mut self, proposed: &Poly, region: &Region, without: u64) -> Option<Poly> {
        self.substituted(proposed, &[], region).filter(|poly| self.variables(poly) & without == 0)
    }

    fn apply(&mut self, rule: Move, poly: &Poly, region: &Region, goal: Goal) -> Option<()> {
        let weak = Goal { strict: false, ..goal };
        match rule {
            Move::From { variable, side } => {
                let face = self.face(poly, region, variable, side)?;
                let is_settled = !goal.strict || self.prove(&face, region, goal).is_some();
                if !(goal.strict && is_settled) {
                    self.prove(&face, region, weak)?;
                }
                let rate = self.derivative(poly, variable, region)?.times(if side == 0 { 1 } else { -1 });
                self.prove(&rate, region, if is_settled { weak } else { goal })
            }
            Move::Concave(variable) => {
                for side in 0..2 {
                    let face = self.face(poly, region, variable, side)?;
                    self.prove(&face, region, weak)?;
                }
                let rate = self.derivative(poly, variable, region)?;
                let bend = self.derivative(&rate, variable, region)?;
                self.prove(&bend.times(-1), region, goal)
            }
            Move::Squares(squares) => {
                let mut rest = poly.clone();
                for (weight, root) in squares.iter().filter(|square| square.0 > Rational::ZERO) {
                    let root = self.admitted(root, region, 0)?;
                    rest = rest.plus(-weight, &self.product(&root, &root)?);
                }
                self.prove(&rest, region, goal)
            }
            Move::Product([first, second]) => {
                let (first, second) = (self.admitted(&first, region, 0)?, self.admitted(&second, region, 0)?);
                (self.product(&first, &second)? == *poly).then_some(())?;
                self.prove(&first, region, goal).and_then(|()| self.prove(&second, region, goal))
            }
            Move::Squared(left) => {
                let left = self.admitted(&left, region, 0)?;
                let right = left.clone().plus(-1, poly);
                let difference = self.product(&left, &left)?.plus(-1, &self.product(&right, &right)?);
                self.prove(&left, region, weak).and_then(|()| self.prove(&difference, region, goal))
            }
            Move::Logarithms(left) => {
                let left = self.admitted(&left, region, 0)?;
                let right = self.call(Func::Ln, &left.clone().plus(-1, poly), region)?;
                let difference = self.call(Func::Ln, &left, region)?.plus(-1, &right);
                self.prove(&difference, region, goal)
            }
            // Continuity carries a weak sign to the points between the pieces, but not a strict one.
            Move::Split(variable, at) => {
                let at = self.admitted(&at, region, 1 << variable)?;
                if goal.strict {
                    let seam = self.substituted(poly, &[(variable, at.clone())], region)?;
                    self.prove(&seam, region, goal)?;
                }
                let is_inside = self.is_inside(&at, variable, region);
                self.split(region, variable, &at)?.iter().try_for_each(|piece| match is_inside {
                    true => self.prove(poly, &piece.region, goal),
                    false => self.prove_on(poly, piece, goal),
                })
            }
            Move::Order(..) | Move::Convex(_) if goal.strict => None,
            Move::Order(first, second) => {
                [(first, second), (second, first)].into_iter().try_for_each(|(larger, smaller)| {
                    let ends = [Some(self.variable(smaller)), None];
                    let piece = self.between(region, larger, ends)?;
                    self.prove_on(poly, &piece, goal)
                })
            }
            Move::Convex(point) => self.convex(poly, region, &point),
            Move::Shift(variable, by) => {
                let value = Some(self.admitted(&by, region, 1 << variable)?.plus(1, &self.variable(variable)));
                self.prove_on(
                    poly,
                    &Piece { region: self.with_ends(region, variable, [None, None]), variable, value },
                    goal,
                )
            }
            Move::Scale(variable, by) => {
                let (by, u) = (self.admitted(&by, region, 1 << variable)?, self.variable(variable));
                (region.range(variable).lo() >= 0.0 && self.is_strictly_positive(&by, region)).then_some(())?;
                let (region, value) =
                    (self.with_ends(region, variable, [Some(Poly::default()), None]), Some(self.product(&by, &u)?));
                self.prove_on(poly, &Piece { region, variable, value }, goal)
            }
            Move::Invert(variable) => {
                let least = region.end(variable, 0).filter(|_| region.range(variable).lo() > 0.0)?;
                let most = self.power(least, &Rational::NEG_ONE, region)?;
                let (region, u) =
                    (self.with_ends(region, variable, [Some(Poly::default()), Some(most)]), self.variable(variable));
                let value = Some(self.power(&u, &Rational::NEG_ONE, &region)?);
                self.prove_on(poly, &Piece { region, variable, value }, goal)
            }
        }
    }

    /// A convex function lies above its tangent plane at a point of the closed region. Every symmetric matrix within
    /// intervals is positive definite if elimination in those intervals meets only positive pivots.
    fn convex(&mut self, poly: &Poly, region: &Region, point: &[(usize, Poly)]) -> Option<()> {
        let given = point.iter().fold(0_u64, |all, (variable, _)| all | 1 << variable);
        (given == self.variables(poly) && given.count_ones() as usize == point.len()).then_some(())?;
        let (mut hessian, constant) = (Vec::<Vec<Iv>>::new(), Goal { strict: false, depth: 0 });
        for (variable, at) in point {
            let side = (0..2).find(|&side| region.end(*variable, side) == Some(at));
            (side.is_some()
                || (self.admitted(at, region, u64::MAX).is_some() && self.is_inside(at, *variable, region)))
            .then_some(())?;
            let rate = self.derivative(poly, *variable, region)?;
            let slope = self.substituted(&rate, point, region)?;
            for (sign, end) in [(1, 1), (-1, 0)] {
                if side != Some(end) {
                    self.prove(&slope.times(sign), region, constant)?;
                }
            }
            let mut entry = |other: usize| {
                self.derivative(&rate, other, region).map(|bend| self.program(&bend).range(region.ranges()))
            };
            hessian.push(point[..=hessian.len()].iter().map(|other| entry(other.0)).collect::<Option<_>>()?);
        }
        for k in 0..hessian.len() {
            let pivot = Some(hessian[k][k]).filter(|pivot| pivot.lo() > 0.0)?;
            for (i, j) in (k + 1..hessian.len()).flat_map(|i| (k + 1..=i).map(move |j| (i, j))) {
                let product = if i == j { hessian[i][k].square() } else { hessian[i][k] * hessian[j][k] };
                hessian[i][j] = hessian[i][j] - product.over(pivot);
            }
        }
        let value = self.substituted(poly, point, region)?;
        self.prove(&value, region, constant)
    }
}
