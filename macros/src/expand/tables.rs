//! Prints a tape as a function that makes it.
//!
//! A small tape is copied from constant tables. Decoding it would run code that lies scattered over the program,
//! whose page faults add a few per cent to a first solve.

use super::kernels::{pattern, term, unary, variant};
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use verimin_symbolic::stored;
use verimin_symbolic::tape::{Constant, Function, Instruction, Limits, Program, Span, Step, Tape, Variable};

/// A tape of more bytes is decoded, since tables take far longer to compile.
const MOST_BYTES: usize = 8000;

/// A `fn() -> Tape` that decodes it.
pub fn encoded(tape: &Tape) -> TokenStream {
    let bytes = Literal::byte_string(&stored::store(tape));
    quote!(|| ::verimin::__private::Code::decode(#bytes))
}

/// A `fn() -> Tape` that is quick.
pub fn quickest(tape: &Tape) -> TokenStream {
    if stored::store(tape).len() > MOST_BYTES {
        return encoded(tape);
    }
    let Tape { has_hessian, negated, infeasible, .. } = tape;
    let (constants, variables) = (table(&tape.constants, constant), table(&tape.variables, variable));
    let parameters = table(&tape.parameters, |&(lo, hi)| ends(lo, hi));
    let (steps, terms, functions) =
        (table(&tape.steps, step), table(&tape.terms, term), table(&tape.functions, function));
    let [row_starts, columns] = [&tape.row_starts, &tape.columns].map(|list| table(list, u32::to_token_stream));
    let hessian_entries = table(&tape.hessian_entries, |(row, column)| quote!((#row, #column)));
    let (programs, epigraph) = (tape.programs.iter().map(program), optional(tape.epigraph));
    quote!(|| {
        use ::verimin::__private::tables::*;
        Tape {
            constants: #constants, parameters: #parameters, variables: #variables, steps: #steps, terms: #terms,
            functions: #functions, row_starts: #row_starts, columns: #columns, hessian_entries: #hessian_entries,
            has_hessian: #has_hessian, programs: [#(#programs),*], negated: #negated, infeasible: #infeasible, epigraph: #epigraph,
        }
    })
}

fn table<T>(items: &[T], print: impl Fn(&T) -> TokenStream) -> TokenStream {
    let items = items.iter().map(print);
    quote!(<[_]>::to_vec(const { &[#(#items),*] }))
}

/// An `Option<u32>`.
pub fn optional(index: Option<u32>) -> TokenStream {
    index.map_or_else(|| quote!(::core::option::Option::None), |index| quote!(::core::option::Option::Some(#index)))
}

/// A pair of doubles, bit for bit.
fn ends(lo: f64, hi: f64) -> TokenStream {
    let (lo, hi) = (lo.to_bits(), hi.to_bits());
    quote!((::core::primitive::f64::from_bits(#lo), ::core::primitive::f64::from_bits(#hi)))
}

fn instruction(instruction: &Instruction) -> TokenStream {
    pattern(instruction, &|register| quote!(#register))
}

fn constant(constant: &Constant) -> TokenStream {
    match constant {
        Constant::Between(lo, hi) => {
            let ends = ends(*lo, *hi);
            quote!(Constant::Between #ends)
        }
        Constant::Parameter(index) => quote!(Constant::Parameter(#index)),
        Constant::Computed(own) => {
            let own = instruction(own);
            quote!(Constant::Computed(#own))
        }
    }
}

fn limits(Limits { lower, upper }: Limits) -> TokenStream {
    let (lower, upper) = (optional(lower), optional(upper));
    quote!(Limits { lower: #lower, upper: #upper })
}

fn variable(&Variable { limits: own, integer, convex, original }: &Variable) -> TokenStream {
    let limits = limits(own);
    quote!(Variable { limits: #limits, integer: #integer, convex: #convex, original: #original })
}

fn function(&Function { slot, limits: own, curvature }: &Function) -> TokenStream {
    let (limits, curvature) = (limits(own), variant(curvature));
    quote!(Function { slot: #slot, limits: #limits, curvature: Curvature::#curvature })
}

fn step(step: &Step) -> TokenStream {
    match *step {
        Step::Sum(constant, Span { start, end }) => {
            let constant = optional(constant);
            quote!(Step::Sum(#constant, Span { start: #start, end: #end }))
        }
        Step::Unary(function, a) => {
            let function = unary(function);
            quote!(Step::Unary(#function, #a))
        }
        Step::Binary(op, a, b) => {
            let op = variant(op);
            quote!(Step::Binary(Binary::#op, #a, #b))
        }
        Step::Select(flag, a, b) => quote!(Step::Select(#flag, #a, #b)),
    }
}

fn program(Program { inputs, code, outputs }: &Program) -> TokenStream {
    let (code, outputs) = (table(code, instruction), table(outputs, u32::to_token_stream));
    quote!(Program { inputs: #inputs, code: #code, outputs: #outputs })
}
