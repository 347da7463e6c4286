"""Time and memory of the fit, as ratios to peers in the same run.

Usage: python benchmarks/speed.py [--quick] [--write] [SECTION ...]
"""

import argparse
import compileall
import contextlib
import resource
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.stats import biweight_location, sigma_clipped_stats
from common.markdown_tables import ratio, table, write_blocks
from scipy import stats

import hetmean
from hetmean import Estimator, ModelMisfitWarning
from hetmean._large.condense import SORT_LIMIT

FIT = Estimator().fit
STACK_SAMPLES = 1_200_000


def best_times(*calls, seconds=1.0):
    """Alternate the calls, so that a busy spell hits them all, and keep each one's best time."""
    best, start, rounds = [np.inf] * len(calls), time.perf_counter(), 0
    while rounds < 3 or time.perf_counter() - start < seconds * len(calls):
        rounds += 1
        for i, call in enumerate(calls):
            before = time.perf_counter()
            call()
            best[i] = min(best[i], time.perf_counter() - before)
    return best


def extra_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def draw(*shape, seed=0):
    """Normal noise whose sigma is lognormal."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(shape)
    x *= np.exp(rng.standard_normal(shape, np.float32))
    return x


def median_interval(x):
    return stats.quantile_test(x).confidence_interval()


def size_row(n):
    x = draw(n)
    fit, median, mean = best_times(lambda: FIT(x), lambda: np.median(x), lambda: np.mean(x))
    memory = extra_memory(lambda: FIT(x)) / x.nbytes
    return [f"{n:,}", *map(ratio, (fit * 1e3, fit / median, fit / mean, memory))]


def sizes(largest):
    """The two sizes beside the limit show that the change of method costs no time."""
    header = ["n", "fit, ms", "÷ `np.median`", "÷ `np.mean`", "extra memory ÷ input"]
    ns = sorted([SORT_LIMIT, SORT_LIMIT + 1, *(10**power for power in range(2, largest + 1))])
    return table(header, [size_row(n) for n in ns])


def stack_row(n):
    frames = draw(n, STACK_SAMPLES // n)
    calls = FIT, Estimator().estimate, biweight_location, sigma_clipped_stats, np.median
    fit, estimate, *peers = best_times(*(partial(call, frames, axis=0) for call in calls))
    return [
        [f"{n:,}", name, ratio(own / frames.shape[1] * 1e6), *(ratio(own / peer) for peer in peers)]
        for name, own in (("`fit`", fit), ("`estimate`", estimate))
    ]


def stacks(largest):
    peers = ["÷ `biweight_location`", "÷ `sigma_clipped_stats`", "÷ `np.median`"]
    rows = [row for n in (12, 30, 100, 1_000) for row in stack_row(n)]
    return table(["frames", "call", "µs a pixel", *peers], rows)


def model_row(name, x):
    fits = [partial(Estimator(model=model).fit, x) for model in ("peak", "median", "gaussian")]
    peers = partial(FIT, x), partial(np.sort, x, axis=0), partial(np.median, x, axis=0)
    peak, median, gaussian, default, sort, plain = best_times(*fits, *peers, seconds=0.3)
    return [name, *map(ratio, (peak / default, peak / sort, median / plain, gaussian / default))]


def models(largest):
    cases = {f"a stack of {n:,}": (n, STACK_SAMPLES // n // 8) for n in (12, 30, 100, 1_000)}
    cases |= {f"one fit of {n:,}": (n,) for n in (100, 1_000, 10_000, 30_000, 10**5, 10**6, 10**7)}
    header = [
        "",
        "peak ÷ default",
        "peak ÷ `np.sort`",
        "median ÷ `np.median`",
        "gaussian ÷ default",
    ]
    return table(header, [model_row(name, draw(*shape)) for name, shape in cases.items()])


def cube(largest):
    side = 2_048 if largest > 7 else 512
    frames = np.empty((30, side, side), np.float32)
    for seed, frame in enumerate(frames):
        frame[:] = draw(side, side, seed=seed)
    rows = []
    for call in (FIT, Estimator().estimate):
        start = time.perf_counter()
        peak = extra_memory(partial(call, frames))
        figures = time.perf_counter() - start, frames.nbytes / 1e6, peak / 1e6
        rows.append([f"30 × {side:,}²", f"`{call.__name__}`", *map(ratio, figures)])
    return table(["float32 stack", "call", "seconds", "input, MB", "peak with results, MB"], rows)


def group_row(size):
    values = draw(STACK_SAMPLES)
    keys = np.random.default_rng(1).permutation(values.size) // size
    column, some = pd.Series(values), values[: 100 * size].reshape(100, size)
    own, median, pandas, hundred = best_times(
        lambda: Estimator().fit_groups(values, keys),
        lambda: Estimator(model="median").fit_groups(values, keys),
        lambda: column.groupby(keys).median(),
        lambda: [median_interval(row) for row in some],
    )
    count = values.size // size
    figures = own * 1e3, own / pandas, own / (hundred * count / 100), median / pandas
    return [f"{count:,} of {size:,}", *map(ratio, figures)]


def groups(largest):
    header = ["shuffled groups", "ms", "÷ pandas' `groupby().median()`", "÷ `quantile_test`"]
    header.append('`model="median"` ÷ pandas')
    return table(header, [group_row(size) for size in (30, 1_000)])


def companion_row(name, shape):
    rng = np.random.default_rng(4)
    sigma = np.exp(rng.standard_normal(shape))
    x, labels = rng.normal(0, sigma), np.arange(shape[0]) * 10 // shape[0]
    calls = [partial(FIT, x, **more) for more in ({}, {"sigma": sigma}, {"clusters": labels})]
    plain, with_bars, clustered = best_times(*calls, seconds=0.5)
    memory = extra_memory(calls[1]) / extra_memory(calls[0])
    return [name, *map(ratio, (with_bars / plain, memory, clustered / plain))]


def companions(largest):
    shapes = {f"a stack of {n:,}": (n, STACK_SAMPLES // n // 4) for n in (30, 1_000)}
    shapes |= {f"one fit of {10**power:,}": (10**power,) for power in range(2, 8)}
    header = ["÷ a plain fit", "`sigma`: time", "`sigma`: extra memory", "10 `clusters`: time"]
    return table(header, [companion_row(*case) for case in shapes.items()])


def awkward_inputs(x):
    rng = np.random.default_rng(2)
    return {
        "sorted": np.sort(x),
        "reversed": np.sort(x)[::-1].copy(),
        "constant": np.full_like(x, 3.0),
        "heavily tied": np.round(x),
        "variances over 200 orders": x * 10 ** rng.uniform(-50, 50, x.size),
    }


def awkward(largest):
    powers = (3, 6, min(largest, 7))
    columns = []
    for power in powers:
        usual = draw(10**power)
        inputs = awkward_inputs(usual)
        base, *times = best_times(
            *(lambda x=x: FIT(x) for x in (usual, *inputs.values())), seconds=0.3
        )
        columns.append([f"{own / base:.2f}" for own in times])
    header = ["time ÷ the usual case", *(f"n = 1e{power}" for power in powers)]
    return table(header, [list(row) for row in zip(inputs, *columns, strict=True)])


def threads(largest):
    x, rows = draw(10**largest), draw(10_000, 100)
    keys = np.random.default_rng(1).permutation(rows.size) // 100
    work = {
        f"n = 1e{largest}": lambda estimator: estimator.fit(x),
        "10,000 groups of 100, by `axis`": lambda estimator: estimator.fit(rows, axis=1),
        "the same by `fit_groups`": lambda estimator: estimator.fit_groups(rows.ravel(), keys),
    }
    lines = []
    for name, run in work.items():
        one, two = best_times(
            *(lambda run=run, w=w: run(Estimator(workers=w)) for w in (1, 2)), seconds=3
        )
        lines.append([name, f"{one / two:.2f}", str(run(Estimator()) == run(Estimator(workers=2)))])
    with ThreadPoolExecutor(2) as pool:
        halves = np.array_split(x, 2)
        one, two = best_times(x.sum, lambda: list(pool.map(np.sum, halves)), seconds=3)
    lines.append([f"for scale, `np.sum` of 1e{largest} in two halves", f"{one / two:.2f}", ""])
    return table(["work", "speed-up with `workers=2`", "identical"], lines)


def vector_row(n, dimension):
    rng = np.random.default_rng(3)
    points = rng.standard_normal((n, dimension)) * np.exp(rng.standard_normal((n, 1)))
    x = points[:, 0].copy()
    box, single = best_times(lambda: Estimator().fit_vector(points), lambda: FIT(x))
    memory = extra_memory(lambda: Estimator().fit_vector(points)) / points.nbytes
    return [f"{n:,}", str(dimension), f"{box * 1e3:.3g}", f"{box / single:.3g}", f"{memory:.2g}"]


def vectors(largest):
    return table(
        ["n", "d", "`fit_vector`, ms", "÷ a 1-D fit", "extra memory ÷ input"],
        [vector_row(*shape) for shape in ((10**6, 2), (10**6, 3), (10**5, 100))],
    )


def imports(largest):
    compileall.compile_dir(hetmean.__path__[0], quiet=1)  # as pip does
    script = (
        "from time import perf_counter as now; start = now(); import numpy; between = now(); "
        "import hetmean; print(between - start, now() - between)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script]).split() for _ in range(11)]
    numpy, own = np.median(np.array(runs, float), axis=0)
    header = ["`import hetmean` on top of NumPy, ms", "÷ `import numpy`"]
    return table(header, [[f"{own * 1e3:.0f}", f"{own / numpy:.2f}"]])


def interrupt_delay(call):
    """Return the most seconds from a Ctrl-C, at several points in the call, to its exception."""
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    delays = []
    for wait in (0.05, 0.5, 1.5, 3):
        start = time.perf_counter()
        signal.setitimer(signal.ITIMER_REAL, wait)
        with contextlib.suppress(KeyboardInterrupt):
            while True:
                call()
        delays.append(time.perf_counter() - start - wait)
        # Before Python 3.13, join returns at once for a thread whose last join was interrupted.
        while threading.active_count() > 1:
            time.sleep(0.1)
    return max(delays)


def interrupts(largest):
    x = draw(10**largest)
    keys = np.random.default_rng(1).integers(0, x.size // 100, x.size)
    work = {
        "`fit`": lambda estimator: estimator.fit(x),
        "`fit`, rows of 100": lambda estimator: estimator.fit(x.reshape(-1, 100), axis=1),
        "`fit_groups`, shuffled groups of 100": lambda estimator: estimator.fit_groups(x, keys),
        "`fit_vector`, d = 2": lambda estimator: estimator.fit_vector(x.reshape(-1, 2)),
    }
    delays = [
        [name, *(f"{interrupt_delay(partial(run, Estimator(workers=w))):.2f}" for w in (1, 2))]
        for name, run in work.items()
    ]
    return table([f"seconds to stop, 1e{largest} values", "one thread", "two"], delays)


def repeats(largest):
    def resident_after(fits):
        for _ in range(fits):
            FIT(x)
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()

    x, fits = draw(10), 10 ** (largest - 3)
    before, after = resident_after(10_000), resident_after(fits)
    return table(
        ["fits of 10 samples", "growth in resident bytes"], [[f"{fits:,}", after - before]]
    )


SECTIONS = {
    section.__name__: section
    for section in (
        *(sizes, stacks, cube, groups, models, companions, awkward),
        *(vectors, threads, interrupts, imports, repeats),
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--quick", action="store_true", help="stop at n = 1e7, and frames of 512²")
    parser.add_argument("--write", action="store_true", help="put the tables in performance.md")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ModelMisfitWarning)
    for name in options.sections or SECTIONS:
        text = SECTIONS[name](7 if options.quick else 8)
        print(f"## {name}\n\n{text}\n", flush=True)
        if options.write:
            write_blocks("performance.md", {name: text})
