//! What happens in a solve, from the choice of the problem to the verdict.
//!
//! 1. A method of [`Problem`](crate::Problem) calls [`solve`] for the optimal value, or [`cover`] for
//!    all minimisers. A cover with tolerances takes two searches, and anything else takes one.
//! 2. For each search, [`definition`] supplies the problem: presolved, as written, or loosened.
//!    `setup` keeps that within the limits.
//! 3. `run` starts the search, and `keeper` restores it from a checkpoint if there is one.
//! 4. `drive` then advances it a slice of time at a time. Between two slices no worker holds a box, so
//!    that is when the `audience` hears the bounds, ranks meet, and `keeper` saves a checkpoint.
//! 5. When the search halts, `verdict` names the status. [`evidence`] carries the best witness back to
//!    the user's variables, and [`cover`] does so for the clusters.
//!
//! A search that is not over soon pauses once, and `reduced` searches an easier problem if its structure gives one,
//! or its independent parts.
//!
//! [`side`] solves problems that are derived from the user's. After the first box, `unbounded` uses them to find one of the
//! `rays`, and while there is no witness `farkas` uses one to prove that there can be none.
//! After the search, and only when asked, [`findings`] uses them to find a `conflict` and to test the data.
//!
//! [`prove`] decides a claim. It puts a `question` about the sign of each margin, and one for each domain
//! that the claim might leave.
//!
//! [`verify`] proves a point or a box of the user's, without a search.

mod audience;
mod conflict;
pub mod cover;
pub mod definition;
mod drive;
pub mod evidence;
mod farkas;
pub mod findings;
mod keeper;
pub mod prove;
mod question;
mod rays;
mod reduced;
mod run;
pub mod setup;
pub mod side;
pub mod solve;
mod switches;
mod unbounded;
mod verdict;
pub mod verify;

pub use run::Outcome;
