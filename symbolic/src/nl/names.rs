//! The names in the `.col` and `.row` files beside an `.nl` file.
//!
//! A tool that writes a model without names leaves older name files in place. So a file counts only if it is the one
//! that the header describes, and no fault in one stops a solve.

use super::header::Header;
use crate::diagnostic::shortened;
use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// A `.col` or `.row` file: one name a line.
pub(crate) struct NameFile {
    pub path: PathBuf,
    /// Its text, or why it cannot be read.
    pub text: Result<String, String>,
}

/// What a model's parts are called.
pub(super) struct Chosen {
    pub variables: Vec<String>,
    pub constraints: Vec<String>,
    /// Whether the variables' names are from a file.
    pub has_columns: bool,
    /// Why each file that was passed over was.
    pub warnings: Vec<String>,
}

/// Takes the names from the files that fit the header, and numbers the rest.
pub(super) fn choose(header: &Header, columns: Option<&NameFile>, rows: Option<&NameFile>) -> Chosen {
    let (variables, constraints) = (header.ampl.variables, header.ampl.constraints + header.logical_constraints);
    let [longest_row, longest_column] = header.longest_names;
    // The names of defined variables may follow those of the variables. Those of the objectives follow the
    // constraints', and SCIP writes one even if there is no objective.
    let lines =
        [variables..=variables + header.defined_variables, constraints..=constraints + header.ampl.objectives.max(1)];
    let mut found = [
        columns.map(|file| file.names(&lines[0], longest_column)),
        rows.map(|file| file.names(&lines[1], longest_row)),
    ];
    // The two are written together, so if the header promises both and one is left over, the other is too.
    if longest_row > 0 && longest_column > 0 && found.iter().flatten().any(Result::is_err) {
        let fitting = found.iter_mut().flatten().filter(|names| names.is_ok());
        fitting.for_each(|names| *names = Err("the other file of names does not fit".into()));
    }
    let [column_names, row_names] = found;

    let mut warnings = Vec::new();
    let mut take = |file: Option<&NameFile>, names: Option<Result<Vec<String>, String>>| {
        let path = file?.path.display();
        names?.map_err(|reason| warnings.push(format!("{path} is ignored, because {reason}"))).ok()
    };
    let variable_names = take(columns, column_names.map(|names| names.and_then(distinct)));
    let constraint_names = take(rows, row_names);
    Chosen {
        has_columns: variable_names.is_some(),
        variables: variable_names.unwrap_or_else(|| (0..variables).map(|index| format!("v{index}")).collect()),
        constraints: constraint_names.unwrap_or_else(|| (1..=constraints).map(|place| format!("#{place}")).collect()),
        warnings,
    }
}

impl NameFile {
    /// The first names, as many as the least of `lines`; or why the file is not the one whose longest name has
    /// the length `longest`.
    fn names(&self, lines: &RangeInclusive<usize>, longest: usize) -> Result<Vec<String>, String> {
        if longest == 0 {
            return Err("the .nl file was written without these names: its header gives their length as 0".into());
        }
        let text = self.text.as_ref()?.trim_start_matches('\u{feff}');
        let all: Vec<&str> = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).collect();
        if !lines.contains(&all.len()) {
            return Err(format!("it has {} name(s), where the .nl file needs {}", all.len(), lines.start()));
        }
        let names: Vec<&str> = all[..*lines.start()].iter().map(|line| line.trim()).collect();
        // Writers differ on whether they count characters or bytes, and on whether the names that follow count.
        let least = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        let most = all.iter().map(|line| line.len()).max().unwrap_or(0);
        if !names.is_empty() && !(least..=most).contains(&longest) {
            return Err(format!("its longest name has length {least}, where the .nl file's header says {longest}"));
        }
        Ok(names.into_iter().map(|name| name.replace(char::is_control, " ")).collect())
    }
}

/// Results are reported by the variables' names, so these must differ. Labels of constraints may repeat.
fn distinct(names: Vec<String>) -> Result<Vec<String>, String> {
    let mut seen = HashSet::new();
    match names.iter().find(|name| !seen.insert(name.as_str())) {
        Some(name) => Err(format!("it has the name `{}` twice", shortened(name))),
        None => Ok(names),
    }
}
