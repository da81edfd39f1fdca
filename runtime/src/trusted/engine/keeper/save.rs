//! Writes a search to a checkpoint.

use super::{Keeper, cannot_write, first_lower_bound, refusal};
use crate::api::options::Options;
use crate::trusted::arith::Iv;
use crate::trusted::checkpoint::{Head, Kind, Notes, Replacement, Saved, Shelf, Witness, Writer};
use crate::trusted::distributed::{Standing, Team};
use crate::trusted::engine::evidence::Evidence;
use crate::trusted::search::{Halt, List, Presolved, Recovery, Search, Written};
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_secs(60);
/// By default, a search runs at least this many times as long as its checkpoints take.
const PATIENCE: u32 = 20;
/// The words of boxes that are passed on at a time, roughly.
const CHUNK: usize = 1 << 16;

impl Keeper {
    /// Writes a checkpoint of all the ranks' boxes, if one is asked for.
    pub fn save(&mut self, search: &Search, standing: &Standing, nodes: u64, options: &Options, team: Team) {
        self.stopped = standing.halt != Some(Halt::Finished);
        let (started, incumbent) = (Instant::now(), search.incumbent());
        let known = self.witness.as_ref().map_or(f64::INFINITY, |witness| witness.upper);
        if let Some(best) = incumbent.best().filter(|_| incumbent.upper() < known) {
            let point = Evidence::new(&self.instance, search.system(), &best.proof).point;
            let finite = point.into_iter().map(|value| if value.is_finite() { value } else { 0.0 });
            self.witness = Some(Witness { upper: incumbent.upper(), point: Written(finite.collect()) });
        }
        let Some(path) = options.checkpoint.as_ref().filter(|_| !self.outdone) else { return };

        let ceilings = team.gather(&[incumbent.ceiling().to_bits()]).into_iter().map(f64::from_bits);
        let (least, first) = (ceilings.fold(f64::INFINITY, f64::min), first_lower_bound(search));
        let (identity, witness) = (self.identity, self.witness.clone());
        let head = Head { identity, second: first.is_some(), nodes, ceiling: first.unwrap_or(least), witness };
        let notes = Notes { manner: Some(self.manner), course: search.course(), corner: self.corner.clone() };
        let mut writer = self.target.as_ref().map(|target| Writer::new(Replacement::new(target)?, &head, &notes));
        for shelf in Shelf::ALL {
            // After a failure the boxes of the other ranks must still be received.
            let mut write = |words: &[u64]| {
                if let Some(Err(error)) = writer.iter_mut().flatten().next().map(|writer| writer.boxes(shelf, words)) {
                    writer = Some(Err(error));
                }
            };
            team.collect(|emit| self.export(search, shelf, emit), &mut write);
        }
        let outcome = writer.map_or(Ok(()), |writer| writer?.finish()?.commit());

        let failure = team.share_failure(outcome.map_err(|error| cannot_write(path, error))).err().map(refusal);
        if let Some(error) = failure.as_ref().filter(|_| team.leads() && standing.halt.is_none())
            && self.failure.as_ref() != Some(error)
        {
            options.observers.warn(&format!("{error}. The search goes on, and any earlier checkpoint is kept"));
        }
        self.failure = failure;
        let interval = options.checkpoint_every.unwrap_or(INTERVAL.max(PATIENCE * started.elapsed()));
        self.due = self.target.as_ref().and(Instant::now().checked_add(interval));
    }

    /// Keeps the worst stuck box of a first search that is over, for the checkpoints of the second.
    pub fn note_corner(&mut self, search: &Search) {
        if self.identity.kind != Kind::ValueThenCover {
            return;
        }
        let written = self.instance.written();
        self.corner = search.worst_stuck().and_then(|(x, bound, depth)| {
            Some(Saved { ranges: Recovery::new(search.system(), &written).recover(x.view())?, bound, depth })
        });
    }

    /// Passes on this rank's boxes of one shelf. Each holds every point that is recovered from a feasible
    /// point of its node.
    fn export(&self, search: &Search, shelf: Shelf, emit: &mut dyn FnMut(&[u64])) {
        let written = self.instance.written();
        let (mut recovery, mut words) = (Recovery::new(search.system(), &written), Vec::new());
        let visit = |x: Presolved<&[Iv]>, bound: f64, depth: u32| {
            if let Some(ranges) = recovery.recover(x) {
                Saved { ranges, bound, depth }.encode(&mut words);
            }
            if words.len() >= CHUNK {
                emit(&words);
                words.clear();
            }
        };
        match shelf {
            Shelf::Open => search.each_box(List::Open, visit),
            Shelf::Stuck => search.each_box(List::Stuck, visit),
            Shelf::Accepted => search.each_box(List::Accepted, visit),
            Shelf::Minimiser => search.each_minimiser(visit),
        }
        emit(&words);
    }
}
