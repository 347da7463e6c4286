"""Time the command line's reader beside pandas.read_csv.

Usage: python benchmarks/reading.py [--rows 10000000] [--repeats 3]
"""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from hetmean._cli.columns import Request
from hetmean._cli.console import Console
from hetmean._cli.readers.reading import read_samples

# Writing is far slower than reading, so a file repeats this many distinct rows.
DISTINCT_ROWS = 100_000
# A case's name, its columns, its options for pandas, and the reader's request.
CASES = (
    ("one column", ["value"], {}, Request()),
    ("one of three columns", ["site", "value", "sigma"], {}, Request(["value"])),
    ("with 1,000 groups", ["site", "value", "sigma"], {}, Request(["value"], ["site"])),
    ("semicolons, decimal commas", ["site", "value"], {"sep": ";", "decimal": ","}, Request()),
    ("nanosecond timestamps", ["stamp"], {}, Request()),
)


def make_table(rows):
    rng = np.random.default_rng(0)
    sigma = np.exp(rng.normal(size=rows))
    return pd.DataFrame(
        {
            "site": [f"site-{index}" for index in rng.integers(1000, size=rows)],
            "value": rng.normal(0, sigma).round(9),
            "sigma": sigma.round(4),
            "stamp": 1_700_000_000_000_000_000 + rng.integers(10**9, size=rows),
        }
    )


def write(path, table, rows, dialect):
    header, body = table.to_csv(index=False, lineterminator="\n", **dialect).split("\n", 1)
    path.write_bytes((header + "\n" + body * (rows // len(table))).encode())


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


class Silence(Console):
    def say(self, kind, text):
        pass


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    table = make_table(min(options.rows, DISTINCT_ROWS))
    print("| file | hetmean (s) | pandas (s) | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, columns, dialect, request in CASES:
            write(path, table[columns], options.rows, dialect)
            ours = partial(read_samples, str(path), request, Silence())
            # pandas, too, converts only the columns that are needed.
            needed = request.words or columns[-1:]
            theirs = partial(pd.read_csv, path, usecols=needed, **dialect)
            pairs = [(seconds(ours), seconds(theirs)) for _ in range(options.repeats)]
            mine, rival = np.min(pairs, axis=0)
            print(f"| {name} | {mine:.2f} | {rival:.2f} | {mine / rival:.2f} |", flush=True)


if __name__ == "__main__":
    main()
