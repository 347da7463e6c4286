# shellcheck shell=bash
# Sourced by each script: moves to the top of the checkout and makes the scratch folder $work.
set -euo pipefail
shopt -s extglob globstar
cd "$(dirname "${BASH_SOURCE[0]}")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

announce() {
    printf '\n== %s (at %d s)\n' "$1" "$SECONDS"
}

# Copies what git does not ignore to the folder $1, so that a build there meets no stale output.
copy_checkout() {
    mkdir -p "$1"
    git ls-files -z --cached --others --exclude-standard |
        tar --create --null --files-from - --ignore-failed-read | tar --extract --directory "$1"
}

# Prints the list at the given keys of pyproject.toml, one entry a line.
pyproject_list() {
    python3 -c '
import functools, sys, tomllib
with open("pyproject.toml", "rb") as file:
    print(*functools.reduce(dict.__getitem__, sys.argv[1:], tomllib.load(file)), sep="\n")' "$@"
}

# Prints the requirement for the old NumPy with which the workflow tests Python 3.11.
tested_numpy() {
    grep -om 1 'numpy==[0-9.]*' pyproject.toml
}

# A variable-length array is the one part of C11 in easy reach that MSVC lacks.
# shellcheck disable=SC2034
STRICT_C=(-std=c11 -ffp-contract=off -Iinclude -Werror -Wall -Wextra -Wpedantic -Wconversion
    -Wshadow -Wvla -Walloca -Wcast-qual -Wstrict-prototypes -Wmissing-prototypes)
