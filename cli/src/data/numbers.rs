//! Reads cells as numbers. One decimal mark serves the whole file, and the cells themselves show which.

use super::columns::Column;
use super::quoted;

/// What separates thousands in some countries, besides the point or comma that is not the decimal mark.
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The double nearest to a cell's number, if it is one with this decimal mark. It may be infinite.
fn number(cell: &str, mark: char) -> Option<f64> {
    let cell = cell.replace('−', "-");
    let (sign, unsigned) = cell.split_at(usize::from(cell.starts_with(['-', '+'])));
    let (whole, rest) = unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
    let separates = |c: char| c == '.' || c == ',' || GROUPING.contains(&c);
    let mut groups = whole.split(separates);
    let first = groups.next()?;
    let is_grouped = (1..=3).contains(&first.len()) && !first.starts_with('0') && groups.all(|group| group.len() == 3);
    let is_digits = whole.chars().all(|c| c.is_ascii_digit() || separates(c));
    let is_sound = is_digits && (first.len() == whole.len() || (is_grouped && !rest.starts_with(['e', 'E'])));
    let rest = rest.strip_prefix(mark).map_or(Some(("", rest)), |fraction| Some((".", fraction)))?;
    is_sound.then(|| [sign, &whole.replace(separates, ""), rest.0, rest.1].concat().parse().ok())?
}

/// The values of each column.
pub fn read(columns: &[Column], delimiter: u8) -> Result<Vec<Vec<f64>>, String> {
    let mark = decimal_mark(columns, delimiter)?;
    let value = |column: &Column, (line, cell): &(usize, String)| {
        let fault = match number(cell, mark) {
            Some(value) if value.is_finite() => return Ok(value),
            Some(_) => "is too large for a double",
            None => "is not a number; write the number alone, with no unit or `%`, or remove the row",
        };
        Err(format!("{}: {} {fault}", column.at(*line), quoted(cell)))
    };
    columns.iter().map(|column| column.cells.iter().map(|cell| value(column, cell)).collect()).collect()
}

/// The mark that some cell needs. If none does, `1.234` and `1,234` are read as the delimiter suggests, or refused.
fn decimal_mark(columns: &[Column], delimiter: u8) -> Result<char, String> {
    // The first cell that needs a point, the first that needs a comma, and the first that the delimiter does not explain.
    let [mut point, mut comma, mut doubtful] = [None; 3];
    let usual = if delimiter == b';' { ',' } else { '.' };
    for column in columns {
        for (line, cell) in column.cells.iter().filter(|cell| cell.1.contains(['.', ','])) {
            let kind = match (number(cell, '.'), number(cell, ',')) {
                (Some(_), None) => &mut point,
                (None, Some(_)) => &mut comma,
                (Some(_), Some(_)) if !cell.contains(usual) => &mut doubtful,
                _ => continue,
            };
            kind.get_or_insert((column, *line, cell));
        }
    }
    let place = |(column, line, cell): (&Column, usize, &String)| format!("{}: {}", column.at(line), quoted(cell));
    match (point, comma, doubtful) {
        (Some(point), Some(comma), _) => Err(format!(
            "{} has a decimal comma, but {} has a decimal point; use one mark throughout",
            place(comma),
            place(point)
        )),
        (Some(_), None, _) => Ok('.'),
        (None, Some(_), _) => Ok(','),
        (None, None, Some(cell)) => Err(format!(
            "{} could have a decimal mark or a thousands separator; add a 0 after the decimals, or remove the separator",
            place(cell)
        )),
        (None, None, None) => Ok(usual),
    }
}

#[cfg(test)]
mod tests {
    use super::number;

    #[test]
    fn a_cell_is_a_number_only_as_a_whole() {
        let read = |cell| [number(cell, '.'), number(cell, ',')];
        assert_eq!(read("−1.5E-03"), [Some(-0.0015), None]);
        assert_eq!(read("+,5"), [None, Some(0.5)]);
        assert_eq!(read("1,234"), [Some(1234.0), Some(1.234)]);
        assert_eq!(read("0,234"), [None, Some(0.234)]);
        assert_eq!(read("1,234e2"), [None, Some(123.4)]);
        assert_eq!(read("1.234.567,5"), [None, Some(1_234_567.5)]);
        assert_eq!(read("12\u{a0}345"), [Some(12345.0); 2]);
        for cell in ["", "-", ".", "nan", "inf", "1 2", "1.2.3", "5%", "1e", "--1", "1-2", "01.02.2024", "0x10"] {
            assert_eq!(read(cell), [None; 2], "{cell}");
        }
    }
}
