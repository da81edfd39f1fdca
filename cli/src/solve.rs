//! `verimin solve`.

use crate::args::{Assignment, Solve};
use crate::certificate::Destination;
use crate::cover_json::{Clusters, overdue};
use crate::exit::{Exit, Failure};
use crate::files;
use crate::job::Job;
use crate::json::Report;
use crate::search::set;
use crate::watch::{look_into, watch};
use std::path::Path;
use std::time::{Duration, Instant};
use verimin::__private::{certify_solution, trace_svg, written_out};
use verimin::{Minimizers, Model, Options, Problem, Solution};
use verimin_symbolic::model::{Declaration, Names};

pub fn run(request: &Solve, job: &Job) -> Result<Exit, Failure> {
    let Solve { search, cover, .. } = request;
    let all = cover.is_requested()?;
    let problem = job.together(request.input.read())?;
    let destination = request.certificate.destination(problem.is_nl);
    let pictures = [&cover.plot, &request.trace_plot].into_iter().flatten().map(AsRef::as_ref);
    let outputs: Vec<&Path> = pictures.chain(destination.iter().flat_map(Destination::paths)).collect();
    job.together(if job.leads() { search.check_outputs(&outputs, &problem.files) } else { Ok(()) })?;
    outputs.iter().filter(|_| job.leads()).for_each(|path| files::warn_if_unreachable(path));

    let model = problem.complete()?;
    let (sense, start) =
        written_out(&model, |written| (written.formulation.sense, starting_point(&request.start, &written.names)))?;
    let start = start?;
    let options = set(job.apply(cover.apply(search.options())), start.as_deref(), Options::start);
    let names = model.variable_names();
    let plot = cover.plot.as_deref().map(|path| cover.axes(&names).map(|axes| (path, axes))).transpose()?;

    let began = Instant::now();
    let (found, observed) = watch(search, options, |options| {
        let found = match all {
            true => model.minimizers_with(options).map(Found::All),
            false => model.solve_with(options).map(Found::Best),
        };
        found.iter().filter(|_| job.leads()).for_each(|found| look_into(found.solution()));
        found
    });
    let found = found?;
    if !job.leads() {
        return Ok(Exit::Done);
    }
    let text = match (&found, request.json) {
        (Found::Best(solution), false) => format!("{solution}\n"),
        (Found::Best(solution), true) => Report::new(solution, sense, &names).text(),
        (Found::All(minimizers), false) => format!("{minimizers}\n"),
        (Found::All(minimizers), true) => {
            let (started, solution) = (Instant::now(), minimizers.solution());
            let left = search.time_limit.map(|limit| limit.saturating_sub(began.elapsed()));
            let overdue = overdue(left, || observed.token.is_cancelled());
            let clusters = Clusters::new(minimizers.clusters(), &names, cover.boxes, overdue);
            if clusters.merged {
                files::note("warning: there was no time to write the whole cover, so one box stands for the rest");
            }
            Report::new(solution, sense, &names).with_cover(minimizers, clusters, started.elapsed())
        }
    };

    // The result goes first, and each output is tried whatever became of the others.
    let mut written = vec![files::print(&text)];
    if let (Found::All(minimizers), Some((path, [x, y]))) = (&found, plot) {
        written.push(minimizers.to_svg(x, y).map_err(Failure::from).and_then(|picture| files::write(path, &picture)));
    }
    if let Some(path) = &request.trace_plot {
        written.push(files::write(path, &trace_svg(&observed.trace, found.solution())));
    }
    let left = search.time_limit.map_or(Duration::MAX, |limit| limit.saturating_sub(began.elapsed()));
    if all && destination.is_some() {
        files::note(
            "note: a certificate proves the optimum, or that a solution exists. It does not cover the list of clusters",
        );
    }
    let certified = destination.map_or(Ok(()), |own| own.save(certify_solution(found.solution(), left)));
    let exit =
        Exit::after(found.solution().status(), observed.signal).with_certificate(certified, observed.last_signal());
    written.extend(found.solution().checkpoint_error().map(|error| Err(Exit::Output.because(error.to_string()))));
    let failures = written.into_iter().filter_map(Result::err);
    Ok(failures.fold(exit, |_, failure| failure.report()))
}

enum Found {
    Best(Solution<Model>),
    All(Minimizers<Model>),
}

impl Found {
    fn solution(&self) -> &Solution<Model> {
        match self {
            Found::Best(solution) => solution,
            Found::All(minimizers) => minimizers.solution(),
        }
    }
}

/// The point that `--start` describes. A variable that it leaves out has the file's starting value, or 0.
fn starting_point(given: &[Assignment], names: &Names) -> Result<Option<Vec<f64>>, Failure> {
    if given.is_empty() {
        return Ok(None);
    }
    let scalars: Vec<String> = names.variables.iter().flat_map(Declaration::elements).collect();
    let mut point = vec![0.0; scalars.len()];
    for &(index, value) in names.start.iter().filter(|(_, value)| value.is_finite()) {
        point[index as usize] = value;
    }
    for Assignment { name, values } in given {
        let named =
            |scalar: &str| scalar.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('['));
        let places: Vec<usize> =
            (0..scalars.len()).filter(|&index| name.is_empty() || named(&scalars[index])).collect();
        if places.is_empty() {
            return Err(Exit::Input.because(format!("--start names `{name}`, but there is no such variable")));
        }
        if places.len() != values.len() {
            let what = if name.is_empty() { "the problem".into() } else { format!("`{name}`") };
            let (wanted, given) = (places.len(), values.len());
            return Err(Exit::Input.because(format!("--start needs {wanted} value(s) for {what}, but gives {given}")));
        }
        places.into_iter().zip(values).for_each(|(index, &value)| point[index] = value);
    }
    Ok(Some(point))
}
