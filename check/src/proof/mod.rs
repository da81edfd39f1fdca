//! The reader of certificates, and their rules.

mod curves;
mod derivatives;
mod graph;
mod lines;
mod rows;
mod search;
mod sparse;
mod witness;

use crate::algebra::{Algebra, Form};
use crate::arith::INF;
use crate::model::{Data, syntax, tokens, write_out};
use crate::{Error, Fallible, Proof};
use lines::{Lines, quoted};
use std::collections::HashSet;
use std::io::BufRead;

/// The language's limit on the number of parameters.
const MAX_DATA: usize = 1_000_000;

pub fn check(model: &[u8], certificate: &mut dyn BufRead) -> Result<Proof, Error> {
    let text = tokens::decode(model);
    let statements = syntax::parse(&tokens::split(&text)?)?;
    let (mut lines, mut algebra) = (Lines::new(certificate), Algebra::new());
    let data = data(&mut lines, &statements).map_err(|message| Error::in_certificate(lines.number, message))?;
    let model = write_out(&statements, &data, None, &mut algebra)?;

    let mut sections = || -> Fallible<(f64, f64)> {
        let (mut lower, mut upper) = (-INF, INF);
        if lines.is("witness") {
            let read_at = |point: &[Form], algebra: &mut Algebra| write_out(&statements, &data, Some(point), algebra);
            upper = witness::check(&mut lines, &model, &mut algebra, read_at)?;
        }
        if lines.is("search") {
            lower = search::check(&mut lines, &model, &mut algebra)?;
        } else {
            ensure!(lines.is("end"), "expected a section or `end`, found {}", quoted(lines.words().0));
            ensure!(model.claim.is_none(), "a claim needs a search section");
        }
        ensure!(lower <= upper, "the bounds {lower:?} and {upper:?} cross, which is a fault of this checker");
        ensure!(!lines.try_advance()?, "nothing may follow `end`");
        Ok(if model.maximizes { (-upper, -lower) } else { (lower, upper) })
    };
    let (lower, upper) = sections().map_err(|message| Error::in_certificate(lines.number, message))?;
    Ok(Proof { lower, upper, maximizes: model.maximizes, claim: model.claim.is_some(), data })
}

/// Reads the first line, and the values of the sizes and parameters.
fn data(lines: &mut Lines, statements: &[(syntax::Statement, usize)]) -> Fallible<Data> {
    lines.advance()?;
    let ("verimin-certificate", mut words) = lines.words() else { return Err("this is no certificate".into()) };
    let format = words.word()?;
    ensure!(format == "1", "this checker reads format 1, not {}", quoted(format));
    words.finish()?;

    let mut wanted: HashSet<_> = (statements.iter())
        .filter_map(|statement| match statement.0 {
            syntax::Statement::Size(name) => Some(("size", name.to_owned())),
            syntax::Statement::Unknown("param", name, ..) => Some(("param", name.to_owned())),
            _ => None,
        })
        .collect();
    let (mut data, mut count) = (Data::default(), 0);
    loop {
        lines.advance()?;
        let (keyword, mut words) = lines.words();
        let Some(kind) = ["size", "param"].into_iter().find(|kind| *kind == keyword) else { return Ok(data) };
        let name = words.word()?.to_owned();
        ensure!(wanted.remove(&(kind, name.clone())), "the model has no {kind} {} that lacks a value", quoted(&name));
        if kind == "size" {
            data.sizes.insert(name, words.whole()?);
        } else {
            let values = data.params.entry(name).or_default();
            while words.has_more() && count < MAX_DATA {
                values.push(words.double()?);
                count += 1;
            }
        }
        words.finish()?;
    }
}

#[cfg(test)]
mod tests;
