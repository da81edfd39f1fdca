//! Prints a tape's programs and propagation steps as straight-line Rust.
//!
//! Of a program that is too long only the loops are printed. The rest is left to the interpreter, which reads the same
//! tape as a table. The compiler's time grows faster than the length of a function, so this bounds the build time.

use super::loops::Loops;
use super::tables;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use verimin_symbolic::model::Formulation;
use verimin_symbolic::tape::{Binary, Factor, Instruction, Kernel, Op, Step, Tape, Term, Unary};

/// The most instructions and outputs of one generated program, and of all of a tape's.
const LONGEST_PROGRAM: usize = 600;
const ALL_PROGRAMS: usize = 1200;
/// The most operands of generated propagation.
const LONGEST_PROPAGATION: usize = 250;

/// Whether a problem is small enough that some of its kernels may be generated.
pub fn is_small(problem: &Formulation) -> bool {
    problem.graph.nodes().iter().map(|node| node.operands().count()).sum::<usize>() <= 2 * LONGEST_PROGRAM
}

/// An expression of type `Code`: the tape, with these kernels generated for intervals. For a
/// `search` they are generated for doubles too, and so is propagation.
pub fn code(tape: &Tape, kernels: &[Kernel], search: bool) -> TokenStream {
    let operands = tape.steps.iter().map(|&step| tape.operands(step).count()).sum::<usize>();
    let propagation = (search && operands <= LONGEST_PROPAGATION).then(|| propagation(tape));
    let kernels = tailor(tape, kernels, search, Some(ALL_PROGRAMS), propagation);
    let tape = if search { tables::quickest(tape) } else { tables::encoded(tape) };
    quote!(::verimin::__private::Code { tape: #tape, kernels: #kernels })
}

/// A reference to `Kernels` that are right for any tape, and fast on the loops that this one has.
pub fn for_loops(tape: &Tape) -> TokenStream {
    tailor(tape, &Kernel::ALL[..4], true, None, None)
}

/// A reference to `Kernels`. Programs are printed whole for as long as the `allowance` lasts, and otherwise their loops are.
/// A whole program is right only for this tape, even an empty one. So with no allowance at all, the kernels are right for any.
fn tailor(
    tape: &Tape,
    kernels: &[Kernel],
    search: bool,
    mut allowance: Option<usize>,
    propagation: Option<TokenStream>,
) -> TokenStream {
    let (mut functions, mut intervals, mut points, mut loops) = (Vec::new(), Vec::new(), Vec::new(), Loops::new());
    for &kernel in kernels {
        let size = tape.program(kernel).code.len() + tape.program(kernel).outputs.len();
        let (variant, name) = (variant(kernel), format_ident!("{}", format!("{kernel:?}").to_lowercase()));
        let call = if let Some(left) = allowance.as_mut().filter(|left| size <= LONGEST_PROGRAM.min(**left)) {
            *left -= size;
            let body = program(tape, kernel);
            functions
                .push(quote!(#[inline(never)] fn #name<T: Operand>(r: &[T], out: &mut [T]) -> Regularity { #body }));
            quote!(Kernel::#variant => #name(registers, outputs),)
        } else if let Some(body) = loops.of(tape, kernel) {
            let parameters = quote!(code: &[Instruction], r: &mut [T], first: usize, seen: &mut Regularity);
            functions.push(quote!(fn #name<T: Operand>(#parameters) -> usize { #body }));
            quote!(Kernel::#variant => Looped::run(tape, kernel, registers, outputs, #name),)
        } else {
            continue;
        };
        points.extend((search && kernel != Kernel::Slopes).then(|| call.clone()));
        intervals.push(call);
    }
    quote!({
        #[allow(unused, unreachable_pub)]
        mod verimin_kernels {
            use ::core::option::Option::{self, Some};
            use ::verimin::__private::*;

            pub struct Tailored;

            #(#functions)*

            impl Kernels for Tailored {
                fn point(&self, tape: &Tape, kernel: Kernel, registers: &mut [f64], outputs: &mut [f64]) {
                    match kernel { #(#points)* _ => return Interpreter.point(tape, kernel, registers, outputs) };
                }

                fn interval(&self, tape: &Tape, kernel: Kernel, registers: &mut [Iv], outputs: &mut [Iv]) -> Regularity {
                    match kernel { #(#intervals)* _ => Interpreter.interval(tape, kernel, registers, outputs) }
                }

                #propagation
            }
        }
        &verimin_kernels::Tailored
    })
}

/// The name of a variant without fields.
pub fn variant(value: impl std::fmt::Debug) -> syn::Ident {
    format_ident!("{}", format!("{value:?}"))
}

/// The path of a variant without fields.
fn path(kind: &str, value: impl std::fmt::Debug) -> TokenStream {
    let (kind, name) = (format_ident!("{kind}"), variant(value));
    quote!(#kind::#name)
}

pub fn unary(function: Unary) -> TokenStream {
    match function {
        Unary::Powi(exponent) => quote!(Unary::Powi(#exponent)),
        Unary::Pow(exponent) => quote!(Unary::Pow(#exponent)),
        Unary::Call(function) => {
            let function = variant(function);
            quote!(Unary::Call(Func::#function))
        }
    }
}

fn program(tape: &Tape, kernel: Kernel) -> TokenStream {
    let program = tape.program(kernel);
    let given = tape.constants.len() + program.inputs as usize;
    let register = |index: u32| match index as usize {
        index if index < given => quote!(r[#index]),
        index => {
            let name = format_ident!("v{index}");
            quote!(#name)
        }
    };
    let statements = program.code.iter().zip(given as u32..).map(|(instruction, index)| {
        let (name, value) = (register(index), operation(instruction, &register));
        quote!(let #name = #value;)
    });
    let count = program.outputs.len();
    let outputs = program.outputs.iter().enumerate().map(|(place, &index)| {
        let value = register(index);
        quote!(out[#place] = #value;)
    });
    quote! {
        let r: &[T; #given] = r.first_chunk().expect("the registers of this tape");
        let out: &mut [T; #count] = out.first_chunk_mut().expect("the outputs of this kernel");
        let (seen, ignored) = (&mut Regularity::Differentiable, &mut Regularity::Differentiable);
        #(#statements)*
        #(#outputs)*
        *seen
    }
}

pub fn operation(instruction: &Instruction, register: &impl Fn(u32) -> TokenStream) -> TokenStream {
    let (a, b) = (register(instruction.a), register(instruction.b));
    let seen = if instruction.checked { quote!(seen) } else { quote!(ignored) };
    match instruction.op {
        Op::Add => quote!(T::add(#a, #b)),
        Op::Sub => quote!(T::sub(#a, #b)),
        Op::Neg => quote!(T::neg(#a)),
        Op::Scale => quote!(T::scale(#a, #b)),
        Op::Square => quote!(T::square(#a)),
        Op::Sign => quote!(T::sign(#a)),
        Op::Round => quote!(T::nearest_whole(#a)),
        Op::Powi(exponent) => quote!(T::powi(#a, #exponent, #seen)),
        Op::Call(function) => {
            let function = variant(function);
            quote!(T::call(#a, Func::#function, #seen))
        }
        Op::Binary(Binary::Mul) => quote!(T::mul(#a, #b)),
        Op::Binary(op) => {
            let op = variant(op);
            quote!(interpreter::binary::<T>(Binary::#op, #a, #b, #seen))
        }
        Op::Select(flag) => {
            let flag = register(flag);
            quote!(T::select(#flag, #a, #b, #seen))
        }
        Op::Slope(function, more) => {
            let (function, more) = (unary(function), more.map(register));
            quote!(T::slope(#function, #a, #b, [#(#more),*]))
        }
    }
}

/// This instruction as a pattern that binds its registers, or as a value.
pub fn pattern(instruction: &Instruction, register: &impl Fn(u32) -> TokenStream) -> TokenStream {
    let name = |text: String| format_ident!("{}", text.split('(').next().unwrap_or_default());
    let arguments = match instruction.op {
        Op::Add | Op::Sub | Op::Neg | Op::Scale | Op::Square | Op::Sign | Op::Round => None,
        Op::Powi(exponent) => Some(quote!(#exponent)),
        Op::Call(function) => Some(path("Func", function)),
        Op::Binary(op) => Some(path("Binary", op)),
        Op::Select(flag) => Some(register(flag)),
        Op::Slope(function, more) => {
            let (function, more) = (unary(function), more.map(register));
            Some(quote!(#function, [#(#more),*]))
        }
    };
    let (op, arguments) = (name(format!("{:?}", instruction.op)), arguments.map(|arguments| quote!((#arguments))));
    let (a, b, checked) = (register(instruction.a), register(instruction.b), instruction.checked);
    quote!(Instruction { op: Op::#op #arguments, a: #a, b: #b, checked: #checked })
}

pub fn term(&Term { slot, negative, factor }: &Term) -> TokenStream {
    let factor = match factor {
        Factor::One => quote!(Factor::One),
        Factor::Positive(direct, inverse) => quote!(Factor::Positive(#direct, #inverse)),
        Factor::Any(constant) => quote!(Factor::Any(#constant)),
    };
    quote!(Term { slot: #slot, negative: #negative, factor: #factor })
}

fn propagation(tape: &Tape) -> TokenStream {
    let steps = tape.steps.iter().zip(tape.variables.len() as u32..).map(|(&step, slot)| match step {
        Step::Sum(constant, span) => {
            let constant = tables::optional(constant);
            let terms = tape.terms(span).iter().map(term);
            ("sum", quote!(#slot, #constant, const { &[#(#terms),*] }))
        }
        Step::Unary(function, a) => {
            let function = unary(function);
            ("unary", quote!(#slot, #function, #a))
        }
        Step::Binary(op, a, b) => {
            let op = variant(op);
            ("binary", quote!(#slot, Binary::#op, #a, #b))
        }
        Step::Select(flag, a, b) => ("select", quote!(#slot, #flag, #a, #b)),
    });
    let steps: Vec<_> = steps.collect();
    let call = |direction: &str, (kind, arguments): &(&str, TokenStream)| {
        let rule = format_ident!("{direction}_{kind}");
        quote!(pass.#rule(#arguments)?;)
    };
    let forward = steps.iter().map(|step| call("forward", step));
    let backward = steps.iter().rev().map(|step| call("backward", step));
    let (constants, slots) = (tape.constants.len(), tape.slots());
    quote! {
        fn forward(&self, _: &Tape, sweep: &mut Sweep) -> Option<()> {
            let mut pass = sweep.pass();
            pass.sized(#constants, #slots);
            #(#forward)*
            Some(())
        }

        fn backward(&self, _: &Tape, sweep: &mut Sweep) -> Option<()> {
            let mut pass = sweep.pass();
            pass.sized(#constants, #slots);
            #(#backward)*
            Some(())
        }
    }
}
