//! The time for work that cannot be left out, such as the report of a search that was interrupted.

use super::Halt;
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How long such work may go on after the deadline or a cancellation. More would be felt as a
/// limit that does not hold, and less would coarsen results of ordinary size.
const GRACE: Duration = Duration::from_millis(300);

/// The limit that has been reached, if one has.
pub(super) fn interruption(deadline: Option<Instant>, cancelled: Option<&AtomicBool>) -> Option<Halt> {
    if cancelled.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
        Some(Halt::Cancelled)
    } else {
        deadline.is_some_and(|deadline| Instant::now() >= deadline).then_some(Halt::TimeLimit)
    }
}

/// The time from now until a little after the deadline, or after a cancellation is noticed.
pub struct Overtime {
    started: Instant,
    deadline: Option<Instant>,
    cancelled: Option<Arc<AtomicBool>>,
    noticed: Cell<Option<Instant>>,
}

impl Overtime {
    pub fn new(deadline: Option<Instant>, cancelled: Option<Arc<AtomicBool>>) -> Overtime {
        Overtime { started: Instant::now(), deadline, cancelled, noticed: Cell::new(None) }
    }

    /// The limit that has been reached, with no time beyond it.
    pub fn interruption(&self) -> Option<Halt> {
        interruption(self.deadline, self.cancelled.as_deref())
    }

    /// The limit under which this share of the time is used up, if there is one. A job in stages
    /// gives each a larger share than the last.
    pub fn used_up(&self, share: f64) -> Option<Halt> {
        if self.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            let noticed = self.noticed.get().unwrap_or_else(Instant::now);
            self.noticed.set(Some(noticed));
            if noticed.elapsed() >= GRACE.mul_f64(share) {
                return Some(Halt::Cancelled);
            }
        }
        let whole = self.deadline?.saturating_duration_since(self.started).saturating_add(GRACE);
        (self.started.elapsed().as_secs_f64() >= share * whole.as_secs_f64()).then_some(Halt::TimeLimit)
    }
}
