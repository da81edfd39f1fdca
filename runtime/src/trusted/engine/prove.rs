//! Decides a claim: proven if every question about it is answered yes, and refuted by a witness to any no.

use super::definition::Instance;
use super::evidence::Evidence;
use super::question::{Answer, Hearing};
use crate::api::decision::Verdict;
use crate::api::error::{Error, ErrorKind};
use crate::api::interval::Interval;
use crate::api::options::Options;
use crate::api::progress::CancelToken;
use crate::api::solution::{Stats, Status};
use crate::propose::advice;
use std::time::Instant;
use verimin_symbolic::claim::{Question, Questions};

/// Each of several questions first gets this many nodes, so that a hard one cannot hide an easy refutation.
const GLANCE: u64 = 1000;

/// A decision, apart from the type of its problem.
pub(crate) struct Ruling {
    pub verdict: Verdict,
    pub witness: Option<Evidence>,
    pub reason: Option<String>,
    pub stats: Stats,
}

pub(crate) fn prove(instance: &Instance, options: &Options) -> Result<Ruling, Error> {
    let started = Instant::now();
    check(instance, options)?;
    let questions = Questions::new(instance.definition.model(), &instance.parameters);
    let mut hearing = Hearing { instance, options, questions: &questions, started, nodes: 0 };
    let (verdict, witness, reason) = hear(&mut hearing)?;
    Ok(Ruling { verdict, witness, reason, stats: Stats { nodes: hearing.nodes, elapsed: started.elapsed() } })
}

/// The ruling on a claim that was stopped before it was written out.
pub(crate) fn unwritten(limit: Status, stats: Stats) -> Ruling {
    Ruling { verdict: Verdict::Unknown, witness: None, reason: Some(advice::stopped(limit).into()), stats }
}

fn check(instance: &Instance, options: &Options) -> Result<(), Error> {
    options.check()?;
    if instance.definition.model().names.claims.is_empty() {
        return Err(Error::new(ErrorKind::Model, "the problem claims nothing; state a claim, as in `prove x^2 >= 0;`"));
    }
    let refusal = match options {
        _ if options.relax > 0.0 => {
            "a claim cannot be relaxed: a counterexample would not be one to the claim as written"
        }
        Options { checkpoint: Some(_), .. } | Options { resume: Some(_), .. } => {
            "the proof of a claim has no checkpoints; solve the problem instead, which bounds the claim's least margin"
        }
        Options { link: Some(_), .. } => {
            "the proof of a claim runs on one rank; solve the problem instead, which bounds the claim's least margin"
        }
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::Option, refusal))
}

fn hear(hearing: &mut Hearing) -> Result<(Verdict, Option<Evidence>, Option<String>), Error> {
    let mut open: Vec<&Question> = hearing.questions.open.iter().collect();
    let (mut doubt, mut is_vacuous) = (None, false);
    for patience in [GLANCE, u64::MAX].into_iter().skip(usize::from(open.len() == 1)) {
        for question in std::mem::take(&mut open) {
            // A search that ends in its first box does not look at the limits, and there may be very many of them.
            if let Some(limit) = interruption(hearing).filter(|_| hearing.nodes > 0) {
                return Ok((Verdict::Unknown, None, Some(advice::stopped(limit).into())));
            }
            match hearing.ask(question, patience)? {
                Answer::Yes => {}
                Answer::Vacuous => is_vacuous |= question.domain.is_none(),
                Answer::No(witness) => return Ok(refutation(question, *witness)),
                Answer::Open(summary) => match summary.status {
                    Status::NodeLimit if patience == GLANCE && hearing.nodes < hearing.options.node_limit => {
                        open.push(question)
                    }
                    Status::Optimal | Status::Unresolved => {
                        _ = doubt.get_or_insert_with(|| advice::undecided(question, &summary))
                    }
                    _ => return Ok((Verdict::Unknown, None, Some(advice::undecided(question, &summary)))),
                },
            }
        }
    }
    Ok(match doubt {
        Some(reason) => (Verdict::Unknown, None, Some(reason)),
        None => {
            (Verdict::Proven, None, is_vacuous.then(|| "it holds only because no point meets the constraints".into()))
        }
    })
}

fn interruption(Hearing { options, started, .. }: &Hearing) -> Option<Status> {
    if options.cancel.as_ref().is_some_and(CancelToken::is_cancelled) {
        return Some(Status::Cancelled);
    }
    options.time_limit.is_some_and(|limit| started.elapsed() >= limit).then_some(Status::TimeLimit)
}

fn refutation(question: &Question, witness: Evidence) -> (Verdict, Option<Evidence>, Option<String>) {
    let (objective, reason) = match question.domain {
        Some(demand) => (Interval::EMPTY, format!("the claim is undefined at the witness: {demand}")),
        None => {
            let margin = witness.objective;
            let miss = Interval::new(0.0 - margin.sup(), 0.0 - margin.inf());
            (margin, format!("at the witness, the claim misses by an amount in {miss:.6}"))
        }
    };
    (Verdict::Refuted, Some(Evidence { objective, ..witness }), Some(reason))
}
