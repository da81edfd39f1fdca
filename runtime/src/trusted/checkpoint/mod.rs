//! Checkpoints: a search's boxes and witness in a file, in the variables of the problem as written.
//!
//! `docs/checkpoint-format.md` describes the words. `format` has the head and the writer, `sections` what
//! follows the head, `record` one box, and `reader` checks a whole file. `identity` says which searches
//! may share a file, and `file` replaces one atomically.

mod file;
mod format;
mod identity;
mod reader;
mod record;
mod sections;

pub use file::{Replacement, location, remove_leftovers};
pub use format::{Head, Witness, Writer};
pub use identity::{Identity, Kind};
pub use reader::{Reader, inspect};
pub use record::{Saved, record_words};
pub use sections::{Notes, Shelf};
