//! The state of forward-backward propagation (HC4), and its rule for each kind of step.
//!
//! The invariant: at every point still sought, each slot's value is defined and lies in the slot's
//! interval. Every rule keeps it. The two flags only spare work, so no proof rests on them.

use super::{System, interpreter};
use crate::trusted::arith::{Iv, Regularity, Scalar, jumps, reverse, whole_power};
use verimin_symbolic::tape::{Binary, Factor, Term, Unary};

/// A slot is looked at again once its width falls below this share of what it was.
const NOTICEABLE: f64 = 0.99;

/// An interval for each slot of a tape.
#[derive(Clone)]
pub struct Sweep {
    constants: Vec<Iv>,
    slots: Vec<Iv>,
    /// The slots that shrank since the steps that read them last ran.
    changed: Vec<bool>,
    /// The slots that are narrower than their operands' image, so that going backward may gain.
    pending: Vec<bool>,
    /// The partial sums of the sum at hand.
    partial: Vec<Iv>,
}

impl Sweep {
    /// A sweep that knows nothing yet.
    pub fn new(system: &System) -> Sweep {
        let tape = system.tape;
        let longest = tape.steps.iter().map(|&step| tape.operands(step).count()).max().unwrap_or(0);
        Sweep {
            constants: system.constants.clone(),
            slots: vec![Iv::ENTIRE; tape.slots()],
            changed: vec![true; tape.slots()],
            pending: vec![false; tape.slots()],
            partial: vec![Iv::ZERO; longest],
        }
    }

    /// Every slot's interval.
    pub fn slots(&self) -> &[Iv] {
        &self.slots
    }

    /// Starts again from intervals that propagation has already been through.
    pub fn restore(&mut self, slots: &[Iv]) {
        self.slots.copy_from_slice(slots);
        self.changed.fill(false);
        self.pending.fill(false);
    }

    /// Intersects a slot with `range`. `None` if nothing is left.
    pub fn narrow(&mut self, slot: usize, range: Iv) -> Option<()> {
        let old = self.slots[slot];
        let new = old.meet(range)?;
        if new != old {
            self.slots[slot] = new;
            self.changed[slot] = true;
            self.pending[slot] = true;
        }
        Some(())
    }

    /// Whether a forward pass has anything to do.
    pub fn has_changes(&self) -> bool {
        self.changed.contains(&true)
    }

    /// Notes that a forward pass has seen every change.
    pub fn settle(&mut self) {
        self.changed.fill(false);
    }

    /// The view that the rules work on.
    #[inline(always)]
    pub fn pass(&mut self) -> Pass<'_> {
        let count = self.slots.len();
        Pass {
            constants: &self.constants,
            slots: &mut self.slots,
            changed: &mut self.changed[..count],
            pending: &mut self.pending[..count],
            partial: &mut self.partial,
        }
    }
}

/// A [`Sweep`] during one pass. Generated code calls these rules with constant arguments.
pub struct Pass<'a> {
    constants: &'a [Iv],
    slots: &'a mut [Iv],
    changed: &'a mut [bool],
    pending: &'a mut [bool],
    partial: &'a mut [Iv],
}

/// Whether `new`, a part of `old`, is noticeably narrower. An end that becomes finite counts.
#[inline(always)]
fn shrank(new: Iv, old: Iv) -> bool {
    if old.span() < f64::INFINITY { new.span() < NOTICEABLE * old.span() } else { new != old }
}

impl Pass<'_> {
    /// Tells the compiler the sizes, so that it drops the bounds checks.
    #[inline(always)]
    pub fn sized(&self, constants: usize, slots: usize) {
        assert!(self.constants.len() == constants && self.slots.len() == slots);
    }

    #[inline(always)]
    fn get(&self, slot: u32) -> Iv {
        self.slots[slot as usize]
    }

    #[inline(always)]
    fn is_changed(&self, slot: u32) -> bool {
        self.changed[slot as usize]
    }

    /// Takes in the image of a slot's operands. A step that is not `total` on them goes backward
    /// in any case, to cut them to its domain.
    #[inline(always)]
    fn image(&mut self, slot: u32, image: Iv, total: bool) -> Option<()> {
        let slot = slot as usize;
        let old = self.slots[slot];
        let new = old.meet(image)?;
        self.slots[slot] = new;
        self.changed[slot] |= shrank(new, old);
        self.pending[slot] = !total | (new != image);
        Some(())
    }

    #[inline(always)]
    fn partial_image(&mut self, slot: u32, image: Iv, seen: Regularity) -> Option<()> {
        if seen == Regularity::Undefined {
            return None;
        }
        self.image(slot, image, seen >= Regularity::Defined)
    }

    /// Replaces an operand's interval by a part of it.
    #[inline(always)]
    fn store(&mut self, slot: u32, new: Iv) {
        let slot = slot as usize;
        let noticed = shrank(new, self.slots[slot]);
        self.slots[slot] = new;
        self.changed[slot] |= noticed;
        self.pending[slot] |= noticed;
    }

    #[inline(always)]
    fn take_pending(&mut self, slot: u32) -> bool {
        std::mem::take(&mut self.pending[slot as usize])
    }

    #[inline(always)]
    fn term(&self, term: &Term) -> Iv {
        let value = self.get(term.slot);
        let size = match term.factor {
            Factor::One => value,
            Factor::Positive(factor, _) => value.scale(self.constants[factor as usize]),
            Factor::Any(factor) => value * self.constants[factor as usize],
        };
        if term.negative { -size } else { size }
    }

    #[inline(always)]
    fn constant(&self, constant: Option<u32>) -> Iv {
        constant.map_or(Iv::ZERO, |index| self.constants[index as usize])
    }

    /// The forward rule of a sum.
    #[inline(always)]
    pub fn forward_sum(&mut self, slot: u32, constant: Option<u32>, terms: &[Term]) -> Option<()> {
        if !terms.iter().fold(self.is_changed(slot), |any, term| any | self.is_changed(term.slot)) {
            return Some(());
        }
        let (mut total, rest) = match (constant, terms) {
            (None, [first, rest @ ..]) => (self.term(first), rest),
            _ => (self.constant(constant), terms),
        };
        for term in rest {
            total = total + self.term(term);
        }
        self.image(slot, total, true)
    }

    /// The backward rule of a sum: each term lies in the total less all the others.
    #[inline(always)]
    pub fn backward_sum(&mut self, slot: u32, constant: Option<u32>, terms: &[Term]) -> Option<()> {
        if !self.take_pending(slot) {
            return Some(());
        }
        let mut before = self.constant(constant);
        for (index, term) in terms.iter().enumerate() {
            self.partial[index] = before;
            // Adding zero would push the ends outward, and lose a bound that is met exactly.
            before = if index == 0 && constant.is_none() { self.term(term) } else { before + self.term(term) };
        }
        let mut rest = self.get(slot);
        for (index, term) in terms.iter().enumerate().rev() {
            let signed = if index == 0 && constant.is_none() { rest } else { rest - self.partial[index] };
            rest = rest - self.term(term);
            let (size, old) = (if term.negative { -signed } else { signed }, self.get(term.slot));
            let new = match term.factor {
                Factor::One => old.meet(size),
                Factor::Positive(_, inverse) => old.meet(size.scale(self.constants[inverse as usize])),
                Factor::Any(factor) => reverse::mul(size, self.constants[factor as usize], old),
            };
            self.store(term.slot, new?);
        }
        Some(())
    }

    /// The forward rule of a function of one slot.
    #[inline(always)]
    pub fn forward_unary(&mut self, slot: u32, function: Unary, a: u32) -> Option<()> {
        if !self.is_changed(a) {
            return Some(());
        }
        let (x, mut seen) = (self.get(a), Regularity::Differentiable);
        let exponent = if let Unary::Pow(index) = function { self.constants[index as usize] } else { Iv::ONE };
        let image = interpreter::unary(function, x, exponent, &mut seen);
        self.partial_image(slot, image, seen)
    }

    /// The backward rule of a function of one slot.
    #[inline(always)]
    pub fn backward_unary(&mut self, slot: u32, function: Unary, a: u32) -> Option<()> {
        if self.take_pending(slot) {
            let (w, x) = (self.get(slot), self.get(a));
            let new = match function {
                Unary::Powi(2) => reverse::square(w, x),
                Unary::Powi(exponent) => reverse::powi(w, exponent, x),
                Unary::Pow(exponent) => reverse::pow_base(w, self.constants[exponent as usize], x),
                Unary::Call(function) => reverse::call(function, w, x),
            };
            self.store(a, new?);
        }
        Some(())
    }

    /// The forward rule of a function of two slots.
    #[inline(always)]
    pub fn forward_binary(&mut self, slot: u32, op: Binary, a: u32, b: u32) -> Option<()> {
        if !(self.is_changed(a) | self.is_changed(b)) {
            return Some(());
        }
        let (x, y, mut seen) = (self.get(a), self.get(b), Regularity::Differentiable);
        if op == Binary::Same {
            return self.image(slot, x.meet(y)?, x == y);
        }
        let image = interpreter::binary(op, x, y, &mut seen);
        self.partial_image(slot, image, seen)
    }

    /// The backward rule of a function of two slots.
    #[inline(always)]
    pub fn backward_binary(&mut self, slot: u32, op: Binary, a: u32, b: u32) -> Option<()> {
        if !self.take_pending(slot) {
            return Some(());
        }
        let (w, x, y) = (self.get(slot), self.get(a), self.get(b));
        let x = match op {
            Binary::Mul => reverse::mul(w, y, x),
            Binary::Div => reverse::numerator(w, y, x),
            Binary::Pow => reverse::pow_base(w, y, x),
            Binary::WholePow => whole_power::reverse_base(w, y.whole()?, x),
            Binary::RoundedPow => whole_power::reverse_base(w, y, x),
            Binary::Atan2 => reverse::atan2_y(w, y, x),
            Binary::Min => reverse::minimum(w, y, x),
            Binary::Max => reverse::maximum(w, y, x),
            Binary::Same => x.meet(w),
            Binary::Less => jumps::reverse_less(w, x, y).map(|both| both[0]),
            Binary::Equal => jumps::reverse_equal(w, x, y).map(|both| both[0]),
        }?;
        self.store(a, x);
        let y = self.get(b);
        let y = match op {
            Binary::Mul => reverse::mul(w, x, y),
            Binary::Div => reverse::divisor(w, x, y),
            Binary::Pow => reverse::pow_exponent(w, x, y),
            Binary::WholePow => whole_power::reverse_whole_exponent(w, x, y),
            Binary::RoundedPow => whole_power::reverse_exponent(w, x, y),
            Binary::Atan2 => reverse::atan2_x(w, x, y),
            Binary::Min => reverse::minimum(w, x, y),
            Binary::Max => reverse::maximum(w, x, y),
            Binary::Same => y.meet(w),
            Binary::Less => jumps::reverse_less(w, x, y).map(|both| both[1]),
            Binary::Equal => jumps::reverse_equal(w, x, y).map(|both| both[1]),
        }?;
        self.store(b, y);
        Some(())
    }

    /// The forward rule of a choice.
    #[inline(always)]
    pub fn forward_select(&mut self, slot: u32, flag: u32, a: u32, b: u32) -> Option<()> {
        if !(self.is_changed(flag) | self.is_changed(a) | self.is_changed(b)) {
            return Some(());
        }
        self.image(slot, self.get(flag).select(self.get(a), self.get(b), &mut Regularity::Unknown), true)
    }

    /// The backward rule of a choice. A branch is narrowed only if it is sure to be taken.
    #[inline(always)]
    pub fn backward_select(&mut self, slot: u32, flag: u32, a: u32, b: u32) -> Option<()> {
        if self.take_pending(slot) {
            let narrowed = jumps::reverse_select(self.get(slot), self.get(flag), self.get(a), self.get(b))?;
            for (operand, range) in [flag, a, b].into_iter().zip(narrowed) {
                self.store(operand, self.get(operand).meet(range)?);
            }
        }
        Some(())
    }
}
