"""Build a copy of the checkout in which some expressions depend on numbers given at run time.

One build then serves every variant, and the shipped source needs no switches.
It takes gcc or clang.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
VARIABLE = "HETMEAN_VARIANT"
# In a patch, `variant[k]` is the k-th number of the variable above, in C and in Python.
C_PROLOGUE = f"""\
#ifndef HM_VARIANT
#define HM_VARIANT
#include <stdlib.h>
static double variant[256];
__attribute__((constructor)) static void read_variant(void) {{
    char *text = getenv("{VARIABLE}");
    for (int k = 0; *text; k++)
        variant[k] = strtod(text, &text);
}}
#endif
"""
PYTHON_EPILOGUE = f"import os\nvariant = [*map(float, os.environ['{VARIABLE}'].split())]\n"


def file_with(text, root=ROOT):
    """Return the one source file that has this text, which must occur once."""
    sources = [*root.glob("src/kernels/**/*.c"), *root.glob("src/hetmean/**/*.py")]
    found = [path for path in sources for _ in range(path.read_text("utf-8").count(text))]
    if len(found) != 1:
        raise ValueError(f"{text!r} occurs {len(found)} times in the source, and must occur once")
    return found[0]


@contextmanager
def built(patches):
    """Yield the folder of a built copy, in which each (old, new) pair of texts is exchanged."""
    with tempfile.TemporaryDirectory() as folder:
        _build(Path(folder), patches)
        yield Path(folder)


def _build(folder, patches):
    products = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__", "*.egg-info")
    for name in ("src", "include", "benchmarks"):
        shutil.copytree(ROOT / name, folder / name, ignore=products)
    for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy2(ROOT / name, folder)
    changed = {}
    for old, new in patches:
        path = file_with(old, folder)
        changed[path] = changed.get(path, path.read_text("utf-8")).replace(old, new)
    for path, text in changed.items():
        whole = C_PROLOGUE + text if path.suffix == ".c" else text + PYTHON_EPILOGUE
        path.write_text(whole, "utf-8")
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"the copy does not build:\n{done.stderr}")


def call(folder, numbers, module, function, *arguments):
    """Return what a function of the benchmarks gives on the copy, with these numbers."""
    environment = os.environ | {
        VARIABLE: " ".join(repr(float(number)) for number in numbers),
        "PYTHONPATH": os.pathsep.join([str(folder / "src"), str(folder / "benchmarks")]),
        "OPENBLAS_NUM_THREADS": "1",
    }
    code = (
        f"import pickle, sys, {module}\n"
        f"pickle.dump({module}.{function}(*{arguments!r}), sys.stdout.buffer)"
    )
    command = [sys.executable, "-c", code]
    return pickle.loads(subprocess.check_output(command, cwd=folder, env=environment))
