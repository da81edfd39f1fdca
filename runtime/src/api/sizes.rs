//! Problems with a `size`: finds the sizes from the data, and writes the problem out once for each set of them.

use super::error::{Error, ErrorKind};
use super::model::refusal;
use super::options::Options;
use super::problem::Generated;
use crate::trusted::arith::mode;
use crate::trusted::engine::definition::{Definition, Instance};
use crate::trusted::engine::setup;
use crate::trusted::search::Halt;
use crate::trusted::system::{Interpreter, Kernels};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;
use verimin_symbolic::lang::{Extent, Field, Outline, Template};
use verimin_symbolic::model::Declaration;
use verimin_symbolic::stored;

/// The sets of sizes whose analysis is kept. More would serve a program that cycles through more, and hold their memory.
const KEPT: usize = 4;

/// A problem for all values of its sizes.
pub struct Family {
    template: Arc<Template>,
    /// They are right for any tape.
    kernels: &'static dyn Kernels,
    /// The latest is last.
    recent: Mutex<Vec<Arc<Member>>>,
}

/// The problem at some sizes. Threads that ask for the same sizes wait for one another, and then share the analysis.
struct Member {
    sizes: Vec<usize>,
    written: OnceLock<Result<Arc<Definition>, Error>>,
}

/// A problem with its parameters' values, or else the limit that stopped it from being written out.
pub struct Attempt {
    /// If there is a limit, this has only the names, the shapes and the sense.
    pub(crate) instance: Instance,
    pub(crate) stopped: Option<Halt>,
}

impl Attempt {
    /// The instance of a problem that has an attempt of its own.
    ///
    /// # Errors
    /// Those of the attempt.
    pub fn without_limits(problem: &impl Generated) -> Result<Instance, Error> {
        problem.verimin_attempt(&Options::new()).map(|attempt| attempt.instance)
    }
}

impl From<Instance> for Attempt {
    fn from(instance: Instance) -> Attempt {
        Attempt { instance, stopped: None }
    }
}

/// How much was given for a parameter.
pub(crate) enum Amount {
    Unknown,
    /// So many values, row by row.
    Count(usize),
    /// Nested arrays of these lengths. Those inside an empty one are missing.
    Shape(Vec<usize>),
}

/// The value of a parameter's field: a number, or arrays and `Vec`s of numbers.
pub trait Nested {
    /// Appends the numbers row by row, and notes the length at each depth in `shape`. `path` leads to this value.
    ///
    /// # Errors
    /// The length of the first row that differs from the others at its depth, with `path` left leading to it.
    fn flatten(&self, path: &mut Vec<usize>, shape: &mut Vec<usize>, values: &mut Vec<f64>) -> Result<(), usize>;
}

impl Nested for f64 {
    fn flatten(&self, _: &mut Vec<usize>, _: &mut Vec<usize>, values: &mut Vec<f64>) -> Result<(), usize> {
        values.push(*self);
        Ok(())
    }
}

impl<T: Nested> Nested for [T] {
    fn flatten(&self, path: &mut Vec<usize>, shape: &mut Vec<usize>, values: &mut Vec<f64>) -> Result<(), usize> {
        match shape.get(path.len()) {
            None => shape.push(self.len()),
            Some(&length) if length != self.len() => return Err(self.len()),
            Some(_) => {}
        }
        for (index, row) in self.iter().enumerate() {
            path.push(index);
            row.flatten(path, shape, values)?;
            path.pop();
        }
        Ok(())
    }
}

impl<T: Nested, const N: usize> Nested for [T; N] {
    fn flatten(&self, path: &mut Vec<usize>, shape: &mut Vec<usize>, values: &mut Vec<f64>) -> Result<(), usize> {
        self[..].flatten(path, shape, values)
    }
}

impl<T: Nested> Nested for Vec<T> {
    fn flatten(&self, path: &mut Vec<usize>, shape: &mut Vec<usize>, values: &mut Vec<f64>) -> Result<(), usize> {
        self[..].flatten(path, shape, values)
    }
}

fn unusable(message: String) -> Error {
    Error::new(ErrorKind::Parameter, message)
}

/// A row's or an element's name, such as `a[2][0]`.
fn element(name: &str, path: &[usize]) -> String {
    path.iter().fold(name.into(), |name, index| format!("{name}[{index}]"))
}

/// The refusal of a row that has `given` elements where `wanted` are needed, for the reason `because`.
fn wrong_length(row: &str, given: usize, wanted: usize, because: &str) -> Error {
    let fault = if given < wanted { "is missing" } else { "is one too many" };
    unusable(format!("`{row}` has length {given}, but {because}: `{row}[{}]` {fault}", given.min(wanted)))
}

impl Family {
    pub(crate) fn new(template: Template) -> Family {
        Family { template: Arc::new(template), kernels: &Interpreter, recent: Mutex::default() }
    }

    /// The problem that the macro stored, and the kernels that it generated for its loops.
    #[must_use]
    pub fn compiled(template: &[u8], kernels: &'static dyn Kernels) -> Family {
        Family { kernels, ..Family::new(stored::load(template)) }
    }

    pub(crate) fn outline(&self) -> &Outline {
        self.template.outline()
    }

    pub(crate) fn text(&self) -> &str {
        self.template.text()
    }

    /// The problem with these fields: a value for each size that the data do not give, and each parameter.
    /// It is written out within the options' time limit, and until they are cancelled.
    ///
    /// # Errors
    /// If the lengths disagree, the problem has a mistake at these sizes, or a value is unusable.
    pub fn attempt(
        &self,
        sizes: &[Option<usize>],
        parameters: &[&dyn Nested],
        options: &Options,
    ) -> Result<Attempt, Error> {
        let (mut values, mut amounts) = (Vec::new(), Vec::new());
        for (field, parameter) in self.outline().parameters.iter().zip(parameters) {
            let (mut path, mut shape) = (Vec::new(), Vec::new());
            parameter.flatten(&mut path, &mut shape, &mut values).map_err(|given| {
                let (first, wanted) = (element(&field.name, &vec![0; path.len()]), shape[path.len()]);
                wrong_length(&element(&field.name, &path), given, wanted, &format!("`{first}` has length {wanted}"))
            })?;
            amounts.push(Amount::Shape(shape));
        }
        let (definition, stopped) = self.definition(sizes, &amounts, options)?;
        Ok(Attempt { instance: Instance::read(&definition, values)?, stopped })
    }

    /// The problem at the sizes that are given or that the parameters' amounts imply. It has room for exactly
    /// those amounts. If a limit of the options is returned too, it has none of the mathematics.
    pub(crate) fn definition(
        &self,
        given: &[Option<usize>],
        amounts: &[Amount],
        options: &Options,
    ) -> Result<(Arc<Definition>, Option<Halt>), Error> {
        let sizes = Sizes::find(self.outline(), given, amounts)?;
        let (definition, stopped) = self.at(&sizes.values, options)?;
        let declarations = self.outline().parameters.iter().zip(&definition.model().names.parameters);
        declarations.zip(amounts).try_for_each(|((field, declared), amount)| sizes.check(field, declared, amount))?;
        Ok((definition, stopped))
    }

    fn at(&self, sizes: &[usize], options: &Options) -> Result<(Arc<Definition>, Option<Halt>), Error> {
        let (member, template, kernels) = (self.member(sizes), Arc::clone(&self.template), self.kernels);
        // A checkpoint and the other ranks must know the whole problem.
        let is_needed = options.checkpoint.is_some() || options.resume.is_some() || options.link.is_some();
        let waits = is_needed || member.written.get().is_some();
        let write = move || {
            let model = || mode::standard(|| template.write_out(&member.sizes)).map_err(|mistake| refusal(&mistake));
            let written =
                member.written.get_or_init(|| model().map(|model| Definition::written_out(model, kernels))).clone()?;
            #[cfg(feature = "certificate")]
            written.template.get_or_init(|| (Arc::clone(&template), member.sizes.clone()));
            Ok(written)
        };
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        match if waits { Ok(write()) } else { setup::within_limits(options, deadline, write.clone()) } {
            Ok(written) => Ok((written?, None)),
            Err(halt) => match mode::standard(|| self.template.blank(sizes)) {
                Some(blank) => Ok((Definition::interpreted(blank), Some(halt))),
                None => Ok((write()?, None)),
            },
        }
    }

    fn member(&self, sizes: &[usize]) -> Arc<Member> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        recent.retain(|member| !matches!(member.written.get(), Some(Err(_))));
        let member = match recent.iter().position(|member| member.sizes == sizes) {
            Some(place) => recent.remove(place),
            None => Arc::new(Member { sizes: sizes.to_vec(), written: OnceLock::new() }),
        };
        if recent.len() == KEPT {
            recent.remove(0);
        }
        recent.push(Arc::clone(&member));
        member
    }
}

/// The value of each size, and the array that gave it unless the user did.
struct Sizes<'a> {
    names: &'a [String],
    values: Vec<usize>,
    sources: Vec<Option<&'a str>>,
}

impl<'a> Sizes<'a> {
    /// Takes each size from the first array that shows it.
    fn find(outline: &'a Outline, given: &[Option<usize>], amounts: &[Amount]) -> Result<Sizes<'a>, Error> {
        let (mut values, mut sources) = (given.to_vec(), vec![None; given.len()]);
        let fields = || outline.parameters.iter().zip(amounts);
        while let Some((size, value, field)) = fields()
            .find_map(|(field, amount)| measure(field, amount, &values).map(|(size, value)| (size, value, field)))
        {
            (values[size], sources[size]) = (Some(value), Some(&*field.name));
        }
        let value = |(size, value): (usize, Option<usize>)| {
            // The rows of an empty array have no length to measure.
            let is_hidden = |(field, amount): (&Field, &Amount)| {
                field.extents.contains(&Extent::Size(size)) && matches!(amount, Amount::Shape(_))
            };
            let unknown = || unusable(format!("the size `{}` has no value", outline.sizes[size]));
            value.or_else(|| fields().any(is_hidden).then_some(0)).ok_or_else(unknown)
        };
        let values = values.into_iter().enumerate().map(value).collect::<Result<_, _>>()?;
        Ok(Sizes { names: &outline.sizes, values, sources })
    }

    /// Checks that what was given for a parameter fits its declaration at these sizes.
    fn check(&self, field: &Field, declared: &Declaration, amount: &Amount) -> Result<(), Error> {
        let lengths = match amount {
            Amount::Unknown => return Ok(()),
            Amount::Shape(shape) => &shape[..],
            Amount::Count(count) if declared.shape.len() == 1 => std::slice::from_ref(count),
            Amount::Count(count) if *count == declared.count() => return Ok(()),
            Amount::Count(count) => {
                let (name, shape) = (&field.name, element(&field.name, &declared.shape));
                let wanted = declared.count();
                return Err(unusable(format!("`{name}` was given {count} value(s), but `{shape}` takes {wanted}")));
            }
        };
        let Some(depth) = lengths.iter().zip(&declared.shape).position(|(given, wanted)| given != wanted) else {
            return Ok(());
        };
        let wanted = declared.shape[depth];
        let because = match field.extents[depth] {
            Extent::Size(size) => match self.sources[size] {
                Some(source) => format!("`{source}` makes the size `{}` {wanted}", self.names[size]),
                None => format!("the size `{}` is {wanted}", self.names[size]),
            },
            Extent::Fixed(_) | Extent::Derived => format!("its declaration asks for {wanted}"),
        };
        Err(wrong_length(&element(&field.name, &vec![0; depth]), lengths[depth], wanted, &because))
    }
}

/// A size that is not `known` yet and that this parameter's amount gives, with its value.
fn measure(field: &Field, amount: &Amount, known: &[Option<usize>]) -> Option<(usize, usize)> {
    let unknown =
        |extent: &Extent| if let Extent::Size(size) = *extent { known[size].is_none().then_some(size) } else { None };
    match amount {
        Amount::Unknown => None,
        Amount::Shape(shape) => {
            field.extents.iter().zip(shape).find_map(|(extent, &length)| Some((unknown(extent)?, length)))
        }
        Amount::Count(count) => {
            let size = field.extents.iter().find_map(unknown)?;
            let (mut rest, mut power) = (1_usize, 0_u8);
            for extent in &field.extents {
                match *extent {
                    Extent::Size(own) if own == size => power += 1,
                    Extent::Size(other) => rest = rest.saturating_mul(known[other]?),
                    Extent::Fixed(length) => rest = rest.saturating_mul(length),
                    Extent::Derived => return None,
                }
            }
            // A count that does not fit this value is refused when it is compared with the declaration.
            Some((size, (count.checked_div(rest)? as f64).powf(1.0 / f64::from(power)).round() as usize))
        }
    }
}
