"""Measure hetmean's coverage, width and error beside its rivals, and print Markdown tables."""

import os

# Times are for one core, and BLAS reads this when NumPy is first imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import platform
import time
import warnings
from importlib.metadata import version
from pathlib import Path

from common.markdown_tables import DOCS, without_targets, write_blocks
from common.scenarios import SCENARIOS
from parts import comparison, figures, real_data, vectors
from rivals.methods import METHODS
from tqdm import tqdm

import hetmean

PARTS = ("scalars", "vectors", "real", "figure-1")
ALL_SCENARIOS = list(SCENARIOS | vectors.SCENARIOS)
IN_THE_MANUAL = ("run", "scalars", "vector-coverage", "vector-shapes", "real-groups")
FULL_TRIALS, QUICK_TRIALS = 1000, 40


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    size = parser.add_mutually_exclusive_group()
    size.add_argument(
        "--trials",
        type=int,
        default=FULL_TRIALS,
        help="draws a scenario; slow methods and parts take a fixed share (default: %(default)s)",
    )
    size.add_argument(
        "--quick",
        action="store_const",
        const=QUICK_TRIALS,
        dest="trials",
        help=f"a rough run, with {QUICK_TRIALS} trials",
    )
    for name, choices in (("parts", PARTS), ("scenarios", ALL_SCENARIOS), ("methods", METHODS)):
        parser.add_argument(
            f"--{name}",
            nargs="+",
            choices=choices,
            default=list(choices),
            metavar="NAME",
            help=f"any of {', '.join(choices)} (default: all)",
        )
    parser.add_argument("--data", type=Path, metavar="DATA_FOLDER", help="a folder of CSV files")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--images", type=Path, metavar="FOLDER", help="draw the pictures there")
    output.add_argument(
        "--write", action="store_true", help="update docs/accuracy.md and docs/images"
    )
    arguments = parser.parse_args()
    if arguments.trials < 1:
        parser.error("--trials must be at least 1")
    if arguments.data and not any(arguments.data.glob("*.csv")):
        parser.error(f"there are no CSV files in {arguments.data}")
    if arguments.write:
        chosen = ("trials", "parts", "scenarios")
        if any(getattr(arguments, name) != parser.get_default(name) for name in chosen):
            parser.error(
                "--write takes every trial, part and scenario, so that the page is one run"
            )
        arguments.images = DOCS / "images"
    if arguments.parts == ["figure-1"] and not arguments.images:
        parser.error("the figure-1 part needs --images")
    if arguments.parts == ["real"] and not arguments.data:
        parser.error("the real part needs --data")
    return arguments


def progress(items, label):
    return tqdm(items, desc=label, leave=False, disable=None)


def measure(arguments):
    """Run the chosen parts and draw their pictures; yield each part's named Markdown blocks."""
    trials, images = arguments.trials, arguments.images
    scenarios = [name for name in SCENARIOS if name in arguments.scenarios]
    if "scalars" in arguments.parts and scenarios:
        results = {
            scenario: comparison.measure(scenario, arguments.methods, trials)
            for scenario in progress(scenarios, "scalars")
        }
        yield comparison.tables(results)
        if images and results.keys() & figures.OVERVIEW.keys():
            figures.save(figures.overview(results), images / "overview.png")
    if "vectors" in arguments.parts:
        yield vectors.tables(arguments.scenarios, trials, progress)
    if "real" in arguments.parts and arguments.data:
        yield real_data.tables(real_data.read_folder(arguments.data), arguments.methods, trials)
    if "figure-1" in arguments.parts and images:
        figures.save(figures.subset_of_signals(trials, progress), images / "subset-of-signals.png")


def processor():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def describe_run():
    packages = ("numpy", "scipy", "astropy", "statsmodels")
    return (
        f"Measured in {time.process_time() / 60:.1f} minutes on one core of {processor()} "
        f"({platform.system()}), with Python {platform.python_version()}, "
        f"hetmean {hetmean.__version__}, "
        f"{', '.join(f'{name} {version(name)}' for name in packages)}."
    )


def main():
    arguments = parse_arguments()
    warnings.simplefilter("ignore", hetmean.ModelMisfitWarning)  # the tables count them
    blocks = {}
    for part in measure(arguments):
        for name, block in part.items():
            print(f"## {name}\n\n{block}\n", flush=True)
        blocks |= part
    blocks["run"] = describe_run()
    print(blocks["run"])
    if arguments.write:
        kept = {name: without_targets(blocks[name]) for name in IN_THE_MANUAL if name in blocks}
        write_blocks("accuracy.md", kept)


if __name__ == "__main__":
    main()
