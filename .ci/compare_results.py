"""Save the numbers of benchmarks/fingerprint.py, or fail if this build's are not the same."""

import argparse
import json
import sys
import warnings
from pathlib import Path

import fingerprint
import numpy as np

from hetmean import ModelMisfitWarning

# What passes through the C maths library may differ in its last bits.
TOLERANCE = 1e-12

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("action", choices=["save", "compare"])
parser.add_argument("extent", choices=["all", "few"], help="few is for an emulated processor")
arguments = parser.parse_args()
if arguments.extent == "few":
    fingerprint.SIZES, fingerprint.SETTINGS = (17_000, 100, 1_000, 8), fingerprint.SETTINGS[:1]
    # Each size comes in four kinds of data, so every fifth input has a new size and a new kind.
    inputs = list(fingerprint.inputs(np.random.default_rng(0)))[::5]
    fingerprint.inputs = lambda rng: inputs

warnings.simplefilter("ignore", ModelMisfitWarning)
found, file = fingerprint.fingerprint(), Path(f"{arguments.extent}.json")
if arguments.action == "save":
    file.write_text(json.dumps(found))
    sys.exit()

saved, agree = json.loads(file.read_text()), True
for name, numbers in saved.items():
    print(f"{name:26}{len(numbers):7,} numbers  {fingerprint.difference(found[name], numbers)}")
    agree &= np.allclose(found[name], numbers, rtol=TOLERANCE, atol=0, equal_nan=True)
sys.exit(0 if agree else f"Results differ by more than {TOLERANCE}")
