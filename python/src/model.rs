//! A problem, traced or read.

use crate::certificate::Destination;
use crate::job::Job;
use crate::nodes::{Node, Nodes};
use crate::{guarded, refusal, released};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use verimin::__private::{from_parsed, written_out};
use verimin::builder::Builder;
use verimin::{Interval, Problem};
use verimin_symbolic::nl::{Objective, Reading};
use verimin_symbolic::source;

#[pyclass(frozen, module = "verimin._native")]
pub struct Model(pub verimin::Model);

#[pymethods]
impl Model {
    /// A variable is its name, its bounds and whether it is an integer. A constraint is its label, the condition under
    /// which it is demanded if there is one, and its comparison.
    #[staticmethod]
    fn build<'py>(
        owner: Node<'py>,
        variables: Vec<(String, Node<'py>, Node<'py>, bool)>,
        objective: Option<Node<'py>>,
        claim: Option<Node<'py>>,
        constraints: Vec<(String, Option<Node<'py>>, Node<'py>)>,
    ) -> PyResult<Model> {
        let py = owner.py();
        let builder = guarded(|| {
            let (mut builder, mut nodes) = (Builder::new(), Nodes::new(owner));
            for (name, lower, upper, is_integer) in variables {
                let (lower, upper) = (nodes.value(&lower)?, nodes.value(&upper)?);
                let variable =
                    if is_integer { builder.int(name, lower, upper) } else { builder.var(name, lower, upper) };
                nodes.variables.push(variable);
            }
            if let Some(objective) = objective {
                builder.minimize(nodes.value(&objective)?);
            }
            if let Some(claim) = claim {
                builder.claim(nodes.condition(&claim)?);
            }
            for (label, when, demand) in constraints {
                let demand = nodes.condition(&demand)?;
                match when {
                    Some(when) => builder.constrain_if(label, nodes.condition(&when)?, demand),
                    None => builder.constrain(label, demand),
                };
            }
            Ok(builder)
        })?;
        released(py, || builder.build().map(Model).map_err(refusal))
    }

    #[staticmethod]
    fn parse(py: Python, text: &str) -> PyResult<Model> {
        released(py, || verimin::Model::parse(text).map(Model).map_err(refusal))
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf, writer: Option<&str>, objno: Option<usize>) -> PyResult<Model> {
        let writer = writer.map(str::parse).transpose().map_err(refusal)?;
        let reading = Reading { writer, objective: objno.map_or(Objective::Only, Objective::Number) };
        released(py, || {
            let loaded = source::open_with(&path, reading).map_err(|(mistake, _)| refusal(mistake.render()))?;
            Ok(Model(from_parsed(loaded.model)))
        })
    }

    fn param(&self, name: &str, values: Vec<f64>) -> PyResult<Model> {
        guarded(|| self.0.clone().param(name, &values).map(Model).map_err(refusal))
    }

    fn variable_names(&self, py: Python) -> PyResult<Vec<String>> {
        released(py, || Ok(self.0.variable_names()))
    }

    fn text(&self, py: Python) -> PyResult<String> {
        released(py, || Ok(self.0.to_string()))
    }

    fn explain(&self, py: Python) -> PyResult<String> {
        released(py, || Ok(self.0.explain()))
    }

    /// Warnings about a traced model that may be undefined where NumPy has a value.
    fn doubts(&self, py: Python) -> PyResult<Vec<String>> {
        released(py, || written_out(&self.0, crate::doubts::find).map_err(refusal))
    }

    /// About the gradient of each constraint at a point. It is NaN where there is none.
    fn jacobian(&self, py: Python, point: Vec<f64>) -> PyResult<Vec<Vec<f64>>> {
        let region: Vec<Interval> = point.iter().map(|&at| Interval::new(at, at)).collect();
        let middle = |range: Interval| range.inf() / 2.0 + range.sup() / 2.0;
        let rows = |kernels: &mut verimin::Enclosures| {
            kernels.gradients(&region)?;
            let row = |function| (0..point.len()).map(|j| middle(kernels.derivative(function, j))).collect();
            Ok((1..kernels.functions()).map(row).collect())
        };
        released(py, || self.0.with_enclosures(rows).map_err(refusal))
    }

    /// Starts the task `solve`, `minimizers` or `prove` on a thread of its own. `certificate` names the file for one, and
    /// perhaps another for its model.
    fn start(&self, task: String, options: &Bound<PyDict>, certificate: Option<Destination>) -> PyResult<Job> {
        guarded(|| Job::start(self.0.clone(), task, crate::options::read(options)?, certificate))
    }
}
