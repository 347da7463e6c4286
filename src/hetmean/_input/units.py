"""Take the unit off an astropy or Pint quantity, and put it back on a result."""

from typing import Any, NamedTuple

import numpy as np


class Unit(NamedTuple):
    """A physical unit. Results carry it if the samples were a quantity, as their median would."""

    unit: Any
    quantity: Any  # the class that joins numbers to it
    is_shown: bool = True

    def __str__(self) -> str:
        return str(self.unit)

    def attach(self, numbers: Any) -> Any:
        if not self.is_shown:
            return numbers
        if isinstance(numbers, np.ndarray) and hasattr(self.quantity, "to_value"):
            return numbers << self.unit  # astropy's constructor would copy.
        return self.quantity(numbers, self.unit)

    def of_differences(self) -> "Unit":
        """Return the unit of a difference, which is another for degrees Celsius or magnitudes."""
        _, unit = split_quantity(self.quantity(1.0, self.unit) - self.quantity(0.0, self.unit))
        assert unit is not None
        return unit._replace(is_shown=self.is_shown)

    def convert(self, numbers: Any, source: "Unit", name: str) -> Any:
        """Return in this unit the numbers that are in `source`."""
        try:
            if source.unit == self.unit:
                return numbers
            quantity = source.quantity(np.asarray(numbers, np.float64), source.unit)
            return split_quantity(quantity.to(self.unit))[0]
        except (TypeError, ValueError):
            raise ValueError(f"{name} is in {source}, which does not convert to {self}") from None


def split_quantity(container: Any) -> tuple[Any, Unit | None]:
    """Return what a quantity wraps, mask and all, and its unit. Anything else has no unit."""
    kind = type(container)
    if hasattr(kind, "m_as") and hasattr(kind, "magnitude"):
        return container.magnitude, Unit(container.units, kind)
    ancestors = {(base.__module__.partition(".")[0], base.__name__) for base in kind.__mro__}
    if ("astropy", "Quantity") in ancestors:
        return container.value, _astropy_unit(container.unit, is_shown=True)
    if ancestors & {("astropy", "NDData"), ("astropy", "BaseColumn")}:
        numbers, mask = container.data, getattr(container, "mask", None)
        if mask is not None:
            numbers = np.ma.array(numbers, mask=np.broadcast_to(mask, numbers.shape) != 0)
        return numbers, _astropy_unit(container.unit, is_shown=False)
    return container, None


def _astropy_unit(unit: Any, is_shown: bool) -> Unit | None:
    from astropy.units import Quantity

    # A logarithmic unit has a class of quantity to itself.
    return (
        None if unit is None else Unit(unit, getattr(unit, "_quantity_class", Quantity), is_shown)
    )
