//! Gets the model from the macro's body or from its file, and puts a mistake on the user's tokens.

use crate::input::{Body, Header};
use crate::tokens::Transcript;
use std::path::PathBuf;
use verimin_symbolic::lang::{Outline, Parsed};
use verimin_symbolic::{lang, source};

/// The problem, or the mistake and the declarations that could be read. Adds the files that it reads to the header.
pub fn problem(header: &mut Header, body: syn::Result<Body>) -> Result<Parsed, (syn::Error, Box<Outline>)> {
    match body {
        Ok(Body::Inline(tokens)) => {
            let transcript = Transcript::of(tokens);
            lang::parse_or_outline(transcript.text())
                .map_err(|(mistake, outline)| (transcript.error(&mistake, header.name.span()), outline))
        }
        Ok(Body::File(literal)) => file(header, &literal),
        Err(mistake) => Err((mistake, Box::default())),
    }
}

fn file(header: &mut Header, literal: &syn::LitStr) -> Result<Parsed, (syn::Error, Box<Outline>)> {
    let written = PathBuf::from(literal.value());
    let root = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let path = root.join(&written);
    let path = std::path::absolute(&path).unwrap_or(path);
    // Messages name the file as the user did.
    match source::open(&path) {
        Ok(mut loaded) => {
            header.files = loaded.files;
            if let Parsed::Template(template) = &mut loaded.model {
                template.file = Some(literal.value());
            }
            Ok(loaded.model)
        }
        Err((mistake, outline)) => {
            let mut message = mistake.renamed(written.clone()).render();
            if written.is_relative() && !path.exists() {
                message += "; the path is relative to the directory of the crate's Cargo.toml";
            }
            Err((syn::Error::new(literal.span(), message), outline))
        }
    }
}
