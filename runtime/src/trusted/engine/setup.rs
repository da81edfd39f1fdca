//! Presolves and lays out a problem within the limits.
//!
//! Those steps have no point at which they could stop. So a large problem goes through them on a thread
//! of its own, which a solve that is interrupted leaves to finish. A later solve then finds them done.
//! Nor could they give memory back, so their need is estimated before they start.

use super::definition::{Instance, Lowered};
use super::switches;
use crate::api::options::Options;
use crate::propose::footprint;
use crate::trusted::arith::mode;
use crate::trusted::search::{Halt, Overtime, memory};
use crate::trusted::system::System;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// A problem with fewer operations is set up in about the time that a limit may be overrun by anyway.
const LARGE: usize = 5000;
/// How often the limits are looked at meanwhile.
const POLL: Duration = Duration::from_millis(10);
/// No less than a program's main thread has.
const STACK: usize = 16 << 20;

/// A problem whose system can be had quickly.
pub struct Setup {
    /// The problem that takes its place, if it has [`switches`] to decide.
    decided: Option<Instance>,
    storage: Option<Lowered>,
    /// The bytes that it takes of the memory limit.
    pub counted: u64,
}

impl Setup {
    fn new(instance: &Instance, options: &Options, written: bool, counted: u64) -> Setup {
        let mut storage = None;
        let is_open = switches::has_any(instance.tape(options, &mut storage))
            && switches::are_open(&instance.system(options, &mut storage));
        let decided = is_open.then(|| switches::decided(instance));
        if let Some(decided) = &decided {
            storage = None;
            decided.tape(options, &mut storage);
        }
        if written {
            decided.as_ref().unwrap_or(instance).written_kernels();
        }
        Setup { decided, storage, counted }
    }

    /// The problem to solve and its system. The arguments must be those that [`prepare`] was given.
    pub fn system<'a>(&'a mut self, instance: &'a Instance, options: &Options) -> (&'a Instance, System<'a>) {
        let instance = self.decided.as_ref().unwrap_or(instance);
        (instance, instance.system(options, &mut self.storage))
    }
}

/// Sets a problem up for these options, and with `written` the problem as written too, unless a limit comes first.
pub fn prepare(
    instance: &Instance,
    options: &Options,
    written: bool,
    deadline: Option<Instant>,
) -> Result<Setup, Halt> {
    if instance.definition.operations_read() < LARGE || options.link.is_some() {
        return Ok(Setup::new(instance, options, written, 0));
    }
    let Options { presolve, relax, memory_limit, .. } = *options;
    let (instance, own) = (instance.clone(), Options { presolve, relax, memory_limit, ..Options::new() });
    within_limits(options, deadline, move || {
        let counted = admit(&instance, &own, written).ok_or(Halt::MemoryLimit)?;
        Ok(Setup::new(&instance, &own, written, counted))
    })?
}

/// What a set-up takes of the memory limit, if it fits. Only presolve can tell how large its own result is.
fn admit(instance: &Instance, options: &Options, written: bool) -> Option<u64> {
    let (original, presolves) = (&instance.definition.model().formulation, options.presolve && options.relax == 0.0);
    let base = footprint::of_presolve(original);
    memory::admit([base], options.memory_limit)?;
    let searched = if presolves { &instance.definition.reduced().formulation } else { original };
    let second = (written && (presolves || options.relax > 0.0)).then_some(original);
    let tapes = std::iter::once(searched).chain(second).flat_map(footprint::of_functions);
    memory::admit(std::iter::once(base).chain(tapes), options.memory_limit)
}

/// The result of some work that cannot be interrupted, or the deadline or the cancellation if that comes first.
/// The work is then left to finish on its own, unless it has not begun.
pub fn within_limits<T: Send + 'static>(
    options: &Options,
    deadline: Option<Instant>,
    work: impl Fn() -> T + Send + Sync + 'static,
) -> Result<T, Halt> {
    let cancelled = options.cancel.as_ref().map(|token| token.0.clone());
    if deadline.is_none() && cancelled.is_none() {
        return Ok(work());
    }
    let (time, (sender, receiver)) = (Overtime::new(deadline, cancelled), mpsc::channel());
    time.interruption().map_or(Ok(()), Err)?;
    let work = Arc::new(work);
    let shared = Arc::clone(&work);
    // The solve may have stopped waiting.
    let send = move || _ = sender.send(mode::standard(&*shared));
    // Should the system refuse a thread, the caller does the work itself.
    let Ok(thread) = std::thread::Builder::new().stack_size(STACK).spawn(send) else { return Ok(work()) };
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => time.used_up(1.0).map_or(Ok(()), Err)?,
            Err(RecvTimeoutError::Disconnected) => {
                return thread.join().map_or_else(|panic| std::panic::resume_unwind(panic), |()| Ok(work()));
            }
        }
    }
}
