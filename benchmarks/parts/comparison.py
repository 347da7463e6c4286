"""The one-dimensional comparison: hetmean against its targets and against every rival."""

import numpy as np
from common.limits import limit_width
from common.markdown_tables import MISSING, beside_target, ratio, table
from common.scenarios import REGULAR, SCENARIOS, SMALL
from common.trials import generator, run, scaled
from rivals.methods import METHODS, YARDSTICKS

PILOT_SHARE = 0.1  # of the trials, drawn apart from them, to tune the rivals on
FEWEST_TO_RESAMPLE = 25  # with fewer draws, the bootstrap finds wins that are luck
ALWAYS_RUN = ("hetmean", "median", "limit")  # the targets are stated against the last two
# One missed cluster in a thousand would decide the mean error here.
JUDGED_BY_MEDIAN_ERROR = {"subset-12"}

# The largest accepted (width, error), as multiples of the limit's and of the median's.
LIMIT_TARGETS = dict.fromkeys(REGULAR, (1.3, 1.2)) | {
    "lognormal-2": (2.2, 1.4),
    "linear": (5.5, 1.6),
    "subset-12": (40, 1.2),
    "subset-30": (1.3, 1.2),
}
MEDIAN_TARGETS = dict.fromkeys(SCENARIOS, (1.2, 1.1)) | dict.fromkeys(SMALL, (1.15, 1.05))


def pilot_draws(label, sigma, trials):
    return generator("pilot", label).normal(0, sigma, (scaled(trials, PILOT_SHARE), len(sigma)))


def measure(scenario, method_names, trials):
    """Return each method's Outcomes on one scenario."""
    sigma, rng = SCENARIOS[scenario], generator(scenario)
    methods = {name: METHODS[name] for name in METHODS if name in (*method_names, *ALWAYS_RUN)}
    pilot = pilot_draws(scenario, sigma, trials)
    return run(
        {name: method.tuned(sigma, pilot) for name, method in methods.items()},
        lambda: rng.normal(0, sigma),
        {name: scaled(trials, method.share) for name, method in methods.items()},
    )


def error_ratio(scenario, outcomes, reference, draws=None):
    """Return the error as a multiple of the reference's on the same draws (by default, all)."""
    draws = np.arange(len(outcomes)) if draws is None else draws
    average = np.median if scenario in JUDGED_BY_MEDIAN_ERROR else np.mean
    errors = [average(np.abs(each.estimate[draws]), axis=-1) for each in (outcomes, reference)]
    return errors[0] / errors[1]


def clearly_better(scenario, outcomes, reference):
    """Tell whether the error is the smaller in 97.5% of paired resamples of the draws."""
    if len(outcomes) < FEWEST_TO_RESAMPLE:
        return False
    resamples = generator("bootstrap").integers(len(outcomes), size=(1000, len(outcomes)))
    return np.mean(error_ratio(scenario, outcomes, reference, resamples) < 1) >= 0.975


def tables(results):
    """Return the named Markdown blocks for {scenario: {method: Outcomes}}."""
    first = next(iter(results.values()))
    with_interval = [name for name in first if first[name].has_interval]
    return {
        "scalars": _targets_table(results),
        "error": _methods_by_scenario(results, first, _error_cell),
        "width": _methods_by_scenario(results, with_interval, _width_cell),
        "time": _time_table(results),
    }


def _targets_table(results):
    rows = []
    for scenario, outcomes in results.items():
        ours, median, limit = (outcomes[name] for name in ALWAYS_RUN)
        figures = (
            ours.width / limit_width(SCENARIOS[scenario]),
            error_ratio(scenario, ours, limit),
            ours.width / median.width,
            error_ratio(scenario, ours, median),
        )
        targets = (*LIMIT_TARGETS.get(scenario, (None, None)), *MEDIAN_TARGETS[scenario])
        shares = f"{ours.coverage:.1%}", f"{ours.misfit.mean():.1%}"
        rows.append([scenario, *shares, *map(beside_target, figures, targets)])
    ratios = ["width ÷ limit", "error ÷ limit", "width ÷ median's", "error ÷ median's"]
    return table(["scenario", "coverage", "misfit", *ratios], rows)


def _methods_by_scenario(results, method_names, cell):
    """Return a table of the regular scenarios and one of the rest, since one is too wide."""
    groups = [s for s in results if s in REGULAR], [s for s in results if s not in REGULAR]
    return "\n\n".join(
        table(
            ["method", *group],
            [[name, *(cell(s, results[s], name) for s in group)] for name in method_names],
        )
        for group in groups
        if group
    )


def _error_cell(scenario, outcomes, name):
    text = ratio(error_ratio(scenario, outcomes[name], outcomes["limit"]))
    wins = name not in YARDSTICKS and clearly_better(scenario, outcomes[name], outcomes["hetmean"])
    return f"**{text}**" if wins else text


def _width_cell(scenario, outcomes, name):
    width = outcomes[name].width / limit_width(SCENARIOS[scenario])
    return f"{ratio(width)} ({outcomes[name].coverage:.0%})"


def _time_table(results):
    sizes = (100, 1_000, 10_000)
    rows = []
    for name, outcomes in next(iter(results.values())).items():
        seconds = [
            [results[s][name].seconds for s in results if len(SCENARIOS[s]) == n] for n in sizes
        ]
        cells = [ratio(1000 * np.mean(each)) if each else MISSING for each in seconds]
        rows.append([name, f"{len(outcomes):,}", *cells])
    return table(["method", "draws a scenario", *(f"ms at n = {n:,}" for n in sizes)], rows)
