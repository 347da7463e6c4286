"""Threads, forks, signals, memory and very large counts."""

import gc
import os
import subprocess
import sys
import textwrap
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._bindings import batch
from hetmean._bindings.settings import Settings
from hetmean._bindings.source import Condensed
from hetmean._columns import Columns
from hetmean._large import condense

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's memory figures")


def run(script):
    prelude = "import os, numpy as np\nfrom hetmean import Estimator\n"
    command = [sys.executable, "-W", "ignore", "-c", prelude + textwrap.dedent(script)]
    return subprocess.check_output(command, text=True, timeout=300).strip()


def test_threads_can_share_an_estimator(rng):
    estimator = Estimator(workers=2)
    problems = [rng.standard_t(3, n) for n in (10, 300, 20_000)] * 8
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(estimator.fit, problems)) == [estimator.fit(x) for x in problems]


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("n", [2_000, 40_000])
def test_a_writer_during_a_fit_gets_a_result_or_an_error(rng, n):
    x, done = rng.normal(size=n), threading.Event()
    versions = [
        x.copy(),
        x * 1e300,
        np.zeros(n),
        np.where(x > 0, np.nan, x),
        -np.sort(x),
        x * np.inf,
    ]

    def scribble():
        while not done.is_set():
            for version in versions:
                x[:] = version

    def attempt(call):
        try:
            result = call()
        except ValueError as error:
            return "samples" in str(error)
        return not np.any((result.low > result.estimate) | (result.estimate > result.high))

    writer, estimator = threading.Thread(target=scribble), Estimator(nan_policy="omit")
    writer.start()
    try:
        for _ in range(25):
            assert attempt(lambda: estimator.fit(x))
            assert attempt(lambda: estimator.fit_vector(x.reshape(-1, 2)))
    finally:
        done.set()
        writer.join()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_fit():
    printed = run("""
        x, estimator = np.random.default_rng(0).normal(size=(400, 100)), Estimator(workers=2)
        expected = estimator.fit(x, axis=1)
        if os.fork() == 0:
            print(estimator.fit(x, axis=1) == expected, flush=True)
            os._exit(0)
        os.wait()
    """)
    assert printed == "True"


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupt_abandons_the_remaining_tasks(rng, monkeypatch, workers):
    calls, answer = [], batch.answer

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return answer(*arguments)

    monkeypatch.setattr(batch, "answer", interrupted)
    rows = np.broadcast_to(rng.normal(size=1_000), (32 * 200, 1_000))
    with pytest.raises(KeyboardInterrupt):
        Estimator(workers=workers).fit(rows, axis=1)
    assert len(calls) < 50


@pytest.mark.heavy
@linux_only
def test_a_failed_allocation_raises_memory_error():
    printed = run("""
        import resource
        from hetmean._columns import Columns
        from hetmean._bindings.source import Segments
        x = np.zeros(20_000_000)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 50_000_000, resource.RLIM_INFINITY))
        for call in (
            lambda: Segments(Columns(x), np.array([0, x.size], np.int64), -1, False),
            lambda: Estimator().fit_vector(x.reshape(-1, 2)),
        ):
            try:
                call()
                print("no error")
            except MemoryError:
                pass
        print("MemoryError", Estimator().fit(range(9)).status)
    """)
    assert printed == "MemoryError ok"


@pytest.mark.heavy
def test_repeated_fits_keep_no_memory(rng):
    """The kernels allocate nothing, so Python's tracer sees every allocation."""
    x, estimator = rng.normal(size=20_000), Estimator()

    def fit_all(times):
        for _ in range(times):
            estimator.fit(x), estimator.fit_vector(x[:40].reshape(-1, 2))
            for _ in range(10):
                estimator.fit(x[:12]), estimator.fit_groups(x[:8], [0, 1] * 4)
        # Python's attribute cache keeps a bounded number of names alive.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before, after = fit_all(30), fit_all(60)
    finally:
        tracemalloc.stop()
    assert after - before < 8_000


def test_a_summary_of_a_trillion_samples_fits():
    value = np.arange(-6.0, 7.0)
    counts = (4e11 * np.exp(-((value - 0.3) ** 2) / 2)).astype(np.int64)
    source = Condensed(value, np.cumsum([0, *counts]), 0, value.size, 1, -1)
    (outcome,) = batch.answer(Settings(0.05, -1, omit_nan=False, workers=1), source)
    assert 0.2 < outcome["low"] < 0.3 < outcome["high"] < 0.45
    assert outcome["n"] == counts.sum()


class RepeatedChunks:
    def __init__(self, chunk, times):
        self.chunk, self.times, self.size = chunk, times, chunk.size * times

    def reduce(self, summarise, merge):
        return merge([summarise(Columns(self.chunk))] * self.times)


def test_merged_counts_hold_past_two_to_the_32(rng):
    chunks = RepeatedChunks(np.round(rng.normal(0.3, 1, 2**20)), 5_000)
    settings = Settings(0.05, -1, omit_nan=False, workers=1)
    (outcome,) = batch.answer(settings, condense.load(chunks, settings))
    assert 0.2 < outcome["low"] < 0.3 < outcome["high"] < 0.45
    assert outcome["n"] == 5_000 * 2**20


@pytest.mark.heavy
@linux_only
def test_indices_hold_past_two_to_the_31():
    x = np.zeros(2**31 + 2**20, np.int8)  # Untouched pages take no memory.
    x[2**31 :] = 1
    result = Estimator(workers=2).fit(x)
    assert [*result] == pytest.approx([0, 0.5], abs=1e-3)
    assert result.n == x.size
