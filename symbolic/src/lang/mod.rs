//! The modelling language.
//!
//! A text goes through the lexer, the parser and the assembler, which unrolls its loops into one
//! graph. The macro spells its tokens out as a text, so both take the same road. A problem with a `size`
//! is checked when it is read, and kept as a [`Template`] until its sizes are known.

mod advice;
mod assemble;
mod comparisons;
mod constrain;
mod evaluate;
mod formulas;
mod lexer;
mod missing;
mod overrun;
mod parser;
mod precedence;
mod scrutiny;
mod syntax;
mod template;

use crate::graph::Graph;
use crate::model::{Declaration, Formulation, Model, Names, Parameter, Sense, Variable};
use crate::{Diagnostic, limits};
pub(crate) use lexer::{begins_name, continues_name};
pub use template::{Extent, Field, Outline, Template};

type Result<T> = std::result::Result<T, Diagnostic>;

/// A mistake, and the declarations that could be read.
pub type Failure = (Diagnostic, Box<Outline>);

/// The words that cannot be names.
pub(crate) const RESERVED: [&str; 4] = ["pi", "inf", "in", "for"];

/// How many mistakes are read past, in search of the declarations that follow them.
const PATIENCE: usize = 20;

/// A problem as its text gives it.
#[derive(Clone, Debug)]
pub enum Parsed {
    /// It has no `size`, so it is written out.
    Model(Box<Model>),
    /// It has sizes.
    Template(Template),
}

impl Parsed {
    /// The model.
    ///
    /// # Errors
    /// If the problem has sizes.
    pub fn into_model(self) -> Result<Model> {
        match self {
            Parsed::Model(model) => Ok(*model),
            Parsed::Template(template) => {
                Err(Diagnostic::new(format!("the size `{}` has no value", template.outline().sizes[0])))
            }
        }
    }
}

/// Reads a problem that has no sizes.
///
/// # Errors
/// The first mistake in the text.
pub fn parse(text: &str) -> Result<Model> {
    parse_or_outline(text).map_err(|(mistake, _)| mistake)?.into_model()
}

/// Reads a problem.
///
/// # Errors
/// The first mistake in the text, with the declarations that could be read.
pub fn parse_or_outline(text: &str) -> std::result::Result<Parsed, Failure> {
    if text.len() > limits::FILE_BYTES {
        return Err((crate::source::too_large(), Box::default()));
    }
    match write_out(text, &[]) {
        (outline, Err(mistake)) => Err((mistake, Box::new(outline))),
        (outline, Ok(model)) if outline.sizes.is_empty() => Ok(Parsed::Model(Box::new(model))),
        (outline, Ok(_)) => Ok(Parsed::Template(Template::new(text, outline))),
    }
}

fn write_out(text: &str, sizes: &[usize]) -> (Outline, Result<Model>) {
    let statements = parser::statements(&lexer::tokens(text));
    let (outline, model) = assemble::model(&statements, sizes);
    (outline, model.map_err(|mistake| mistake.locate(text)))
}

/// A problem with these variables and parameters and no mathematics, from which the macro can still make its types
/// after a mistake. A name is kept once, large arrays are cut short, and there is at least one variable.
pub fn stand_in(outline: &Outline) -> Model {
    const ROOM: usize = 10_000;
    let declarations = |fields: &[Field]| fields.iter().map(|field| field.at(1)).collect();
    let (variables, parameters) = (declarations(&outline.variables), declarations(&outline.parameters));
    let mut names = Names { variables, parameters, ..Names::default() };
    if names.variables.is_empty() {
        names.variables.push(Declaration { name: "x".into(), shape: Vec::new() });
    }
    let scalars = |declarations: &mut Vec<Declaration>| {
        let mut seen = std::collections::HashSet::new();
        declarations.retain(|declaration| seen.insert(declaration.name.clone()));
        declarations.iter_mut().fold(0, |count, declaration| {
            if declaration.shape.iter().fold(1, |product, extent| extent.saturating_mul(product))
                > ROOM.saturating_sub(count)
            {
                declaration.shape.fill(1);
            }
            count + declaration.count()
        })
    };
    let counts = [scalars(&mut names.variables), scalars(&mut names.parameters)];
    blank(names, counts, Sense::Minimize)
}

/// A problem with so many scalar variables and parameters, and no mathematics.
fn blank(names: Names, [variables, parameters]: [usize; 2], sense: Sense) -> Model {
    let mut graph = Graph::default();
    let zero = graph.number(0);
    let variables = vec![Variable { lower: None, upper: None, integer: false }; variables];
    let parameters = vec![Parameter { lower: f64::NEG_INFINITY, upper: f64::INFINITY }; parameters];
    let (constraints, guards) = (Vec::new(), Vec::new());
    Model {
        formulation: Formulation { graph, variables, parameters, sense, objective: zero, constraints, guards },
        names,
    }
}
