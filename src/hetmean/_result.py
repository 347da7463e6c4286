"""What a fit returns."""

import enum
import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._types import Array

PICKLE_FORMAT = 1


def stored_fields(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a pickled object, refusing a format from the future."""
    if state["format"] > PICKLE_FORMAT:
        raise ValueError("this pickle was written by a newer hetmean; upgrade hetmean to load it")
    return {name: value for name, value in state.items() if name != "format"}


class Status(enum.StrEnum):
    """How far a range can be trusted. Each member equals its string value.

    Attributes
    ----------
    OK : "ok"
        The guarantee applies.
    TOO_FEW : "too_few"
        There are too few samples for the level. The range is infinite and the estimate is the
        median. A group with no samples at all has NaN for both.
    MISFIT : "misfit"
        The data contradict the model. The range and the estimate are the median's.
    """

    __module__ = "hetmean"

    OK = "ok"
    TOO_FEW = "too_few"
    MISFIT = "misfit"


class ModelMisfitWarning(UserWarning):
    """The data are skewed, heaped or have several peaks, so the median's range was returned."""

    __module__ = "hetmean"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConfidenceRange:
    """A confidence range for a mean, or an array of them. It unpacks as ``low, high``.

    Attributes
    ----------
    low, high : float or ndarray
        The ends of the range.
    estimate : float or ndarray
        The best single value, between `low` and `high`.
    confidence_level : float
        The least probability with which the range holds the mean.
    n : int or ndarray
        The number of samples used. A box has one count.
    status : Status or ndarray of Status
        Whether the guarantee applies. A box has one status.
    keys : ndarray or None
        The sorted group keys of `Estimator.fit_groups`.

    Examples
    --------
    >>> from hetmean import Estimator
    >>> result = Estimator().fit([9.8, 10.1, 10.0, 9.9, 10.4, 10.2, 9.7])
    >>> low, high = result
    >>> 10.0 in result, result.n, result.status == "ok"
    (True, 7, True)
    """

    low: Any
    high: Any
    estimate: Any
    confidence_level: float
    n: Any
    status: Any
    keys: Array | None = None
    effective_n: Any = None

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @property
    def width(self) -> Any:
        """``high - low``."""
        with np.errstate(over="ignore"):
            return self.high - self.low

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def __contains__(self, point: Any) -> bool:
        """Tell whether `point` is in the range; for arrays, whether it is in every one."""
        if isinstance(point, np.integer):
            point = int(point)  # Python compares large integers with floats exactly.
        return bool(np.all((self.low <= point) & (self.high >= point)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ConfidenceRange):
            return NotImplemented
        return all(_same(getattr(self, f.name), getattr(other, f.name)) for f in fields(self))

    def __hash__(self) -> int:
        return hash((self.low, self.high, self.estimate, self.confidence_level, self.n))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as strict JSON types.

        Returns
        -------
        dict
            ``low``, ``high``, ``estimate``, ``confidence_level``, ``n`` and ``status``, with None
            for an infinite or NaN number. Arrays become flat lists, so that
            ``pandas.DataFrame(result.to_dict())`` has one row a range. Groups add ``key``, and a
            result with several axes adds ``index_0``, ``index_1`` and so on.
        """
        labels = {}
        if self.keys is not None:
            labels["key"] = [_json_key(key) for key in self.keys]
        if np.ndim(self.low) > 1:
            for axis, index in enumerate(np.indices(self.low.shape)):
                labels[f"index_{axis}"] = index.ravel().tolist()
        names = ("low", "high", "estimate", "confidence_level", "n", "status")
        return labels | {name: _json_value(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        level = f"confidence_level={self.confidence_level}"
        if isinstance(self.status, np.ndarray):
            counts = {str(status): int(np.sum(self.status == status)) for status in Status}
            seen = {name: count for name, count in counts.items() if count}
            return f"ConfidenceRange(shape={self.status.shape}, {level}, status={seen})"
        digits = digits_for(self.low, self.high)
        numbers = ", ".join(
            f"{name}={brief(getattr(self, name), digits)}" for name in ("low", "high", "estimate")
        )
        return f"ConfidenceRange({numbers}, {level}, n={self.n}, status='{self.status}')"

    # Pickles hold built-in types only, so that they load under any NumPy.
    def __getstate__(self) -> dict[str, Any]:
        return {"format": PICKLE_FORMAT} | {k: _pack(v) for k, v in vars(self).items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: _unpack(value) for name, value in stored_fields(state).items()})
        self.__post_init__()


ConfidenceRange.__module__ = "hetmean"


def _same(first: Any, second: Any) -> bool:
    first, second = np.asarray(first), np.asarray(second)
    return np.array_equal(first, second, equal_nan=first.dtype.kind == second.dtype.kind == "f")


def _json_value(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [_json_value(item) for item in value.ravel().tolist()]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Status) else value


def _json_key(key: Any) -> Any:
    if isinstance(key, np.generic) and key.dtype.kind not in "mM":
        key = key.item()
    if isinstance(key, bytes):
        return key.decode("utf-8", "backslashreplace")
    if isinstance(key, str | int) or (isinstance(key, float) and math.isfinite(key)):
        return key
    return str(key)


def digits_for(low: Any, high: Any) -> int:
    """Return enough significant digits to tell the ends apart."""
    with np.errstate(all="ignore"):
        ratio = np.max(np.maximum(np.abs(low), np.abs(high)) / np.subtract(high, low))
    return 6 if np.isnan(ratio) else int(np.clip(np.log10(max(ratio, 1.0)) + 4, 4, 17))


def brief(value: Any, digits: int) -> str:
    if np.ndim(value) == 0:
        return f"{value:.{digits}g}"
    shown = [f"{item:.{digits}g}" for item in value[:4]]
    return f"[{', '.join(shown + ['...'] * (len(value) > 4))}]"


def _pack(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    items = value.ravel().tolist() if value.dtype.kind == "O" else value.tobytes()
    return (value.dtype.str, value.shape, items)


def _unpack(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    dtype, shape, items = value
    array = np.frombuffer(items, dtype) if isinstance(items, bytes) else np.fromiter(items, object)
    return array.reshape(shape)
