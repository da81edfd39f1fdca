//! The syntax tree. Sums and products are lists, so its depth is that of the text's brackets.

use crate::Diagnostic;
use crate::build::Comparison;
use crate::graph::Func;
use crate::model::Sense;

/// A stretch of the text, in bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span(u32, u32);

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span(start as u32, end as u32)
    }

    pub fn end(self) -> usize {
        self.1 as usize
    }

    /// From the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span(self.0, last.1)
    }

    /// Whether `next` follows with nothing between.
    pub fn touches(self, next: Span) -> bool {
        self.1 == next.0
    }

    /// Makes this the place of a mistake.
    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(self.0 as usize..self.1 as usize, message)
    }

    /// Makes this the place of a mistake that depends on values, such as a refusal by the builder.
    pub fn blame<T>(self, built: crate::build::Built<T>) -> Result<T, Diagnostic> {
        built.map_err(|message| self.error(message).about_values())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Debug)]
pub(super) struct Expr<'a> {
    pub form: Form<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum Form<'a> {
    Number(&'a str),
    /// A name, with its indices.
    Element(Name<'a>, Vec<Expr<'a>>),
    Negated(Box<Expr<'a>>),
    /// Terms, each with whether it is subtracted.
    Sum(Vec<(bool, Expr<'a>)>),
    /// Factors, each with the operator before it.
    Product(Vec<(Operator, Expr<'a>)>),
    Power(Box<[Expr<'a>; 2]>),
    /// `powi(x, n)`.
    WholePower(Box<[Expr<'a>; 2]>),
    Call(Func, Box<Expr<'a>>),
    Atan2(Box<[Expr<'a>; 2]>),
    /// `min(a, b, c)`.
    Fold(Reduction, Vec<Expr<'a>>),
    /// `sum(i in 0..n, body)`.
    Over(Reduction, Box<Loop<'a>>, Box<Expr<'a>>),
    /// `[a, b, c]`.
    List(Vec<Expr<'a>>),
    /// A call of a function that the problem defines.
    Apply(Name<'a>, Vec<Expr<'a>>),
    /// The `if` and each `else if`, then the `else`.
    If(Vec<(Condition<'a>, Expr<'a>)>, Box<Expr<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Times,
    Over,
    Remainder,
}

impl<'a> Expr<'a> {
    /// The expressions directly inside it, in the order written.
    pub fn parts(&self) -> Vec<&Expr<'a>> {
        match &self.form {
            Form::Number(_) => Vec::new(),
            Form::Element(_, parts) | Form::Fold(_, parts) | Form::List(parts) | Form::Apply(_, parts) => {
                parts.iter().collect()
            }
            Form::Negated(part) | Form::Call(_, part) => vec![part],
            Form::Sum(terms) => terms.iter().map(|term| &term.1).collect(),
            Form::Product(factors) => factors.iter().map(|factor| &factor.1).collect(),
            Form::Power(pair) | Form::WholePower(pair) | Form::Atan2(pair) => pair.iter().collect(),
            Form::Over(_, range, body) => vec![&range.start, &range.end, body],
            Form::If(cases, otherwise) => {
                let cases = cases.iter().flat_map(|(condition, value)| condition.sides().into_iter().chain([value]));
                cases.chain([&**otherwise]).collect()
            }
        }
    }
}

/// Sides, and the comparison between each and the next: `a <= b < c`.
#[derive(Debug)]
pub(super) struct Chain<'a> {
    pub sides: Vec<Expr<'a>>,
    pub comparisons: Vec<Comparison>,
}

impl Chain<'_> {
    pub fn span(&self) -> Span {
        self.sides[0].span.to(self.sides[self.comparisons.len()].span)
    }
}

#[derive(Debug)]
pub(super) enum Condition<'a> {
    Compare(Chain<'a>),
    Not(Box<Condition<'a>>),
    /// Two or more, joined by `&&`.
    All(Vec<Condition<'a>>),
    /// Two or more, joined by `||`.
    Any(Vec<Condition<'a>>),
}

impl<'a> Condition<'a> {
    /// The sides of all its comparisons, in the order written.
    pub fn sides(&self) -> Vec<&Expr<'a>> {
        match self {
            Condition::Compare(chain) => chain.sides.iter().collect(),
            Condition::Not(inner) => inner.sides(),
            Condition::All(parts) | Condition::Any(parts) => parts.iter().flat_map(Condition::sides).collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reduction {
    Sum,
    Product,
    Min,
    Max,
}

/// What a name that is followed by `(` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Unary(Func),
    Atan2,
    Powi,
    Reduce(Reduction),
}

/// The names that are not those of a [`Func`].
const OTHER_FUNCTIONS: [(&str, Function); 7] = [
    ("log", Function::Unary(Func::Ln)),
    ("atan2", Function::Atan2),
    ("powi", Function::Powi),
    ("sum", Function::Reduce(Reduction::Sum)),
    ("prod", Function::Reduce(Reduction::Product)),
    ("min", Function::Reduce(Reduction::Min)),
    ("max", Function::Reduce(Reduction::Max)),
];

/// Every function of the language, by name.
pub(super) fn functions() -> impl Iterator<Item = (&'static str, Function)> {
    let written = Func::ALL.iter().filter(|&&func| func != Func::XLnX);
    written.map(|&func| (func.facts().name, Function::Unary(func))).chain(OTHER_FUNCTIONS)
}

pub(super) fn function(name: &str) -> Option<Function> {
    functions().find(|entry| entry.0 == name).map(|entry| entry.1)
}

/// `index in start..end`.
#[derive(Debug)]
pub(super) struct Loop<'a> {
    pub index: Name<'a>,
    pub start: Expr<'a>,
    pub end: Expr<'a>,
    pub inclusive: bool,
}

impl Loop<'_> {
    pub fn range_span(&self) -> Span {
        self.start.span.to(self.end.span)
    }
}

/// One pair of brackets after a declared name.
#[derive(Debug)]
pub(super) enum Dimension<'a> {
    Extent(Expr<'a>),
    Indexed(Loop<'a>),
}

impl Dimension<'_> {
    pub fn span(&self) -> Span {
        match self {
            Dimension::Extent(extent) => extent.span,
            Dimension::Indexed(range) => range.range_span(),
        }
    }
}

/// The word that begins a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Var,
    Int,
    Param,
    Const,
    Let,
}

#[derive(Debug)]
pub(super) struct Declare<'a> {
    pub role: Role,
    pub name: Name<'a>,
    pub dimensions: Vec<Dimension<'a>>,
    /// Of a `var`, an `int` or a `param`.
    pub bounds: Option<[Expr<'a>; 2]>,
    /// Of a `const` or a `let`.
    pub value: Option<Expr<'a>>,
}

/// `let name(arguments) = body;`
#[derive(Debug)]
pub(super) struct Define<'a> {
    pub name: Name<'a>,
    pub arguments: Vec<Name<'a>>,
    pub body: Expr<'a>,
}

#[derive(Debug)]
pub(super) enum Statement<'a> {
    Declare(Box<Declare<'a>>),
    Define(Box<Define<'a>>),
    Size(Name<'a>),
    Claim(Span, Chain<'a>),
    Objective(Span, Sense, Expr<'a>),
    Constraints(Vec<Rule<'a>>),
    /// Text that could not be parsed.
    Mistake(Diagnostic),
}

/// What stands in `subject to`.
#[derive(Debug)]
pub(super) enum Rule<'a> {
    /// A constraint, with its label.
    Chain(Option<Name<'a>>, Chain<'a>),
    For(Box<Loop<'a>>, Vec<Rule<'a>>),
    /// The `if` and each `else if`, then the `else`, which may be empty.
    If(Vec<(Condition<'a>, Vec<Rule<'a>>)>, Vec<Rule<'a>>),
}
