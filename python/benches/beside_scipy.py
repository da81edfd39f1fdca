"""verimin beside SciPy's global optimisers, and beside its `curve_fit` on a sine wave.

Times are the least processor time of a few runs on one thread. verimin's include the tracing. `shgo` gets 256 Sobol
points, since its default sample is tiny. `differential_evolution` runs with ten seeds, and its time is their median.
"""

import functools
import statistics
import time

import numpy as np
from scipy import optimize

import verimin

REPEATS, SEEDS, TIME_LIMIT = 3, 10, 60
#: A value this near the proven minimum, relative to it or to 1, counts as found.
NEAR = 1e-4


def camel(x):
    return (4 - 2.1 * x[0] ** 2 + x[0] ** 4 / 3) * x[0] ** 2 + x[0] * x[1] + (4 * x[1] ** 2 - 4) * x[1] ** 2


def eggholder(x):
    y = x[1] + 47
    return -y * np.sin(np.sqrt(abs(x[0] / 2 + y))) - x[0] * np.sin(np.sqrt(abs(x[0] - y)))


def shubert(x):
    j = np.arange(1, 6)
    return np.prod(np.cos(np.outer(x, j + 1) + j) @ j)


def ackley(x):
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(2 * np.pi * x)))


def rastrigin(x):
    return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))


def griewank(x):
    return 1 + x @ x / 4000 - np.prod(np.cos(x / np.sqrt(np.arange(1, len(x) + 1))))


def michalewicz(x):
    return -np.sum(np.sin(x) * np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 20)


def rosenbrock(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


# No minimiser is the middle of its box, which a search tries first.
FUNCTIONS = [
    (camel, [(-3, 3), (-2, 2)]),
    (eggholder, [(-512, 512)] * 2),
    (shubert, [(-10, 10)] * 2),
    (ackley, [(-15, 30)] * 5),
    (rastrigin, [(-4, 5.12)] * 5),
    (griewank, [(-400, 600)] * 5),
    (michalewicz, [(0, np.pi)] * 5),
    (rosenbrock, [(-5, 10)] * 5),
]


def timed(call, repeats=REPEATS):
    """The result, and the least milliseconds."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        result = call()
        times.append(1000 * (time.process_time() - began))
    return result, min(times)


def functions():
    print("| Function | Variables | Minimum | verimin | `shgo` | `differential_evolution` |\n|---|---|---|---|---|---|")
    for function, bounds in FUNCTIONS:
        proof, own = timed(functools.partial(verimin.minimize, function, bounds, threads=1, time_limit=TIME_LIMIT))
        enough = proof.fun + NEAR * max(1, abs(proof.fun))
        sampled, sampling = timed(functools.partial(optimize.shgo, function, bounds, n=256, sampling_method="sobol"))
        evolve = functools.partial(optimize.differential_evolution, function, bounds)
        runs = [timed(functools.partial(evolve, seed=seed), 1) for seed in range(SEEDS)]
        hits = sum(run[0].fun <= enough for run in runs)
        cells = [
            function.__name__,
            len(bounds),
            f"{round(proof.fun, 6) + 0:.6g}",
            f"{own:.1f} ms, {'proven' if proof.success else proof.status}",
            f"{sampling:.1f} ms, {'found' if sampled.fun <= enough else 'missed'}",
            f"{statistics.median(run[1] for run in runs):.0f} ms, found {hits} of {SEEDS}",
        ]
        print("|", " | ".join(map(str, cells)), "|")


def wave(t, a, w, phase):
    return a * np.sin(w * t + phase)


def fits():
    print("\n| Points | Solver | Frequency | Sum of squares | Time |\n|---|---|---|---|---|")
    bounds = ([0, 0, -np.pi], [5, 20, np.pi])
    for count in (50, 1000):
        t = np.linspace(0, 3, count)
        y = wave(t, 2, 7, 0.5) + np.random.default_rng(0).normal(0, 0.2, count)
        for name, fit in [
            ("SciPy", functools.partial(optimize.curve_fit, wave, t, y, bounds=bounds)),
            ("verimin", functools.partial(verimin.curve_fit, wave, t, y, bounds=bounds, threads=1)),
        ]:
            result, spent = timed(fit)
            squares = np.sum((wave(t, *result[0]) - y) ** 2)
            print(f"| {count} | {name} | {result[0][1]:.3f} | {squares:.4g} | {spent:.1f} ms |")


if __name__ == "__main__":
    functions()
    fits()
