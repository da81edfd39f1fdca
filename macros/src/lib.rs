//! The `problem!` macro. Use it through the `verimin` crate.
//!
//! `input` reads the header, `load` gets the model from the body or from a file, and `expand` writes
//! the code.

mod expand;
mod input;
mod load;
mod tokens;

use input::Header;
use verimin_symbolic::lang::Parsed;

/// Defines a type that stands for an optimisation problem, with code tailored to it.
///
/// ```text
/// problem! {
///     /// Attributes and documentation go on the type.
///     pub Name {
///         var x in [-2, 2];
///         minimize x^4 - x;
///     }
/// }
/// problem!(pub Other from "models/other.vm");
/// ```
///
/// A path is absolute, or relative to the crate's `Cargo.toml`. The file holds the same language as
/// the braces, or is an AMPL `.nl` file, and a change to it rebuilds the crate. `docs/language.md`
/// in the repository describes the language.
#[proc_macro]
pub fn problem(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input::Input { mut header, body } = match syn::parse(input) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error().into(),
    };
    match load::problem(&mut header, body) {
        Ok(Parsed::Model(model)) => expand::fixed(&header, *model),
        Ok(Parsed::Template(template)) => expand::sized(&header, &template),
        Err((mistake, outline)) => {
            // The type still exists, so its uses add no messages.
            let mut output = expand::stand_in(&header, &outline);
            output.extend([expand::conditions(&header.attrs), mistake.into_compile_error()]);
            output
        }
    }
    .into()
}
