//! The ways to solve a case. Each is checked step by step, and then by its result.

use crate::case::Case;
use crate::checker::{Checker, Cutoff, Event, Tally};
use crate::expression::Source;
use crate::results::{check_certificate, check_cover, check_covered, check_solution, meet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use verimin::{Bounding, Interval, Model, Options, Problem, Solution, Status, Verifier};
use verimin_symbolic::rational;

pub const VERIFIERS: [Verifier; 7] = [
    Verifier::Perturbation,
    Verifier::Miranda,
    Verifier::MirandaUntransformed,
    Verifier::Krawczyk,
    Verifier::NarrowBox,
    Verifier::Exact,
    Verifier::Kkt,
];

/// The runs of one case. Any two of them must agree, too.
pub struct Runs<'a> {
    case: &'a Case,
    checker: Checker,
    tally: &'a Arc<Tally>,
    pub source: Source,
    /// The most nodes of one solve.
    nodes: u64,
    optima: Vec<Interval>,
}

impl<'a> Runs<'a> {
    pub fn new(case: &'a Case, seed: u64, nodes: u64, tally: &'a Arc<Tally>) -> Runs<'a> {
        Runs { case, checker: case.checker(tally), tally, source: Source::new(!seed), nodes, optima: Vec::new() }
    }

    fn count(&self, name: impl ToString) {
        self.tally.add(Event::Named(name.to_string()));
    }

    fn usual(&self) -> Options {
        Options::new().threads(1).node_limit(self.nodes).abs_gap(self.case.gap)
    }

    /// Options that vary with the source: few nodes, no gap, no local solver, no presolve.
    /// It also chooses the relaxation for the runs that follow.
    fn varied(&mut self) -> Options {
        self.checker.sparse = self.source.one_in(2);
        let gap = self.source.pick(&[0.0, 0.0, 1.0, 1e3]);
        (self.usual().abs_gap(gap * self.case.gap).rel_gap(gap * 1e-6))
            .node_limit(self.nodes.div_ceil(self.source.pick(&[20, 6, 2, 2])))
            .presolve(self.source.one_in(2))
            .local_solver(!self.source.one_in(3))
    }

    fn margin(&mut self) -> f64 {
        self.case.gap * self.source.pick(&[0.0, 0.0, 1.0, 1e4, 1e6, 1e7])
    }

    fn note(&mut self, solution: &Solution<Model>) {
        check_solution(self.case, solution);
        let optimum = solution.optimum();
        assert!(
            self.optima.iter().all(|&other| meet(optimum, other)),
            "{:?} disagree with:\n{solution:.17}",
            self.optima
        );
        self.optima.push(optimum);
        solution.witness().into_iter().for_each(|witness| self.count(witness.method()));
    }

    fn solve(&mut self, options: Options, cutoff: Cutoff) -> Solution<Model> {
        let solution = self.checker.model.solve_with(&self.checker.on(options, cutoff)).unwrap();
        self.note(&solution);
        solution
    }

    /// As a user would. Counts "solved" and "certified", since bounds that say nothing would pass all the rest.
    pub fn plain(&mut self) -> Status {
        let solution = self.solve(self.usual(), Cutoff::Own);
        let status = solution.status();
        match solution.certificate() {
            Ok(certificate) => {
                check_certificate(self.case, &certificate);
                self.count("certified");
            }
            Err(why) if status == Status::Optimal && std::env::var_os("VERIMIN_PLANTED_OPEN").is_some() => {
                println!("{why}, with the parameters {:?}:\n{}", self.case.parameters, self.case.text);
            }
            Err(_) => {}
        }
        self.count(if status == Status::Optimal { "solved" } else { "open" });
        status
    }

    /// With witnesses, but with the cutoff held above the solution.
    pub fn held(&mut self) {
        let (options, margin) = (self.varied(), self.margin());
        self.solve(options, Cutoff::Held(margin));
    }

    /// With no witness.
    pub fn withheld(&mut self) {
        let (options, margin) = (self.varied().local_solver(false), self.margin());
        let margin = if self.source.one_in(4) { f64::INFINITY } else { margin };
        self.solve(options, Cutoff::Fixed(margin));
    }

    /// With the ceiling far above the solution, so that distant points are sought too.
    pub fn far_above(&mut self) {
        let margin = self.case.gap * self.source.pick(&[1e6, 1e8, 1e10, 1e14]);
        let cutoff = self.source.pick(&[Cutoff::Held(margin), Cutoff::Fixed(margin)]);
        let options = self.usual().presolve(!self.source.one_in(3));
        self.solve(options, cutoff);
    }

    /// With only witnesses that are far from optimal.
    pub fn misled(&mut self) {
        let value = rational::nearest(&self.case.value);
        let least = if self.case.maximise { -value } else { value } + 1e4 * self.case.gap;
        self.solve(self.usual().node_limit(self.nodes.div_ceil(4)), Cutoff::Poor(least));
    }

    /// With the sparse relaxation and all its cuts at the root, under a ceiling that keeps many points.
    pub fn cut(&mut self) {
        let margin = self.case.gap * self.source.pick(&[0.0, 1e6, 1e7, f64::INFINITY]);
        let options = self.usual().node_limit(self.nodes.div_ceil(10)).presolve(self.source.one_in(2));
        self.checker.sparse = true;
        self.solve(options, Cutoff::Held(margin));
    }

    /// To the node limit, on this many threads.
    pub fn long(&mut self, threads: usize) {
        let options = self.usual().threads(threads).abs_gap(0.0).rel_gap(0.0).presolve(!self.source.one_in(4));
        let margin = self.case.gap * self.source.pick(&[1e4, 1e6]);
        if self.solve(options, Cutoff::Held(margin)).stats().nodes >= self.nodes {
            self.count("a search to its node limit");
        }
    }

    /// With one verifier alone, in a solve and at the known point.
    pub fn verified(&mut self, verifier: Verifier) {
        let options = self.varied().verifiers(&[verifier]);
        let point: Vec<f64> = self.case.known[0].point.iter().map(|value| value.nearest()).collect();
        self.solve(options.start(&point), Cutoff::Own);
    }

    /// For all minimisers.
    pub fn cover(&mut self) {
        let options = if self.source.one_in(2) { self.usual() } else { self.varied() };
        let cover = self.checker.model.minimizers_with(&self.checker.on(options, Cutoff::Own)).unwrap();
        self.note(cover.solution());
        (0..check_cover(self.case, &cover)).for_each(|_| self.count("a unique minimiser"));
    }

    fn tolerances(&mut self) -> (f64, f64, Options) {
        use Bounding::{AlphaBb, Centered, Natural, OptimalCentered, Strongest};
        let (epsilon, delta) = self.source.pick(&[(1e3, 0.0), (1e6, 0.0), (0.0, 0.01), (1e6, 0.5), (1e7, 2.0)]);
        let bounding =
            self.source.pick(&[Strongest, Strongest, Strongest, Natural, Centered, OptimalCentered, AlphaBb]);
        // The first search must leave nodes for the second.
        let options = self.usual().abs_gap(1e4 * self.case.gap).bounding(bounding);
        (epsilon * self.case.gap, delta, options.epsilon(epsilon * self.case.gap).delta(delta))
    }

    /// For all points within ε and δ of being minimisers.
    pub fn tolerant(&mut self) {
        let (epsilon, delta, options) = self.tolerances();
        let cover = self.checker.model.minimizers_with(&self.checker.on(options, Cutoff::Own)).unwrap();
        self.note(cover.solution());
        assert!(!cover.clusters().iter().any(|cluster| cluster.is_unique()), "unique despite a tolerance:\n{cover}");
        for known in self.checker.within(epsilon, delta).into_iter().filter(|_| self.case.is_optimal()) {
            check_covered(&cover, &known.point);
            self.count(if known.optimal { "a covered minimiser" } else { "a covered neighbour" });
        }
    }

    /// In slices, each of which goes on from the last one's checkpoint, with or without presolve.
    pub fn resumed(&mut self) {
        static FILES: AtomicU64 = AtomicU64::new(0);
        let name = format!("planted-{}-{}", std::process::id(), FILES.fetch_add(1, Ordering::Relaxed));
        // Each checkpoint is synced, and on a busy disk that takes far longer than the searches.
        let is_writable = |path: PathBuf| std::fs::write(&path, "").and_then(|()| std::fs::remove_file(&path)).is_ok();
        let memory = Some(Path::new("/dev/shm")).filter(|folder| is_writable(folder.join(&name)));
        let path = memory.unwrap_or(Path::new(env!("CARGO_TARGET_TMPDIR"))).join(name);
        let (kind, margin) = (self.source.between(0, 3), self.margin());
        let (epsilon, delta, options) = if kind == 0 { self.tolerances() } else { (0.0, 0.0, self.usual()) };
        let sought = if kind <= 1 && self.case.is_optimal() { self.checker.within(epsilon, delta) } else { Vec::new() };
        let sought: Vec<_> = sought.into_iter().cloned().collect();
        let options = options.checkpoint(&path).resume(&path).on_warning(|_| {}).node_limit(self.nodes.div_ceil(4));
        for _ in 0..3 {
            let options = options.clone().presolve(self.source.one_in(2));
            if kind <= 1 {
                let cover = self.checker.model.minimizers_with(&self.checker.on(options, Cutoff::Own)).unwrap();
                self.note(cover.solution());
                sought.iter().for_each(|known| check_covered(&cover, &known.point));
            } else {
                self.solve(options, if kind == 2 { Cutoff::Held(margin) } else { Cutoff::Own });
            }
        }
        std::fs::remove_file(path).unwrap();
    }

    /// With loosened constraints, under which the known points are only feasible; and with constraints
    /// that were first tightened by as much, under which they are what they were.
    pub fn relaxed(&mut self) {
        let (case, slack) = (self.case.only_feasible(), self.source.pick(&[1e-12, 1e-6, 0.01, 1.0]));
        let (checker, margin) = (case.checker(self.tally), self.margin());
        let options = checker.on(self.varied().relax(slack), Cutoff::Held(margin));
        check_solution(&case, &checker.model.solve_with(&options).unwrap());

        let checker = self.case.tightened(slack, self.tally);
        let options = checker.on(self.varied().relax(slack), Cutoff::Held(margin));
        self.note(&checker.model.solve_with(&options).unwrap());
    }

    /// With the objective as a constraint that only the minimisers meet, or that no point does.
    pub fn at_the_brink(&mut self) {
        if !self.case.is_optimal() {
            return;
        }
        let needle = self.case.bettered("0");
        let checker = needle.checker(self.tally);
        check_solution(&needle, &checker.model.solve_with(&checker.on(self.varied(), Cutoff::Held(0.0))).unwrap());

        let margin = format!("{:e}", self.case.gap * self.source.pick(&[1e-20, 1e-9, 1e3, 1e5]));
        let checker = Case { known: Vec::new(), ..self.case.bettered(&margin) }.checker(self.tally);
        let point: Vec<f64> = self.case.known[0].point.iter().map(|value| value.nearest()).collect();
        let solution = checker.model.solve_with(&self.varied().verifiers(&VERIFIERS).start(&point)).unwrap();
        assert!(solution.witness().is_none(), "no point is better by {margin}, yet:\n{solution:.17}");
        if solution.status() == Status::Infeasible {
            self.count("proven infeasible");
        }
    }

    /// One of the runs that not every case gets, by turns.
    pub fn in_turn(&mut self, turn: u64) {
        match turn % 6 {
            0 => self.tolerant(),
            1 => self.resumed(),
            2 => self.relaxed(),
            3 => self.at_the_brink(),
            4 => self.verified(VERIFIERS[(turn / 6) as usize % VERIFIERS.len()]),
            _ => {
                self.withheld();
                self.misled();
            }
        }
    }
}
