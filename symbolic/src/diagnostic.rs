//! What is wrong with a problem's text, and where.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The characters of a long line that are shown on each side of a mistake.
const CONTEXT: usize = 60;

/// One mistake in the input, with its remedy.
///
/// `Display` gives one line, `file:line:column: message`; [`render`](Self::render) adds the source.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    message: String,
    /// Whether the mistake may occur on some turns of a loop only, or at some sizes.
    about_values: bool,
    span: Option<Range<usize>>,
    file: Option<PathBuf>,
    excerpt: Option<Excerpt>,
}

/// The line of a mistake, cut into the offending text and what surrounds it.
#[derive(Clone, Debug)]
struct Excerpt {
    line: usize,
    column: usize,
    before: String,
    offender: String,
    after: String,
}

impl Diagnostic {
    /// A mistake with no particular place.
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// A mistake in these bytes of the text.
    pub(crate) fn at(span: impl Into<Range<usize>>, message: impl Into<String>) -> Self {
        let mut diagnostic = Diagnostic::new(message);
        diagnostic.0.span = Some(span.into());
        diagnostic
    }

    /// Lengthens the message.
    pub(crate) fn adding(mut self, more: &str) -> Self {
        self.0.message += more;
        self
    }

    /// Marks a mistake that may occur on some turns of a loop only.
    pub(crate) fn about_values(mut self) -> Self {
        self.0.about_values = true;
        self
    }

    pub(crate) fn is_about_values(&self) -> bool {
        self.0.about_values
    }

    /// Adds the loops' indices, such as `i = 3`, to a mistake that depends on them.
    pub(crate) fn at_indices(self, indices: &[String]) -> Self {
        if self.0.about_values && !indices.is_empty() && self.0.message != crate::build::too_many_steps() {
            return self.adding(&format!(" (at {})", indices.join(", ")));
        }
        self
    }

    /// Works out the line and the column from the text that the span refers to.
    pub(crate) fn locate(mut self, text: &str) -> Self {
        let Some(span) = self.0.span.clone() else { return self };
        let (Some(head), Some(tail)) = (text.get(..span.start), text.get(span.start..)) else { return self };
        let breaks = ['\n', '\r'];
        let before = head.rsplit(breaks).next().unwrap_or_default().trim_start_matches('\u{feff}');
        let rest = tail.split(breaks).next().unwrap_or_default();
        let (offender, after) = rest.split_at_checked(span.len()).unwrap_or((rest, ""));
        let column = before.chars().count();
        let skipped = column.saturating_sub(CONTEXT);
        let shown = printable(before.chars().skip(skipped));
        self.0.excerpt = Some(Excerpt {
            line: 1 + head.matches(breaks).count() - head.matches("\r\n").count(),
            column: column + 1,
            before: if skipped > 0 { format!("...{shown}") } else { shown },
            offender: shortened(offender),
            after: shortened(after),
        });
        self
    }

    /// Says which file holds the mistake, unless that is known already.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.file.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    /// Calls the file by another name, such as the one that the user wrote.
    #[must_use]
    pub fn renamed(mut self, path: PathBuf) -> Self {
        self.0.file = Some(path);
        self
    }

    /// The cause and the remedy, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The offending bytes of the text.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// The line and the column, both from 1. A column counts characters.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.excerpt.as_ref().map(|excerpt| (excerpt.line, excerpt.column))
    }

    /// The file that holds the mistake.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The message, the place, and the source line with carets under the mistake.
    ///
    /// It neither begins with `error:` nor ends with a newline.
    pub fn render(&self) -> String {
        let (Some(excerpt), Some(place)) = (&self.0.excerpt, self.place()) else { return self.to_string() };
        let Excerpt { line, before, offender, after, .. } = excerpt;
        let margin = " ".repeat(line.to_string().len());
        let indent = " ".repeat(before.chars().count());
        let carets = "^".repeat(offender.chars().count().max(1));
        let message = self.message();
        format!(
            "{message}\n{margin}--> {place}\n{margin} |\n{line} | {before}{offender}{after}\n{margin} | {indent}{carets}"
        )
    }

    fn place(&self) -> Option<String> {
        match (self.file(), self.position()) {
            (Some(file), Some((line, column))) => Some(format!("{}:{line}:{column}", file.display())),
            (Some(file), None) => Some(file.display().to_string()),
            (None, Some((line, column))) => Some(format!("line {line}, column {column}")),
            (None, None) => None,
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place() {
            Some(place) => write!(f, "{place}: {}", self.message()),
            None => f.write_str(self.message()),
        }
    }
}

impl std::error::Error for Diagnostic {}

/// The characters with tabs and control codes blanked, so that they cannot move a terminal's cursor.
fn printable(characters: impl Iterator<Item = char>) -> String {
    characters.map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// As much of the user's text as a message can quote.
pub(crate) fn shortened(text: &str) -> String {
    let shown = printable(text.chars().take(CONTEXT));
    if text.chars().nth(CONTEXT).is_some() { shown + "..." } else { shown }
}
