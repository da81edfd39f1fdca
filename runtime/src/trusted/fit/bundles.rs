//! Puts rows of one shape side by side, so that one operation serves eight of them.
//!
//! A fit arrives written out, but its rows differ only in their constants. Each register here stands for eight of
//! the rows' own, which have the same operations all the way down, and its lane `l` computes the `l`th of them.

use super::rows::{Op, Part, Rows};
use crate::trusted::arith::vector::LANES;
use crate::trusted::arith::wide::Intervals;
use crate::trusted::arith::{Func, Iv};
use std::collections::HashMap;
use std::ops::Range;
use verimin_symbolic::order::Order;
use verimin_symbolic::tape::{Binary, Unary};

/// The most operations inside one another. They are evaluated by recursion.
const DEEPEST: u32 = 400;

/// Up to eight rows. The lanes after `count` repeat the first row.
pub(super) struct Bundle {
    pub count: usize,
    /// The rows' parts, and those of the rows times their divisors.
    parts: [Range<usize>; 2],
    /// A register that is not 0 at a feasible point.
    pub divisor: Option<u32>,
}

/// Every row is in one lane of one bundle. A constant is an index into `constants`, and those of a sum's
/// terms follow the sum's own.
#[derive(Default)]
pub(super) struct Bundles {
    pub all: Vec<Bundle>,
    /// The register that holds 1.
    pub one: u32,
    ops: Vec<Op<u32>>,
    pub constants: Vec<Intervals>,
    /// The register of each term of a sum.
    pub terms: Vec<u32>,
    parts: Vec<Part<u32>>,
    /// Where each register is kept. Those that one bundle reads have distinct places, each after those of its
    /// operands, and the variables and 1 have their own.
    pub places: Vec<u32>,
    /// For each column, a bit for each nonlinear variable that one of its parts depends on.
    pub depends: Vec<u8>,
    /// For each column of a linear variable, whether every part is a multiple of an exponential or of 1.
    pub exponential: Vec<bool>,
}

/// What a register or a row is, apart from its constants.
#[derive(PartialEq, Eq, Hash)]
enum Shape {
    List(Vec<u32>),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
}

/// Numbers each register so that two have the same number only if they have the same operation, on operands with the same
/// numbers. To that end it sorts the operands of sums and products. `None` if operations are nested too deeply.
fn shapes(rows: &mut Rows) -> Option<Vec<u32>> {
    let (mut shapes, mut known): (Vec<u32>, _) = ((0..=rows.one).collect(), HashMap::new());
    let mut depths = vec![0; shapes.len()];
    for op in &mut rows.ops {
        let of = |register: u32| shapes[register as usize];
        let shape = match op {
            Op::Sum(_, start, end) => {
                let terms = &mut rows.terms[*start as usize..*end as usize];
                terms.order_by_key(|term| of(term.1));
                Shape::List(terms.iter().map(|term| of(term.1)).collect())
            }
            Op::Unary(function, a) => Shape::Unary(*function, of(*a)),
            Op::Binary(op, a, b) => {
                if *op == Binary::Mul && of(*a) > of(*b) {
                    std::mem::swap(a, b);
                }
                Shape::Binary(*op, of(*a), of(*b))
            }
        };
        shapes.push(*known.entry(shape).or_insert_with_key(|shape| {
            let deepest = |operands: &[u32]| operands.iter().fold(0, |most, &shape| depths[shape as usize].max(most));
            let below = match *shape {
                Shape::List(ref operands) => deepest(operands),
                Shape::Unary(_, a) => deepest(&[a]),
                Shape::Binary(_, a, b) => deepest(&[a, b]),
            };
            depths.push(below + 1);
            depths.len() as u32 - 1
        }));
    }
    depths.iter().all(|&depth| depth <= DEEPEST).then_some(shapes)
}

/// Sorts the rows into sets of one shape. They are taken in an order whose every start is spread evenly over the
/// data. The two ends come first, since they say most about a model that grows or decays.
fn sets(rows: &Rows, shapes: &[u32]) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..rows.divisors.len()).collect();
    order.order_by_key(|&row| if row + 1 == rows.divisors.len() { 1 } else { row.reverse_bits() });
    let (mut sets, mut open) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for row in order {
        let [plain, cleared] = rows.parts(row);
        let parts = plain.iter().chain(cleared).map(|part| (part.column, shapes[part.register as usize]));
        let shape = (Vec::from_iter(parts), plain.len(), rows.divisors[row].map(|divisor| shapes[divisor as usize]));
        let set = open.entry(shape).or_insert(usize::MAX);
        if sets.get(*set).is_none_or(|set| set.len() == LANES) {
            *set = sets.len();
            sets.push(Vec::with_capacity(LANES));
        }
        sets[*set].push(row);
    }
    sets
}

/// Writes the bundles' operations.
struct Zipper<'a> {
    rows: &'a Rows,
    out: Bundles,
    /// The register that stands for eight of the rows' own.
    known: HashMap<[u32; LANES], u32>,
    /// The most operations and terms. Past that no more are written, and the result must not be used.
    most: usize,
}

impl Zipper<'_> {
    fn is_spent(&self) -> bool {
        self.out.ops.len() + self.out.terms.len() > self.most
    }

    fn constant(&mut self, lanes: Intervals) -> u32 {
        self.out.constants.push(lanes);
        self.out.constants.len() as u32 - 1
    }

    /// The register for eight of one shape.
    fn register(&mut self, lanes: [u32; LANES]) -> u32 {
        let rows = self.rows;
        if lanes[0] <= rows.one || self.is_spent() {
            return lanes[0].min(rows.one);
        } else if let Some(&register) = self.known.get(&lanes) {
            return register;
        }
        let ops = lanes.map(|register| rows.ops[(register - rows.one - 1) as usize]);
        // An operand with its coefficient; after the last term of a sum, its constant.
        let operand = |lane: usize, index: u32| match ops[lane] {
            Op::Sum(_, start, end) if start + index < end => rows.terms[(start + index) as usize],
            Op::Sum(constant, ..) => (constant, rows.one),
            Op::Unary(_, a) => (Iv::ONE, a),
            Op::Binary(_, a, b) => (Iv::ONE, if index == 0 { a } else { b }),
        };
        let mut zip = |index: u32| self.register(std::array::from_fn(|lane| operand(lane, index).1));
        let op = match ops[0] {
            Op::Unary(function, _) => Op::Unary(function, zip(0)),
            Op::Binary(op, ..) => Op::Binary(op, zip(0), zip(1)),
            Op::Sum(_, start, end) => {
                let terms = Vec::from_iter((0..end - start).map(zip));
                let (constant, first) = (self.out.constants.len() as u32, self.out.terms.len() as u32);
                for index in std::iter::once(end - start).chain(0..end - start) {
                    self.constant(Intervals::from_fn(|lane| operand(lane, index).0));
                }
                self.out.terms.extend(terms);
                Op::Sum(constant, first, self.out.terms.len() as u32)
            }
        };
        self.out.ops.push(op);
        *self.known.entry(lanes).or_insert(rows.one + self.out.ops.len() as u32)
    }

    /// Adds the bundle of some rows of one shape.
    fn bundle(&mut self, set: &[usize]) {
        let rows = self.rows;
        let lanes: [usize; LANES] = std::array::from_fn(|lane| *set.get(lane).unwrap_or(&set[0]));
        let parts = [0, 1].map(|run| {
            let (start, all) = (self.out.parts.len(), lanes.map(|row| rows.parts(row)[run]));
            for (index, first) in all[0].iter().enumerate() {
                let register = self.register(all.map(|parts| parts[index].register));
                let factor = self.constant(Intervals::from_fn(|lane| all[lane][index].factor));
                self.out.parts.push(Part { factor, register, column: first.column });
            }
            start..self.out.parts.len()
        });
        let divisor =
            rows.divisors[set[0]].map(|first| self.register(lanes.map(|row| rows.divisors[row].unwrap_or(first))));
        self.out.all.push(Bundle { count: set.len(), parts, divisor });
    }
}

impl Bundles {
    /// Bundles rows that have this many columns, unless their operations are nested too deeply.
    pub fn new(mut rows: Rows, columns: usize) -> Option<Bundles> {
        let shapes = shapes(&mut rows)?;
        let sets = sets(&rows, &shapes);
        let zip = |width: usize| {
            let (out, most) = (Bundles { one: rows.one, ..Bundles::default() }, rows.ops.len() + rows.terms.len());
            let mut zipper = Zipper { rows: &rows, out, known: HashMap::new(), most };
            sets.iter().flat_map(|set| set.chunks(width)).for_each(|set| zipper.bundle(set));
            (!zipper.is_spent()).then_some(zipper.out)
        };
        // Rows that share much, but not lane by lane, would repeat it many times over. Single rows never do.
        let mut bundles = zip(LANES).or_else(|| zip(1))?;
        bundles.allot();
        bundles.survey(columns);
        Some(bundles)
    }

    /// The parts of a bundle's rows, and those of the rows times their divisors.
    #[inline]
    pub fn parts(&self, bundle: usize) -> [&[Part<u32>]; 2] {
        let [plain, cleared] = self.all[bundle].parts.clone();
        [&self.parts[plain], &self.parts[cleared]]
    }

    /// The operation that fills a register, unless it holds a variable or 1.
    #[inline]
    pub fn op(&self, register: u32) -> Option<Op<u32>> {
        register.checked_sub(self.one + 1).map(|index| self.ops[index as usize])
    }

    /// The registers that an operation reads.
    #[inline]
    pub fn operands(&self, op: Op<u32>) -> impl Iterator<Item = u32> + '_ {
        let (pair, terms) = match op {
            Op::Sum(_, start, end) => ([None; 2], &self.terms[start as usize..end as usize]),
            Op::Unary(_, a) => ([Some(a), None], &[][..]),
            Op::Binary(_, a, b) => ([Some(a), Some(b)], &[][..]),
        };
        pair.into_iter().flatten().chain(terms.iter().copied())
    }

    /// Fills in the places. The registers that only one bundle reads take turns in the same few, which stay in the cache.
    fn allot(&mut self) {
        const UNREAD: u32 = u32::MAX;
        const SHARED: u32 = u32::MAX - 1;
        let mut readers = vec![UNREAD; self.one as usize + 1 + self.ops.len()];
        let read = |reader: &mut u32, by: u32| *reader = if *reader == UNREAD || *reader == by { by } else { SHARED };
        for (index, bundle) in self.all.iter().enumerate() {
            let registers = self.parts(index).into_iter().flatten().map(|part| part.register).chain(bundle.divisor);
            registers.for_each(|register| read(&mut readers[register as usize], index as u32));
        }
        for register in (0..readers.len()).rev() {
            match (self.op(register as u32), readers[register]) {
                (None, _) => readers[register] = SHARED,
                (Some(op), by) => self.operands(op).for_each(|operand| read(&mut readers[operand as usize], by)),
            }
        }
        let shared = readers.iter().filter(|&&reader| reader == SHARED).count() as u32;
        let (mut next_shared, mut next_own) = (0, vec![shared; self.all.len()]);
        let place = |reader: u32| {
            let next = if reader == SHARED { &mut next_shared } else { &mut next_own[reader as usize] };
            std::mem::replace(next, *next + 1)
        };
        self.places = readers.into_iter().map(place).collect();
    }

    /// Fills in `depends` and `exponential`.
    fn survey(&mut self, columns: usize) {
        let mut depends: Vec<u8> = (0..self.one).map(|direction| 1 << direction).chain([0]).collect();
        for &op in &self.ops {
            depends.push(self.operands(op).fold(0, |all, operand| all | depends[operand as usize]));
        }
        (self.depends, self.exponential) = (vec![0; columns], (0..columns).map(|column| column > 0).collect());
        for part in &self.parts {
            let op = self.op(part.register);
            let is_exponential = part.register == self.one || matches!(op, Some(Op::Unary(Unary::Call(Func::Exp), _)));
            self.depends[part.column as usize] |= depends[part.register as usize];
            self.exponential[part.column as usize] &= is_exponential;
        }
        self.exponential.iter_mut().zip(&self.depends).for_each(|(is, &depends)| *is &= depends != 0);
    }
}
