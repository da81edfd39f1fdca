//! A problem whose sizes are known only when it is solved.

use crate::Diagnostic;
use crate::limits::ELEMENTS;
use crate::model::{Declaration, Model, Names};
use serde::{Deserialize, Serialize};

/// The text of a problem that has a `size`. It has no mistake that would show at all sizes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Template {
    text: String,
    outline: Outline,
    /// The file that a mistake is said to be in.
    pub file: Option<String>,
}

/// What a problem declares, whatever its sizes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outline {
    /// The names of the sizes.
    pub sizes: Vec<String>,
    /// The parameters.
    pub parameters: Vec<Field>,
    /// The variables.
    pub variables: Vec<Field>,
}

/// A declared variable or parameter.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Field {
    /// The name.
    pub name: String,
    /// The length of each dimension: none for a scalar.
    pub extents: Vec<Extent>,
}

/// The length of an array along one dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Extent {
    /// This number.
    Fixed(usize),
    /// The size with this index.
    Size(usize),
    /// Another expression of the sizes, such as `m - 1`.
    Derived,
}

impl Template {
    pub(super) fn new(text: &str, outline: Outline) -> Template {
        Template { text: text.into(), outline, file: None }
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What it declares.
    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// The model at a value for each size. Its parameters stay parameters, so it serves all data of these sizes.
    ///
    /// # Errors
    /// If the problem has a mistake at these sizes, or passes a limit.
    pub fn write_out(&self, sizes: &[usize]) -> Result<Model, Diagnostic> {
        assert_eq!(sizes.len(), self.outline.sizes.len(), "each size needs a value");
        super::write_out(&self.text, sizes).1.map_err(|mistake| {
            let values: Vec<_> =
                self.outline.sizes.iter().zip(sizes).map(|(name, n)| format!("{name} = {n}")).collect();
            let mistake = mistake.adding(&format!(", with {}", values.join(", ")));
            self.file.iter().fold(mistake, Diagnostic::in_file)
        })
    }

    /// A model with the names, the shapes and the sense that [`Self::write_out`] would give, and none of the
    /// mathematics. It is quick at any sizes. `None` if the declarations have a mistake there.
    pub fn blank(&self, sizes: &[usize]) -> Option<Model> {
        let statements = super::parser::statements(&super::lexer::tokens(&self.text));
        let (names, sense) = super::assemble::shapes(&statements, sizes)?;
        let scalars = |all: &[Declaration]| {
            let count = |one: &Declaration| one.shape.iter().try_fold(1_usize, |product, &n| product.checked_mul(n));
            all.iter().try_fold(0_usize, |sum, one| sum.checked_add(count(one)?)).filter(|&sum| sum <= ELEMENTS)
        };
        let counts = [scalars(&names.variables)?, scalars(&names.parameters)?];
        Some(super::blank(names, counts, sense))
    }
}

impl Outline {
    /// That of a model, which has no sizes.
    pub fn of(names: &Names) -> Outline {
        let field = |Declaration { name, shape }: &Declaration| Field {
            name: name.clone(),
            extents: shape.iter().copied().map(Extent::Fixed).collect(),
        };
        let [parameters, variables] = [&names.parameters, &names.variables].map(|all| all.iter().map(field).collect());
        Outline { sizes: Vec::new(), parameters, variables }
    }

    /// Whether a size is the length of a parameter, so that the data give it.
    pub fn is_measured(&self, size: usize) -> bool {
        self.parameters.iter().any(|field| field.extents.contains(&Extent::Size(size)))
    }
}

impl Field {
    /// The declaration in which each length that depends on a size is `length`.
    pub fn at(&self, length: usize) -> Declaration {
        let shape = self.extents.iter().map(|&extent| if let Extent::Fixed(fixed) = extent { fixed } else { length });
        Declaration { name: self.name.clone(), shape: shape.collect() }
    }

    /// Whether none of its lengths depends on a size.
    pub fn is_fixed(&self) -> bool {
        self.extents.iter().all(|extent| matches!(extent, Extent::Fixed(_)))
    }
}
