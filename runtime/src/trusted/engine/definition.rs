//! A problem in all its forms, each of which is decoded or derived when first needed.

use crate::api::error::{Error, ErrorKind};
use crate::api::options::Options;
use crate::trusted::arith::mode;
use crate::trusted::distributed::Team;
use crate::trusted::search::{Presolved, Written};
use crate::trusted::system::{Exact, Interpreter, Kernels, System, Tape};
use std::sync::{Arc, OnceLock};
use verimin_symbolic::model::{Declaration, Formulation, Model, Sense};
use verimin_symbolic::presolve::{self, Reduced};
use verimin_symbolic::{rational, stored, tape};

/// A tape as the macro stored it, and the code generated from it.
#[derive(Clone, Copy)]
pub struct Code {
    /// Makes the tape.
    pub tape: fn() -> Tape,
    /// Its kernels.
    pub kernels: &'static dyn Kernels,
}

impl Code {
    /// The tape that the macro stored as these bytes.
    #[must_use]
    pub fn decode(bytes: &[u8]) -> Tape {
        stored::load(bytes)
    }
}

/// What the macro stored.
struct Compiled {
    model: &'static [u8],
    reduced: &'static [u8],
    code: Code,
    /// Whether the model has starting values or warnings, which spares decoding one that has neither.
    annotated: bool,
}

enum Source {
    Compiled(Compiled),
    /// A model that was read or derived at run time, and kernels that are right for any tape.
    Read(&'static dyn Kernels),
}

/// One problem, for any values of its parameters.
pub struct Definition {
    source: Source,
    model: OnceLock<Model>,
    reduced: OnceLock<Reduced>,
    tape: OnceLock<Tape>,
    written: OnceLock<Lowered>,
    written_values: OnceLock<Lowered>,
    /// The problem as written with generated kernels, once a caller has brought them.
    written_code: OnceLock<(Tape, &'static dyn Kernels)>,
    /// What it was written out from and at which sizes, if it has any.
    #[cfg(feature = "certificate")]
    pub(crate) template: OnceLock<(Arc<verimin_symbolic::lang::Template>, Vec<usize>)>,
}

/// A problem that was laid out at run time.
pub(crate) struct Lowered {
    formulation: Formulation,
    tape: Tape,
}

impl Lowered {
    fn new(written: &Formulation) -> Lowered {
        Lowered::by(written, tape::lower)
    }

    /// For reports: its tape has no derivatives.
    pub fn with_values(written: &Formulation) -> Lowered {
        Lowered::by(written, tape::lower_values)
    }

    /// For reports: its tape has no slopes and no Hessian.
    pub fn with_gradients(written: &Formulation) -> Lowered {
        Lowered::by(written, tape::lower_gradients)
    }

    fn by(written: &Formulation, lower: fn(&Reduced, Sense) -> Tape) -> Lowered {
        let reduced = presolve::unchanged(written);
        Lowered { tape: lower(&reduced, written.sense), formulation: reduced.formulation }
    }

    pub fn system<'a>(&'a self, parameters: &'a [f64]) -> System<'a> {
        System::new(&self.tape, &Interpreter, &self.formulation, parameters)
    }
}

impl Exact for Definition {
    fn formulation(&self) -> &Formulation {
        &self.reduced().formulation
    }
}

impl Definition {
    fn new(source: Source, model: OnceLock<Model>) -> Arc<Definition> {
        let (reduced, tape, written, written_values, written_code) = Default::default();
        Arc::new(Definition {
            source,
            model,
            reduced,
            tape,
            written,
            written_values,
            written_code,
            #[cfg(feature = "certificate")]
            template: OnceLock::new(),
        })
    }

    /// The problem that the macro stored: its model, its presolved form, and that form's code.
    pub fn compiled(model: &'static [u8], reduced: &'static [u8], code: Code, annotated: bool) -> Arc<Definition> {
        Definition::new(Source::Compiled(Compiled { model, reduced, code, annotated }), OnceLock::new())
    }

    /// A problem that is presolved when first solved, and interpreted.
    pub(crate) fn interpreted(model: Model) -> Arc<Definition> {
        Definition::written_out(model, &Interpreter)
    }

    /// The same with other kernels, which must be right for any tape.
    pub(crate) fn written_out(model: Model, kernels: &'static dyn Kernels) -> Arc<Definition> {
        Definition::new(Source::Read(kernels), model.into())
    }

    pub(crate) fn model(&self) -> &Model {
        self.model.get_or_init(|| match &self.source {
            Source::Compiled(compiled) => stored::load(compiled.model),
            Source::Read(_) => unreachable!("a problem that was read has its model"),
        })
    }

    pub(crate) fn reduced(&self) -> &Reduced {
        self.reduced.get_or_init(|| match &self.source {
            Source::Compiled(compiled) => stored::load(compiled.reduced),
            Source::Read(_) => presolve::presolve(&self.model().formulation),
        })
    }

    fn tape(&self) -> &Tape {
        self.tape.get_or_init(|| match &self.source {
            Source::Compiled(compiled) => (compiled.code.tape)(),
            Source::Read(_) => tape::lower(self.reduced(), self.model().formulation.sense),
        })
    }

    /// The problem as written.
    pub(crate) fn written(&self) -> &Lowered {
        self.written.get_or_init(|| Lowered::new(&self.model().formulation))
    }

    /// The problem as written, for reports: its tape has no derivatives.
    pub(crate) fn written_values(&self) -> &Lowered {
        self.written_values.get_or_init(|| Lowered::with_values(&self.model().formulation))
    }

    /// The size of a problem that was read at run time. A compiled one counts as 0, since it is presolved already.
    pub(crate) fn operations_read(&self) -> usize {
        match self.source {
            Source::Compiled(_) => 0,
            Source::Read(_) => self.model().formulation.graph.nodes().len(),
        }
    }

    /// Every dimension of every variable, unless the macro has compiled them into the variables' type.
    pub(crate) fn lengths(&self) -> Arc<[usize]> {
        match self.source {
            Source::Compiled(_) => Arc::default(),
            Source::Read(_) => {
                self.model().names.variables.iter().flat_map(|declared| &declared.shape).copied().collect()
            }
        }
    }

    /// The name of each scalar variable.
    pub(crate) fn variable_names(&self) -> impl Iterator<Item = String> + '_ {
        self.model().names.variables.iter().flat_map(Declaration::elements)
    }
}

/// A problem with values for its parameters.
#[derive(Clone)]
pub struct Instance {
    pub(crate) definition: Arc<Definition>,
    pub(crate) parameters: Vec<f64>,
}

/// The exact form of the problem as written.
impl Exact for Instance {
    fn formulation(&self) -> &Formulation {
        &self.definition.written().formulation
    }
}

impl Instance {
    /// Checks each scalar parameter against its declared range.
    ///
    /// # Errors
    /// If one is not finite or is out of range.
    pub fn new(definition: &Arc<Definition>, parameters: Vec<f64>, ranges: &[(f64, f64)]) -> Result<Instance, Error> {
        let permitted =
            |(value, (lower, upper)): (&f64, &(f64, f64))| value.is_finite() && lower <= value && value <= upper;
        if let Some(index) = mode::standard(|| parameters.iter().zip(ranges).position(|pair| !permitted(pair))) {
            let name = definition
                .model()
                .names
                .parameters
                .iter()
                .flat_map(Declaration::elements)
                .nth(index)
                .unwrap_or_default();
            let (value, (lower, upper)) = (parameters[index], ranges[index]);
            let message = mode::standard(|| {
                let demand =
                    if value.is_finite() { format!("lie in [{lower}, {upper}]") } else { "be a finite number".into() };
                format!("the parameter `{name}` is {value}, but must {demand}")
            });
            return Err(Error::new(ErrorKind::Parameter, message));
        }
        Ok(Instance { definition: Arc::clone(definition), parameters })
    }

    /// The same for a problem that was read, or written out at its sizes.
    pub(crate) fn read(definition: &Arc<Definition>, parameters: Vec<f64>) -> Result<Instance, Error> {
        let ranges = definition.model().formulation.parameters.iter().map(|range| (range.lower, range.upper));
        Instance::new(definition, parameters, &ranges.collect::<Vec<_>>())
    }

    /// The same for a compiled problem, whose tape has the ranges.
    ///
    /// # Errors
    /// If a parameter is not finite or is out of range.
    pub fn compiled(definition: &Arc<Definition>, parameters: Vec<f64>) -> Result<Instance, Error> {
        Instance::new(definition, parameters, &definition.tape().parameters)
    }

    /// The system that a search runs on by default, for tests and benchmarks of its kernels.
    #[must_use]
    pub fn presolved(&self) -> System<'_> {
        let definition = &*self.definition;
        let (Source::Compiled(Compiled { code: Code { kernels, .. }, .. }) | Source::Read(kernels)) = definition.source;
        System::new(definition.tape(), kernels, definition, &self.parameters)
    }

    /// The system that these options ask for. A relaxed one is laid out in `storage`, which must be
    /// empty or come from a call with the same `relax`.
    pub(crate) fn system<'a>(&'a self, options: &Options, storage: &'a mut Option<Lowered>) -> System<'a> {
        self.lowered(options, storage).map_or_else(|| self.presolved(), |lowered| lowered.system(&self.parameters))
    }

    /// The tape of that system.
    pub(crate) fn tape<'a>(&'a self, options: &Options, storage: &'a mut Option<Lowered>) -> &'a Tape {
        self.lowered(options, storage).map_or_else(|| self.definition.tape(), |lowered| &lowered.tape)
    }

    /// The problem that these options ask for, unless it is the presolved one.
    fn lowered<'a>(&'a self, options: &Options, storage: &'a mut Option<Lowered>) -> Option<&'a Lowered> {
        let definition = &*self.definition;
        match Some(options.relax).filter(|&slack| slack > 0.0).and_then(rational::from_f64) {
            Some(slack) => {
                Some(storage.get_or_insert_with(|| Lowered::new(&definition.model().formulation.loosened(&slack))))
            }
            None => (!options.presolve).then(|| definition.written()),
        }
    }

    /// Takes on the code for the problem as written. It is compiled only into programs whose calls bring it.
    pub(crate) fn adopt(&self, code: Option<Code>) {
        code.inspect(|code| _ = self.definition.written_code.get_or_init(|| ((code.tape)(), code.kernels)));
    }

    /// The tape of the problem as written, and its kernels.
    pub(crate) fn written_kernels(&self) -> (&Tape, &'static dyn Kernels) {
        match self.definition.written_code.get() {
            Some((tape, kernels)) => (tape, *kernels),
            None => (&self.definition.written().tape, &Interpreter),
        }
    }

    /// The system of the problem as written.
    pub(crate) fn written(&self) -> System<'_> {
        let (tape, kernels) = self.written_kernels();
        System::new(tape, kernels, self, &self.parameters)
    }

    /// Checks that a point or a box has an entry for each of `expected` variables.
    pub(crate) fn check_length(what: &str, given: usize, expected: usize) -> Result<(), Error> {
        let message = || format!("{what} has {given} entries, but the problem has {expected} scalar variables");
        if given == expected { Ok(()) } else { Err(Error::new(ErrorKind::Argument, message())) }
    }

    /// A user's point, checked, in the variables of `system`.
    pub(crate) fn project(&self, system: &System, what: &str, point: &[f64]) -> Result<Presolved<Vec<f64>>, Error> {
        Instance::check_length(
            what,
            point.len(),
            system.tape.program(crate::trusted::system::Kernel::Recover).outputs.len(),
        )?;
        if let Some(index) = point.iter().position(|value| !value.is_finite()) {
            let name = self.definition.variable_names().nth(index).unwrap_or_default();
            return Err(Error::new(
                ErrorKind::Argument,
                format!("{what} gives `{name}` the value {}, which is not finite", point[index]),
            ));
        }
        Ok(Written(point).cut_down(system))
    }

    /// The model, unless it is known to have no starting values and no warnings.
    fn annotated_model(&self) -> Option<&Model> {
        let plain = matches!(&self.definition.source, Source::Compiled(compiled) if !compiled.annotated);
        (!plain).then(|| self.definition.model())
    }

    /// Passes on what the reader of the model's file warned of, on the first rank.
    pub(crate) fn warn(&self, options: &Options) {
        let warnings = self.annotated_model().into_iter().flat_map(|model| &model.names.warnings);
        let leads = Team::of(options.link.as_deref()).leads();
        warnings.filter(|_| leads).for_each(|warning| options.observers.warn(warning));
    }

    /// The starting values that the model's file gave, with zero for the rest.
    pub(crate) fn own_start(&self) -> Option<Vec<f64>> {
        let model = self.annotated_model()?;
        (!model.names.start.is_empty()).then(|| {
            let mut point = vec![0.0; model.formulation.variables.len()];
            let given = model.names.start.iter().filter(|given| given.1.is_finite());
            given.for_each(|&(index, value)| point[index as usize] = value);
            point
        })
    }
}
