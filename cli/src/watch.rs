//! Follows a search: listens for signals, draws the progress line and records the bounds.

use crate::search::SearchFlags;
use crate::signals::Signals;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use verimin::{CancelToken, Interval, Model, Options, Progress, Solution};

/// The most samples that are kept. A picture shows no more.
const SAMPLES: usize = 2000;

/// What was seen of a search.
pub struct Observed {
    /// The signal that stopped it.
    pub signal: Option<u8>,
    /// Cancelled by a signal, also by one that comes after the search.
    pub token: CancelToken,
    /// The bounds over time.
    pub trace: Vec<Progress>,
    signals: Signals,
}

impl Observed {
    /// The signal that has come by now, also after the search.
    pub fn last_signal(&self) -> Option<u8> {
        self.signals.received()
    }
}

/// Runs `search` with the options, to which it adds cancellation and the observers.
pub fn watch<R>(flags: &SearchFlags, options: Options, search: impl FnOnce(&Options) -> R) -> (R, Observed) {
    let signals = Signals::listen();
    let line = (std::io::stderr().is_terminal() && !flags.progress_table).then(progress_line);
    let trace = Arc::new(Mutex::new(Vec::new()));
    let (shown, recorded) = (line.clone(), trace.clone());
    let result = search(&options.cancel_token(&signals.token).on_progress(move |progress| {
        record(&mut recorded.lock().unwrap_or_else(PoisonError::into_inner), progress);
        if let Some(line) = &shown {
            let bounds = Interval::new(progress.lower_bound, progress.upper_bound);
            line.set_message(format!("{bounds:.9}  {} nodes, {} open", progress.nodes, progress.open_boxes));
        }
    }));
    if let Some(line) = line {
        line.finish_and_clear();
    }
    let trace = std::mem::take(&mut *trace.lock().unwrap_or_else(PoisonError::into_inner));
    (result, Observed { signal: signals.received(), token: signals.token.clone(), trace, signals })
}

/// Runs the further solves behind a result's advice and conflict. Called within [`watch`], a signal stops them too.
pub fn look_into(solution: &Solution<Model>) {
    let _ = (solution.advice(), solution.conflict());
}

fn progress_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {wide_msg}").expect("the template is valid");
    let line = ProgressBar::new_spinner().with_style(style).with_message("presolving");
    line.enable_steady_tick(Duration::from_millis(100));
    line
}

/// Adds a sample. When there are too many, every other one goes: the older bounds that then stand
/// for them are weaker, so still hold.
pub fn record(trace: &mut Vec<Progress>, progress: &Progress) {
    if trace.len() >= SAMPLES {
        *trace = trace.iter().step_by(2).copied().collect();
    }
    let bounds = |sample: &Progress| (sample.lower_bound, sample.upper_bound);
    // The latest sample marks the end of the search, and is replaced unless it brought news.
    if matches!(&trace[..], [.., before, latest] if bounds(before) == bounds(latest)) {
        trace.pop();
    }
    trace.push(*progress);
}
