"""The pictures: gains over the median, real and simulated, and the paper's Figure 1."""

import numpy as np
from common.markdown_tables import ratio
from common.trials import generator, scaled
from matplotlib.figure import Figure
from PIL import Image
from rivals.methods import fit
from rivals.published import k_closest

from parts.comparison import error_ratio

BLUE, PALE_BLUE, ORANGE, GREEN, GREY = "#0b5394", "#8fbbe3", "#d55e00", "#009e73", "#666666"
PALE_GREY = "#bbbbbb"
LONGEST_BAR = 1.5  # a longer one is cut, so that the others can be told apart

OVERVIEW = {
    "equal-10k": "10,000 samples, all equally noisy",
    "small-20-exp1z": "20 samples, log-normal noise levels",
    "lognormal-1": "1,000 samples, log-normal noise levels",
    "tenth": "100 precise, 900 noisier by 10×",
    "spread": "303 precise, 9,697 noisier by up to 150×",
    "subset-200": "200 precise, 9,800 noisier by 1,000×",
    "three": "60 precise, 940 noisier by 300×, 9,000 by 100,000×",
    "subset-50": "50 precise, 9,950 noisier by 1,000,000×",
}

SUBSET_N = 100_000  # large enough that n ** 0.25 leaves room for the theorem's first regime
SUBSET_SIZES = (4, 6, 9, 13, 18, 30, 60, 150, 500, 2_000, 10_000, 50_000)
SUBSET_SHARE = 0.025
ENDLESS_NOISE = 1e12  # stands for infinity: an error that grows with it is off the picture


def overview(results):
    """Draw how many times narrower and closer hetmean is than the median, a pair of bars a case."""
    shown = [scenario for scenario in OVERVIEW if scenario in results]
    pairs = [(s, results[s]["median"], results[s]["hetmean"]) for s in shown]
    narrower = [median.width / ours.width for _, median, ours in pairs]
    closer = [error_ratio(*pair) for pair in pairs]
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    axes, rows = figure.subplots(), np.arange(len(shown))
    series = (narrower, -0.2, BLUE, "95% range: times narrower")
    for gains, shift, colour, label in (series, (closer, 0.2, PALE_BLUE, "estimate: times closer")):
        axes.barh(rows + shift, np.subtract(gains, 1), 0.38, left=1, color=colour, label=label)
        for row, gain in zip(rows + shift, gains, strict=True):
            axes.text(1.12 * max(gain, 1), row, f"{ratio(gain)}×", va="center", fontsize=9)
    axes.axvline(1, color="black", linewidth=1)
    axes.set(xscale="log", xlim=(0.6, 6e5), ylim=(len(shown) - 0.4, -0.6))
    axes.set_yticks(rows, [OVERVIEW[scenario] for scenario in shown])
    ticks = 10 ** np.arange(6)
    axes.set_xticks(ticks, ["same as\nthe median", *(f"{tick:,}×" for tick in ticks[1:])])
    axes.minorticks_off()
    axes.tick_params(left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.legend(loc="upper right", frameon=False)
    figure.suptitle(
        "hetmean and the median: alike on ordinary data, far apart when a few samples are precise"
    )
    return figure


def real_error_bars(scores):
    """Draw {set: {method: score}} for hetmean, the weighted mean and the median, in that order."""
    figure = Figure(figsize=(10, 1.5 + 0.56 * len(scores)), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    titles = {
        "error": "Error of the estimate\nless is better",
        "width": "Width of the 95% range\nless is better, if it holds the truth",
        "coverage": "Ranges that hold the truth\nshould be 95%",
    }
    methods, rows = next(iter(scores.values())), np.arange(len(scores))
    for axes, (measure, title) in zip(panels, titles.items(), strict=True):
        is_share = measure == "coverage"
        for name, colour, shift in zip(methods, (BLUE, ORANGE, PALE_GREY), (-1, 0, 1), strict=True):
            values = [getattr(each[name], measure) for each in scores.values()]
            shown = np.minimum(values, LONGEST_BAR)
            axes.barh(rows + 0.28 * shift, shown, 0.27, color=colour, label=name)
            labels = [f"{value:.0%}" if is_share else ratio(value) for value in values]
            labels = [
                text + " →" * int(v > LONGEST_BAR) for text, v in zip(labels, values, strict=True)
            ]
            style = {"color": "black" if colour == PALE_GREY else "white", "fontsize": 9}
            weight = "bold" if colour == BLUE else "normal"
            for row, end, text in zip(rows + 0.28 * shift, shown, labels, strict=True):
                axes.text(
                    end, row, f"{text} ", ha="right", va="center_baseline", weight=weight, **style
                )
        mark = 0.95 if is_share else 1
        axes.axvline(mark, color=GREY, linewidth=0.8, linestyle=":", zorder=0)
        axes.set_xticks([mark], ["95%" if is_share else "the median"], color=GREY)
        axes.set_xlim(0, 1.04 * (LONGEST_BAR if measure == "error" else 1.1))
        axes.set_title(title, fontsize="medium", loc="left")
        axes.tick_params(left=False, bottom=False)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    panels[0].set_yticks(rows, [title.replace(" (", "\n(") for title in scores])
    panels[0].set_ylim(len(scores) - 0.5, -0.5)
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.suptitle("Real measurements with error bars", fontweight="bold")
    return figure


def real_peaks(errors):
    """Draw {set: {method: error over the median's}}, a panel a set. The first method is ours."""
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    panels = figure.subplots(1, len(errors), sharex=True, sharey=True, squeeze=False)[0]
    least = min(min(own.values()) for own in errors.values())
    most = max(max(own.values()) for own in errors.values())
    for axes, (title, own) in zip(panels, errors.items(), strict=True):
        colours = [BLUE, PALE_BLUE] + [PALE_GREY] * (len(own) - 2)
        axes.barh(list(own), np.subtract(list(own.values()), 1), 0.7, left=1, color=colours)
        for row, value in enumerate(own.values()):
            weight = "normal" if row else "bold"
            axes.text(max(value, 1), row, f" {ratio(value)}", va="center", weight=weight, size=9)
        axes.axvline(1, color=GREY, linewidth=0.8)
        axes.set(xscale="log", xlim=(least / 1.5, 6 * max(most, 1)), ylim=(len(own) - 0.4, -0.6))
        axes.set_xticks([0.01, 1], ["1/100", "the median"], color=GREY)
        axes.minorticks_off()
        axes.set_title(title.replace(", ", ",\n"), fontsize="medium")
        axes.tick_params(left=False)
        axes.spines[["top", "right", "left"]].set_visible(False)
    figure.suptitle("Real measurements among junk", fontweight="bold")
    figure.supxlabel("Error ÷ the median's, on a log scale. Further left is better.", size="medium")
    return figure


def worst_errors(m, trials):
    """Return each method's median error at its worst noise level for the other n - m samples."""
    functions = {
        "hetmean": lambda x: fit(x)[0],
        "median": np.median,
        "k-closest, told m": lambda x: k_closest(x, round(0.75 * m)),
    }
    # Past 100 n / m, the noisy samples almost never fall among the precise ones.
    noise_levels = [*2.5 ** np.arange(np.log(100 * SUBSET_N / m) / np.log(2.5)), ENDLESS_NOISE]
    rng, errors = generator("figure 1", m), []
    for _ in range(scaled(trials, SUBSET_SHARE)):
        precise, others = np.split(rng.standard_normal(SUBSET_N), [m])
        draws = (np.concatenate([precise, level * others]) for level in noise_levels)
        errors.append([[abs(function(x)) for function in functions.values()] for x in draws])
    return dict(zip(functions, np.median(errors, axis=0).max(axis=0), strict=True))


def subset_of_signals(trials, progress):
    """Draw the worst error against m, with the rates of the paper's Theorem 1.1."""
    errors = [worst_errors(m, trials) for m in progress(SUBSET_SIZES, "figure 1")]
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    axes = figure.subplots()
    for name, colour, marker in zip(errors[0], (BLUE, ORANGE, GREEN), "os^", strict=True):
        curve = [each[name] for each in errors]
        order = 3 if name == "hetmean" else 2
        axes.plot(SUBSET_SIZES, curve, color=colour, marker=marker, label=name, zorder=order)
    knee = SUBSET_N**0.25
    few, many = np.array([SUBSET_SIZES[0], knee]), np.array([knee, SUBSET_N])
    steep, shallow = r"$(n/m^4)^{1/2}$, slope −2", r"$(n/m^4)^{1/6}$, slope −2/3"
    axes.plot(few, (SUBSET_N / few**4) ** (1 / 2), "k--", label=f"Theorem 1.1: {steep}")
    axes.plot(many, (SUBSET_N / many**4) ** (1 / 6), "k-.", label=f"Theorem 1.1: {shallow}")
    axes.set(xscale="log", yscale="log", xlim=(3, SUBSET_N), ylim=(1e-3, 1e5))
    for m, label in ((knee, r"$m = n^{1/4}$"), (SUBSET_N**0.5, r"$m = n^{1/2}$")):
        axes.axvline(m, color=GREY, linewidth=0.8, linestyle=":")
        axes.text(1.08 * m, 1.4e-3, label, color=GREY)
    axes.set_xlabel(f"m, the number of samples with σ = 1 among n = {SUBSET_N:,}")
    axes.set_ylabel("median error at the worst σ for the other samples")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure


def save(figure, path):
    """Write a PNG with a small palette, which is a third of the size."""
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=140)
    with Image.open(path) as image:
        reduced = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    reduced.save(path, optimize=True)
