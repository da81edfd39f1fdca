//! `verimin prove`.

use crate::args::Prove;
use crate::exit::{Exit, Failure};
use crate::watch::watch;
use crate::{files, json};
use verimin::Problem;

pub fn run(request: &Prove) -> Result<Exit, Failure> {
    let model = request.input.read()?.complete()?;
    let (decision, observed) = watch(&request.search, request.search.options(), |options| model.prove_with(options));
    let decision = decision?;
    files::print(&if request.json {
        json::decision(&decision, &model.variable_names())
    } else {
        format!("{decision}\n")
    })?;
    Ok(Exit::of(decision.verdict(), observed.signal))
}
