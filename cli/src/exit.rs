//! How the command ends.

use verimin::{ErrorKind, Status, Verdict};

/// The meanings of the exit codes.
#[derive(Clone, Copy)]
pub enum Exit {
    /// The command did its work: a solve proved optimality or infeasibility, or a claim is proven.
    Done,
    /// The problem, or a value given for it, is unusable.
    Input,
    /// The command line is wrong. clap uses the same code.
    Usage,
    /// The bounds hold, but the search did not finish, or there is no optimum because the problem is unbounded.
    Open,
    /// An output could not be written.
    Output,
    /// The claim is false.
    Refuted,
    /// This signal stopped the search.
    Signal(u8),
}

impl Exit {
    /// The exit after a search that ended so.
    pub fn after(status: Status, signal: Option<u8>) -> Exit {
        match (status, signal) {
            (_, Some(signal)) => Exit::Signal(signal),
            (Status::Optimal | Status::Infeasible, _) => Exit::Done,
            _ => Exit::Open,
        }
    }

    /// The exit after a claim got this verdict. One that is reached stands, whatever signal came.
    pub fn of(verdict: Verdict, signal: Option<u8>) -> Exit {
        match verdict {
            Verdict::Proven => Exit::Done,
            Verdict::Refuted => Exit::Refuted,
            _ => signal.map_or(Exit::Open, Exit::Signal),
        }
    }

    /// The exit once a certificate has been tried for. A result that gets none because it is not proven keeps its own code.
    pub fn with_certificate(self, certified: Result<(), Failure>, signal: Option<u8>) -> Exit {
        match (self, certified.map_err(Failure::report)) {
            (Exit::Done, Err(exit)) => signal.map_or(exit, Exit::Signal),
            _ => self,
        }
    }

    pub fn code(self) -> u8 {
        match self {
            Exit::Done => 0,
            Exit::Input => 1,
            Exit::Usage => 2,
            Exit::Open => 3,
            Exit::Output => 4,
            Exit::Refuted => 5,
            Exit::Signal(number) => 128 + number,
        }
    }

    pub fn because(self, message: impl Into<String>) -> Failure {
        Failure { exit: self, message: message.into() }
    }
}

/// Why the command cannot do what was asked.
pub struct Failure {
    exit: Exit,
    message: String,
}

impl Failure {
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Tells the user.
    pub fn report(self) -> Exit {
        crate::files::note(&format!("error: {}", self.message));
        self.exit
    }
}

impl From<verimin::Error> for Failure {
    fn from(error: verimin::Error) -> Failure {
        let exit = if error.kind() == ErrorKind::Option { Exit::Usage } else { Exit::Input };
        exit.because(error.to_string())
    }
}
