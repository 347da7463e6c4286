"""Format results as Markdown, and place them in a document."""

import math
import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
MISSING = "–"


def table(header, rows):
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def ratio(value):
    """Return two or three significant digits, with no exponent."""
    if 0 < value < 0.1:
        return f"{value:.{1 - math.floor(math.log10(value))}f}"
    if value >= 100:
        return f"{float(f'{value:.3g}'):,.0f}"
    return f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def beside_target(value, most):
    """Return the value with its target, if it has one, and mark a miss."""
    if most is None:
        return ratio(value)
    return f"{ratio(value)} ≤ {most}" if value <= most else f"**{ratio(value)} > {most}**"


def without_targets(text):
    """Return a table with its figures alone, for the manual."""
    return re.sub(r"(?:\*\*)?([\d.,]+) [≤>] [\d.]+(?:\*\*)?", r"\1", text)


def with_blocks(document, blocks):
    """Return the document with each block between its <!-- name --> and <!-- /name --> lines."""
    for name, block in blocks.items():
        found = re.search(f"<!-- {name} -->\n(.*?)<!-- /{name} -->", document, flags=re.DOTALL)
        if found is None:
            raise ValueError(f"the document has no <!-- {name} --> block")
        document = f"{document[: found.start(1)]}\n{block}\n\n{document[found.end(1) :]}"
    return document


def write_blocks(page, blocks):
    """Replace these blocks in a page of the docs."""
    path = DOCS / page
    path.write_text(with_blocks(path.read_text(encoding="utf-8"), blocks), encoding="utf-8")
