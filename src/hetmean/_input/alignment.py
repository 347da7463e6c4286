"""Pair the axes of two containers: by name where both have names, and otherwise by position."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .libraries import columns_of, derives_from, is_dask_table, is_xarray
from .messages import warn


class Axis(NamedTuple):
    name: Hashable = None  # Only xarray's dimensions count as names.
    labels: Any = None  # a pandas index, a Digest of one, or a list of column names


# The first axes of a container. Nothing is known of any that follow.
Axes: TypeAlias = tuple[Axis, ...]


class Digest(NamedTuple):
    """Stands for a pandas index that lies in pieces: Σh and Σih for the hash h of label i."""

    size: int = 0
    total: int = 0
    moment: int = 0

    def then(self, rest: "Digest") -> "Digest":
        moment = self.moment + rest.moment + self.size * rest.total
        return Digest(self.size + rest.size, (self.total + rest.total) % 2**64, moment % 2**64)


def digest(index: Any) -> Digest:
    if isinstance(index, Digest):
        return index
    import pandas as pd

    index = pd.Index(index) if isinstance(index, list) else index
    hashes = pd.util.hash_pandas_object(index).to_numpy()
    places = np.arange(hashes.size, dtype=np.uint64)
    return Digest(hashes.size, int(hashes.sum()), int(hashes @ places))


def axes_of(container: Any, rows: Digest | None = None) -> Axes:
    """Return a container's names and labels. Those of a Dask table's rows must be given."""
    if type(container) in (np.ndarray, float, int):
        return ()
    if is_xarray(container):
        indexes = getattr(container, "indexes", {})
        return tuple(Axis(name, indexes.get(name)) for name in container.dims)
    if is_dask_table(container):
        columns = [Axis(None, list(container.columns))] if container.ndim == 2 else []
        return Axis(None, rows), *columns
    if derives_from(container, "pandas") and getattr(container, "ndim", 0) == 1:
        return tuple(Axis(None, index) for index in getattr(container, "axes", ()))
    if derives_from(container, "pandas") and getattr(container, "ndim", 0) == 2:
        return Axis(None, container.index), Axis(None, list(container.columns))
    if (table := columns_of(container)) is not None:
        return Axis(), Axis(None, [name for name, _ in table])
    if isinstance(container, list | tuple) and container and (inner := axes_of(container[0])):
        return Axis(), *inner
    return ()


def names_of(axes: Axes) -> tuple[Hashable, ...] | None:
    """Return the names if there are any. The items of a list lie along an axis named None."""
    return tuple(axis.name for axis in axes) if axes and axes[-1].name is not None else None


def align(
    own: Axes, target: Axes, by_position: Sequence[int], whose: str, noun: str = "indexes"
) -> tuple[int, ...]:
    """Return the target's axis for each of a container's own, and warn if their labels disagree."""
    names, wanted = names_of(own), names_of(target)
    places = tuple(by_position)
    if names and wanted and set(names) <= set(wanted):
        places = tuple(wanted.index(name) for name in names)
    known = dict(enumerate(target))
    if any(_differ(axis, known.get(k, Axis())) for axis, k in zip(own, places, strict=False)):
        warn(
            f"the {noun} of {whose} differ, but they are paired by position; "
            "align them first, or pass arrays if that is meant"
        )
    return places


def _differ(first: Axis, second: Axis) -> bool:
    a, b = first.labels, second.labels
    if None not in (first.name, second.name) and first.name != second.name:
        return True
    if a is None or b is None:
        return False
    if isinstance(a, Digest) or isinstance(b, Digest):
        a, b = digest(a), digest(b)
        return bool(a.size == b.size and a != b)
    if len(a) != len(b):
        return False
    if isinstance(a, list) and isinstance(b, list):
        # Columns named flux and flux_err do not contradict their order.
        return a != b and not set(a).isdisjoint(b)
    return list(a) != list(b) if list in (type(a), type(b)) else not a.equals(b)


def laid_along(array: Any, places: Sequence[int], ndim: int) -> Any:
    """Give an array `ndim` axes, of which its own go to `places`."""
    if not array.ndim:
        return array.reshape((1,) * ndim)
    ordered = array.transpose(np.argsort(places).tolist())
    return ordered[tuple(slice(None) if k in places else None for k in range(ndim))]


def warn_of_unequal_units(containers: Sequence[Any], whose: str) -> None:
    """xarray's ``units`` attribute is only text, so nothing is converted by it."""
    stated = {str(own.attrs.get("units", "")) for own in containers if is_xarray(own)} - {""}
    if len(stated) > 1:
        warn(
            f"the units attributes of {whose} differ ({', '.join(sorted(stated))}), but their "
            "numbers are used as they are; convert them to one unit first"
        )
