"""Compare two builds' results on the same draws, as parts/suites.py gives them."""

import numpy as np
from common.markdown_tables import MISSING

COLUMNS = ["wider", "larger error", "coverage", "narrower", "smaller error"]
# A change is shown if it is this many standard errors from none, since it is the largest of many.
SIGNIFICANT = 3
# An error counts for at most this many times the 90% quantile, so that no one draw decides.
WILD_ERROR = 3


def changes(before, after):
    """Return the paired changes in log width, in log RMS error and in coverage, a column a draw."""
    squares = (
        np.minimum([before[1], after[1]], WILD_ERROR * np.quantile([before[1], after[1]], 0.9)) ** 2
    )
    means = squares.mean(axis=1) + 1e-300
    spread = squares[1] / means[1] - squares[0] / means[0]
    widths = np.log(np.clip([before[0], after[0]], 1e-300, 1e300))
    return widths[1] - widths[0], (np.log(means[1] / means[0]) + spread) / 2, after[2] - before[2]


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


def extremes(before, after):
    """Return the COLUMNS: the case that changes most in each way."""
    width, error, coverage = (
        dict(zip(after, each, strict=True))
        for each in zip(*(changes(before[name], after[name]) for name in after), strict=True)
    )
    worse = [extreme(width, 1, as_factor), extreme(error, 1, as_factor)]
    lost = extreme(coverage, -1, lambda change: f"{100 * change:+.1f} points")
    return [*worse, lost, extreme(width, -1, as_factor), extreme(error, -1, as_factor)]
