//! The search section: a depth-first branch and bound that uses only the format's rules.
//!
//! The bound to prove is known, so there is no incumbent and no order to choose: every box must be refuted. Each is
//! propagated, bounded by a linear relaxation and at times to second order, narrowed by what these give, and split.

mod board;
mod branch;
mod builder;
mod curved;
mod lines;
mod log;
mod network;
mod propagate;
mod relax;
mod rows;
mod shapes;

use crate::interval::Interval;
use crate::statement::Statement;
use crate::text::Text;
use crate::{Limits, Refusal};
use board::{Board, Opened};
use branch::Brancher;
use curved::{Curved, Estimate};
use log::{Bound, End, Refutation};
use network::Network;
use relax::Relaxation;
use verimin_symbolic::graph::{Id, Node};

/// The most splits inside one another. Past that, a search has run into a point that its rules cannot refute.
const DEEPEST: usize = 2000;
/// The times that a box is bounded again because it has shrunk, and the solves of each bound: at first, and later.
const PASSES: [usize; 2] = [12, 3];
const ROUNDS: [usize; 2] = [30, 5];
/// The steps towards the minimiser in a box before a second-order bound: at first, and later.
const STEPS: [usize; 2] = [8, 3];
/// A box is bounded again if its variables have lost this share of their widths, on average.
const SHRUNK: f64 = 0.15;

const UNRESOLVED: &str = "the certificate's rules cannot refute the points near some place, however small the boxes";

/// What is to be proven of an objective.
#[derive(Clone, Copy)]
pub(crate) enum Aim<'a> {
    AtLeast(f64),
    Infeasible,
    /// That it stays in a range, in which `node` is defined. That node is then declared.
    Defined {
        node: &'a Node,
        range: [f64; 2],
    },
}

/// Skips a step for ever longer while it does not pay.
#[derive(Default)]
struct Pace {
    failures: u32,
    waiting: u32,
}

impl Pace {
    fn is_due(&mut self) -> bool {
        self.waiting = self.waiting.saturating_sub(1);
        self.waiting == 0
    }

    fn record(&mut self, paid: bool) {
        /// The failures in a row that add one box to the wait, and the longest wait.
        const PATIENCE: u32 = 3;
        const LONGEST: u32 = 40;
        self.failures = if paid { self.failures / 4 } else { self.failures + 1 };
        self.waiting = (self.failures / PATIENCE).min(LONGEST);
    }
}

struct Search<'a> {
    board: Board<'a>,
    relaxation: Relaxation,
    curved: Curved,
    brancher: Brancher,
    /// The solve's minimiser, if there is one.
    minimiser: Option<Estimate>,
    curved_pace: Pace,
    tightening_pace: Pace,
    boxes: u64,
}

impl<'a> Search<'a> {
    fn new(board: Board<'a>, point: Option<&[f64]>) -> Search<'a> {
        let network = board.network;
        let minimiser = point.map(|point| {
            let mut values = vec![0.0; network.program.len()];
            network.variables.iter().for_each(|&(node, index)| values[node] = point[index]);
            Estimate { values, multipliers: vec![0.0; network.conditions.len()] }
        });
        let (relaxation, curved, brancher) = (Relaxation::new(&board), Curved::new(network), Brancher::new(&board));
        let (curved_pace, tightening_pace) = Default::default();
        Search { board, relaxation, curved, brancher, minimiser, curved_pace, tightening_pace, boxes: 0 }
    }

    fn widths(&self) -> Vec<f64> {
        self.brancher.candidates.iter().map(|&node| self.board.ranges[node].width()).collect()
    }

    /// The average share of their widths that the variables have lost.
    fn shrinkage(&self, before: &[f64]) -> f64 {
        let losses = self.widths().into_iter().zip(before).filter(|pair| *pair.1 > 0.0);
        let (total, count) = losses.fold((0.0, 0.0), |(total, count), (now, &before)| {
            (total + if now < before { 1.0 - now / before } else { 0.0 }, count + 1.0)
        });
        total / f64::max(count, 1.0)
    }

    /// How far the minimiser is from the box, in widths of the box.
    fn distance(&self) -> f64 {
        let Some(minimiser) = &self.minimiser else { return f64::INFINITY };
        let apart = |&node: &usize| {
            let (range, value) = (self.board.ranges[node], minimiser.values[node]);
            ((range.nearest(value) - value).abs() - 1e-9 * (1.0 + value.abs())) / range.width()
        };
        self.brancher.candidates.iter().map(apart).fold(0.0, f64::max)
    }

    fn bound_to_second_order(&mut self, is_first: bool) -> Result<(), Refutation> {
        let (network, distance) = (self.board.network, self.distance());
        if self.brancher.candidates.is_empty() || !self.board.ranges[network.objective].hi.is_finite() {
            return Ok(());
        }
        let mut estimate = match &self.minimiser {
            Some(minimiser) if distance <= 1.0 || !self.relaxation.has_solution => minimiser.clone(),
            _ if self.relaxation.has_solution => {
                let multiplier = |own: &network::Condition| {
                    let multiplier = self.relaxation.multipliers[own.node];
                    if own.is_equation { multiplier } else { multiplier.max(0.0) }
                };
                Estimate {
                    values: self.relaxation.values.clone(),
                    multipliers: network.conditions.iter().map(multiplier).collect(),
                }
            }
            _ => return Ok(()),
        };
        let before = self.widths();
        let outcome = self.curved.bound(&mut self.board, &mut estimate, STEPS[usize::from(!is_first)]);
        if let Some(minimiser) = self.minimiser.as_mut().filter(|_| distance == 0.0) {
            minimiser.multipliers = estimate.multipliers;
        }
        let outcome = outcome.and_then(|()| self.board.propagate());
        self.curved_pace.record(outcome.is_err() || self.shrinkage(&before) > SHRUNK);
        outcome
    }

    fn tighten(&mut self) -> Result<(), Refutation> {
        let (before, network) = (self.widths(), self.board.network);
        let is_target = |node: &usize| {
            self.brancher.candidates.binary_search(node).is_ok() || !self.board.ranges[*node].is_finite()
        };
        let targets: Vec<usize> =
            network.variables.iter().map(|own| own.0).filter(|&node| network.relaxed[node]).filter(is_target).collect();
        let outcome = self.relaxation.tighten(&mut self.board, &targets);
        let outcome = outcome.and_then(|()| self.board.propagate());
        self.tightening_pace.record(outcome.is_err() || self.shrinkage(&before) > 2.0 * SHRUNK);
        outcome
    }

    /// Narrows the present box for as long as that pays, unless it refutes it.
    fn narrow(&mut self, is_first: bool) -> Result<(), Refutation> {
        self.board.propagate()?;
        let stage = usize::from(!is_first);
        if is_first && self.minimiser.is_some() {
            self.bound_to_second_order(true)?;
        }
        let (is_curved, is_tightened) = (self.curved_pace.is_due(), self.tightening_pace.is_due());
        for _ in 0..PASSES[stage] {
            let before = self.widths();
            self.relaxation.bound(&mut self.board, ROUNDS[stage])?;
            self.board.propagate()?;
            if is_first || is_curved {
                self.bound_to_second_order(is_first)?;
            }
            if is_first || is_tightened {
                self.tighten()?;
            }
            if self.shrinkage(&before) < if is_first { SHRUNK / 4.0 } else { SHRUNK } || self.board.is_over() {
                break;
            }
        }
        Ok(())
    }

    /// Refutes the present box.
    fn refute(&mut self) -> Result<Refutation, Refusal> {
        let (mut open, mut outcome, first): (Vec<Opened>, _, _) = (Vec::new(), Ok(()), self.boxes);
        loop {
            self.board.limits.check()?;
            self.board.limits.check_memory(self.board.log.bytes())?;
            outcome = match outcome {
                Err(refutation) => match open.pop() {
                    Some(opened) => self.board.close(opened, refutation),
                    None => return Ok(refutation),
                },
                Ok(()) if self.boxes >= self.board.limits.boxes => {
                    return Err(Refusal::new("the node limit was reached"));
                }
                Ok(()) => {
                    let is_first = self.boxes == first;
                    self.boxes += 1;
                    if let Err(refutation) = self.narrow(is_first) {
                        outcome = Err(refutation);
                        continue;
                    } else if is_first {
                        self.brancher.measure(&self.board);
                    }
                    let split = self.brancher.split(&self.board, &self.relaxation).filter(|_| open.len() < DEEPEST);
                    let (opened, outcome) = self.board.open(split.ok_or_else(|| Refusal::new(UNRESOLVED))?);
                    open.push(opened);
                    outcome
                }
            };
        }
    }

    /// Proves a bound, outside every split. The inner result is a refutation if nothing is feasible.
    fn establish(&mut self, bound: Bound) -> Result<Result<(), Refutation>, Refusal> {
        if bound.value.is_infinite() || self.board.ranges[bound.node].gain(bound.end, bound.value) <= 0.0 {
            return Ok(Ok(()));
        }
        let (opened, outcome) = self.board.open(bound);
        let refutation = outcome.err().map_or_else(|| self.refute(), Ok)?;
        Ok(self.board.close(opened, refutation))
    }
}

/// Declares the nodes for `objective`, and writes the steps that prove the `aim`. A `point` near the minimiser helps.
/// On a refusal it has written nothing, unless it was interrupted.
pub(crate) fn prove(
    statement: &Statement,
    objective: Id,
    aim: Aim,
    point: Option<&[f64]>,
    text: &mut Text,
    limits: Limits,
) -> Result<(), Refusal> {
    let (wanted, partial) = match aim {
        Aim::AtLeast(value) => (Interval::new(value, f64::INFINITY), None),
        Aim::Defined { node, range: [lo, hi] } => (Interval::new(lo, hi), Some(node)),
        Aim::Infeasible => (Interval::ENTIRE, None),
    };
    let operands: Vec<Id> = partial.into_iter().flat_map(Node::operands).collect();
    let network = Network::new(statement, objective, &operands, limits)?;
    let place = |operand: Id| operands.iter().position(|&id| id == operand).map(|index| network.others[index]);
    let (node, first) = (place(objective).unwrap_or(network.goal), text.next_node());
    let limits = Limits { memory: limits.memory.saturating_sub(text.len()), ..limits };
    let Some(ranges) = network.start.clone() else {
        network.program.nodes[..network.active].iter().for_each(|node| text.node(node, first));
        text.line(format_args!("refute empty"));
        return Ok(());
    };
    let mut board = Board::new(&network, ranges, limits);
    board.is_close = true;
    let mut outcome = board.propagate();
    board.is_close = false;
    let mut search = Search::new(board, point);
    for end in End::BOTH {
        if outcome.is_ok() {
            outcome = search.establish(Bound { node, end, value: wanted.end(end) })?;
        }
    }
    if outcome.is_ok() && matches!(aim, Aim::Infeasible) {
        outcome = Err(search.refute()?);
    }

    // A square's form can be long, so one that no step uses gives way to a number.
    let unused = Node::Number(Default::default());
    for (place, node) in network.program.nodes.iter().enumerate() {
        text.node(if place < network.active || search.curved.was_used[place] { node } else { &unused }, first);
    }
    let (needs, ending) = match outcome {
        Ok(()) => (search.board.both_sources(node).to_vec(), None),
        Err(Refutation { reason, needs }) => (needs, Some(reason)),
    };
    search.board.log.write(&needs, ending.as_ref(), first, text, limits)?;
    partial.inspect(|node| text.node(&node.mapped(|id| place(id).map_or(id, |place| Id(place as u32))), first));
    Ok(())
}
