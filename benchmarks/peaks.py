"""model="peak" among junk, simulated and real, beside the usual ways to reject outliers."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from common.junk import JUNK, with_junk
from common.markdown_tables import DOCS, MISSING, ratio, table, write_blocks
from common.scenarios import SCENARIOS
from common.trials import generator
from parts import figures
from rivals.rejecting import REJECTORS

from hetmean import Estimator, ModelMisfitWarning

PEAK = Estimator(model="peak")
TITLES = {
    "stereo_rejected": "image matches, the doubtful ones",
    "stereo_all": "image matches, all",
    "rtk_still": "GNSS positions, standing still",
    "rtk_drive": "GNSS positions, driving",
}


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def own_cells(result, reference):
    holds = np.mean((result.low <= 0) & (result.high >= 0))
    return [
        f"{holds:.1%}",
        f"{np.mean(result.status == 'misfit'):.0%}",
        ratio(np.median(result.width) / np.median(reference.width)),
        ratio(rms(result.estimate) / rms(reference.estimate)),
    ]


def trials_for(n, samples):
    return min(max(samples // n, 100), 4_000)


def clean_row(name, samples):
    sigma = SCENARIOS[name]
    x = generator("clean", name).normal(0, sigma, (trials_for(sigma.size, samples), sigma.size))
    return [name, *own_cells(PEAK.fit(x, axis=1), Estimator().fit(x, axis=1))]


def junk_row(name, n, samples, rivals):
    x, good = with_junk(generator("junk", name, n), name, trials_for(n, samples), n)
    reference = Estimator().fit(good, axis=1)
    row = [name, f"{n:,}", *own_cells(PEAK.fit(x, axis=1), reference)]
    some = slice(max(len(x) // 10, 30))  # The rivals take one draw at a time.
    errors = (rms([rival(own) for own in x[some]]) for rival in rivals.values())
    return row + [ratio(error / rms(reference.estimate[some])) for error in errors]


def real_row(path, rivals):
    """Return a set's row of the table, and each method's error over the median's."""
    data = np.genfromtxt(path, delimiter=",", names=True)
    groups = [data[data["group"] == key] for key in np.unique(data["group"])]
    truth, doubt = (np.array([own[name][0] for own in groups]) for name in ("truth", "truth_se"))
    unit = np.array([np.ptp(np.quantile(own["value"], [0.25, 0.75])) for own in groups])
    unit /= np.sqrt([len(own) for own in groups])

    def error(estimates):
        return np.mean(np.abs(estimates - truth) / unit)

    def holds(result):
        """Each arm of the range is widened in quadrature by the doubt about the truth."""
        arm = np.where(truth < result.estimate, result.low, result.high) - result.estimate
        return f"{np.mean(np.abs(truth - result.estimate) <= np.hypot(arm, 1.96 * doubt)):.0%}"

    median = Estimator(model="median").fit_groups(data["value"], data["group"])
    peak = PEAK.fit_groups(data["value"], data["group"])
    default = Estimator().fit_groups(data["value"], data["group"])
    estimates = {'model="peak"': peak.estimate, "the default model": default.estimate} | {
        name: np.array([rival(own["value"]) for own in groups]) for name, rival in rivals.items()
    }
    errors = {name: error(own) / error(median.estimate) for name, own in estimates.items()}
    ours, *others = map(ratio, errors.values())
    barred = MISSING
    if "sigma" in data.dtype.names:
        barred = PEAK.fit_groups(data["value"], data["group"], sigma=data["sigma"]).estimate
        barred = ratio(error(barred) / error(median.estimate))
    shares = f"{holds(peak)} ({holds(median)})", f"{np.mean(peak.status == 'misfit'):.0%}"
    width = ratio(np.median(peak.width / median.width))
    return [path.stem, *shares, width, ours, barred, *others], errors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder of real sets; see lopsided.md")
    parser.add_argument("--quick", action="store_true", help="run fewer trials, and no rivals")
    parser.add_argument("--write", action="store_true", help="update lopsided.md and its picture")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ModelMisfitWarning)
    samples, rivals = (300_000, {}) if options.quick else (4_000_000, REJECTORS)
    own = ["holds the mean", "`misfit`", "width", "error"]
    blocks = {
        "peak-clean": table(["noise", *own], [clean_row(name, samples) for name in SCENARIOS]),
        "peak-junk": table(
            ["junk", "n", *own, *rivals],
            [junk_row(name, n, samples, rivals) for name, junk in JUNK.items() for n in junk.sizes],
        ),
    }
    if options.data:
        real = {path.stem: real_row(path, rivals) for path in sorted(options.data.glob("*.csv"))}
        blocks["peak-real"] = table(
            ["set", "holds the truth (the median)", *own[1:], "with `sigma`", "default", *rivals],
            [row for row, _ in real.values()],
        )
        if options.write:
            errors = {TITLES.get(name, name): own for name, (_, own) in real.items()}
            figures.save(figures.real_peaks(errors), DOCS / "images" / "peaks.png")
    print(*blocks.values(), sep="\n\n")
    if options.write:
        write_blocks("lopsided.md", blocks)


if __name__ == "__main__":
    main()
