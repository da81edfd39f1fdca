//! Unusable input.

use std::fmt;

/// Input that cannot be used. An outcome of a search, infeasibility included, is a
/// [`Status`](crate::Status) instead.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// Which input an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option, such as a gap that is NaN.
    Option,
    /// A parameter that is missing, not finite or out of its range.
    Parameter,
    /// A point, a box or a name passed to a method.
    Argument,
    /// The text or the file of a model.
    Model,
    /// A checkpoint that cannot be resumed, or a file that one cannot be written to.
    Checkpoint,
    /// The ranks of a distributed search, which cannot start or do not agree.
    Distributed,
    /// A result that gets no certificate, or a file that one cannot be written to.
    Certificate,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into() }
    }

    /// Which input it is about.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// The message, since this is what a `main` that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
