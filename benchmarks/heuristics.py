"""Switch each heuristic off in a copy of the source, and print the most that any case changes."""

import argparse
import re
import tempfile
from pathlib import Path

import numpy as np
from common import variants
from common.markdown_tables import MISSING, table, write_blocks
from parts.switches import SWITCHES

# A change is shown if it is this many standard errors from none, since it is the largest of many.
SIGNIFICANT = 3
# An error counts for at most this many times the 90% quantile, so that no one draw decides.
WILD_ERROR = 3


def patch(number, switch):
    before, on, after = re.split("[«»]", switch.text)
    old = before + on + after
    if variants.file_with(old).suffix == ".py":
        return old, f"{before}({switch.off} if variant[{number}] else {on}){after}"
    return old, f"{before}(variant[{number}] ? ({switch.off}) : ({on})){after}"


def changes(on, off):
    """Return the paired changes in log width, in log RMS error and in coverage, a column a draw."""
    squares = np.minimum([on[1], off[1]], WILD_ERROR * np.quantile([on[1], off[1]], 0.9)) ** 2
    means = squares.mean(axis=1) + 1e-300
    spread = squares[1] / means[1] - squares[0] / means[0]
    widths = np.log(np.clip([on[0], off[0]], 1e-300, 1e300))
    return widths[1] - widths[0], (np.log(means[1] / means[0]) + spread) / 2, off[2] - on[2]


def extreme(by_case, way, show):
    """Describe the case that is most surely far in this direction."""
    sure = {
        name: way * each.mean() - SIGNIFICANT * each.std() / np.sqrt(len(each))
        for name, each in by_case.items()
    }
    name = max(sure, key=sure.get)
    return f"{show(by_case[name].mean())} ({name})" if sure[name] > 0 else MISSING


def as_factor(change):
    return f"{np.expm1(change):+.1%}" if change < 1 else f"×{np.exp(change):,.0f}"


def row(on, off):
    width, error, coverage = (
        dict(zip(off, each, strict=True))
        for each in zip(*(changes(on[name], off[name]) for name in off), strict=True)
    )
    worse = [extreme(width, 1, as_factor), extreme(error, 1, as_factor)]
    lost = extreme(coverage, -1, lambda change: f"{100 * change:+.1f} points")
    return [*worse, lost, extreme(width, -1, as_factor), extreme(error, -1, as_factor)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="heuristics (default: all)")
    parser.add_argument("--effort", type=float, default=1, help="multiplies the number of draws")
    parser.add_argument("--folder", type=Path, help="build there, which is faster the next time")
    parser.add_argument("--write", action="store_true", help="put the table in heuristics.md")
    options = parser.parse_args()
    if unknown := set(options.names) - set(SWITCHES):
        parser.error(f"no heuristic is called {min(unknown)!r}; there are {', '.join(SWITCHES)}")
    if options.write and options.names:
        parser.error("--write needs every heuristic")
    header = ["switched off", "wider", "larger error", "coverage", "narrower", "smaller error"]
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).resolve()
        variants.build(folder, [patch(*each) for each in enumerate(SWITCHES.values())])

        def measure(suite, without=None):
            numbers = [name == without for name in SWITCHES]
            return variants.call(folder, numbers, "parts.suites", "measure", suite, options.effort)

        print(table(header, []))
        on, rows = {}, []
        for name in options.names or SWITCHES:
            suite = SWITCHES[name].suite
            on[suite] = on.get(suite) or measure(suite)
            rows.append([name, *row(on[suite], measure(suite, name))])
            print(table(header, rows).splitlines()[-1], flush=True)
    if options.write:
        write_blocks("heuristics.md", {"switches": table(header, rows)})


if __name__ == "__main__":
    main()
