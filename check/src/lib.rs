//! Checks a certificate that the global optimiser verimin has written, without trusting verimin.
//!
//! This crate shares no code with the solver. It reads the model itself, applies each line of the certificate, and
//! reports only the bounds that it has derived.
//!
//! ```
//! let model = "var x in [1, 2]; minimize exp(x);";
//! let certificate = "verimin-certificate 1
//! witness
//! node 0 sum 1
//! node 1 exp 0
//! set 0 0
//! search
//! node 0 var 0
//! node 1 exp 0
//! end
//! ";
//! let proof = verimin_check::check(model, certificate.as_bytes())?;
//! assert!(2.718281828 < proof.lower_bound() && proof.upper_bound() < 2.718281829);
//! # Ok::<(), verimin_check::Error>(())
//! ```

#![forbid(unsafe_code)]

/// Returns the formatted message as an error, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)*));
        }
    };
}

mod algebra;
mod arith;
mod command;
mod model;
mod proof;

use std::fmt;
use std::io::BufRead;

#[doc(hidden)]
pub use command::main;

/// A result whose error is a message. The reader that gets it knows the line.
type Fallible<T = ()> = Result<T, String>;

/// The language's limit on a file.
const MAX_MODEL: usize = 64 << 20;
/// Enough for the deepest model that the reader allows, even in a build without optimisation.
const STACK: usize = 64 << 20;

/// Checks a certificate against the text of a `.vm` file, in any encoding that the language allows.
///
/// # Errors
///
/// If either cannot be read, a line of the certificate does not follow, or the model's claim is left unproven.
pub fn check(model: impl AsRef<[u8]>, mut certificate: impl BufRead + Send) -> Result<Proof, Error> {
    let model = model.as_ref();
    if model.len() > MAX_MODEL {
        return Err(Error::in_model(1, "the model is larger than 64 MiB"));
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || {
            if !arith::is_standard() {
                return Err(Error::in_certificate(1, "the processor is not in its standard floating-point mode"));
            }
            proof::check(model, &mut certificate)
        });
        let thread = thread.map_err(|error| Error::in_certificate(1, format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// What a certificate has proven about a model, for the sizes and parameters that it names.
///
/// `Display` gives the command's report, with those values and with decimals that are rounded outward.
#[derive(Clone, Debug)]
pub struct Proof {
    lower: f64,
    upper: f64,
    maximizes: bool,
    claim: bool,
    data: model::Data,
}

impl Proof {
    /// The optimum is at least this. With no feasible point, both bounds are `∞`, or `-∞` when maximising.
    pub fn lower_bound(&self) -> f64 {
        self.lower
    }

    /// The optimum is at most this.
    pub fn upper_bound(&self) -> f64 {
        self.upper
    }

    /// Whether the model states a claim, which is then proven. Its objective is 0.
    pub fn proves_claim(&self) -> bool {
        self.claim
    }

    /// The values of the parameter `name` for which the proof holds, row by row.
    pub fn param(&self, name: &str) -> Option<&[f64]> {
        self.data.params.get(name).map(Vec::as_slice)
    }

    /// The value of the size `name` for which the proof holds.
    pub fn size(&self, name: &str) -> Option<usize> {
        self.data.sizes.get(name).copied()
    }
}

/// Why a certificate is refused. `Display` names the line and the cause.
#[derive(Clone, Debug)]
pub struct Error {
    in_model: bool,
    line: usize,
    message: String,
}

impl Error {
    fn in_model(line: usize, message: impl Into<String>) -> Self {
        Self { in_model: true, line, message: message.into() }
    }

    fn in_certificate(line: usize, message: impl Into<String>) -> Self {
        Self { in_model: false, line, message: message.into() }
    }

    /// The line at which the check stopped, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Whether that is a line of the model, and not of the certificate.
    pub fn is_in_model(&self) -> bool {
        self.in_model
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let file = if self.in_model { "model" } else { "certificate" };
        write!(f, "line {} of the {file}: {}", self.line, self.message)
    }
}

impl std::error::Error for Error {}
