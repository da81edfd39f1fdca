//! The native half of the Python package: `verimin._native`, whose types are in `verimin/_native.pyi`.
//!
//! It is kept thin. Tracing, SciPy's conventions and the wait for a search are written in Python.

mod certificate;
mod doubts;
mod job;
mod model;
mod nodes;
mod options;
mod outcome;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Unusable input, as Python raises it.
fn refusal(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Turns a panic into an ordinary exception.
fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(PyRuntimeError::new_err(format!("a fault in verimin; please report it: {}", cause.unwrap_or("a panic"))))
    })
}

/// Runs [`guarded`] work without the interpreter lock, and in the floating-point mode that bounds need.
fn released<T: Send>(py: Python, work: impl FnOnce() -> PyResult<T> + Send) -> PyResult<T> {
    py.detach(|| guarded(|| verimin::__private::in_standard_mode(work)))
}

/// Runs the command `verimin`, and gives its exit code.
#[pyfunction]
fn command(py: Python, words: Vec<OsString>) -> PyResult<u8> {
    released(py, || Ok(verimin_cli::main(words)))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<model::Model>()?;
    module.add_class::<job::Job>()?;
    module.add_function(wrap_pyfunction!(certificate::check, module)?)?;
    module.add_function(wrap_pyfunction!(certificate::check_command, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
