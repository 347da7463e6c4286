"""Points in several dimensions: `fit_vector` against the limit, the oracle and two medians."""

from functools import partial

import numpy as np
from common.limits import limit_error, limit_width, oracle_estimate, oracle_width
from common.markdown_tables import MISSING, beside_target, ratio, table
from common.scenarios import REGULAR, levels
from common.trials import generator, run, scaled
from rivals.published import geometric_median
from scipy.stats import binom

import hetmean

SCENARIOS = REGULAR | {"subset-60": levels((60, 1), (9_940, 100))}
# The share of the trials at each dimension: a draw gives one error a coordinate.
DIMENSIONS = {2: 0.2, 3: 0.12, 20: 0.03}
WIDTH_TARGET, ERROR_TARGET = 1.6, 1.3

PAIR = levels((2, 1), (998, 1e6))
PAIR_RADIUS, PAIR_TARGET = 4, 0.9

SHAPE_SCENARIOS = {"equal-100": 0.4, "tenth": 0.2, "subset-60": 0.08}  # shares of the trials


def fit_vector(points):
    result = hetmean.Estimator().fit_vector(points)
    return result.estimate, result.low, result.high, result.status == "misfit"


def fit_columns(points):
    estimator = hetmean.Estimator(confidence_level=1 - 0.05 / points.shape[1])
    result = estimator.fit(points, axis=0)
    return result.estimate, result.low, result.high, np.any(result.status == "misfit")


def coordinate_median(points):
    n, dimension = points.shape
    rank = int(binom.ppf(0.025 / dimension, n, 0.5))
    ordered = np.sort(points, axis=0)
    return (ordered[n // 2] + ordered[(n - 1) // 2]) / 2, ordered[rank - 1], ordered[-rank]


def oracle(points, sigma):
    """Return the weighted mean and its box, given a noise level for every coordinate."""
    centre = oracle_estimate(points, sigma)
    widths = np.array([oracle_width(column, dimension=points.shape[1]) for column in sigma.T])
    return centre, centre - widths / 2, centre + widths / 2


METHODS = {
    "fit_vector": fit_vector,
    "fit(axis=0)": fit_columns,
    "coordinate median": coordinate_median,
    "geometric median": geometric_median,
}


def round_noise(rng, sigma, dimension=2):
    return rng.standard_normal((len(sigma), dimension)) * sigma[:, None]


def stretched(rng, sigma):
    return round_noise(rng, sigma) * [1, 100]


def correlated(rng, sigma, correlation):
    return round_noise(rng, sigma) @ np.linalg.cholesky([[1, correlation], [correlation, 1]]).T


def turned_ellipses(rng, sigma):
    along, across = (round_noise(rng, sigma) * [1, 0.1]).T
    points = (along + 1j * across) * np.exp(2j * np.pi * rng.random(len(sigma)))
    return np.column_stack([points.real, points.imag])


def unrelated_levels(rng, sigma):
    return rng.normal(0, np.column_stack([sigma, rng.permutation(sigma)]))


SHAPES = {
    "round": round_noise,
    "y stretched 100 times": stretched,
    "correlation 0.5": partial(correlated, correlation=0.5),
    "correlation 0.9": partial(correlated, correlation=0.9),
    "correlation 0.99": partial(correlated, correlation=0.99),
    "10:1 ellipses, each turned at random": turned_ellipses,
    "unrelated levels in x and y": unrelated_levels,
}


def tables(scenario_names, trials, progress):
    cases = [(s, d) for d in DIMENSIONS for s in SCENARIOS if s in scenario_names]
    shapes = [(s, shape) for s in SHAPE_SCENARIOS if s in scenario_names for shape in SHAPES]
    results = {case: _measure(*case, trials) for case in progress(cases, "vectors")}
    limit_rows = [_limit_row(*case, *outcomes) for case, outcomes in results.items()]
    shape_rows = [_shape_row(*case, trials) for case in progress(shapes, "noise shapes")]
    limit_header = [
        *("scenario", "d", "draws", "coverage", "width ÷ limit", "error ÷ limit", "error ÷ oracle"),
        *("coordinate median: width ÷ limit", "its error ÷ limit"),
        "geometric median: error ÷ limit",
    ]
    shape_header = [
        *("scenario", "noise", "draws", "`fit_vector`: coverage", "misfit"),
        *("`fit(axis=0)`: coverage", "width ÷ `fit`'s", "error ÷ `fit`'s"),
    ]
    return {
        "vectors": table(limit_header, limit_rows),
        "vector-coverage": _pooled_coverage_table(results),
        "vector-pair": _pair_table(trials),
        "vector-shapes": table(shape_header, shape_rows),
    }


def _run(functions, draw, count):
    return run(functions, draw, dict.fromkeys(functions, count))


def _measure(scenario, dimension, trials):
    sigma, count = SCENARIOS[scenario], scaled(trials, DIMENSIONS[dimension])
    functions = {name: function for name, function in METHODS.items() if name != "fit(axis=0)"}
    functions["oracle"] = partial(oracle_estimate, sigma=sigma)
    draw = partial(round_noise, generator(scenario, dimension), sigma, dimension)
    return list(_run(functions, draw, count).values())


def _limit_row(scenario, dimension, ours, median, geometric, known):
    width = limit_width(SCENARIOS[scenario], dimension=dimension)
    error = limit_error(SCENARIOS[scenario], dimension)
    return [
        *(scenario, dimension, len(ours), f"{ours.coverage:.1%}"),
        beside_target(ours.width / width, WIDTH_TARGET),
        beside_target(ours.rms_error / error, ERROR_TARGET),
        ratio(ours.rms_error / known.rms_error),
        ratio(median.width / width),
        ratio(median.rms_error / error),
        ratio(geometric.rms_error / error),
    ]


def _pooled_coverage_table(results):
    rows = []
    for dimension in sorted({d for _, d in results}):
        boxes = [ours for (_, d), (ours, *_) in results.items() if d == dimension]
        shares = np.mean([(box.coverage, box.misfit.mean()) for box in boxes], axis=0)
        rows.append([dimension, f"{sum(map(len, boxes)):,}", *(f"{s:.1%}" for s in shares)])
    return table(["d", "draws", "coverage", "misfit"], rows)


def _pair_table(trials):
    rows = []
    for name, outcomes in _run(
        METHODS, partial(round_noise, generator("pair"), PAIR), trials
    ).items():
        distances = np.linalg.norm(outcomes.estimate, axis=1)
        near = np.mean(distances <= PAIR_RADIUS)
        cell = f"{near:.1%}"
        if name == "fit_vector":
            met = near >= PAIR_TARGET
            cell = f"{cell} ≥ {PAIR_TARGET:.0%}" if met else f"**{cell} < {PAIR_TARGET:.0%}**"
        coverage = f"{outcomes.coverage:.1%}" if outcomes.has_interval else MISSING
        rows.append([name, cell, ratio(np.median(distances)), coverage])
    header = ["method", f"within {PAIR_RADIUS} of the mean", "median distance", "coverage"]
    return table(header, rows)


def _shape_row(scenario, shape, trials):
    count = scaled(trials, SHAPE_SCENARIOS[scenario])
    # Every shape bends the same draws, so that rows differ by the shape and little else.
    draw = partial(SHAPES[shape], generator("shapes", scenario), SCENARIOS[scenario])
    box, columns = _run({"box": fit_vector, "columns": fit_columns}, draw, count).values()
    widths = [np.median(each.high - each.low, axis=0) for each in (box, columns)]
    errors = [np.linalg.norm(each.estimate, axis=0) for each in (box, columns)]
    return [
        *(scenario, shape, count),
        *(f"{share:.1%}" for share in (box.coverage, box.misfit.mean(), columns.coverage)),
        *(ratio(np.mean(ours / theirs)) for ours, theirs in (widths, errors)),
    ]
