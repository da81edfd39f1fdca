//! Matches columns with parameters, and collects their cells.

use super::layout::{Layout, Row, rows};
use super::{quoted, trimmed};
use verimin_symbolic::lang::{Extent, Field};
use verimin_symbolic::limits;

/// A matrix with more columns than this is not sought in a file: every cell of a header is compared with each name.
const WIDEST: usize = 1000;
/// What a row that sums up the others is called.
const SUMMARIES: [&str; 9] =
    ["total", "totals", "grand total", "subtotal", "sum", "mean", "average", "summe", "gesamt"];

/// What one column can fill: a scalar or a vector `y`, or a column `a[1]` of a matrix `a[m][2]`.
pub struct Target {
    pub name: String,
    folded: String,
    /// The parameter's place among those wanted.
    parameter: usize,
    /// The number of its rows.
    rows: Extent,
}

/// The cells of one column, down to the last that is not empty.
pub struct Column<'a> {
    pub target: &'a Target,
    /// Its place in the file, from 0.
    place: usize,
    /// Each cell's line and text.
    pub cells: Vec<(usize, String)>,
    /// The line of the first empty cell.
    end: Option<usize>,
}

impl Target {
    pub fn resembles(&self, name: &str) -> bool {
        name.chars().flat_map(char::to_lowercase).eq(self.folded.chars())
    }
}

impl Column<'_> {
    /// The place of its cell on a line, as a message begins with it.
    pub fn at(&self, line: usize) -> String {
        format!("row {line}, column {} (`{}`)", self.place + 1, self.target.name)
    }
}

pub fn targets(wanted: &[&Field]) -> Vec<Target> {
    let mut targets = Vec::new();
    for (parameter, Field { name, extents }) in wanted.iter().enumerate() {
        let (names, rows) = match extents[..] {
            [] => (vec![name.clone()], Extent::Fixed(1)),
            [rows] => (vec![name.clone()], rows),
            [rows, Extent::Fixed(width @ ..=WIDEST)] => {
                ((0..width).map(|column| format!("{name}[{column}]")).collect(), rows)
            }
            _ => continue,
        };
        let folded = |name: &str| name.chars().flat_map(char::to_lowercase).collect();
        targets.extend(names.into_iter().map(|name| Target { folded: folded(&name), name, parameter, rows }));
    }
    targets
}

/// The column that has a target's name: exactly, or else in another letter case if no other target could be meant.
fn place(header: &Row, target: &Target, targets: &[Target]) -> Result<Option<usize>, String> {
    let places = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
        header.names().enumerate().filter(|pair| fits(pair.1)).map(|pair| pair.0).collect()
    };
    let mut found = places(&|name| name == target.name);
    if found.is_empty() && targets.iter().filter(|other| other.folded == target.folded).count() == 1 {
        found = places(&|name| target.resembles(name));
    }
    match found[..] {
        [first, second, ..] => Err(format!(
            "row {}: columns {} and {} are both called `{}`; rename one of them",
            header.line,
            first + 1,
            second + 1,
            target.name
        )),
        _ => Ok(found.first().copied()),
    }
}

/// The columns that the header gives to targets, in the targets' order.
pub fn read<'a>(
    text: &str,
    Layout { delimiter, header }: &Layout,
    targets: &'a [Target],
) -> Result<Vec<Column<'a>>, String> {
    let mut columns = Vec::new();
    for target in targets {
        columns.extend(place(header, target, targets)?.map(|place| Column {
            target,
            place,
            cells: Vec::new(),
            end: None,
        }));
    }
    let width =
        header.cells.iter().enumerate().filter(|cell| !trimmed(cell.1).is_empty()).last().map_or(0, |last| last.0 + 1);
    let mut count = 0;
    for row in rows(text, *delimiter).filter(|row| row.line > header.line && !row.is_comment()) {
        check(&row, width, header.cells.len())?;
        for column in &mut columns {
            match (trimmed(row.cells.get(column.place).unwrap_or("")), column.end) {
                ("", _) => _ = column.end.get_or_insert(row.line),
                (_, Some(line)) => {
                    return Err(format!("{}: the cell is empty; fill it, or remove the row", column.at(line)));
                }
                (cell, None) => {
                    column.cells.push((row.line, cell.into()));
                    count += 1;
                }
            }
        }
        if count > limits::ELEMENTS {
            return Err(format!("row {}: there are too many values: the limit is {}", row.line, limits::ELEMENTS));
        }
    }
    check_lengths(&columns, header)?;
    Ok(columns)
}

/// Refuses a row that may not be what it seems, below a header with `named` columns and `room` cells.
fn check(row: &Row, named: usize, room: usize) -> Result<(), String> {
    let is_summary = |cell: &&str| SUMMARIES.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word));
    let fault = if row.is_unclosed {
        "a quote is opened and never closed".into()
    } else if row.cells.len() > room && row.cells.iter().skip(named).any(|cell| !trimmed(cell).is_empty()) {
        format!(
            "it has {} cells, and the header {named}. If a number has a decimal comma, put it in quotes or write a point",
            row.cells.len()
        )
    } else if let Some(word) = row.cells.iter().map(trimmed).find(|cell| !cell.is_empty()).filter(is_summary) {
        format!("it begins with {}, so it seems to sum up other rows; remove it, or rename that cell", quoted(word))
    } else {
        return Ok(());
    };
    Err(format!("row {}: {fault}", row.line))
}

/// Columns may end on different rows only if their parameters have lengths of their own.
fn check_lengths(columns: &[Column], header: &Row) -> Result<(), String> {
    for column in columns {
        let is_peer = |other: &&Column| {
            let (own, theirs) = (column.target, other.target);
            own.parameter == theirs.parameter || (own.rows == theirs.rows && own.rows != Extent::Derived)
        };
        if let (Some(line), Some(longer)) =
            (column.end, columns.iter().filter(is_peer).find(|other| other.cells.len() > column.cells.len()))
        {
            return Err(format!(
                "{}: the cell is empty, but `{}` has a value there; fill it, or remove the row",
                column.at(line),
                longer.target.name
            ));
        }
        if column.cells.is_empty() {
            return Err(format!("{}: there are no values below this name", column.at(header.line)));
        }
    }
    Ok(())
}

/// Each parameter's place and its values row by row, given the values of each column.
pub fn assemble(
    wanted: &[&Field],
    columns: &[Column],
    values: Vec<Vec<f64>>,
) -> Result<Vec<(usize, Vec<f64>)>, String> {
    let columns: Vec<_> = columns.iter().map(|column| column.target.parameter).zip(values).collect();
    let parameter = |own: &[(usize, Vec<f64>)]| {
        let (index, rows) = (own[0].0, own[0].1.len());
        match wanted[index] {
            Field { name, extents } if matches!(extents[..], [_, Extent::Fixed(width)] if width != own.len()) => Err(
                format!("the header names only some columns of `{name}`; it needs `{name}[0]`, `{name}[1]` and so on"),
            ),
            _ => Ok((index, (0..rows).flat_map(|row| own.iter().map(move |column| column.1[row])).collect())),
        }
    };
    columns.chunk_by(|a, b| a.0 == b.0).map(parameter).collect()
}
