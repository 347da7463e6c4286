"""Fit generated samples on a local Dask cluster whose memory is far below their size.

Usage: python benchmarks/cluster.py [--samples N] [--write]
"""

import argparse
import resource
import time

import dask.array as da
from common.markdown_tables import table, write_blocks
from distributed import Client, LocalCluster

from hetmean import Estimator

CHUNK = 2_000_000
WORKERS, WORKER_MEGABYTES = 2, 600


def generated(n):
    """Noise of sigma 1 in every thousandth sample and 1,000 in the rest, about a mean of 42."""

    def scale(block):
        noise = block * 1_000
        noise[::1_000] = block[::1_000]
        return noise + 42

    return da.random.default_rng(0).standard_normal(n, chunks=CHUNK).map_blocks(scale, dtype=float)


def bytes_sent(dask_worker):
    return dask_worker.transfer_outgoing_bytes_total


def peak_kilobytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def timed(call):
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e9)
    parser.add_argument("--write", action="store_true", help="put the table in performance.md")
    options = parser.parse_args()
    samples = generated(int(options.samples))
    cluster = LocalCluster(
        n_workers=WORKERS,
        threads_per_worker=1,
        memory_limit=f"{WORKER_MEGABYTES}MB",
        host="127.0.0.1",
        dashboard_address=None,
    )
    with cluster, Client(cluster) as client:
        result, seconds = timed(lambda: Estimator().fit(samples))
        moved = sum(client.run(bytes_sent).values())
        worker_peak, caller_peak = max(client.run(peak_kilobytes).values()), peak_kilobytes()
        _, mean_seconds = timed(samples.mean().compute)
    rows = [
        ["samples", f"{samples.size:,} ({samples.nbytes / 1e9:.1f} GB)"],
        ["workers", f"{WORKERS}, limited to {WORKER_MEGABYTES} MB each"],
        [
            "range, about a true mean of 42",
            f"{result.low:.4f} to {result.high:.4f}, {result.status}",
        ],
        ["time", f"{seconds:.0f} s"],
        ["time ÷ Dask's `mean`", f"{seconds / mean_seconds:.1f}"],
        ["sent by workers, to each other and to the caller", f"{moved / 1e6:.0f} MB"],
        ["peak memory of a worker", f"{worker_peak / 1e3:.0f} MB"],
        ["peak memory of the caller", f"{caller_peak / 1e3:.0f} MB"],
    ]
    text = table(["", "measured"], rows)
    print(text)
    if options.write:
        write_blocks("performance.md", {"cluster": text})


if __name__ == "__main__":
    main()
