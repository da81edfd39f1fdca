//! Tells a value that leaves the range of doubles from a pole. Both give unbounded enclosures, but
//! their remedies differ.

use crate::trusted::arith::{Func, Iv};
use crate::trusted::system::{Sweep, System};
use verimin_symbolic::tape::{Binary, Step, Unary};

/// A search gets stuck a little before the ends of the range, where the next product would leave it.
const HUGE: f64 = 1e300;
const TINY: f64 = 1e-300;
/// A divisor this small is at a pole as far as splitting can tell.
const VANISHING: f64 = 1e-90;

/// How a value leaves the range of doubles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RangeFault {
    Overflow,
    /// An exponential rounds to 0, and a later step is singular there.
    Underflow,
}

/// The fault behind the first huge value on a box of the system's variables. `None` if there is no
/// such value, or it comes from a pole.
pub fn find(system: &System, x: &[Iv]) -> Option<RangeFault> {
    let mut sweep = Sweep::new(system);
    x.iter().enumerate().try_for_each(|(slot, &range)| sweep.narrow(slot, range))?;
    system.kernels.forward(system.tape, &mut sweep)?;
    let (slots, mut underflowed) = (sweep.slots(), vec![false; system.tape.slots()]);
    for (&step, slot) in system.tape.steps.iter().zip(x.len()..) {
        let inherited = system.tape.operands(step).any(|operand| underflowed[operand]);
        underflowed[slot] =
            slots[slot].mig() < TINY && (inherited || matches!(step, Step::Unary(Unary::Call(Func::Exp), _)));
        if slots[slot].mag() > HUGE {
            let vanishes = |operand: u32| slots[operand as usize].mig() < VANISHING;
            let singular = match step {
                Step::Unary(Unary::Call(Func::Exp | Func::Sinh | Func::Cosh), _) | Step::Sum(..) | Step::Select(..) => {
                    false
                }
                Step::Unary(Unary::Call(_), _) => true,
                Step::Unary(_, base) | Step::Binary(Binary::Pow, base, _) => vanishes(base),
                Step::Binary(op, _, divisor) => op == Binary::Div && vanishes(divisor),
            };
            return if singular { inherited.then_some(RangeFault::Underflow) } else { Some(RangeFault::Overflow) };
        }
    }
    None
}
