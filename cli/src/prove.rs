//! `verimin prove`.

use crate::args::Prove;
use crate::certificate::Destination;
use crate::exit::{Exit, Failure};
use crate::watch::watch;
use crate::{files, json};
use verimin::Problem;

pub fn run(request: &Prove) -> Result<Exit, Failure> {
    let problem = request.input.read()?;
    let destination = request.certificate.destination(problem.is_nl);
    let outputs: Vec<_> = destination.iter().flat_map(Destination::paths).collect();
    files::check_outputs(&outputs, &problem.files)?;
    outputs.into_iter().for_each(files::warn_if_unreachable);
    let model = problem.complete()?;
    let (decision, observed) = watch(&request.search, request.search.options(), |options| model.prove_with(options));
    let decision = decision?;
    files::print(&if request.json {
        json::decision(&decision, &model.variable_names())
    } else {
        format!("{decision}\n")
    })?;
    let certified = destination.map_or(Ok(()), |own| own.save(decision.certificate()));
    Ok(Exit::of(decision.verdict(), observed.signal).with_certificate(certified, observed.last_signal()))
}
