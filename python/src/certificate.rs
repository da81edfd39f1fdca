//! Writes certificates, and checks them with the independent checker.

use crate::outcome::Found;
use crate::{refusal, released};
use pyo3::prelude::*;
use std::collections::HashMap;
use std::ffi::OsString;
use std::io::BufReader;
use std::path::PathBuf;

/// The file for a certificate, and the one for its model if that is to be written too.
pub type Destination = (PathBuf, Option<PathBuf>);

pub fn write(found: &Found, (path, model): Destination) -> Result<(), verimin::Error> {
    let certificate = match found {
        Found::Best(solution) => solution.certificate(),
        Found::All(minimizers) => minimizers.solution().certificate(),
        Found::Claim(decision) => decision.certificate(),
    }?;
    model.iter().try_for_each(|model| certificate.save_model(model))?;
    certificate.save(path)
}

#[derive(IntoPyObject)]
pub struct Proof {
    lower_bound: f64,
    upper_bound: f64,
    proves_claim: bool,
    report: String,
    /// The values for which it holds, of the parameters and sizes that were asked about.
    values: HashMap<String, Vec<f64>>,
}

#[pyfunction]
pub fn check(py: Python, model: &[u8], certificate: PathBuf, names: Vec<String>) -> PyResult<Proof> {
    released(py, || {
        let proof = verimin_check::check(model, BufReader::new(std::fs::File::open(certificate)?)).map_err(refusal)?;
        let values = |name: &str| proof.param(name).map(Vec::from).or(proof.size(name).map(|size| vec![size as f64]));
        Ok(Proof {
            lower_bound: proof.lower_bound(),
            upper_bound: proof.upper_bound(),
            proves_claim: proof.proves_claim(),
            report: proof.to_string(),
            values: names.into_iter().filter_map(|name| values(&name).map(|values| (name, values))).collect(),
        })
    })
}

/// Runs the command `verimin-check`, and gives its exit code.
#[pyfunction]
pub fn check_command(py: Python, words: Vec<OsString>) -> PyResult<u8> {
    released(py, || Ok(verimin_check::main(words)))
}
