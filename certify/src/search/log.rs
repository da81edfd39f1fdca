//! The steps of a search. Each records the earlier ones that it rests on, and only those that a refutation needs
//! are kept.

use super::rows::{Cut, Line};
use crate::text::{Double, Text};
use crate::{Limits, Refusal};
use std::rc::Rc;

/// An end of a range.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum End {
    Lo,
    Hi,
}

impl End {
    pub const BOTH: [End; 2] = [End::Lo, End::Hi];

    pub fn other(self) -> End {
        if self == End::Lo { End::Hi } else { End::Lo }
    }

    /// The end at which a multiple of a node is least.
    pub fn least(factor: f64) -> End {
        if factor >= 0.0 { End::Lo } else { End::Hi }
    }
}

/// That a node's end is at `value`, or further in.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub node: usize,
    pub end: End,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Term {
    Row(f64, u64),
    Node(f64, usize),
}

#[derive(Clone)]
pub(super) enum Reason {
    Eval(usize),
    Same(usize, usize),
    Add(Rc<[Term]>),
    Empty,
}

/// The arguments of the rule `taylor`.
pub(super) struct Taylor {
    pub weights: Vec<(f64, usize)>,
    /// Each leaf's node, centre and scale.
    pub leaves: Vec<(usize, f64, f64)>,
    /// Each square's offset and vector.
    pub squares: Vec<(f64, Vec<(usize, f64)>)>,
}

pub(super) enum Rule {
    Add(Rc<[Term]>),
    Cut(Cut),
    Taylor(Box<Taylor>),
}

pub(super) enum Step {
    Bound(Bound, Reason),
    Row(u64, Rule),
    /// The assumption of a block that is open.
    Assumption,
    /// A block that proves a bound, or with none, steps that turned out not to need their block's assumption.
    Block(Option<Box<(Bound, Reason)>>, Box<[Step]>),
}

/// A step's place in the log. The ranges at the start rest on [`GIVEN`].
pub(super) type Source = u32;
pub(super) const GIVEN: Source = Source::MAX;

/// That the present box holds no point.
pub(super) struct Refutation {
    pub reason: Reason,
    pub needs: Vec<Source>,
}

#[derive(Default)]
pub(super) struct Log {
    /// Each step, where its needs start in `needs`, and its bytes with those of the steps in it.
    steps: Vec<(Step, usize, usize)>,
    needs: Vec<Source>,
    labels: u64,
    bytes: usize,
}

impl Step {
    /// About the bytes that it takes here and as text, without the steps in it.
    fn bytes(&self) -> usize {
        const NUMBER: usize = 48;
        let numbers = match self {
            Step::Bound(_, Reason::Add(terms)) | Step::Row(_, Rule::Add(terms)) => terms.len(),
            Step::Block(Some(ending), _) => {
                if let Reason::Add(terms) = &ending.1 {
                    terms.len()
                } else {
                    1
                }
            }
            Step::Row(_, Rule::Taylor(taylor)) => {
                taylor.weights.len()
                    + 2 * taylor.leaves.len()
                    + taylor.squares.iter().map(|own| own.1.len()).sum::<usize>()
            }
            _ => 1,
        };
        2 * size_of::<Step>() + NUMBER * numbers
    }
}

impl Log {
    pub fn bytes(&self) -> usize {
        self.bytes + self.needs.len() * size_of::<Source>()
    }

    fn push_with(&mut self, step: Step, needs: impl IntoIterator<Item = Source>, inner_bytes: usize) -> Source {
        let bytes = step.bytes() + inner_bytes;
        self.bytes += bytes;
        self.steps.push((step, self.needs.len(), bytes));
        self.needs.extend(needs.into_iter().filter(|&source| source != GIVEN));
        self.steps.len() as Source - 1
    }

    pub fn push(&mut self, step: Step, needs: impl IntoIterator<Item = Source>) -> Source {
        self.push_with(step, needs, 0)
    }

    /// Adds a row, and returns its label too.
    pub fn push_row(&mut self, rule: Rule, needs: impl IntoIterator<Item = Source>) -> (u64, Source) {
        self.labels += 1;
        (self.labels, self.push(Step::Row(self.labels, rule), needs))
    }

    /// Removes the steps from `first` on. Returns those that `wanted` rests on, their bytes, and the earlier steps
    /// that it rests on.
    fn harvest(&mut self, first: usize, wanted: &[Source]) -> (Vec<Step>, usize, Vec<Source>) {
        let (mut is_needed, mut earlier) = (vec![false; self.steps.len() - first], Vec::new());
        let mut note = |is_needed: &mut [bool], source: Source| match (source as usize).checked_sub(first) {
            _ if source == GIVEN => {}
            Some(offset) => is_needed[offset] = true,
            None => earlier.push(source),
        };
        wanted.iter().for_each(|&source| note(&mut is_needed, source));
        let (mut kept, mut kept_bytes) = (Vec::new(), 0);
        for (offset, (step, start, bytes)) in self.steps.drain(first..).enumerate().rev() {
            self.bytes -= bytes;
            if is_needed[offset] {
                self.needs[start..].iter().for_each(|&source| note(&mut is_needed, source));
                kept.push(step);
                kept_bytes += bytes;
            }
            self.needs.truncate(start);
        }
        kept.reverse();
        earlier.sort_unstable();
        earlier.dedup();
        (kept, kept_bytes, earlier)
    }

    /// Closes the block that `assumption` opened, and returns the step that proves its `bound`. But if the refutation
    /// does not need the assumption, it refutes the enclosing box too.
    pub fn close(&mut self, assumption: Source, bound: Bound, refutation: Refutation) -> Result<Source, Refutation> {
        let (mut steps, bytes, earlier) = self.harvest(assumption as usize, &refutation.needs);
        if !matches!(steps.first(), Some(Step::Assumption)) {
            let needs = vec![self.push_with(Step::Block(None, steps.into()), earlier, bytes)];
            return Err(Refutation { reason: refutation.reason, needs });
        }
        steps.remove(0);
        Ok(self.push_with(Step::Block(Some(Box::new((bound, refutation.reason))), steps.into()), earlier, bytes))
    }

    /// Writes the steps that `wanted` rests on, and then a refutation if there is one. Their nodes are counted from `first`.
    pub fn write(
        mut self,
        wanted: &[Source],
        ending: Option<&Reason>,
        first: usize,
        text: &mut Text,
        limits: Limits,
    ) -> Result<(), Refusal> {
        /// The steps between two looks at the clock.
        const BATCH: usize = 4096;
        let (steps, ..) = self.harvest(0, wanted);
        let (mut page, mut pending) = (Page { text, first }, vec![(steps.iter(), ending)]);
        for count in 0.. {
            if count % BATCH == 0 {
                limits.check()?;
            }
            let Some((rest, ending)) = pending.last_mut() else { break };
            match rest.next() {
                None => {
                    ending.inspect(|reason| page.ending(reason));
                    pending.pop();
                }
                Some(Step::Block(split, steps)) => {
                    split.as_ref().inspect(|split| page.split(split.0));
                    pending.push((steps.iter(), split.as_ref().map(|split| &split.1)));
                }
                Some(step) => page.step(step),
            }
        }
        Ok(())
    }
}

struct Page<'a> {
    text: &'a mut Text,
    first: usize,
}

impl Page<'_> {
    fn bound(&mut self, word: &str, Bound { node, end, value }: Bound) {
        let relation = if end == End::Lo { ">=" } else { "<=" };
        self.text.put(format_args!("{word} {} {relation} {}", self.first + node, Double(value)));
    }

    fn split(&mut self, bound: Bound) {
        self.bound("split", bound);
        self.text.end_line();
    }

    fn ending(&mut self, reason: &Reason) {
        self.text.put(format_args!("refute"));
        self.reason(reason);
        self.text.end_line();
    }

    /// A row's label. Each search of a claim starts at another node, which keeps its labels apart from the others'.
    fn label(&self, label: u64) -> u64 {
        label + ((self.first as u64) << 36)
    }

    fn reason(&mut self, reason: &Reason) {
        let first = self.first;
        match reason {
            Reason::Eval(node) => self.text.put(format_args!(" eval {}", first + node)),
            Reason::Same(a, b) => self.text.put(format_args!(" same {} {}", first + a, first + b)),
            Reason::Empty => self.text.put(format_args!(" empty")),
            Reason::Add(terms) => {
                self.text.put(format_args!(" add"));
                for term in terms.iter() {
                    match *term {
                        Term::Row(weight, label) => {
                            self.text.put(format_args!(" {} r{}", Double(weight), self.label(label)))
                        }
                        Term::Node(weight, node) => {
                            self.text.put(format_args!(" {} n{}", Double(weight), first + node))
                        }
                    }
                }
            }
        }
    }

    fn cut(&mut self, cut: &Cut) {
        let first = self.first;
        match cut {
            Cut::Same(a, b) => self.reason(&Reason::Same(*a, *b)),
            Cut::Product(node, ends) => {
                let [s, t] = ends.map(|end| if end == End::Lo { "lo" } else { "hi" });
                self.text.put(format_args!(" product {} {s} {t}", first + node));
            }
            Cut::Line(Line { node, leaf, sign, slope, anchor, pieces }) => {
                let sign = if *sign > 0.0 { '+' } else { '-' };
                self.text.put(format_args!(
                    " line {sign} {} {} {} {}",
                    first + node,
                    first + leaf,
                    Double(*slope),
                    Double(*anchor)
                ));
                pieces
                    .iter()
                    .for_each(|&[start, anchor]| self.text.put(format_args!(" {} {}", Double(start), Double(anchor))));
            }
        }
    }

    fn taylor(&mut self, Taylor { weights, leaves, squares }: &Taylor) {
        self.text.put(format_args!(" taylor"));
        weights
            .iter()
            .for_each(|&(weight, node)| self.text.put(format_args!(" {} {}", Double(weight), self.first + node)));
        self.text.put(format_args!(" at"));
        for &(node, centre, scale) in leaves {
            self.text.put(format_args!(" {} {} {}", self.first + node, Double(centre), Double(scale)));
        }
        for (offset, vector) in squares {
            self.text.put(format_args!(" square {}", Double(*offset)));
            vector.iter().for_each(|&(place, entry)| self.text.put(format_args!(" {place} {}", Double(entry))));
        }
    }

    fn step(&mut self, step: &Step) {
        match step {
            Step::Bound(bound, reason) => {
                self.bound("bound", *bound);
                self.reason(reason);
            }
            Step::Row(label, rule) => {
                self.text.put(format_args!("row {}", self.label(*label)));
                match rule {
                    Rule::Add(terms) => self.reason(&Reason::Add(Rc::clone(terms))),
                    Rule::Cut(cut) => self.cut(cut),
                    Rule::Taylor(taylor) => self.taylor(taylor),
                }
            }
            Step::Assumption | Step::Block(..) => unreachable!("blocks are closed, and are written by the caller"),
        }
        self.text.end_line();
    }
}
