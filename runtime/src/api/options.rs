//! What a solve is asked for.

use super::error::{Error, ErrorKind};
use super::progress::{CancelToken, Observers, Progress};
use crate::propose::witness::Allocation;
use crate::trusted::audit::Auditor;
use crate::trusted::distributed::Link;
use crate::trusted::search::Bounding;
use crate::trusted::verify::Verifier;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// Options for a solve, set by chaining. An unusable value becomes an [`Error`] when they are used.
///
/// ```
/// use std::time::Duration;
/// let options = verimin::Options::new().rel_gap(1e-9).time_limit(Duration::from_secs(60));
/// # let _ = options;
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) abs_gap: f64,
    pub(crate) rel_gap: f64,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) node_limit: u64,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(crate) checkpoint_every: Option<Duration>,
    pub(crate) resume: Option<PathBuf>,
    pub(crate) link: Option<Arc<dyn Link>>,
    pub(crate) threads: usize,
    pub(crate) verifiers: Vec<Verifier>,
    pub(crate) relax: f64,
    pub(crate) presolve: bool,
    pub(crate) local_solver: bool,
    pub(crate) start: Option<Vec<f64>>,
    pub(crate) cancel: Option<CancelToken>,
    pub(crate) observers: Observers,
    pub(crate) epsilon: f64,
    pub(crate) delta: f64,
    pub(crate) epsilon_max: Option<f64>,
    pub(crate) delta_max: Option<f64>,
    pub(crate) bounding: Bounding,
    pub(crate) regions: bool,
    pub(crate) subspace: bool,
    pub(crate) published: Option<Allocation>,
    pub(crate) auditor: Option<Arc<dyn Auditor>>,
}

/// More threads than this are refused as a mistake.
const MOST_THREADS: usize = 4096;

impl Default for Options {
    fn default() -> Options {
        Options::new()
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options {
            abs_gap: 1e-6,
            rel_gap: 1e-6,
            time_limit: None,
            node_limit: u64::MAX,
            memory_limit: None,
            checkpoint: None,
            checkpoint_every: None,
            resume: None,
            link: None,
            threads: 0,
            verifiers: Verifier::DEFAULT.to_vec(),
            relax: 0.0,
            presolve: true,
            local_solver: true,
            start: None,
            cancel: None,
            observers: Observers::default(),
            epsilon: 0.0,
            delta: 0.0,
            epsilon_max: None,
            delta_max: None,
            bounding: Bounding::Strongest,
            regions: true,
            subspace: true,
            published: None,
            auditor: None,
        }
    }

    /// Stop once the bounds are this close. The default is 1e-6.
    pub fn abs_gap(mut self, gap: f64) -> Options {
        self.abs_gap = gap;
        self
    }

    /// Stop once the bounds differ by this share of the one nearer zero. The default is 1e-6.
    pub fn rel_gap(mut self, gap: f64) -> Options {
        self.rel_gap = gap;
        self
    }

    /// Stop after this long, with the bounds so far. By default there is no limit.
    pub fn time_limit(mut self, limit: Duration) -> Options {
        self.time_limit = Some(limit);
        self
    }

    /// Stop after working on this many boxes, with the bounds so far. By default there is no limit.
    pub fn node_limit(mut self, limit: u64) -> Options {
        self.node_limit = limit;
        self
    }

    /// Keep the boxes within this many bytes, in each rank. Near the limit the search goes depth
    /// first, and only if that is not enough does it stop, with the bounds so far.
    ///
    /// A large problem's set-up and its relaxation count too, by estimate, where they pass 64 MiB each. A problem
    /// whose set-up does not fit stops at once, and one whose relaxation does not is searched without it.
    ///
    /// The default is half of the memory that the process may use, or 4 GiB where that is unknown.
    pub fn memory_limit(mut self, bytes: u64) -> Options {
        self.memory_limit = Some(bytes);
        self
    }

    /// Save the search to this file: when it starts, at intervals, and however it ends. A write that
    /// fails keeps the previous file and the search, and gives a [warning](Options::on_warning).
    ///
    /// A file that exists is refused, unless it is empty or is the one to [`resume`](Options::resume).
    pub fn checkpoint(mut self, path: impl AsRef<Path>) -> Options {
        self.checkpoint = Some(path.as_ref().to_owned());
        self
    }

    /// Search for this long between two checkpoints. The default is a minute, or twenty times as
    /// long as the last one took to write if that is more.
    pub fn checkpoint_every(mut self, interval: Duration) -> Options {
        self.checkpoint_every = Some(interval);
        self
    }

    /// Go on from a checkpoint of the same problem. The time and node limits count from here.
    ///
    /// If this is also the [`checkpoint`](Options::checkpoint) file, it need not exist yet, so the
    /// same options start a search and restart it. Otherwise it is only read.
    ///
    /// ```no_run
    /// let options = verimin::Options::new().checkpoint("job.ckpt").resume("job.ckpt");
    /// # let _ = options;
    /// ```
    pub fn resume(mut self, path: impl AsRef<Path>) -> Options {
        self.resume = Some(path.as_ref().to_owned());
        self
    }

    /// Call this with each warning, such as that a checkpoint could not be written. By default
    /// warnings go to standard error. Their wording may change.
    pub fn on_warning(mut self, callback: impl Fn(&str) + Send + Sync + 'static) -> Options {
        self.observers.set_warning(callback);
        self
    }

    /// Use up to this many threads, once the search has run for a few milliseconds. With one, the
    /// search is deterministic.
    ///
    /// The default, 0, is every thread of rayon's global pool; but one thread when called from
    /// inside a rayon pool, whose other threads are taken to be busy.
    pub fn threads(mut self, count: usize) -> Options {
        self.threads = count;
        self
    }

    /// Prove feasibility with these methods only. They are tried cheapest first. The default is
    /// `Perturbation`, `Miranda` and `Exact`.
    pub fn verifiers(mut self, verifiers: &[Verifier]) -> Options {
        self.verifiers = verifiers.to_vec();
        self
    }

    /// Solve a *different* problem, whose constraints are loosened by `slack`; the variables'
    /// bounds stay. The result says so. The default is 0, the problem as written.
    pub fn relax(mut self, slack: f64) -> Options {
        self.relax = slack;
        self
    }

    /// Whether to simplify the problem before the search, which is the default. If you suspect a wrong result, solve
    /// again with `false`: the two results must overlap. That is slower, and uses neither presolve nor generated code.
    pub fn presolve(mut self, on: bool) -> Options {
        self.presolve = on;
        self
    }

    /// Whether a local solver proposes points to prove, which is the default. Without it, witnesses
    /// come from the boxes of the search.
    pub fn local_solver(mut self, on: bool) -> Options {
        self.local_solver = on;
        self
    }

    /// A point to try first: a value for each scalar variable in the order declared, arrays row by
    /// row. It need not be feasible, and no bound depends on it.
    pub fn start(mut self, point: &[f64]) -> Options {
        self.start = Some(point.to_vec());
        self
    }

    /// Stop with [`Status::Cancelled`](crate::Status::Cancelled) once the token is cancelled.
    pub fn cancel_token(mut self, token: &CancelToken) -> Options {
        self.cancel = Some(token.clone());
        self
    }

    /// Call this on the solving thread after the first box, now and then, and at the end. The pause
    /// between calls grows from a millisecond to about a twentieth of a second.
    pub fn on_progress(mut self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Options {
        self.observers.set_callback(callback);
        self
    }

    /// Write a table of the bounds as the search goes, for instance to `std::io::stderr()`.
    pub fn progress_table(mut self, out: impl std::io::Write + Send + 'static) -> Options {
        self.observers.set_table(out);
        self
    }

    /// Make [`minimizers`](crate::Problem::minimizers) cover every point whose objective is within
    /// this of the optimum. The default is 0. No cluster is unique unless this and `delta` are 0.
    pub fn epsilon(mut self, tolerance: f64) -> Options {
        self.epsilon = tolerance;
        self
    }

    /// Make [`minimizers`](crate::Problem::minimizers) also cover points that violate each constraint
    /// by up to this. The default is 0. The optimum and the witness stay those of the exact problem.
    pub fn delta(mut self, tolerance: f64) -> Options {
        self.delta = tolerance;
        self
    }

    /// Refine the cover until all its points are within this of the optimum. It must exceed `epsilon`.
    ///
    /// By default the search aims for 0.02 more than `epsilon`, relative to an optimum larger than 1,
    /// and goes on towards 1e-7 more for as long as the cover has few boxes.
    pub fn epsilon_max(mut self, tolerance: f64) -> Options {
        self.epsilon_max = Some(tolerance);
        self
    }

    /// Refine the cover until none of its points violates a constraint by more than this. It must
    /// exceed `delta`.
    ///
    /// By default the search aims for 0.01 more than `delta`, and goes on towards 1e-7 for as long as
    /// the cover has few boxes.
    pub fn delta_max(mut self, tolerance: f64) -> Options {
        self.delta_max = Some(tolerance);
        self
    }

    /// How [`minimizers`](crate::Problem::minimizers) bounds the boxes of its cover. The optimal
    /// value is always found with the default, [`Bounding::Strongest`].
    pub fn bounding(mut self, bounding: Bounding) -> Options {
        self.bounding = bounding;
        self
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Option, message));
        let gaps = [("abs_gap", self.abs_gap), ("rel_gap", self.rel_gap), ("relax", self.relax)];
        for (name, value) in gaps.into_iter().chain([("epsilon", self.epsilon), ("delta", self.delta)]) {
            if !(value >= 0.0 && value.is_finite()) {
                return refuse(format!("{name} must be a finite number that is not negative, but is {value}"));
            }
        }
        for (name, least, most) in [("epsilon", self.epsilon, self.epsilon_max), ("delta", self.delta, self.delta_max)]
        {
            if let Some(most) = most.filter(|&most| !(most > least && most.is_finite())) {
                return refuse(format!(
                    "{name}_max must be a finite number above {name}, which is {least}, but is {most}"
                ));
            }
        }
        if !(self.relax + self.delta).next_up().is_finite() {
            return refuse("relax and delta together are too large for a double".into());
        }
        if self.threads > MOST_THREADS {
            return refuse(format!("threads must be at most {MOST_THREADS}, but is {}", self.threads));
        }
        if self.checkpoint_every.is_some() && self.checkpoint.is_none() {
            return refuse("checkpoint_every needs a file to write, which the option checkpoint names".into());
        }
        if self.verifiers.is_empty() {
            return refuse("verifiers must name at least one method, or no point could be proven feasible".into());
        }
        Ok(())
    }
}

/// For benchmarks: whether the search for all minimisers proves uniqueness regions.
pub fn uniqueness_regions(options: Options, on: bool) -> Options {
    Options { regions: on, ..options }
}

/// For benchmarks: whether a search knows the convex subspace, and so prefers to split outside it.
pub fn subspace_branching(options: Options, on: bool) -> Options {
    Options { subspace: on, ..options }
}

/// For benchmarks: witnesses come only from the papers' box methods, which see every box of the search.
pub fn as_published(options: Options, allocation: Allocation) -> Options {
    Options { published: Some(allocation), local_solver: false, ..options }
}

/// For tests: shows every step of each search to `auditor`.
pub fn audited(options: Options, auditor: Arc<dyn Auditor>) -> Options {
    Options { auditor: Some(auditor), ..options }
}
