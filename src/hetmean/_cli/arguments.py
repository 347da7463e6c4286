"""The options of the command."""

import argparse
import math
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from .output import FORMATS
from .readers.reading import STDIN

EXAMPLES = """\
examples:
  hetmean readings.txt
  hetmean survey.csv --column weight --by site --format csv
  hetmean fixes.parquet --column x --column y --plot fixes.png
"""


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the options, or exit with status 2."""
    parser = _parser()
    options = parser.parse_args(argv)
    if options.file is None:
        if sys.stdin is None or sys.stdin.isatty():
            parser.error("name a FILE, or pipe numbers in")
        options.file = STDIN
    if len(options.by) > 1:
        parser.error("--by takes one column; join the columns into one first")
    if options.by and len(options.column) > 1:
        parser.error("--by works with one --column at a time")
    options.by = options.by[0] if options.by else None
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hetmean",
        description="Find a confidence range for the common mean of measurements\n"
        "with unknown, unequal noise.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        # An abbreviation that works today would break when an option is added.
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV, TSV, plain numbers, .npy or Parquet; - or nothing for standard input",
    )
    add(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="the column of samples, by name or by number from 1; repeat it for the coordinates "
        "of points (default: the only column of numbers)",
    )
    add("--by", action="append", default=[], metavar="NAME", help="a column of group names")
    add(
        "--confidence-level",
        type=_level,
        default=0.95,
        metavar="LEVEL",
        help="between 0 and 1 (default: 0.95)",
    )
    add(
        "--resolution",
        type=_resolution,
        default="auto",
        metavar="STEP",
        help="the step that the values were rounded to, 0 if they are exact (default: auto)",
    )
    add("--workers", type=_workers, default=1, metavar="N", help="threads, -1 for all (default: 1)")
    add("--format", choices=FORMATS, default="text", help="of the result (default: text)")
    add("--plot", metavar="OUT.png", help="also draw the data and the range (.png, .svg or .pdf)")
    add("--version", action=_Version, nargs=0, help="show the version and exit")
    return parser


class _Version(argparse.Action):
    """Looks the version up only when asked, since that searches the installed packages."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"hetmean {version('hetmean')}")
        parser.exit()


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _level(text: str) -> float:
    if not 0 < _float(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not between 0 and 1; for 95%, give 0.95")
    return float(text)


def _resolution(text: str) -> float | str:
    if text == "auto":
        return text
    if not 0 <= _float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not 'auto', 0 or a step such as 0.1")
    return float(text)


def _workers(text: str) -> int:
    if text != "-1" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of threads, or -1 for all")
    return int(text)
