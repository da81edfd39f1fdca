//! Evaluates the bundles' operations, each only when a row needs it.

use super::bundles::Bundles;
use super::column::Column;
use super::rows::Op;
use crate::trusted::arith::affine::Affine;
use crate::trusted::arith::wide::Intervals;
use crate::trusted::arith::{Func, Iv};
use crate::trusted::system::System;
use verimin_symbolic::tape::Unary;

/// Roughly the operations in the affine forms of a term of a sum, and in those of a nonlinear step.
pub(super) const SUM_WORK: u64 = 60;
const CURVE_WORK: u64 = 200;

/// The affine forms of the bundles' registers on one box.
pub(super) struct Registers<'a> {
    system: &'a System<'a>,
    forms: Vec<Affine>,
    /// Which register each place holds.
    holders: Vec<u32>,
    pub work: u64,
}

impl<'a> Registers<'a> {
    pub fn new(system: &'a System<'a>, bundles: &Bundles) -> Self {
        let count = bundles.places.iter().max().map_or(0, |&last| last + 1);
        Registers {
            system,
            forms: vec![Affine::within(Iv::ONE); count as usize],
            holders: (0..count).collect(),
            work: 0,
        }
    }

    /// Starts on a box, with a range for each nonlinear variable.
    pub fn load(&mut self, bundles: &Bundles, ranges: impl Iterator<Item = Iv>) {
        self.holders[bundles.one as usize + 1..].fill(u32::MAX);
        ranges.enumerate().for_each(|(direction, range)| self.forms[direction].set_variable(direction, range));
    }

    /// The exponent of a register that holds an exponential or 1.
    pub fn exponent(&mut self, bundles: &Bundles, register: u32) -> &Affine {
        match bundles.op(register) {
            Some(Op::Unary(_, exponent)) => self.evaluate(bundles, exponent),
            _ => const { &Affine::within(Iv::ZERO) },
        }
    }

    /// The form of a register, with its column's shift taken out.
    #[inline]
    pub fn form<'s>(
        &'s mut self,
        bundles: &Bundles,
        register: u32,
        column: &Column,
        room: &'s mut [Affine; 2],
    ) -> &'s Affine {
        const DIFFERENCE: [Intervals; 3] =
            [Intervals::splat(Iv::ZERO), Intervals::splat(Iv::ONE), Intervals::splat(Iv::point(-1.0))];
        let Some((shift, _)) = &column.shift else { return self.evaluate(bundles, register) };
        self.work += 2 * SUM_WORK + CURVE_WORK;
        let [difference, exponential] = room;
        difference.set_sum(&DIFFERENCE, [self.exponent(bundles, register), shift].into_iter());
        exponential.set_unary(Unary::Call(Func::Exp), Iv::ONE, difference);
        exponential
    }

    /// Brings a register up to date.
    #[inline(always)]
    pub fn evaluate(&mut self, bundles: &Bundles, register: u32) -> &Affine {
        let place = bundles.places[register as usize] as usize;
        if self.holders[place] != register {
            self.run(bundles, register, place);
        }
        &self.forms[place]
    }

    /// Runs a register's operation after those that it reads. [`Bundles`] limits the depth.
    fn run(&mut self, bundles: &Bundles, register: u32, place: usize) {
        let Some(op) = bundles.op(register) else { return };
        for operand in bundles.operands(op) {
            self.evaluate(bundles, operand);
        }
        let (earlier, later) = self.forms.split_at_mut(place);
        let form = |register: u32| &earlier[bundles.places[register as usize] as usize];
        self.work += match op {
            Op::Sum(constant, start, end) => {
                let terms = bundles.terms[start as usize..end as usize].iter().map(|&term| form(term));
                later[0].set_sum(&bundles.constants[constant as usize..], terms);
                SUM_WORK * u64::from(end - start)
            }
            Op::Unary(function, a) => {
                later[0].set_unary(function, self.system.exponent(function), form(a));
                CURVE_WORK
            }
            Op::Binary(op, a, b) => {
                later[0].set_binary(op, form(a), form(b));
                CURVE_WORK
            }
        };
        self.holders[place] = register;
    }
}
