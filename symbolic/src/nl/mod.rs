//! AMPL's `.nl` format, which Pyomo and JuMP write too (D. M. Gay, "Writing .nl Files", 2005).
//!
//! Variables and constraints keep the file's order. Nothing is allocated on the word of a count
//! that the file is too short to honour.

mod complete;
mod disjunctive;
mod expression;
mod header;
mod integers;
mod logic;
mod names;
mod powers;
mod reading;
mod scanner;
mod segments;

use crate::Diagnostic;
use crate::build::{Builder, Sum, Value};
use crate::graph::{Graph, Id, Node};
use crate::model::{Constraint, Declaration, Formulation, Model, Names, Sense, Variable};
use crate::rational::Rational;
pub(crate) use names::NameFile;
pub use powers::doubtful_powers;
pub use reading::{Objective, Reading, Writer};
use scanner::{Real, Scanner};

type Result<T> = std::result::Result<T, Diagnostic>;

/// What the header of an `.nl` file says that a `.sol` file has to repeat.
#[derive(Clone, Debug, PartialEq)]
pub struct AmplHeader {
    /// The options on the first line, without their count.
    pub options: Vec<i64>,
    /// The tolerance that follows the options when the second of them is 3.
    pub vbtol: Option<f64>,
    /// Whether the file is binary.
    pub binary: bool,
    /// The number of variables, which are the model's, in the same order.
    pub variables: usize,
    /// The number of constraints, which are the model's first. After them the model has the logical
    /// constraints, one for each pair of limits that is empty, and those of special ordered sets.
    pub constraints: usize,
    /// The number of objectives.
    pub objectives: usize,
    /// The index of the one that is the model's, if any is.
    pub objective: Option<usize>,
    /// Whether a `.col` file gave the variables their names.
    pub named: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Content<'a> {
    Text(&'a str),
    Binary(&'a [u8]),
}

/// Whether the bytes begin as a binary `.nl` file does. No problem in the language begins so.
pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    begins_with_form(bytes, b'b')
}

/// Whether the text begins as a text `.nl` file does.
pub(crate) fn is_text(text: &str) -> bool {
    begins_with_form(text.trim_start_matches('\u{feff}').trim_start().as_bytes(), b'g')
}

fn begins_with_form(bytes: &[u8], form: u8) -> bool {
    let line = bytes.split(|byte| matches!(byte, b'\n' | b'\r' | b'#')).next().unwrap_or_default();
    let numeric = |byte: &u8| byte.is_ascii_digit() || b" \t.+-eE\xc2\xa0".contains(byte);
    line.first() == Some(&form) && line[1..].iter().all(numeric)
}

fn unsupported(what: &str) -> String {
    format!("verimin does not support {what}; reformulate the model")
}

/// The two parts of a constraint or an objective.
#[derive(Default)]
struct Function {
    nonlinear: Option<Sum>,
    linear: Option<Vec<Value>>,
    /// The variables that the nonlinear part mentions.
    in_expression: Vec<usize>,
    /// The variables that the linear part lists, even with a coefficient of 0.
    in_linear_part: Vec<usize>,
    complement: Option<disjunctive::Complement>,
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    header: header::Header,
    builder: Builder,
    /// The variables, then the defined variables that have been read.
    values: Vec<Option<Value>>,
    /// The variables read in the current segment.
    mentioned: Vec<usize>,
    /// The constraints, then the objectives.
    functions: Vec<Function>,
    logical: Vec<Option<Constraint>>,
    sets: disjunctive::SetSuffixes,
    /// The entries read in `J` segments, and in `G` segments.
    linear_terms: [usize; 2],
    /// Whether there was a `k` segment.
    has_column_counts: bool,
    /// The exponents of `signpow` that are not numbers.
    signed_exponents: Vec<Id>,
    sense: Sense,
    bounds: Vec<[Real; 2]>,
    ranges: Vec<[Real; 2]>,
    start: Vec<(u32, f64)>,
}

pub(crate) fn parse(
    content: Content,
    columns: Option<&NameFile>,
    rows: Option<&NameFile>,
    reading: Reading,
) -> Result<(Model, AmplHeader)> {
    let reader = match content {
        Content::Text(text) => Reader::read(text.as_bytes(), reading).map_err(|mistake| mistake.locate(text)),
        Content::Binary(bytes) => Reader::read(bytes, reading),
    }?;
    let mut names = names::choose(&reader.header, columns, rows);
    let header = AmplHeader { named: names.has_columns, ..reader.header.ampl.clone() };
    if reading.objective == Objective::First && header.objectives > 1 {
        let count = header.objectives;
        names.warnings.push(format!("only the first of {count} objectives counts; the option `objno` chooses another"));
    }
    if matches!(content, Content::Text(text) if text.ends_with(|last: char| last.is_ascii_digit() || last == '.')) {
        names.warnings.push("the .nl file does not end with a line break, so its last number may be cut short".into());
    }
    Ok((reader.model(names, reading.writer)?, header))
}

impl<'a> Reader<'a> {
    fn read(bytes: &'a [u8], reading: Reading) -> Result<Self> {
        let mut scanner = Scanner::new(bytes);
        let header = header::read(&mut scanner, reading.objective)?;
        let AmplHeader { variables, constraints, objectives, .. } = header.ampl;
        let mut builder = Builder::default();
        let mut values: Vec<_> = (0..variables).map(|index| Some(builder.node(Node::Variable(index as u32)))).collect();
        values.resize(variables + header.defined_variables, None);
        let mut reader = Reader {
            logical: vec![None; header.logical_constraints],
            sets: Default::default(),
            scanner,
            header,
            builder,
            values,
            mentioned: Vec::new(),
            functions: (0..constraints + objectives).map(|_| Function::default()).collect(),
            linear_terms: [0; 2],
            has_column_counts: false,
            signed_exponents: Vec::new(),
            sense: Sense::Minimize,
            bounds: Vec::new(),
            ranges: Vec::new(),
            start: Vec::new(),
        };
        reader.segments()?;
        match reader.missing() {
            Some(part) => Err(Diagnostic::new(format!("the .nl file is cut short or damaged: {part}; write it again"))),
            None => Ok(reader),
        }
    }

    fn model(self, names: names::Chosen, writer: Option<Writer>) -> Result<Model> {
        let Reader {
            mut builder,
            header,
            functions,
            bounds,
            ranges,
            sense,
            start,
            signed_exponents,
            logical,
            sets,
            ..
        } = self;
        let names::Chosen { variables: variable_names, constraints: mut labels, warnings, .. } = names;
        let (integers, binaries) = integers::find(&header, &functions, writer)?;
        let mut bodies = Vec::new();
        for Function { nonlinear, linear, complement, .. } in functions {
            let mut sum = nonlinear.unwrap_or_default();
            for term in linear.into_iter().flatten() {
                builder.push(&mut sum, term).map_err(Diagnostic::new)?;
            }
            let mut body = builder.total(sum);
            if let Some(complement) = complement {
                body =
                    complement.residual(&mut builder, body, &bounds[complement.variable]).map_err(Diagnostic::new)?;
            }
            bodies.push(builder.id(body));
        }
        let objective =
            header.ampl.objective.map_or_else(|| builder.id(Value::ZERO), |index| bodies[ranges.len() + index]);

        // A model has no empty pair of limits, so the upper one becomes a constraint of its own,
        // and the solver proves the problem infeasible.
        let mut crossed = Vec::new();
        let mut ordered = |[lower, upper]: [Real; 2], body, name: &str| {
            if lower > upper {
                crossed.push((Constraint { body, lower: None, upper: finite(upper) }, format!("{name}.upper")));
                return [finite(lower), None];
            }
            [finite(lower), finite(upper)]
        };
        let mut constraints = Vec::new();
        for ((limits, body), label) in ranges.into_iter().zip(bodies).zip(&labels) {
            let [lower, upper] = ordered(limits, body, label);
            constraints.push(Constraint { body, lower, upper });
        }
        let mut variables = Vec::new();
        for (index, [mut lower, mut upper]) in bounds.into_iter().enumerate() {
            if binaries.contains(&index) {
                (lower, upper) = (lower.max(Real::Finite(Rational::ZERO)), upper.min(Real::Finite(Rational::ONE)));
            }
            let variable = builder.node(Node::Variable(index as u32));
            let limits = ordered([lower, upper], builder.id(variable), &variable_names[index]);
            let [lower, upper] = limits.map(|limit| limit.map(|number| builder.id(Value::Number(number))));
            variables.push(Variable { lower, upper, integer: integers.iter().any(|group| group.contains(&index)) });
        }
        constraints.extend(logical.into_iter().flatten());
        for (constraint, label) in crossed.into_iter().chain(sets.constraints(&mut builder).map_err(Diagnostic::new)?) {
            constraints.push(constraint);
            labels.push(label);
        }

        let (graph, parameters, guards) = (Graph::default(), Vec::new(), Vec::new());
        let declarations = variable_names.into_iter().map(|name| Declaration { name, shape: Vec::new() }).collect();
        let formulation = Formulation { graph, variables, parameters, sense, objective, constraints, guards };
        let mut model = Model {
            formulation: builder
                .finish_after(formulation, |problem| powers::settle(problem, &signed_exponents))
                .map_err(Diagnostic::new)?,
            names: Names { variables: declarations, constraints: labels, start, warnings, ..Names::default() },
        };
        powers::warn(&mut model)?;
        Ok(model)
    }
}

fn finite(real: Real) -> Option<Rational> {
    match real {
        Real::Finite(number) => Some(number),
        _ => None,
    }
}
