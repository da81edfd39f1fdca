//! Searches under Open MPI's `mpirun`, over shared memory.

use crate::long::{JOB, SEVEN, assert_bounds, assert_five_points_covered, spread};
use crate::{ENDLESS, Folder, Run, assert_optimum};
use serde_json::Value;
use std::process::{Command, Stdio};
use verimin::{ErrorKind, Options, Problem, Ranks, Status};

const VERIMIN: &str = env!("CARGO_BIN_EXE_verimin");

impl Folder {
    /// A launcher that ends a job that hangs.
    fn mpirun(&self, ranks: usize) -> Command {
        let mut command = Command::new("mpirun");
        command.args("--allow-run-as-root --oversubscribe --bind-to none --timeout 200".split(' '));
        command.args("--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo".split(' '));
        command.args(["--mca", "odls_base_sigkill_timeout", "0", "-n", &ranks.to_string()]);
        // Launchers that start at once race to make their folder, unless each has its own.
        command.env("TMPDIR", &self.0).current_dir(&self.0).stdin(Stdio::null());
        command
    }

    fn run_on(&self, ranks: usize, flags: &str) -> Run {
        Run::of(self.mpirun(ranks).args([VERIMIN, "solve", "model.vm", "--json"]).args(flags.split_whitespace()))
    }

    /// The JSON, which parses only if one rank printed it.
    fn solve_on(&self, ranks: usize, flags: &str) -> Value {
        self.run_on(ranks, flags).json()
    }
}

#[test]
fn any_number_of_ranks_proves_the_same() {
    let best = Folder::new("ranks-best", &spread(7, 7, 0.0));
    let none = Folder::new("ranks-none", &spread(6, 5, 0.37));
    let all = Folder::new("ranks-all", &spread(5, 2, 0.0));
    for ranks in [1, 2, 4] {
        assert_optimum(&best.solve_on(ranks, if ranks == 2 { "--threads 2" } else { "" }), SEVEN);
        assert_eq!(none.solve_on(ranks, "")["status"], "infeasible");
        let cover = all.solve_on(ranks, "--all");
        assert_optimum(&cover, 0.5);
        assert_five_points_covered(&cover);
        assert_eq!(cover["minimizers"].as_array().unwrap().len(), 72);
    }
    let loose = all.solve_on(2, "--all --delta 1e-9 --delta-max 0.5 --epsilon-max 1");
    assert_optimum(&loose, 0.5);
    assert_five_points_covered(&loose);
}

#[test]
fn a_checkpoint_resumes_on_any_number_of_ranks() {
    let folder = Folder::new("ranks-resumed", &spread(7, 7, 0.0));
    for (ranks, nodes) in [(4, 501), (1, 1002), (3, 1503)] {
        let run = folder.run_on(ranks, &format!("{JOB} --node-limit 501 --checkpoint-every 0"));
        assert_bounds(&run.json(), "node_limit", SEVEN);
        assert!(run.code == 3 && run.json()["nodes"] == nodes, "{}", run.out);
    }
    assert_optimum(&folder.solve_on(2, &format!("{JOB} --memory-limit 400K")), SEVEN);

    let folder = Folder::new("ranks-resumed-cover", &spread(5, 2, 0.0));
    for (ranks, limit) in [(4, "--node-limit 700"), (2, "--node-limit 700"), (3, "")] {
        assert_five_points_covered(&folder.solve_on(ranks, &format!("{JOB} --all {limit}")));
    }
}

#[test]
fn what_stops_one_rank_stops_all() {
    let folder = Folder::new("ranks-stopped", ENDLESS);
    assert_eq!(folder.solve_on(2, "--memory-limit 10K")["status"], "memory_limit");
    let with_second = |words: &str| {
        let mut job = folder.mpirun(1);
        Run::of(job.args([VERIMIN, "solve", "model.vm", "--json", ":", "-n", "1", VERIMIN]).args(words.split(' ')))
    };
    assert_eq!(with_second("solve model.vm --time-limit 0").json()["status"], "time_limit");
    with_second("solve missing.vm").refused(1, "on rank 1");
    with_second("solve model.vm --relax 1").refused(1, "ranks 0 and 1 differ");
    with_second("solve model.vm --param p=1").refused(1, "on rank 1: there is no parameter");
    with_second("solve model.vm --start nothing=1").refused(1, "rank 1 has left");
    folder.write("job", "my thesis");
    let run = folder.run_on(2, JOB);
    run.refused(1, "not a checkpoint");
    assert_eq!(run.err.matches("error:").count(), 1);
}

#[test]
fn a_signal_to_one_rank_saves_the_search_and_a_lost_rank_loses_little() {
    for signal in ["TERM", "KILL"] {
        let folder = Folder::new("ranks-signal", ENDLESS);
        let script = format!("echo $$ > $OMPI_COMM_WORLD_RANK.pid; exec \"$0\" solve model.vm --json {JOB}");
        let mut job = folder.mpirun(2);
        let mut job =
            job.args(["sh", "-c", &script, VERIMIN]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        while folder.bytes("job").is_empty() && job.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", folder.read("1.pid"))]).status().unwrap();
        let printed = String::from_utf8(job.wait_with_output().unwrap().stdout).unwrap();
        assert_eq!(printed.contains("\"cancelled\""), signal == "TERM");
        assert_eq!(folder.solve("--resume job --node-limit 1")["status"], "node_limit");
    }
}

/// Launches itself.
#[test]
fn a_compiled_problem_gives_every_rank_its_result() {
    if std::env::var_os("OMPI_COMM_WORLD_SIZE").is_none() {
        let mut job = Folder::new("ranks-compiled", "").mpirun(3);
        let run = Run::of(job.arg(std::env::current_exe().unwrap()).arg("a_compiled_problem_gives_every_rank"));
        return assert!(run.code == 0 && run.out.matches("1 passed").count() == 3, "{}{}", run.out, run.err);
    }
    verimin::problem!(Five from "tests/command/data/version-1.vm");
    let ranks = Ranks::join().unwrap();
    let options = Options::new().ranks(&ranks);
    let solution = Five.solve_with(&options).unwrap();
    assert!(ranks.count() == 3 && solution.status() == Status::Optimal && solution.optimum().contains(1.0));
    assert_eq!(Five.minimizers_with(&options).unwrap().clusters().len(), 120);
    drop(ranks);
    assert_eq!(Five.solve_with(&options).unwrap_err().kind(), ErrorKind::Distributed);
}
