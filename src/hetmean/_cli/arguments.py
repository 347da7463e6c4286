"""The options of the command."""

import argparse
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from .. import __version__
from .._estimator import MODELS
from .readers.reading import STDIN

EPILOG = """\
models:
  gaussian   each sample is Gaussian; gives a range from 2 samples, and finer than the rounding
  symmetric  each sample is symmetric, with one peak
  peak       some are, and the rest are junk on any side; in place of sigma clipping
  median     anything; the range is for the median

examples:
  hetmean readings.txt --missing -9999
  hetmean survey.csv --column weight --sigma error --by site --by year --format csv
  hetmean fixes.parquet --column x --column y --plot fixes.png

A NAME is a column's name, or its number from 1.
"""


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the options, or exit with status 2."""
    parser = _parser()
    options = parser.parse_args(_protected(sys.argv[1:] if argv is None else argv))
    if options.file is None and (sys.stdin is None or sys.stdin.isatty()):
        parser.error("name a FILE, or pipe numbers in")
    options.file = STDIN if options.file is None else options.file
    if len(options.cluster) > 1:
        parser.error("--cluster takes one column; name the one with the largest clusters")
    if (options.by or options.cluster) and len(options.column) > 1:
        parser.error("--by and --cluster work with one --column at a time")
    if len(options.sigma) not in (0, 1, len(options.column)):
        parser.error("give --sigma once, or once for each --column")
    if options.sigma and options.model == "median":
        parser.error("--model median counts every sample alike; leave out --sigma")
    return options


def _protected(argv: Sequence[str]) -> Iterator[str]:
    """Keep argparse from taking a value for something else."""
    words = iter(argv)
    for word in words:
        # Apart from its option, a value such as -1e30 or --- would pass for another option.
        if word == "--missing" and (value := next(words, None)) is not None:
            word = f"{word}={value}"
        # Some versions drop the value "--" even here. No real argument holds a NUL.
        yield word + "\0" * (word.startswith("--") and word.partition("=")[2] == "--")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hetmean",
        description="Find a confidence range for the common mean of measurements\n"
        "with unknown, unequal noise.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        # An abbreviation that works today would break when an option is added.
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="text, .npy, Parquet or a folder of Parquet (default: standard input)",
    )
    many = partial(add, action="append", default=[], metavar="NAME", type=lambda w: w.rstrip("\0"))
    many("--column", help="the samples (default: the only column of numbers); repeat for points")
    many("--sigma", help="the samples' error bars, which need not be right")
    many("--by", help="group names, for one range a group; may be repeated")
    many("--cluster", help="names shared by samples that may depend on each other")
    many(
        "--missing",
        metavar="VALUE",
        help="what stands for no reading, or NAME=VALUE in one column; may be repeated",
    )
    add(
        "--model",
        choices=MODELS,
        default="symmetric",
        help="what is known of the noise, as below (default: symmetric)",
    )
    level = _checked(float, lambda x: 0 < x < 1, "between 0 and 1; for 95%, give 0.95")
    add("--confidence-level", type=level, default=0.95, metavar="LEVEL", help="(default: 0.95)")
    step = _checked(float, lambda x: 0 <= x < math.inf, "'auto', 0 or a step such as 0.1")
    add(
        "--resolution",
        type=lambda text: text if text == "auto" else step(text),
        default="auto",
        metavar="STEP",
        help="the step that the values were rounded to, 0 if they are exact (default: auto)",
    )
    threads = _checked(int, lambda x: x > 0 or x == -1, "a number of threads, or -1 for all")
    add("--workers", type=threads, default=1, metavar="N", help="threads, -1 for all (default: 1)")
    add("--format", choices=("text", "json", "csv"), default="text", help="(default: text)")
    add("--details", action="store_true", help="add effective_n to the output")
    add("--plot", metavar="OUT.png", help="also draw the data and the range (.png, .svg or .pdf)")
    add("--version", action="version", version=f"hetmean {__version__}")
    return parser


def _checked(kind: type, holds: Callable[[Any], bool], wanted: str) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        with suppress(ValueError):
            if holds(value := kind(text)):
                return value
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")

    return convert
