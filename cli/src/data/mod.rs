//! Reads the values of parameters from a CSV file, as spreadsheets save it.
//!
//! `layout` finds the delimiter and the header, `columns` the cells of each parameter, and `numbers` their values.

mod columns;
mod layout;
mod numbers;

use crate::files;
use std::path::Path;
use verimin_symbolic::lang::Field;
use verimin_symbolic::source::read_text;

/// A message quotes this many characters of a cell, and this many cells of a header.
const QUOTED: usize = 40;
const LISTED: usize = 20;

/// What a file holds.
pub struct Table {
    /// The place of each parameter that it fills among those wanted, and its values row by row.
    pub parameters: Vec<(usize, Vec<f64>)>,
    /// Its header, for messages.
    pub header: String,
}

/// Reads those of the `wanted` parameters that the file's header names. The error does not name the file.
pub fn read(path: &Path, wanted: &[&Field]) -> Result<Table, String> {
    let text = match files::is_standard_input(path) {
        true => read_text(Ok(std::io::stdin().lock())),
        false => read_text(std::fs::File::open(path)),
    };
    let text = text.map_err(|mistake| mistake.message().to_owned())?;
    parse(
        &text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n"),
        wanted,
    )
}

fn parse(text: &str, wanted: &[&Field]) -> Result<Table, String> {
    let targets = columns::targets(wanted);
    let layout = layout::find(text, &targets)?;
    let columns = columns::read(text, &layout, &targets)?;
    let values = numbers::read(&columns, layout.delimiter)?;
    Ok(Table { parameters: columns::assemble(wanted, &columns, values)?, header: listed(layout.header.cells.iter()) })
}

/// A cell's text for a message, short and without control codes.
fn quoted(cell: &str) -> String {
    let shown: String = cell.chars().take(QUOTED).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if cell.chars().nth(QUOTED).is_some() { "..." } else { "" })
}

fn listed<'a>(cells: impl Iterator<Item = &'a str>) -> String {
    let mut cells = cells.map(trimmed).filter(|cell| !cell.is_empty());
    let shown: Vec<_> = cells.by_ref().take(LISTED).map(quoted).collect();
    shown.join(", ") + if cells.next().is_some() { ", ..." } else { "" }
}

/// A cell without the blanks around it, and without the quotes that a blank before them hides from the reader.
fn trimmed(cell: &str) -> &str {
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
    let cell = cell.trim_matches(is_blank);
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, |inner| inner.trim_matches(is_blank))
}
