//! Work on a thread of its own, so that Python can go on handling signals while it waits.

use crate::certificate::Destination;
use crate::outcome::{Found, Outcome};
use crate::{guarded, refusal, released};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;
use verimin::__private::trace_svg;
use verimin::{CancelToken, Options, Progress};

/// As large as a main thread's stack usually is, which is what the solver is tested on.
const STACK_BYTES: usize = 8 << 20;

#[pyclass(frozen, module = "verimin._native")]
pub struct Job {
    shared: Arc<Shared>,
    token: CancelToken,
}

#[derive(Default)]
struct Shared {
    /// Apart from the rest, since a result holds the options, which hold this.
    seen: Arc<Mutex<Seen>>,
    ended: Condvar,
    result: OnceLock<PyResult<(Found, Outcome)>>,
}

#[derive(Default)]
struct Seen {
    trace: Vec<Progress>,
    warnings: Vec<String>,
}

fn lock(seen: &Mutex<Seen>) -> MutexGuard<'_, Seen> {
    seen.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Job {
    pub fn start(
        model: verimin::Model,
        task: String,
        options: Options,
        certificate: Option<Destination>,
    ) -> PyResult<Job> {
        let job = Job { shared: Arc::default(), token: CancelToken::new() };
        let (shared, [for_progress, for_warnings]) = (job.shared.clone(), [(); 2].map(|()| job.shared.seen.clone()));
        let options = (options.cancel_token(&job.token))
            .on_progress(move |progress| verimin_cli::record(&mut lock(&for_progress).trace, progress))
            .on_warning(move |warning| lock(&for_warnings).warnings.push(warning.into()));
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            shared.result.get_or_init(|| guarded(|| Found::search(&model, &task, &options, certificate)));
            // With the lock held, no waiter is between its look at the result and its sleep.
            let _seen = lock(&shared.seen);
            shared.ended.notify_all();
        })?;
        Ok(job)
    }

    fn result(&self, py: Python) -> PyResult<&(Found, Outcome)> {
        let result = self.shared.result.get().ok_or_else(|| PyRuntimeError::new_err("the search is still running"))?;
        result.as_ref().map_err(|error| error.clone_ref(py))
    }
}

#[pymethods]
impl Job {
    /// Waits for at most so many milliseconds, and says whether the job has ended.
    fn wait(&self, py: Python, milliseconds: u64) -> bool {
        let (shared, longest) = (&self.shared, Duration::from_millis(milliseconds));
        py.detach(|| {
            drop(shared.ended.wait_timeout_while(lock(&shared.seen), longest, |_| shared.result.get().is_none()))
        });
        shared.result.get().is_some()
    }

    fn cancel(&self) {
        self.token.cancel();
    }

    /// The latest bounds, nodes, open boxes and seconds.
    fn progress(&self) -> Option<(f64, f64, u64, u64, f64)> {
        let now = lock(&self.shared.seen).trace.last().copied()?;
        Some((now.lower_bound, now.upper_bound, now.nodes, now.open_boxes, now.elapsed.as_secs_f64()))
    }

    /// Those that have come since the last call.
    fn warnings(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.shared.seen).warnings)
    }

    fn outcome(&self, py: Python) -> PyResult<Outcome> {
        Ok(self.result(py)?.1.clone())
    }

    /// The clusters on these two axes if there are clusters, and otherwise the bounds against time.
    fn picture(&self, py: Python, horizontal: &str, vertical: &str) -> PyResult<String> {
        let found = &self.result(py)?.0;
        released(py, || match found {
            Found::Best(solution) => Ok(trace_svg(&lock(&self.shared.seen).trace, solution)),
            Found::All(minimizers) => minimizers.to_svg(horizontal, vertical).map_err(refusal),
            Found::Claim(_) => Err(refusal("a claim has no picture")),
        })
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.token.cancel();
    }
}
