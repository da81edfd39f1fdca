"""A search beside the interpreter: progress, threads, signals and the commands."""

import json
import multiprocessing
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import verimin

MIXING = np.cos(np.outer(range(12), range(12)) + 1)


def endless(**options):
    """A search that no test waits for."""
    return verimin.minimize(lambda x: np.sum(np.sin(x * (MIXING @ x)) + np.cos(3 * x)), [(-9, 9)] * 12, **options)


def assert_stopped(result, status):
    assert (result.status, result.success) == (status, False)
    assert -24.1 <= result.lower_bound < result.upper_bound


def test_the_table_of_progress(capsys):
    assert_stopped(endless(node_limit=3, progress=True), "node_limit")
    header, *_, last = capsys.readouterr().err.splitlines()
    assert "lower bound" in header and float(last.split()[3]) >= -24.1


def test_a_callback_may_stop_the_search_or_fail():
    seen = []

    def stop(progress):
        seen.append(progress)
        raise StopIteration

    result = endless(progress=stop)
    assert_stopped(result, "cancelled")
    assert len(seen) == 1 and seen[0].lower_bound <= result.lower_bound
    with pytest.raises(ZeroDivisionError):
        endless(progress=lambda _: 1 / 0)


def test_other_threads_run_during_a_search():
    """Each search ends only once Python has seen the other make progress."""
    running, results = [threading.Event(), threading.Event()], []

    def search(own):
        def meet(_):
            running[own].set()
            if running[1 - own].is_set():
                raise StopIteration

        results.append(endless(progress=meet, threads=1).status)

    threads = [threading.Thread(target=search, args=(own,)) for own in (0, 1)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert results == ["cancelled"] * 2


def test_ctrl_c_gives_the_bounds_so_far():
    main, timers = threading.main_thread().ident, []

    def press_soon(_):
        if not timers:
            timers.append(threading.Timer(0.01, signal.pthread_kill, (main, signal.SIGINT)))
            timers[0].start()

    assert_stopped(endless(progress=press_soon), "cancelled")


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_has_threads_too():
    assert endless(node_limit=100).status == "node_limit"
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_stopped(pool.apply_async(endless, kwds={"node_limit": 100}).get(timeout=120), "node_limit")


def test_a_checkpoint_resumes():
    first = endless(node_limit=5, checkpoint="job", threads=1)
    assert endless(node_limit=5, resume="job", threads=1).nodes > first.nodes


@pytest.mark.parametrize("command", [["verimin"], [sys.executable, "-m", "verimin"]])
def test_the_command(command):
    def run(text):
        return subprocess.run(
            [*command, "solve", "-", "--json"], input=text, text=True, capture_output=True, check=False
        )

    assert json.loads(run("var x in [1, 2]; minimize x;").stdout)["upper_bound"] == 1
    assert run("var x; minimize x;").returncode == 3
    assert subprocess.check_output([*command, "-v"], text=True) == f"verimin {verimin.__version__}\n"


def test_ctrl_c_stops_the_command_with_its_result():
    with open("endless.vm", "w") as file:
        print(endless(node_limit=0).model, file=file)
    words = ["verimin", "solve", "endless.vm", "--json", "--progress-table"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["status"]) == (130, "cancelled") and "Traceback" not in err
