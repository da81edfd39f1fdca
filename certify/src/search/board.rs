//! The present box: each node's range, and the step that each end rests on.

use super::log::{Bound, End, GIVEN, Log, Reason, Refutation, Source, Step};
use super::network::Network;
use crate::Limits;
use crate::interval::Interval;
use std::collections::VecDeque;

impl Interval {
    pub(super) fn end(self, end: End) -> f64 {
        if end == End::Lo { self.lo } else { self.hi }
    }

    /// With one end replaced. The result may be empty.
    pub(super) fn with(self, end: End, value: f64) -> Interval {
        if end == End::Lo { Interval::new(value, self.hi) } else { Interval::new(self.lo, value) }
    }

    /// How far in from an end a value is.
    pub(super) fn gain(self, end: End, value: f64) -> f64 {
        if end == End::Lo { value - self.lo } else { self.hi - value }
    }
}

/// A block that is open.
pub(super) struct Opened {
    bound: Bound,
    assumption: Source,
    trail: usize,
}

pub(super) struct Board<'a> {
    pub network: &'a Network,
    pub limits: Limits<'a>,
    pub ranges: Vec<Interval>,
    sources: Vec<[Source; 2]>,
    /// The ends that have been replaced, with their sources.
    trail: Vec<(Bound, Source)>,
    pub log: Log,
    /// For each node, the nodes and links that read it. Link `k` is numbered `k` past the last node.
    readers: Vec<Vec<usize>>,
    /// The nodes and links to be revised.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    /// Whether to evaluate to the last bit, which a claim that is tight needs.
    pub is_close: bool,
}

impl<'a> Board<'a> {
    pub fn new(network: &'a Network, ranges: Vec<Interval>, limits: Limits<'a>) -> Board<'a> {
        let count = ranges.len();
        let mut readers: Vec<Vec<usize>> = (0..count).map(|node| vec![node]).collect();
        for (node, op) in network.program.ops[..network.active].iter().enumerate() {
            op.operands().for_each(|operand| readers[operand].push(node));
        }
        for (link, pair) in network.links.iter().enumerate() {
            pair.iter().for_each(|&node| readers[node].push(count + link));
        }
        let mut board = Board {
            network,
            limits,
            ranges,
            sources: vec![[GIVEN; 2]; count],
            trail: Vec::new(),
            log: Log::default(),
            readers,
            queue: VecDeque::new(),
            is_queued: vec![false; count + network.links.len()],
            is_close: false,
        };
        (0..network.active).for_each(|node| board.wake(node));
        board
    }

    /// Whether a limit has been reached. A long step then ends early, and the search gives the reason.
    pub fn is_over(&self) -> bool {
        self.limits.is_over() || self.log.bytes() > self.limits.memory
    }

    pub fn source(&self, node: usize, end: End) -> Source {
        self.sources[node][end as usize]
    }

    pub fn both_sources(&self, node: usize) -> [Source; 2] {
        self.sources[node]
    }

    pub fn readers(&self, node: usize) -> &[usize] {
        &self.readers[node]
    }

    fn wake(&mut self, node: usize) {
        for &reader in &self.readers[node] {
            if !std::mem::replace(&mut self.is_queued[reader], true) {
                self.queue.push_back(reader);
            }
        }
    }

    pub fn next_to_revise(&mut self) -> Option<usize> {
        self.queue.pop_front().inspect(|&next| self.is_queued[next] = false)
    }

    /// A bound as a checker takes it: finite, and rounded inward for a whole node.
    pub fn rounded(&self, Bound { node, end, value }: Bound) -> Bound {
        let whole = if end == End::Lo { value.ceil() } else { value.floor() };
        Bound { node, end, value: if self.network.whole[node] { whole } else { value }.clamp(f64::MIN, f64::MAX) }
    }

    fn apply(&mut self, Bound { node, end, value }: Bound, source: Source) -> Result<(), Refutation> {
        let (range, narrowed) = (self.ranges[node], self.ranges[node].with(end, value));
        if narrowed.lo > narrowed.hi {
            return Err(Refutation { reason: Reason::Empty, needs: vec![source, self.source(node, end.other())] });
        } else if range.gain(end, value) > 0.0 {
            self.trail.push((Bound { node, end, value: range.end(end) }, self.source(node, end)));
            (self.ranges[node], self.sources[node][end as usize]) = (narrowed, source);
            self.wake(node);
        }
        Ok(())
    }

    /// Takes a step that narrows a range.
    pub fn narrow(&mut self, bound: Bound, reason: Reason, needs: &[Source]) -> Result<(), Refutation> {
        let bound = self.rounded(bound);
        let source = self.log.push(Step::Bound(bound, reason), needs.iter().copied());
        self.apply(bound, source)
    }

    /// Opens a block that is to prove a bound, and assumes the opposite. That may refute the block at once.
    pub fn open(&mut self, bound: Bound) -> (Opened, Result<(), Refutation>) {
        let bound = self.rounded(bound);
        let opened = Opened { bound, assumption: self.log.push(Step::Assumption, []), trail: self.trail.len() };
        let inward = if bound.end == End::Lo { -1.0 } else { 1.0 };
        // Past 2^53 the next whole number is no double, and the sum may round either way.
        let is_whole = self.network.whole[bound.node] && bound.value.abs() < 9e15;
        let value = if is_whole { bound.value + inward } else { bound.value };
        let outcome = self.apply(Bound { node: bound.node, end: bound.end.other(), value }, opened.assumption);
        (opened, outcome)
    }

    /// Closes the innermost block. That may refute the one around it.
    pub fn close(&mut self, opened: Opened, refutation: Refutation) -> Result<(), Refutation> {
        while self.next_to_revise().is_some() {}
        for (Bound { node, end, value }, source) in self.trail.drain(opened.trail..).rev() {
            (self.ranges[node], self.sources[node][end as usize]) = (self.ranges[node].with(end, value), source);
        }
        let source = self.log.close(opened.assumption, opened.bound, refutation)?;
        self.apply(opened.bound, source)
    }

    /// Whether a new end is enough better than the present one to be worth a step: by this share of the range.
    pub fn is_worthwhile(&self, bound: Bound, share: f64) -> bool {
        /// A smaller share of a number is lost in the margins of the next steps.
        const NOISE: f64 = 1e-12;
        /// An end that nears 0 or leaves it counts by its own size, down to this.
        const SMALL: f64 = 1e-13;
        let Bound { node, end, value } = self.rounded(bound);
        let (range, gain) = (self.ranges[node], self.ranges[node].gain(end, value));
        let (old, past_zero) = (range.end(end), if end == End::Lo { value } else { -value });
        if gain.is_nan() || gain <= NOISE * value.abs() || value.abs() > 1e200 {
            return false;
        }
        let width = if range.width().is_finite() { range.width() } else { 1.0 + old.abs() };
        let leaves_zero = past_zero >= 0.0 && gain > past_zero / 2.0 && (gain > SMALL || self.is_close);
        old.is_infinite() || leaves_zero || (gain > share * width && (gain > SMALL || self.is_close))
    }
}
