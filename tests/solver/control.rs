//! Limits, threads, and watching or stopping a search.

use crate::{ENDLESS, SPREAD, assert_bounds, assert_optimal, endless_optimum, model, options, solve};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;
use verimin::{CancelToken, ErrorKind, Options, Problem, Status};

#[test]
fn a_node_limit_leaves_valid_bounds() {
    let spread = model(SPREAD);
    for threads in [1, 3] {
        for limit in [0, 1, 2, 7, 40] {
            let solution = spread.solve_with(&options().threads(threads).node_limit(limit)).unwrap();
            assert_eq!(solution.status(), Status::NodeLimit);
            assert!(solution.stats().nodes <= limit, "{solution}");
            assert_bounds(&solution, 0.5);
        }
    }
}

#[test]
fn a_time_limit_leaves_valid_bounds() {
    let endless = model(ENDLESS);
    for (threads, limit) in [(1, 0), (1, 30), (3, 60)] {
        let limit = Duration::from_millis(limit);
        let solution = endless.solve_with(&Options::new().threads(threads).time_limit(limit)).unwrap();
        assert!(solution.status() == Status::TimeLimit && solution.stats().elapsed >= limit);
        assert_bounds(&solution, endless_optimum());
    }
    let solution = model("var x in [1, 2]; minimize x;").solve_with(&options().time_limit(Duration::MAX));
    assert_optimal(&solution.unwrap(), 1.0);
}

#[test]
fn another_thread_cancels() {
    let (token, (running, started)) = (CancelToken::new(), mpsc::channel());
    let options = Options::new().threads(2).cancel_token(&token).on_progress(move |_| running.send(()).unwrap());
    let search = std::thread::spawn(move || model(ENDLESS).solve_with(&options).unwrap());
    started.recv().unwrap();
    std::thread::sleep(Duration::from_millis(20));
    token.cancel();
    let solution = search.join().unwrap();
    assert_eq!(solution.status(), Status::Cancelled);
    assert_bounds(&solution, endless_optimum());

    let at_once = model(SPREAD).solve_with(&Options::new().cancel_token(&token)).unwrap();
    assert_eq!(at_once.status(), Status::Cancelled);
    assert_bounds(&at_once, 0.5);
}

#[test]
fn one_thread_is_deterministic_however_it_is_delayed() {
    let run = |options: Options| {
        let solution = model(SPREAD).solve_with(&options.node_limit(1500)).unwrap();
        (solution.optimum(), solution.stats().nodes, solution.witness().unwrap().intervals().to_vec())
    };
    let delayed = options().on_progress(|_| std::thread::sleep(Duration::from_millis(3)));
    let alone = run(options());
    assert_eq!(alone, run(delayed));

    // Inside the caller's pool, the default is one thread.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(alone, pool.install(|| run(Options::new())));
}

#[test]
fn several_threads_prove_the_same_optimum() {
    for threads in [0, 2, 5] {
        assert_optimal(&model(SPREAD).solve_with(&options().threads(threads)).unwrap(), 0.5);
    }
}

#[test]
fn every_report_of_progress_holds_and_the_last_is_the_result() {
    let (sender, reports) = mpsc::channel();
    let options = options().node_limit(1500).on_progress(move |now| sender.send(*now).unwrap());
    let solution = model(SPREAD).solve_with(&options).unwrap();
    let reports: Vec<_> = reports.try_iter().collect();
    assert!(reports.len() >= 2 && reports.iter().all(|now| now.lower_bound <= 0.5 && 0.5 <= now.upper_bound));
    assert!(reports.is_sorted_by_key(|now| now.nodes) && reports.is_sorted_by_key(|now| now.lower_bound));
    let last = reports.last().unwrap();
    assert_eq!(
        (last.lower_bound, last.upper_bound, last.nodes),
        (solution.lower_bound(), solution.upper_bound(), solution.stats().nodes)
    );
}

#[derive(Clone, Default)]
struct Page(Arc<Mutex<Vec<u8>>>);

impl std::io::Write for Page {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn the_table_is_aligned_and_ends_with_the_result() {
    let page = Page::default();
    let solution = model(SPREAD).solve_with(&options().node_limit(50).progress_table(page.clone())).unwrap();
    let text = String::from_utf8(page.0.lock().unwrap().clone()).unwrap();
    let lines: Vec<&str> = text.lines().collect();
    assert!(lines.len() >= 3 && lines[0].contains("lower bound"), "{text}");
    assert!(lines.iter().all(|line| line.len() == lines[0].len()), "{text}");
    let last: Vec<f64> = lines.last().unwrap().split_whitespace().map(|cell| cell.parse().unwrap()).collect();
    assert!(last[1] == 50.0 && last[3] <= solution.lower_bound() && solution.upper_bound() <= last[4], "{text}");

    let full = std::io::Cursor::new([0; 8]);
    assert_bounds(&model(SPREAD).solve_with(&options().node_limit(5).progress_table(full)).unwrap(), 0.5);
}

#[test]
fn a_start_is_tried_first_and_not_trusted() {
    // The well is too narrow for a local search to fall into.
    let well = model(
        "var x in [-9, 9]; var y in [-9, 9]; minimize sin(x)^2/9 - exp(-1e6*(sin(x*y - 6)^2 + sin(x + y - 5)^2));",
    );
    let first = well.solve_with(&options().node_limit(1).start(&[2.0, 3.0])).unwrap();
    assert!(first.upper_bound() < -0.9, "{first}");

    let disc = model("var x in [-2, 2]; var y in [-2, 2]; minimize x + y; subject to { x^2 + y^2 <= 2; }");
    for start in [[-2.0, -2.0], [1e300, -1e300], [1.0, 1.0]] {
        assert_optimal(&disc.solve_with(&options().start(&start)).unwrap(), -2.0);
    }
    for start in [&[1.0][..], &[1.0, f64::NAN]] {
        assert_eq!(disc.solve_with(&options().start(start)).unwrap_err().kind(), ErrorKind::Argument);
    }
}

#[test]
fn an_unusable_option_is_an_error_that_names_it() {
    for (options, name) in [
        (options().abs_gap(f64::NAN), "abs_gap"),
        (options().rel_gap(-1.0), "rel_gap"),
        (options().relax(f64::INFINITY), "relax"),
        (options().threads(usize::MAX), "threads"),
        (options().verifiers(&[]), "verifiers"),
    ] {
        let error = model("var x in [0, 1];").solve_with(&options).unwrap_err();
        assert!(error.kind() == ErrorKind::Option && error.to_string().contains(name), "{error}");
    }
}

#[test]
fn unresolved_comes_with_advice() {
    let open = solve("var held in [0, 1]; var loose; minimize held*loose + sin(held);");
    assert_eq!((open.status(), open.lower_bound()), (Status::Unresolved, f64::NEG_INFINITY));
    let advice = open.advice().unwrap();
    assert!(advice.contains("`loose`") && !advice.contains("`held`") && open.to_string().contains(advice), "{advice}");

    let no_gap = options().abs_gap(0.0).rel_gap(0.0);
    let fine = model("var x in [0, 2]; minimize x; subject to { x^2 >= 2; }").solve_with(&no_gap).unwrap();
    assert_eq!(fine.status(), Status::Unresolved);
    assert_bounds(&fine, std::f64::consts::SQRT_2);
    assert!(fine.advice().unwrap().contains("gap"), "{fine}");
    assert_eq!(solve("var x in [0, 1]; minimize x;").advice(), None);
}

#[test]
fn nodes_do_not_allocate() {
    // The tilt takes away the symmetry, which would start a second search.
    let tilted = "maximize d + sum(i in 0..n, (i + 1)*(x[i] + 2*y[i]))/1e6;";
    let spread = model(&SPREAD.replace("n = 5", "n = 7").replace("maximize d;", tilted));
    let allocations = |nodes| {
        let run = || assert_eq!(spread.solve_with(&options().node_limit(nodes)).unwrap().stats().nodes, nodes);
        allocation_counter::measure(run).count_total
    };
    // The first solve presolves. After that only growing lists and better witnesses allocate, until a long
    // search tries the sparse relaxation.
    let [_, short, long] = [1, 300, 1000].map(allocations);
    assert!(long - short < 150, "{short} allocations for 300 nodes, but {long} for 1,000");
}

#[test]
fn a_variable_that_nothing_reads_is_not_split() {
    let model = verimin::Model::parse("var idle in [0, 1]; var x in [0, 1]; minimize ln(x);").unwrap();
    let solution = model.solve_with(&Options::new().presolve(false).threads(1)).unwrap();
    assert_eq!(solution.status(), Status::Unresolved);
    assert!(solution.stats().nodes < 500, "{solution}");
}

#[test]
fn resuming_repeats_little_of_a_search_over_dense_sums() {
    let problem = model(
        "var x[4] in [-2, 2];
        minimize sum(k in 1..=6, sin(k + sum(i in 0..4, 2*cos(k*i + i^2 + k^2)*x[i])));",
    );
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("resume-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let saving = |name: &str| options().threads(1).checkpoint(folder.join(name)).resume(folder.join(name));
    let whole = problem.solve_with(&saving("whole")).unwrap();
    let half = problem.solve_with(&saving("halves").node_limit(whole.stats().nodes / 2)).unwrap();
    let resumed = problem.solve_with(&saving("halves")).unwrap();
    std::fs::remove_dir_all(&folder).unwrap();

    assert_eq!((half.status(), resumed.status()), (Status::NodeLimit, Status::Optimal));
    assert!(resumed.lower_bound() <= whole.upper_bound() && whole.lower_bound() <= resumed.upper_bound());
    assert!(2 * resumed.stats().nodes < 3 * whole.stats().nodes, "{whole}\n{resumed}");
}
