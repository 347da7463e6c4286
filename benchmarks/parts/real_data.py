"""Every method on a folder of CSV files; docs/accuracy.md describes their columns."""

import numpy as np
from common.markdown_tables import MISSING, table
from common.trials import completed
from rivals.methods import METHODS

from parts import vectors
from parts.comparison import pilot_draws

# Small groups are often all ties, on which the scale estimates of the other rivals are zero.
GROUP_METHODS = ("hetmean", "mean", "median")


def read_folder(folder):
    """Return {file name without .csv: structured array}."""
    return {
        path.stem: np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8-sig", ndmin=1)
        for path in sorted(folder.glob("*.csv"))
    }


def tables(files, method_names, trials):
    series = {name: data for name, data in files.items() if _has(data, "value")}
    grouped = {name: data for name, data in series.items() if _has(data, "group", "truth")}
    single = {name: data for name, data in series.items() if not _has(data, "group")}
    points = {name: data for name, data in files.items() if _has(data, "x", "y")}
    blocks = {}
    if single:
        blocks["real-series"] = _series_table(single, method_names, trials)
    if grouped:
        blocks["real-groups"] = _groups_table(grouped)
    if points:
        blocks["real-points"] = _points_table(points)
    return blocks


def _has(data, *columns):
    return set(columns) <= set(data.dtype.names)


def _series_table(files, method_names, trials):
    header = ["method", *(f"{name} (n = {len(data):,})" for name, data in files.items())]
    truths = [f"{d['truth'][0]:g}" if _has(d, "truth") else MISSING for d in files.values()]
    rows = [
        [name, *(_series_cell(METHODS[name], data, trials) for data in files.values())]
        for name in method_names
    ]
    return table(header, [*rows, ["truth", *truths]])


def _series_cell(method, data, trials):
    function = method.function
    if method.settings is not None:
        if not (_has(data, "sigma") and np.all(data["sigma"] > 0)):
            return MISSING
        function = method.tuned(data["sigma"], pilot_draws("real", data["sigma"], trials))
    *numbers, misfit = completed(function(data["value"].copy()))
    return _interval(*numbers) + (" misfit" if misfit else "")


def _groups_table(files):
    rows = []
    for file, data in files.items():
        groups = [data[data["group"] == key] for key in np.unique(data["group"])]
        truth = np.array([group["truth"][0] for group in groups])
        for name in GROUP_METHODS:
            answers = [completed(METHODS[name].function(group["value"])) for group in groups]
            estimate, low, high, misfit = np.transpose(answers)
            rows.append(
                [
                    f"{file} ({len(groups):,} groups)",
                    name,
                    f"{np.mean(np.abs(estimate - truth)):.3g}",
                    f"{np.median(high - low):.3g}",
                    f"{np.mean((low <= truth) & (truth <= high)):.0%}",
                    f"{misfit.mean():.0%}" if name == "hetmean" else MISSING,
                ]
            )
    return table(["file", "method", "error", "width", "holds the truth", "misfit"], rows)


def _points_table(files):
    rows = []
    for file, data in files.items():
        points = np.column_stack([data["x"], data["y"]])
        answers = {name: function(points) for name, function in vectors.METHODS.items()}
        if _has(data, "sigma_x", "sigma_y"):
            answers["oracle"] = vectors.oracle(points, np.c_[data["sigma_x"], data["sigma_y"]])
        for name, answer in answers.items():
            *numbers, misfit = completed(answer)
            x, y = map(_interval, *np.broadcast_arrays(*numbers))
            rows.append([f"{file} (n = {len(data):,})", name + " (misfit)" * int(misfit), x, y])
    return table(["file", "method", "x", "y"], rows)


def _interval(estimate, low, high):
    return f"{estimate:.4g}" + ("" if np.isnan(low) else f" [{low:.4g}, {high:.4g}]")
