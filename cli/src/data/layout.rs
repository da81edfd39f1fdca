//! Finds a file's delimiter and its header: the row that names the most parameters.

use super::columns::Target;
use super::{listed, trimmed};
use csv::StringRecord;

/// No text has this character, so a file that is read with it has one column.
pub const ONE_COLUMN: u8 = 0;
/// Of two that read a header equally well, the earlier is taken.
const DELIMITERS: [u8; 5] = [ONE_COLUMN, b',', b';', b'\t', b'|'];
/// The header is sought among this many rows, which leaves room for an instrument's preamble.
const PREAMBLE: usize = 1000;

pub struct Layout {
    pub delimiter: u8,
    pub header: Row,
}

/// A row that is not empty.
#[derive(Clone)]
pub struct Row {
    /// The line on which it begins, from 1.
    pub line: usize,
    pub cells: StringRecord,
    /// Whether it runs to the end of the file inside quotes.
    pub is_unclosed: bool,
}

/// The rows of a text whose lines end in `\n`, but for empty ones and comments.
pub fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> + '_ {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let rows = reader.into_records().map(move |record| {
        let cells = record.expect("text in memory that is cut at ASCII characters can be read");
        let (line, byte) = cells.position().map_or((1, 0), |place| (place.line() as usize, place.byte() as usize));
        // The position is that of the blank lines before the row.
        let (rest, own) = (&text[byte..], text[byte..].trim_start_matches('\n'));
        let last = cells.iter().next_back().filter(|cell| cell.contains('\n'));
        let is_unclosed = last.is_some_and(|cell| own.ends_with(&format!("\"{}", cell.replace('"', "\"\""))));
        Row { line: line + rest.len() - own.len(), cells, is_unclosed }
    });
    rows.filter(|row| row.cells.iter().any(|cell| !trimmed(cell).is_empty()))
}

impl Row {
    /// Whether it is a remark such as `# calibrated`, and no error value of a spreadsheet or numbered row.
    pub fn is_comment(&self) -> bool {
        let is_remark = |cell: &str| {
            cell.strip_prefix('#').is_some_and(|rest| {
                rest.is_empty() || rest.starts_with([' ', '#']) && rest.contains(char::is_alphabetic)
            })
        };
        self.cells.get(0).is_some_and(is_remark) && !self.cells.iter().skip(1).any(begins_number)
    }

    /// The cells as names. NumPy puts `#` before the first.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| trimmed(trimmed(cell).trim_start_matches('#')))
    }
}

fn begins_number(cell: &str) -> bool {
    trimmed(cell).trim_start_matches(['-', '+', '−', '.', ',']).starts_with(|c: char| c.is_ascii_digit())
}

pub fn find(text: &str, targets: &[Target]) -> Result<Layout, String> {
    let mut best = None;
    for delimiter in DELIMITERS {
        let head: Vec<Row> = rows(text, delimiter).take(PREAMBLE).collect();
        for (index, row) in head.iter().enumerate() {
            let named: Vec<usize> = row
                .names()
                .enumerate()
                .filter(|(_, name)| targets.iter().any(|target| target.resembles(name)))
                .map(|pair| pair.0)
                .collect();
            let has_numbers = head
                .get(index + 1)
                .is_some_and(|next| named.iter().all(|&column| next.cells.get(column).is_some_and(begins_number)));
            let merit = (named.len(), has_numbers, row.cells.len());
            if !named.is_empty() && best.as_ref().is_none_or(|(most, _)| merit > *most) {
                best = Some((merit, Layout { delimiter, header: row.clone() }));
            }
        }
    }
    best.map(|(_, layout)| layout).ok_or_else(|| no_header(text, targets))
}

fn no_header(text: &str, targets: &[Target]) -> String {
    let names = listed(targets.iter().map(|target| &*target.name));
    match rows(text, ONE_COLUMN).next() {
        _ if targets.is_empty() => "the problem has no parameter left that a column could fill".into(),
        None => "the file is empty".into(),
        Some(first) => format!(
            "no row is a header that names a parameter ({names}), with commas, semicolons or tabs between the names; the first row is {}",
            listed(first.cells.iter())
        ),
    }
}
