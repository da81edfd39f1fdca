//! Problems that are read at run time.

use super::error::{Error, ErrorKind};
use super::options::Options;
use super::problem::{Generated, Problem};
use super::sizes::{Amount, Attempt, Family};
use crate::trusted::arith::mode;
use crate::trusted::engine::definition::{Definition, Instance};
use crate::trusted::search::Halt;
use std::path::Path;
use std::sync::Arc;
use verimin_symbolic::lang::Parsed;
use verimin_symbolic::{Diagnostic, source};

/// A problem read at run time, from the language of [`problem!`](crate::problem) or from an AMPL
/// `.nl` file. It gets the same presolve and the same proofs, but its kernels are interpreted.
///
/// Clones share the analysis, so clone one model to solve it for many parameters.
///
/// ```
/// use verimin::{Model, Problem};
///
/// let model = Model::parse("param a in [0, 4]; var x in [0, 2]; minimize x^2 - a*x;")?;
/// assert!(model.param("a", &[2.0])?.solve()?.optimum().contains(-1.0));
/// # Ok::<(), verimin::Error>(())
/// ```
#[derive(Clone)]
pub struct Model {
    form: Form,
    /// The value of each size, and the values of each declared parameter, once given.
    sizes: Vec<Option<usize>>,
    values: Vec<Option<Vec<f64>>>,
}

#[derive(Clone)]
enum Form {
    Fixed(Arc<Definition>),
    Sized(Arc<Family>),
}

pub(super) fn refusal(diagnostic: &Diagnostic) -> Error {
    Error::new(ErrorKind::Model, diagnostic.render())
}

/// A model that is written out already.
#[must_use]
pub fn from_symbolic(model: verimin_symbolic::model::Model) -> Model {
    let values = model.names.parameters.iter().map(|declared| (declared.count() == 0).then(Vec::new)).collect();
    Model { form: Form::Fixed(Definition::interpreted(model)), sizes: Vec::new(), values }
}

/// A model that the command line has read.
#[must_use]
pub fn from_parsed(parsed: Parsed) -> Model {
    match parsed {
        Parsed::Model(model) => from_symbolic(*model),
        Parsed::Template(template) => {
            let (sizes, values) = (template.outline().sizes.len(), template.outline().parameters.len());
            Model {
                form: Form::Sized(Arc::new(Family::new(template))),
                sizes: vec![None; sizes],
                values: vec![None; values],
            }
        }
    }
}

/// Shows a model as it is written out at its sizes, for the command line.
///
/// # Errors
/// If the sizes are unknown or unusable.
pub fn written_out<R>(model: &Model, look: impl FnOnce(&verimin_symbolic::model::Model) -> R) -> Result<R, Error> {
    Ok(look(model.verimin_definition()?.model()))
}

impl Model {
    /// Reads a problem from its text.
    ///
    /// # Errors
    /// If the text has a mistake. The message shows the line.
    pub fn parse(text: &str) -> Result<Model, Error> {
        mode::standard(|| {
            source::parse_bytes(text.as_bytes())
                .map(|loaded| from_parsed(loaded.model))
                .map_err(|error| refusal(&error))
        })
    }

    /// Reads a problem from a file.
    ///
    /// # Errors
    /// If the file cannot be read or has a mistake.
    pub fn read(path: impl AsRef<Path>) -> Result<Model, Error> {
        let path = path.as_ref();
        mode::standard(|| {
            source::open(path).map(|loaded| from_parsed(loaded.model)).map_err(|(error, _)| refusal(&error))
        })
    }

    fn size_names(&self) -> &[String] {
        match &self.form {
            Form::Fixed(_) => &[],
            Form::Sized(family) => &family.outline().sizes,
        }
    }

    /// Each parameter's name, and its number of values unless that depends on a size.
    fn parameters(&self) -> Vec<(&str, Option<usize>)> {
        match &self.form {
            Form::Fixed(definition) => {
                definition.model().names.parameters.iter().map(|own| (&*own.name, Some(own.count()))).collect()
            }
            Form::Sized(family) => {
                let fields = family.outline().parameters.iter();
                fields.map(|own| (&*own.name, own.is_fixed().then(|| own.at(0).count()))).collect()
            }
        }
    }

    /// Sets a parameter: one value for a scalar, or an array's values row by row. It also sets a `size`, which
    /// is needed only where the lengths of the parameters do not give it.
    ///
    /// # Errors
    /// If there is no such parameter, or it has another number of values. Lengths that depend on a size are
    /// compared when the problem is solved.
    pub fn param(mut self, name: &str, values: &[f64]) -> Result<Model, Error> {
        let refuse = |message| Err(Error::new(ErrorKind::Parameter, message));
        if let Some(index) = self.size_names().iter().position(|size| size == name) {
            match *values {
                [value] if value == f64::from(value as u32) => self.sizes[index] = Some(value as usize),
                [value] => {
                    return refuse(format!(
                        "the size `{name}` is {value}, but must be a whole number from 0 to {}",
                        u32::MAX
                    ));
                }
                _ => return refuse(format!("the size `{name}` takes one value, but was given {}", values.len())),
            }
            return Ok(self);
        }
        let parameters = self.parameters();
        let Some(index) = parameters.iter().position(|own| own.0 == name) else {
            let names = parameters.iter().map(|own| own.0).chain(self.size_names().iter().map(String::as_str));
            let known: Vec<String> = names.map(|name| format!("`{name}`")).collect();
            let known = if known.is_empty() { "none".to_string() } else { known.join(", ") };
            return refuse(format!("there is no parameter `{name}`; the problem has {known}"));
        };
        if let Some(count) = parameters[index].1.filter(|&count| count != values.len()) {
            return refuse(format!("the parameter `{name}` takes {count} value(s), but was given {}", values.len()));
        }
        self.values[index] = Some(values.to_vec());
        Ok(self)
    }

    /// The name of each scalar variable in the order declared, such as `x[1][0]`. There are none while a
    /// `size` is unknown or unusable.
    #[must_use]
    pub fn variable_names(&self) -> Vec<String> {
        self.verimin_definition().map(|definition| definition.variable_names().collect()).unwrap_or_default()
    }
}

impl Model {
    /// As [`Family::definition`].
    fn definition(&self, options: &Options) -> Result<(Arc<Definition>, Option<Halt>), Error> {
        match &self.form {
            Form::Fixed(definition) => Ok((Arc::clone(definition), None)),
            Form::Sized(family) => {
                let amount =
                    |values: &Option<Vec<f64>>| values.as_ref().map_or(Amount::Unknown, |all| Amount::Count(all.len()));
                family.definition(&self.sizes, &self.values.iter().map(amount).collect::<Vec<_>>(), options)
            }
        }
    }
}

impl Generated for Model {
    fn verimin_definition(&self) -> Result<Arc<Definition>, Error> {
        self.definition(&Options::new()).map(|found| found.0)
    }

    fn verimin_instance(&self) -> Result<Instance, Error> {
        Attempt::without_limits(self)
    }

    fn verimin_attempt(&self, options: &Options) -> Result<Attempt, Error> {
        let mut scalars = Vec::new();
        for ((name, _), values) in self.parameters().into_iter().zip(&self.values) {
            let missing = || Error::new(ErrorKind::Parameter, format!("the parameter `{name}` has no value"));
            scalars.extend(values.as_ref().ok_or_else(missing)?);
        }
        let (definition, stopped) = self.definition(options)?;
        Ok(Attempt { instance: Instance::read(&definition, scalars)?, stopped })
    }
}

impl Problem for Model {
    type Vars<T> = Vec<T>;
}

/// The problem in the language of `.vm` files, without the values of its parameters.
impl std::fmt::Display for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.form {
            Form::Fixed(definition) => out.write_str(&mode::standard(|| verimin_symbolic::print(definition.model()))),
            Form::Sized(family) => out.write_str(family.text()),
        }
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut out = out.debug_struct("Model");
        match &self.form {
            Form::Fixed(definition) => {
                let names = &definition.model().names;
                out.field("variables", &names.variables).field("parameters", &names.parameters)
            }
            Form::Sized(family) => out.field("outline", family.outline()),
        }
        .finish_non_exhaustive()
    }
}
