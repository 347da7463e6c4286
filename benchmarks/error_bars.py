"""Measure fits with error bars that are right, wrong or real, and print Markdown tables."""

import argparse
from pathlib import Path

import numpy as np
from common import bars
from common.bars import WEIGHTED, WITHOUT
from common.markdown_tables import DOCS, MISSING, beside_target, ratio, table, write_blocks
from parts import bar_trials, figures
from parts.bar_trials import BAYESIAN, CLIPPED, MEDIAN, OURS, RIVALS, Trial
from parts.real_data import read_folder

PARTS = (*bars.PARTS, "real")
FULL_TRIALS, QUICK_TRIALS = 4000, 500
# What each known file holds, and its targets for width and error as ratios to the median's.
REAL_SETS = {
    "nanograv_residuals": ("pulsar timing (NANOGrav)", 0.66, 0.66),
    "gaia_cluster_parallax": ("star parallaxes (Gaia)", 0.76, 0.76),
    "des_presupernova": ("sky fluxes (DES)", 0.75, 0.89),
    "atlas_baseline": ("raw photometry (ATLAS)", 0.84, 0.95),
    "manylabs2_effects": ("effects by lab (Many Labs 2)", None, None),
    "radiocarbon_tree_rings": ("radiocarbon ages (IntCal20)", None, None),
    "bipm_key_comparisons": ("key comparisons (BIPM)", None, None),
    "cochrane_trials": ("clinical trials (Cochrane)", None, None),
    "election_polls": ("biased polls (FiveThirtyEight)", None, None),
}


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help=f"no rivals, and {QUICK_TRIALS} draws")
    add("--trials", type=int, help=f"draws a scenario (default: {FULL_TRIALS})")
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="(default: all)")
    add("--data", type=Path, metavar="PATH", help="a folder of CSV files, for the real part")
    add("--bayesian", action="store_true", help="add the bayesian-average package, on a few draws")
    add("--image", type=Path, metavar="OUT.png", help="draw the real sets there")
    add("--write", action="store_true", help="update docs/error-bars.md and its picture")
    arguments = parser.parse_args()
    if arguments.trials is None:
        arguments.trials = QUICK_TRIALS if arguments.quick else FULL_TRIALS
    if arguments.write:
        if arguments.trials < FULL_TRIALS or arguments.parts != PARTS:
            parser.error("--write takes every part and draw, so that the page describes one run")
        arguments.image = DOCS / "images" / "error-bars.png"
    wants_real = arguments.image or arguments.parts == ["real"]
    arguments.sets = read_sets(arguments.data) if arguments.data else {}
    if (wants_real or arguments.data) and not arguments.sets:
        parser.error("--data must name a folder of CSV files with group, value, sigma and truth")
    return arguments


def read_sets(folder):
    """Return {(title, most width, most error): groups}, the known files first."""
    files = read_folder(folder)
    return {
        REAL_SETS.get(name, (name, None, None)): bar_trials.real(files[name])
        for name in REAL_SETS | files
        if name in files and {"group", "value", "sigma", "truth"} <= set(files[name].dtype.names)
    }


def percent(share):
    return f"{share:.1%}"


def cell(score):
    if score is None:
        return MISSING
    return f"{score.coverage:.0%}, {ratio(score.width)}, {ratio(score.error)}"


def print_targets(part, cases):
    """Print hetmean's figures beside their targets. A case is (title, peer, targets, trial)."""
    rows = []
    for title, peer, targets, trial in cases:
        coverage, *ratios = trial.score(OURS, peer)
        shares = percent(trial.ignored), percent(trial.misfit)
        rows.append([title, percent(coverage), *map(beside_target, ratios, targets), peer, *shares])
    header = ["bars", "coverage", "width", "error", "against", "bars left out", "misfit"]
    print(f"## {part}\n\n{table(header, rows)}\n", flush=True)


def print_rivals(cases, names):
    rows = [
        [title, *(cell(trial.score(name, peer)) for name in names)]
        for title, peer, _, trial in cases
    ]
    print(f"Coverage, width and error, against the same peer:\n\n{table(['bars', *names], rows)}\n")


def simulated_block(part, cases):
    """Return a part's table for the manual."""
    rows = []
    for title, peer, _, trial in cases:
        ours = trial.score(OURS, peer)
        row = [title, f"{ours.coverage:.0%}", ratio(ours.width), ratio(ours.error)]
        row += [f"{trial.ignored:.0%}"] * (part == "from-values")
        rows.append([*row, f"{trial.score(WEIGHTED, peer).coverage:.0%}"])
    header = ["the bars are", "coverage", "width", "error", *["detected"] * (part == "from-values")]
    return table([*header, "the weighted mean's coverage"], rows)


def real_block(cases):
    names = (OURS, WITHOUT, WEIGHTED, CLIPPED)
    rows = [
        [
            title,
            f"{len(trial.groups.sizes):,} ({np.median(trial.groups.sizes):.0f})",
            *(cell(trial.score(name, MEDIAN)) for name in names),
            f"{trial.score(MEDIAN, MEDIAN).coverage:.0%}",
        ]
        for title, _, _, trial in cases
    ]
    return table(["set", "groups (median n)", *names, "the median's coverage"], rows)


def measure(part, arguments, rivals):
    if part == "real":
        names = dict.fromkeys([MEDIAN, WITHOUT, WEIGHTED, CLIPPED, *rivals])
        for (title, *targets), groups in arguments.sets.items():
            yield title, MEDIAN, targets, Trial(groups, names)
        return
    for scenario in bars.PARTS[part]:
        groups = bar_trials.simulated(scenario, arguments.trials)
        trial = Trial(groups, dict.fromkeys([scenario.peer, WEIGHTED, *rivals]))
        targets = scenario.most_width, scenario.most_error
        yield f"{scenario.bars}, n = {scenario.n:,}", scenario.peer, targets, trial


def main():
    arguments = parse_arguments()
    rivals = [] if arguments.quick else [WITHOUT, *(name for name in RIVALS if name != BAYESIAN)]
    rivals += [BAYESIAN] * arguments.bayesian
    blocks = {}
    for part in arguments.parts:
        if not (cases := list(measure(part, arguments, rivals))):
            continue
        print_targets(part, cases)
        if rivals:
            print_rivals(cases, [OURS, *rivals])
        blocks[part] = real_block(cases) if part == "real" else simulated_block(part, cases)
        if part == "real" and arguments.image:
            scores = {
                title: {name: trial.score(name, MEDIAN) for name in (OURS, WEIGHTED, MEDIAN)}
                for title, _, _, trial in cases
            }
            figures.save(figures.real_error_bars(scores), arguments.image)
    if arguments.write:
        write_blocks("error-bars.md", blocks)


if __name__ == "__main__":
    main()
