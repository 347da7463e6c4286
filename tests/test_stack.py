"""Every public call runs in a thread with little stack. musl gives a thread only 128 KiB.

An overflow ends the process, so the tests run this file as a script.
"""

import contextlib
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import fingerprint
import numpy as np
import pytest

import hetmean
from hetmean import Estimator, paper

STACK_BYTES = 64 * 1024
# A size for each way of fitting: by ranks, by sorting, and in passes.
SIZES = (8, 100, 1_000, 40_000)


def estimator_calls():
    estimator = Estimator(workers=2)  # The workers get the same small stack.
    for x, sigma in fingerprint.inputs(np.random.default_rng(0)):
        if x.shape[1] not in SIZES:
            continue
        for name, result in fingerprint.calls(estimator, x, sigma):
            repr(result)
            yield name.partition(",")[0]
        for bars in (None, sigma[0]):
            estimator.estimate(x[0], sigma=bars)
            estimator.weights(x[0], sigma=bars)
            estimator.pvalue_difference(x[0], x[1], sigma=(bars, None))
        yield from ("estimate", "weights", "pvalue_difference")


def paper_calls():
    points = np.random.default_rng(0).normal(size=(40, 2))
    widths = {"balance_test": (1, 1, 0), "sweep_test": (1, 1), "balanced_modal": (1,)}
    for name in paper.__all__:
        getattr(paper, name)(points if "2d" in name else points[:, 0], *widths.get(name, ()))
        yield name


def plot_calls():
    x = np.random.default_rng(0).standard_t(3, 200)
    hetmean.plot(x, Estimator().fit(x))
    yield "plot"


def calls_that_finish(calls):
    command = [sys.executable, __file__, calls.__name__]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "MPLBACKEND": "agg"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr or "the process died, probably of a stack overflow"
    return set(done.stdout.split())


def test_every_method_of_the_estimator():
    methods = {name for name in dir(Estimator()) if callable(getattr(Estimator(), name))}
    assert calls_that_finish(estimator_calls) >= {name for name in methods if name[0] != "_"}


def test_every_published_algorithm():
    assert calls_that_finish(paper_calls) == set(paper.__all__)


def test_the_plot():
    pytest.importorskip("matplotlib")
    assert calls_that_finish(plot_calls) == {"plot"}


if __name__ == "__main__":
    warnings.simplefilter("ignore", hetmean.ModelMisfitWarning)
    # glibc on Arm allows no less than 128 KiB, so there the first size stands.
    threading.stack_size(2 * STACK_BYTES)
    with contextlib.suppress(ValueError):
        threading.stack_size(STACK_BYTES)
    with ThreadPoolExecutor(1) as pool:
        print(*pool.submit(set, globals()[sys.argv[1]]()).result())
