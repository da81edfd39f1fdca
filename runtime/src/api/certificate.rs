//! Certificates: proofs of a result that `verimin-check` can check.

use super::decision::Decision;
use super::error::{Error, ErrorKind};
use super::solution::{Solution, Status};
use crate::trusted::arith::mode;
use crate::trusted::checkpoint::{Replacement, location};
use crate::trusted::engine::definition::Definition;
use crate::trusted::engine::side::Side;
use crate::trusted::search::default_memory;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use verimin_certify::{Finding, Gap, Limits, Subject};

/// One in so many parts of the time that is left is kept for saving the certificate.
const SAVING: u32 = 12;

/// A proof of a result, in a text that the independent program `verimin-check` can check against the model.
/// It needs the cargo feature `certificate`.
///
/// ```
/// use verimin::{Model, Problem};
///
/// let model = Model::parse("var x in [-2, 3]; minimize x^4 - 3*x^2 + x;")?;
/// let certificate = model.solve()?.certificate()?;
/// assert!(certificate.text().starts_with("verimin-certificate 1\n"));
/// # Ok::<(), verimin::Error>(())
/// ```
#[derive(Clone)]
pub struct Certificate {
    text: String,
    definition: Arc<Definition>,
    model: OnceLock<String>,
}

fn because(reason: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Certificate, format!("there is no certificate: {reason}"))
}

fn save(path: &Path, text: &str) -> Result<(), Error> {
    let write = || -> io::Result<()> {
        // A device or a pipe is written to, and never replaced.
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return std::fs::write(path, text);
        }
        let mut replacement = Replacement::new(&location(path)?)?;
        replacement.write_all(text.as_bytes())?;
        replacement.commit()
    };
    write().map_err(|error| Error::new(ErrorKind::Certificate, format!("cannot write {}: {error}", path.display())))
}

impl Certificate {
    /// Searches for a proof of the finding, for at most `time` and within the limits of the solve.
    fn new(side: &Side, finding: Finding, time: Duration) -> Result<Certificate, Error> {
        let (definition, time) = (&side.instance.definition, time.min(side.time_left));
        let session = side.session(time - time / SAVING);
        let is_cancelled = || side.cancel.as_ref().is_some_and(crate::CancelToken::is_cancelled);
        let interruption = || {
            session
                .is_over()
                .then(|| if is_cancelled() { "the search was cancelled" } else { "the time limit was reached" })
        };
        let memory = usize::try_from(side.memory_limit.unwrap_or_else(default_memory)).unwrap_or(usize::MAX);
        let limits = Limits { interruption: &interruption, memory, boxes: side.node_limit };
        let template = definition.template.get().into_iter();
        let sizes: &Vec<_> = &template
            .flat_map(|(template, sizes)| template.outline().sizes.iter().cloned().zip(sizes.clone()))
            .collect();
        let subject = Subject { model: definition.model(), sizes, parameters: &side.instance.parameters };
        let text = mode::standard(|| verimin_certify::certify(subject, finding, limits)).map_err(because)?;
        Ok(Certificate { text, definition: Arc::clone(definition), model: OnceLock::new() })
    }

    /// The certificate itself. It names the values of the sizes and the parameters.
    #[must_use]
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The problem in the language of `.vm` files, which is the only one that the checker reads. If the problem came
    /// from such a file, check against that file instead: it leaves less to trust.
    #[must_use]
    pub fn model(&self) -> &str {
        match self.definition.template.get() {
            Some((template, _)) => template.text(),
            None => self.model.get_or_init(|| mode::standard(|| verimin_symbolic::print(self.definition.model()))),
        }
    }

    /// Writes the [text](Certificate::text) to a file. An earlier file is replaced only once the new one is whole.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(path.as_ref(), self.text())
    }

    /// Writes the [model](Certificate::model) to a file, in the same way.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_model(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(path.as_ref(), self.model())
    }
}

impl fmt::Debug for Certificate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Certificate").field("bytes", &self.text.len()).finish_non_exhaustive()
    }
}

/// [`Solution::certificate`] in at most this time, for the command line, which has spent some on other things.
///
/// # Errors
/// As [`Solution::certificate`].
pub fn certify_solution<P>(solution: &Solution<P>, time: Duration) -> Result<Certificate, Error> {
    let (side, gaps) = (&solution.inquiry.side, solution.inquiry.gaps);
    let finding = match (solution.status(), solution.witness()) {
        _ if solution.relaxation().is_some() => return Err(because("it is about the problem as written, not relaxed")),
        (Status::Optimal, Some(witness)) => {
            Finding::Optimum { point: witness.point(), gap: Gap { absolute: gaps.absolute, relative: gaps.relative } }
        }
        (Status::Infeasible, _) => Finding::Infeasible,
        (status, _) => return Err(because(format!("the status is `{status}`, and not `optimal` or `infeasible`"))),
    };
    Certificate::new(side, finding, time)
}

impl<P> Solution<P> {
    /// A certificate of bounds that are within the gap, or of infeasibility. It needs the cargo feature `certificate`.
    ///
    /// Each call runs a second search, on one thread. That gets what the solve left of its time limit, and the
    /// solve's node limit, memory limit and cancel token.
    ///
    /// # Errors
    /// If the status is neither `Optimal` nor `Infeasible`, a limit is reached, or the certificate's rules do not
    /// reach this problem. The message says which. The solution's own bounds hold all the same.
    pub fn certificate(&self) -> Result<Certificate, Error> {
        certify_solution(self, Duration::MAX)
    }
}

impl<P> Decision<P> {
    /// A certificate that the claim holds, made as [`Solution::certificate`] makes one.
    ///
    /// # Errors
    /// If the claim is not proven, a limit is reached, or the certificate's rules do not reach this claim.
    pub fn certificate(&self) -> Result<Certificate, Error> {
        if !self.is_proven() {
            return Err(because(format!("the verdict is `{}`, and not `proven`", self.verdict())));
        }
        Certificate::new(&self.side, Finding::Claim, Duration::MAX)
    }
}
