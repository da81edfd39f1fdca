//! Reads a problem, and gives it the values of `--param` and `--data`.

use crate::args::Input;
use crate::exit::{Exit, Failure};
use crate::{data, files};
use std::path::PathBuf;
use verimin::__private::{from_parsed, written_out};
use verimin::{ErrorKind, Model};
use verimin_symbolic::lang::{Extent, Field, Outline, Parsed};
use verimin_symbolic::nl::Objective;

/// A problem with the values that were given, which may not be all.
pub struct Given {
    model: Model,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// Whether the problem is in the `.nl` format.
    pub is_nl: bool,
    has_sizes: bool,
    /// How to give the first size that is missing, and the first parameter.
    missing_size: Option<String>,
    missing_parameter: Option<String>,
}

impl Input {
    pub fn read(&self) -> Result<Given, Failure> {
        if self.data.iter().chain([&self.file]).filter(|path| files::is_standard_input(path)).count() > 1 {
            return Err(Exit::Usage.because("standard input can be read only once; name a file for the other input"));
        }
        let loaded = files::load(&self.file, self.reading.reading(Objective::Only))?;
        let outline = match &loaded.model {
            Parsed::Model(model) => Outline::of(&model.names),
            Parsed::Template(template) => template.outline().clone(),
        };
        let is_set = |name: &str| self.param.iter().any(|set| set.name == name);
        let mut model = from_parsed(loaded.model);
        for set in &self.param {
            model = model.param(&set.name, &set.values)?;
        }

        let wanted: Vec<&Field> = outline.parameters.iter().filter(|field| !is_set(&field.name)).collect();
        let (mut sources, mut headers) = (vec![None; wanted.len()], Vec::new());
        for path in &self.data {
            let blame = |message: String| Exit::Input.because(format!("{}: {message}", path.display()));
            let table = data::read(path, &wanted).map_err(blame)?;
            for (index, values) in table.parameters {
                let name = &wanted[index].name;
                if let Some(first) = sources[index].replace(path) {
                    return Err(blame(format!("`{name}` has a column in {} too; keep one of them", first.display())));
                }
                model = model.param(name, &values).map_err(|error| blame(error.to_string()))?;
            }
            headers.push(format!("; {} has the columns {}", path.display(), table.header));
        }

        let unfilled = wanted.iter().zip(&sources).find(|pair| pair.1.is_none());
        let missing_parameter = unfilled.map(|(field, _)| how_to_give(field) + &headers.concat());
        let unset =
            outline.sizes.iter().enumerate().find(|&(index, size)| !outline.is_measured(index) && !is_set(size));
        let missing_size =
            unset.map(|(_, size)| format!("the size `{size}` has no value; give it with --param {size}=N"));
        let (files, has_sizes) = ([&loaded.files[..], &self.data].concat(), !outline.sizes.is_empty());
        Ok(Given { model, files, is_nl: loaded.ampl.is_some(), has_sizes, missing_size, missing_parameter })
    }
}

fn how_to_give(Field { name, extents }: &Field) -> String {
    let ways = match extents[..] {
        _ if extents.iter().all(|&extent| extent == Extent::Fixed(1)) => format!("--param {name}=VALUE"),
        [_] | [_, Extent::Fixed(_)] => format!("--param {name}=VALUE,VALUE,..., or as a column of --data"),
        _ => format!("--param {name}=VALUE,VALUE,..."),
    };
    format!("the parameter `{name}` has no value; give it with {ways}")
}

impl Given {
    /// The model, if it has all its values.
    pub fn complete(self) -> Result<Model, Failure> {
        self.missing_size.or(self.missing_parameter).map_or(Ok(self.model), |message| Err(Exit::Input.because(message)))
    }

    /// The model of a command that does not solve it, so needs no parameters. It shows the reader's warnings, as a solve would.
    pub fn for_display(self, needs_sizes: bool) -> Result<Model, Failure> {
        if needs_sizes || !self.has_sizes {
            let missing = self.missing_size.or(self.missing_parameter);
            let warnings = written_out(&self.model, |written| written.names.warnings.clone()).map_err(|error| {
                Exit::Input
                    .because(missing.filter(|_| error.kind() == ErrorKind::Parameter).unwrap_or(error.to_string()))
            })?;
            warnings.iter().for_each(|warning| files::note(&format!("warning: {warning}")));
        }
        Ok(self.model)
    }
}
