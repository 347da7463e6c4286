"""Switch each heuristic off in a copy of the source, and print the most that any case changes."""

import argparse
import re

from common import variants
from common.markdown_tables import table, write_blocks
from parts.changes import COLUMNS, extremes
from parts.switches import SWITCHES


def patch(number, switch):
    before, on, after = re.split("[«»]", switch.text)
    old = before + on + after
    if variants.file_with(old).suffix == ".py":
        return old, f"{before}({switch.off} if variant[{number}] else {on}){after}"
    return old, f"{before}(variant[{number}] ? ({switch.off}) : ({on})){after}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="heuristics (default: all)")
    parser.add_argument("--effort", type=float, default=1, help="multiplies the number of draws")
    parser.add_argument("--write", action="store_true", help="put the table in heuristics.md")
    options = parser.parse_args()
    if unknown := set(options.names) - set(SWITCHES):
        parser.error(f"no heuristic is called {min(unknown)!r}; there are {', '.join(SWITCHES)}")
    if options.write and options.names:
        parser.error("--write needs every heuristic")
    header = ["switched off", *COLUMNS]
    with variants.built([patch(*each) for each in enumerate(SWITCHES.values())]) as folder:

        def measure(suite, without=None):
            numbers = [name == without for name in SWITCHES]
            return variants.call(folder, numbers, "parts.suites", "measure", suite, options.effort)

        print(table(header, []))
        on, rows = {}, []
        for name in options.names or SWITCHES:
            suite = SWITCHES[name].suite
            on[suite] = on.get(suite) or measure(suite)
            rows.append([name, *extremes(on[suite], measure(suite, name))])
            print(table(header, rows).splitlines()[-1], flush=True)
    if options.write:
        write_blocks("heuristics.md", {"switches": table(header, rows)})


if __name__ == "__main__":
    main()
