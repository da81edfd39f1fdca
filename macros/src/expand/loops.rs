//! Keeps loops as loops: finds what repeats in a long program, and prints one turn of it as Rust.
//!
//! The code for a turn first checks that the instructions before it are the ones that it was printed from, and
//! takes from them the registers that it reads. So it is right for any program, such as that of the same problem with other sizes.

use super::kernels::{operation, pattern};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use verimin_symbolic::tape::{Instruction, Kernel, Tape};

/// The most instructions in one turn, and in the turns of all of a tape's loops. They bound the build time.
const LONGEST_TURN: usize = 64;
const ALL_TURNS: usize = 400;
/// A loop has at least this many turns.
const FEWEST_TURNS: usize = 4;
/// A program gets its loops only if they do this share of its work. Looking for them slows the rest.
const WORTHWHILE: f64 = 0.6;
/// Loops are sought in this many of a program's instructions at the most, since the macro runs unoptimised.
const SEARCHED: usize = 200_000;

/// One turn of a loop. An operand is the result of this instruction of the same turn, or comes from outside.
type Turn = Vec<Instruction<Option<usize>>>;

/// The first turn of `code`, whose results start at the register `first`, with the operands that all turns take from within.
fn turn(code: &[Instruction], first: usize, length: usize) -> Turn {
    let within =
        |index: usize| code[index].map(|register| (register as usize).checked_sub(first + index - index % length));
    let common = |place: usize| {
        let mut operands = 0..;
        code[place].map(|_| {
            let operand = operands.next().unwrap_or_default();
            let mut sources =
                (place..code.len()).step_by(length).map(|index| within(index).operands().nth(operand).flatten());
            sources.next().flatten().filter(|&source| sources.all(|other| other == Some(source)))
        })
    };
    (0..length).map(common).collect()
}

/// The loops of a program, each with the number of instructions that it does, most first.
fn find(tape: &Tape, kernel: Kernel) -> Vec<(Turn, usize)> {
    let program = tape.program(kernel);
    let (code, first) =
        (&program.code[..program.code.len().min(SEARCHED)], tape.constants.len() + program.inputs as usize);
    let kinds: Vec<Instruction<()>> = code.iter().map(|instruction| instruction.map(drop)).collect();
    let (mut loops, mut at) = (Vec::<(Turn, usize)>::new(), 0);
    while at < kinds.len() {
        let rest = &kinds[at..];
        let reach = |length: usize| {
            (length + rest[length..].iter().zip(rest).take_while(|(a, b)| a == b).count()) / length * length
        };
        let lengths = (1..=LONGEST_TURN.min(rest.len() / FEWEST_TURNS)).map(|length| (length, reach(length)));
        let repeated = lengths.filter(|&(length, reach)| reach >= FEWEST_TURNS * length);
        // The shortest turn that goes nearly as far as any.
        let Some((length, reach)) = repeated.reduce(|best, next| if next.1 > best.1 + next.0 { next } else { best })
        else {
            at += 1;
            continue;
        };
        let turn = turn(&code[at..at + reach], first + at, length);
        match loops.iter_mut().find(|known| known.0 == turn) {
            Some(known) => known.1 += reach,
            None => loops.push((turn, reach)),
        }
        at += reach;
    }
    loops.sort_by_key(|found| std::cmp::Reverse(found.1));
    loops
}

/// Runs the turns of one loop for as long as they are next.
fn print(turn: &Turn) -> TokenStream {
    let (mut patterns, mut checks, mut statements) = (Vec::new(), Vec::new(), Vec::new());
    for (index, instruction) in turn.iter().enumerate() {
        let names: Vec<_> =
            (0..instruction.operands().count()).map(|operand| format_ident!("i{index}_{operand}")).collect();
        let mut values = Vec::new();
        for (name, source) in names.iter().zip(instruction.operands()) {
            checks.extend(source.map(|source| quote!(#name as usize == place + #source)));
            values.push(
                source
                    .map_or_else(|| quote!(r[#name as usize]), |source| format_ident!("v{source}").into_token_stream()),
            );
        }
        let mut operands = 0..;
        let numbered = instruction.map(|_| operands.next().unwrap_or_default());
        patterns.push(pattern(&numbered, &|operand| names[operand as usize].to_token_stream()));
        let (name, value) =
            (format_ident!("v{index}"), operation(&numbered, &|operand| values[operand as usize].clone()));
        statements.push(quote!(let #name = #value; r[place + #index] = #name;));
    }
    let length = turn.len();
    quote! {
        while let Some(&[#(#patterns),*]) = code[place - first..].first_chunk::<#length>() {
            if !(true #(&& #checks)*) {
                break;
            }
            #(#statements)*
            place += #length;
        }
    }
}

/// What is left of a tape's share of the build time.
pub struct Loops {
    allowance: usize,
}

impl Loops {
    pub fn new() -> Loops {
        Loops { allowance: ALL_TURNS }
    }

    /// The body of a function of the type `interpreter::Loops`, unless little of the kernel repeats.
    pub fn of(&mut self, tape: &Tape, kernel: Kernel) -> Option<TokenStream> {
        let (mut loops, mut left) = (find(tape, kernel), self.allowance);
        loops.retain(|(turn, _)| left.checked_sub(turn.len()).map(|rest| left = rest).is_some());
        let done: usize = loops.iter().map(|found| found.1).sum();
        if done as f64 <= WORTHWHILE * tape.program(kernel).code.len().min(SEARCHED) as f64 {
            return None;
        }
        self.allowance = left;
        // A short turn may be the start of a longer one.
        loops.sort_by_key(|found| std::cmp::Reverse(found.0.len()));
        let loops = loops.iter().map(|found| print(&found.0));
        Some(quote! {
            let (mut place, ignored) = (first, &mut Regularity::Differentiable);
            #(#loops)*
            place - first
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use verimin_symbolic::{lang, presolve, tape};

    fn tape(text: &str) -> Tape {
        let written = lang::parse(text).unwrap().formulation;
        tape::lower(&presolve::presolve(&written), written.sense)
    }

    #[test]
    fn a_sum_over_data_has_the_same_loops_at_every_size() {
        let [few, many] = [10, 37].map(|m| {
            let data = format!("param t[{m}]; param y[{m}]; var a in [0, 9]; var k in [0, 2];");
            tape(&format!("{data} minimize sum(i in 0..{m}, cosh(a*exp(-k*t[i]) - y[i]));"))
        });
        for kernel in [Kernel::Values, Kernel::Gradients, Kernel::Slopes, Kernel::Hessian] {
            let (sampled, loops) = (find(&few, kernel), find(&many, kernel));
            let served = loops.iter().filter(|found| sampled.iter().any(|own| own.0 == found.0));
            let (served, all) = (served.map(|found| found.1).sum::<usize>(), many.program(kernel).code.len());
            assert!(10 * served > 8 * all && Loops::new().of(&few, kernel).is_some(), "{kernel:?}: {served} of {all}");
        }
    }

    #[test]
    fn a_program_that_does_not_repeat_has_no_loops() {
        let tape = tape("var x in [1, 2]; var y in [1, 2]; minimize sin(x*y) + exp(x)/y - ln(x + y)^3;");
        assert!(Loops::new().of(&tape, Kernel::Gradients).is_none());
    }
}
