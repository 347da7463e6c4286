"""The folders are layers, and imports go one way."""

import ast
import graphlib
import re
from pathlib import Path

import hetmean

PACKAGE = Path(hetmean.__file__).parent
# A module may import from its own layer and from those before it.
LAYERS = [
    {"_types"},
    {"_columns"},
    {"_core"},
    {"_fit"},
    {"_bindings"},
    {"_input"},
    {"_large"},
    {"_run", "paper"},
    {"_points"},
    {"_result"},
    {"_output"},
    {"_calls"},
    {"_estimator"},
    {"_plot"},
    {"__init__"},
    {"_cli"},
    {"__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def module_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


def resolve(parts):
    """Return the module that a dotted name lies in."""
    folder = PACKAGE.joinpath(*parts)
    if folder.is_dir():
        return (*parts, "__init__")
    return parts if any(folder.parent.glob(f"{folder.name}.*")) else resolve(parts[:-1])


def imports(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        lines = re.findall(r"^\s*(from \S+) c?import \(?(\w+)", text, re.MULTILINE)
        text = "\n".join(f"{source} import {name}" for source, name in lines)
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = module_of(path)[: -node.level] + tuple(
                filter(None, (node.module or "").split("."))
            )
            yield from (resolve((*base, alias.name)) for alias in node.names)
        elif isinstance(node, ast.ImportFrom | ast.Import):
            names = [getattr(node, "module", ""), *(alias.name for alias in node.names)]
            assert not any(name.startswith("hetmean") for name in names), f"absolute, in {path}"


def test_imports_go_down_the_layers():
    sources = [path for kind in ("py", "pyx", "pxd") for path in PACKAGE.rglob(f"*.{kind}")]
    pairs = [(module_of(path), target) for path in sources for target in imports(path)]
    assert len(pairs) > 100
    assert [(source, target) for source, target in pairs if RANK[target[0]] > RANK[source[0]]] == []


def test_no_modules_import_each_other_even_inside_functions():
    graph = {module_of(path): set(imports(path)) for path in PACKAGE.rglob("*.py")}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index(("_types",)) < order.index(("_estimator",))
