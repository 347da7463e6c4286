"""The data of a result, apart from its methods, so that the modules behind those can name it."""

import enum
from dataclasses import InitVar, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._types import Array

if TYPE_CHECKING:
    from .._input.labels import Labels


def stored_fields(state: dict[str, Any], newest_format: int) -> dict[str, Any]:
    """Return the fields of a pickled object, refusing a format from the future."""
    if state["format"] > newest_format:
        raise ValueError("this pickle was written by a newer hetmean; upgrade hetmean to load it")
    return {name: value for name, value in state.items() if name != "format"}


class Status(enum.StrEnum):
    """How far a range can be trusted. Each member equals its string value.

    Attributes
    ----------
    OK : "ok"
        The guarantee applies.
    TOO_FEW : "too_few"
        There are too few samples for the level. The range is infinite, and there is still an
        estimate. A group with no samples at all has NaN for both.
    MISFIT : "misfit"
        The data contradict the model. The range and the estimate are the median's. Under
        ``model="peak"`` a rival peak is a misfit too, and the range then holds both.
    """

    __module__ = "hetmean"

    OK = "ok"
    TOO_FEW = "too_few"
    MISFIT = "misfit"


class ModelMisfitWarning(UserWarning):
    """The data contradict the model, so a safer answer was given.

    Skewed, heaped or many-peaked samples get the median's range, or under ``model="peak"`` one
    that holds any rival peak. Error bars that follow the values are ignored.

    To handle statuses yourself, use
    ``warnings.simplefilter("ignore", hetmean.ModelMisfitWarning)``.

    See Also
    --------
    Status : The status ``"misfit"`` marks the ranges concerned.
    """

    __module__ = "hetmean"


class Provenance(NamedTuple):
    """How a result was made, and the labels of its axes. Comparisons ignore them."""

    model: str = "symmetric"
    resolution: str | float = "auto"
    # "samples", "clusters" or "difference". None if it is unknown, and then so is `has_bars`.
    design: str | None = None
    has_bars: bool = False
    labels: "Labels | None" = None
    # What the labels describe. They no longer apply once `dataclasses.replace` changes either.
    shape: tuple[int, ...] = ()
    keys: Array | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fields:
    low: Any
    high: Any
    estimate: Any
    confidence_level: float
    n: Any
    status: Any
    keys: Array | None = None
    effective_n: Any = None
    # `dataclasses.replace` passes on an InitVar that has a default, and `asdict` leaves it out.
    _provenance: InitVar[Provenance] = Provenance()  # noqa: RUF009

    def __post_init__(self, provenance: Provenance) -> None:
        vars(self)["_provenance"] = provenance
        if type(self.low) is float:
            return
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def provenance_of(result: Fields) -> Provenance:
    """Return a result's provenance, less any labels that are not those of its present rows."""
    own: Provenance = vars(result)["_provenance"]
    if own.labels is None or (own.keys is result.keys and own.shape == np.shape(result.low)):
        return own
    return own._replace(labels=own.labels._replace(dimensions=(), coordinates=()))
