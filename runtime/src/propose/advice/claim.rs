//! Words for why a claim was neither proven nor refuted. No verdict depends on them.

use crate::api::solution::{Status, Summary};
use crate::trusted::arith::decimal::directed;
use verimin_symbolic::claim::Question;

/// The limit that this status names.
pub fn stopped(limit: Status) -> &'static str {
    match limit {
        Status::TimeLimit => "the time limit was reached",
        Status::NodeLimit => "the node limit was reached",
        Status::MemoryLimit => "the memory limit was reached",
        _ => "the search was cancelled",
    }
}

/// Why a question stayed open, given the search that bounded its margin.
pub fn undecided(question: &Question, search: &Summary) -> String {
    let cause = match search.status {
        Status::TimeLimit | Status::NodeLimit | Status::MemoryLimit | Status::Cancelled => stopped(search.status),
        _ if question.domain.is_some() => {
            "the search cannot tell whether a feasible point lies outside that domain or only comes close"
        }
        Status::Optimal => {
            "the two sides touch, or come closer than the gap. Leave the claim a margin, or lower the absolute gap if its values are tiny"
        }
        _ => search.advice.as_deref().unwrap_or("the search cannot bring these bounds closer"),
    };
    let (lower, upper) = (directed(search.lower, false, 6), directed(search.upper, true, 6));
    match question.domain {
        Some(demand) => format!("the claim may be undefined, since {demand}; {cause}"),
        None => format!("the claim's least margin lies in [{lower}, {upper}]; {cause}"),
    }
}
