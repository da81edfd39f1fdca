//! The ten lines of text that begin an `.nl` file.

use super::integers::Counts;
use super::scanner::{Encoding, Scanner};
use super::{AmplHeader, Objective, Result};
use crate::{Diagnostic, limits};

pub(super) struct Header {
    pub ampl: AmplHeader,
    /// The entries in all `J` segments, and in all `G` segments.
    pub linear_terms: [usize; 2],
    pub defined_variables: usize,
    pub logical_constraints: usize,
    pub counts: Counts,
    /// The length of the longest name in the `.row` file, and in the `.col` file: 0 if none was written.
    pub longest_names: [usize; 2],
    /// Whether the header has a comment.
    pub commented: bool,
}

/// Reads the header, and switches the scanner to the encoding that it announces.
pub(super) fn read(scanner: &mut Scanner, objective: Objective) -> Result<Header> {
    let form = scanner.key()?;
    if !matches!(form, b'g' | b'b') {
        return Err(scanner.error("this is not an .nl file, which begins with `g` (text) or `b` (binary)"));
    }
    let (options, vbtol) = options(scanner)?;
    let [variables, constraints, objectives, _, _, logical] = line(scanner, 3)?;
    let [nonlinear_constraints, nonlinear_objectives] = line(scanner, 2)?;
    let [_, _] = line(scanner, 2)?;
    let [in_constraints, in_objectives, in_both] = line(scanner, 3)?;
    let [_, _, arithmetic] = line(scanner, 2)?;
    let [binary, integer, integer_in_both, integer_in_constraints, integer_in_objectives] = line(scanner, 5)?;
    let linear_terms = line(scanner, 2)?;
    let longest_names = line(scanner, 2)?;
    let defined_variables = line::<5>(scanner, 5)?.into_iter().fold(0, usize::saturating_add);

    let refuse = |message: String| Err(Diagnostic::new(message));
    if variables == 0 {
        return refuse("the problem has no variables".into());
    }
    for (count, what) in [
        (variables, "variables"),
        (constraints, "constraints"),
        (objectives, "objectives"),
        (logical, "logical constraints"),
        (defined_variables, "defined variables"),
    ] {
        if count > limits::ELEMENTS {
            return refuse(format!(
                "too many {what}: the header declares {count}, and the limit is {}",
                limits::ELEMENTS
            ));
        }
        if count > scanner.remaining() {
            return refuse(format!("the .nl file ends too soon for the {count} {what} that its header declares"));
        }
    }

    let objective = objective.among(objectives).map_err(Diagnostic::new)?;

    scanner.encoding = match (form, arithmetic) {
        (b'g', _) => Encoding::Text,
        (_, 0) if cfg!(target_endian = "big") => Encoding::BigEndian,
        (_, 0 | 1) => Encoding::LittleEndian,
        (_, 2) => Encoding::BigEndian,
        _ => return refuse("this binary .nl file does not hold IEEE doubles; write it as text".into()),
    };
    Ok(Header {
        ampl: AmplHeader {
            options,
            vbtol,
            binary: form == b'b',
            variables,
            constraints,
            objectives,
            objective,
            named: false,
        },
        linear_terms,
        defined_variables,
        logical_constraints: logical,
        longest_names,
        counts: Counts {
            nonlinear_constraints,
            nonlinear_objectives,
            nonlinear: [in_both, in_constraints, in_objectives],
            nonlinear_integers: [integer_in_both, integer_in_constraints, integer_in_objectives],
            linear_binaries: binary,
            linear_integers: integer,
        },
        commented: scanner.passed().contains(&b'#'),
    })
}

/// The rest of the first line: how many options, their values, and a tolerance if the second is 3.
fn options(scanner: &mut Scanner) -> Result<(Vec<i64>, Option<f64>)> {
    let (mut count, mut options, mut vbtol) = (None, Vec::new(), None);
    while scanner.line_goes_on() {
        match count {
            None => {
                count = Some(scanner.index(10, "option count").map_err(|_| scanner.error("expected up to 9 options"))?)
            }
            Some(count) if options.len() < count => options.push(scanner.integer()?),
            Some(_) if options.get(1) == Some(&3) && vbtol.is_none() => vbtol = Some(scanner.hint()?),
            Some(_) => _ = scanner.word()?,
        }
    }
    Ok((options, vbtol))
}

/// The first `N` counts on a line that has at least `required`. Those that it lacks are 0.
fn line<const N: usize>(scanner: &mut Scanner, required: usize) -> Result<[usize; N]> {
    let (mut counts, mut found) = ([0; N], 0);
    while found == 0 && !scanner.is_finished() || scanner.line_goes_on() {
        let count = usize::try_from(scanner.integer()?).map_err(|_| scanner.error("a count cannot be negative"))?;
        if let Some(slot) = counts.get_mut(found) {
            *slot = count;
        }
        found += 1;
    }
    if found < required {
        return Err(scanner.error(format!("the .nl header is incomplete: expected a line of {required} counts")));
    }
    Ok(counts)
}
