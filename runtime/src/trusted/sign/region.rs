//! An open box whose ends are exact constants.

use super::{Poly, Prover};
use crate::trusted::arith::Iv;

/// The lower and the upper end of a variable, where it has them.
pub type Ends = [Option<Poly>; 2];

/// Each lower end is below its upper end, so the box is not empty.
#[derive(Clone)]
pub struct Region {
    pub(super) ends: Vec<Ends>,
    /// For each variable, an interval that holds its values and its ends.
    ranges: Vec<Iv>,
}

/// A region, and what takes the place of one variable on it.
pub(super) struct Piece {
    pub region: Region,
    pub variable: usize,
    /// `None` if the variable stays itself.
    pub value: Option<Poly>,
}

impl Region {
    /// All values of this many variables.
    pub(super) fn entire(variables: usize) -> Region {
        Region { ends: vec![[None, None]; variables], ranges: vec![Iv::ENTIRE; variables] }
    }

    pub fn range(&self, variable: usize) -> Iv {
        self.ranges[variable]
    }

    pub fn ranges(&self) -> &[Iv] {
        &self.ranges
    }

    /// The lower end for `side` 0, and the upper end for 1.
    pub fn end(&self, variable: usize, side: usize) -> Option<&Poly> {
        self.ends[variable][side].as_ref()
    }
}

impl Prover<'_> {
    /// Encloses a form that depends on no variable.
    pub fn constant(&self, poly: &Poly) -> Option<Iv> {
        (self.variables(poly) == 0).then(|| self.program(poly).range(&[]))
    }

    /// Whether a constant is proven to lie strictly between a variable's ends.
    pub fn is_inside(&self, value: &Poly, variable: usize, region: &Region) -> bool {
        let end = |side: usize| region.end(variable, side);
        self.variables(value) == 0 && self.are_in_order(end(0), Some(value)) && self.are_in_order(Some(value), end(1))
    }

    /// Whether both ends are absent or constant, and the first is proven to be the lower.
    fn are_in_order(&self, lower: Option<&Poly>, upper: Option<&Poly>) -> bool {
        match [lower, upper].map(|end| end.map(|end| self.constant(end))) {
            [Some(None), _] | [_, Some(None)] => false,
            [Some(Some(lower)), Some(Some(upper))] => lower.hi() < upper.lo(),
            _ => true,
        }
    }

    /// The region with other ends for one variable. Needs constants that are in order.
    pub(super) fn with_ends(&self, region: &Region, variable: usize, ends: Ends) -> Region {
        let [lower, upper] =
            ends.each_ref().map(|end| end.as_ref().and_then(|end| self.constant(end)).unwrap_or(Iv::ENTIRE));
        let mut region = region.clone();
        (region.ends[variable], region.ranges[variable]) = (ends, Iv::new(lower.lo(), upper.hi()));
        region
    }

    /// A piece on which a variable takes every value strictly between two ends, which must not depend on it. On the
    /// closure of its region it takes the ends too. Unless they are constants in order, it is `a + (b - a) u` for
    /// `u` in (0, 1), or `a + u` or `b - u` for a positive `u`.
    pub(super) fn between(&mut self, region: &Region, variable: usize, ends: Ends) -> Option<Piece> {
        ends.iter().flatten().all(|end| self.variables(end) >> variable & 1 == 0).then_some(())?;
        if self.are_in_order(ends[0].as_ref(), ends[1].as_ref()) {
            return Some(Piece { region: self.with_ends(region, variable, ends), variable, value: None });
        }
        let (start, step, last) = match ends {
            [Some(a), Some(b)] => (a.clone(), b.plus(-1, &a), Some(Poly::number(1))),
            [Some(a), None] => (a, Poly::number(1), None),
            [None, b] => (b?, Poly::number(-1), None),
        };
        let u = self.variable(variable);
        let value = Some(start.plus(1, &self.product(&step, &u)?));
        Some(Piece { region: self.with_ends(region, variable, [Some(Poly::number(0)), last]), variable, value })
    }

    /// Two pieces that hold every point of the region at which the variable is not `at`.
    pub(super) fn split(&mut self, region: &Region, variable: usize, at: &Poly) -> Option<[Piece; 2]> {
        let [lower, upper] = region.ends[variable].clone();
        Some([
            self.between(region, variable, [lower, Some(at.clone())])?,
            self.between(region, variable, [Some(at.clone()), upper])?,
        ])
    }

    /// A form on a piece. The piece's region may be larger than the form's, so its smoothness is proven again.
    pub(super) fn on_piece(&mut self, poly: &Poly, piece: &Piece) -> Option<Poly> {
        self.substituted(poly, &Vec::from_iter(piece.value.clone().map(|value| (piece.variable, value))), &piece.region)
    }
}
