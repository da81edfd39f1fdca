//! The options of a search, from Python's keywords.

use crate::refusal;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use std::time::Duration;
use verimin::{Options, Verifier};

/// The names must be those of `verimin.Options`.
pub fn read(given: &Bound<PyDict>) -> PyResult<Options> {
    given.iter().try_fold(Options::new().threads(threads(0)), |options, (name, value)| {
        let name: String = name.extract()?;
        set(options, &name, &value).map_err(|error| {
            let message = format!("the option `{name}` cannot be {value:?}: {}", error.value(given.py()));
            if error.is_instance_of::<PyTypeError>(given.py()) {
                PyTypeError::new_err(message)
            } else {
                refusal(message)
            }
        })
    })
}

fn set(options: Options, name: &str, value: &Bound<PyAny>) -> PyResult<Options> {
    Ok(match name {
        "abs_gap" => options.abs_gap(value.extract()?),
        "rel_gap" => options.rel_gap(value.extract()?),
        "time_limit" => options.time_limit(seconds(value)?),
        "node_limit" => options.node_limit(count(value)?),
        "memory_limit" => options.memory_limit(count(value)?),
        "threads" => options.threads(threads(count(value)?)),
        "verifiers" => {
            let names: Vec<String> = value.extract()?;
            let verifiers: Result<Vec<Verifier>, _> = names.iter().map(|name| name.parse()).collect();
            options.verifiers(&verifiers.map_err(refusal)?)
        }
        "relax" => options.relax(value.extract()?),
        "presolve" => options.presolve(value.extract()?),
        "local_solver" => options.local_solver(value.extract()?),
        "start" => options.start(&value.extract::<Vec<f64>>()?),
        "checkpoint" => options.checkpoint(value.extract::<PathBuf>()?),
        "checkpoint_every" => options.checkpoint_every(seconds(value)?),
        "resume" => options.resume(value.extract::<PathBuf>()?),
        "epsilon" => options.epsilon(value.extract()?),
        "delta" => options.delta(value.extract()?),
        "epsilon_max" => options.epsilon_max(value.extract()?),
        "delta_max" => options.delta_max(value.extract()?),
        _ => return Err(PyTypeError::new_err("there is no such option")),
    })
}

/// A count other than 0 gives a search its own threads. Those of rayon's global pool would be missing in a process
/// that `multiprocessing` has forked, and the search would wait for them for ever.
fn threads(count: u64) -> usize {
    match count {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        _ => count.try_into().unwrap_or(usize::MAX),
    }
}

/// A time. One too long to represent is as good as none.
fn seconds(value: &Bound<PyAny>) -> PyResult<Duration> {
    match value.extract::<f64>()? {
        seconds if seconds >= 0.0 => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        _ => Err(refusal("it must be a number of seconds that is not negative")),
    }
}

/// A whole number, which may be a float such as `1e6`.
fn count(value: &Bound<PyAny>) -> PyResult<u64> {
    match value.extract::<f64>()? {
        count if count >= 0.0 && count == count.floor() => Ok(count as u64),
        _ => Err(refusal("it must be a whole number that is not negative")),
    }
}
