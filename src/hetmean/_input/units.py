"""Take the unit off an astropy or Pint quantity, convert between units, and put one back."""

import math
from typing import Any, NamedTuple

import numpy as np

# Pint's units for a ratio on a logarithmic scale.
PINT_RATIOS = ("decibel", "neper", "octave", "decade")
# What each of astropy's kinds of uncertainty is raised to, to give a standard deviation.
POWERS = {"std": 1.0, "var": 0.5, "ivar": -0.5}


class Unit(NamedTuple):
    """A physical unit. Results carry it if the samples were a quantity, as their median would."""

    unit: Any
    quantity: Any  # the class that joins numbers to it
    is_shown: bool = True
    is_interval: bool = False  # of error bars, which convert by a factor and with no offset
    wrap: tuple[float, float] | None = None  # the ends of a longitude's turn

    def __str__(self) -> str:
        return str(self.unit)

    @property
    def is_astropy(self) -> bool:
        return hasattr(self.quantity, "to_value")

    def attach(self, numbers: Any) -> Any:
        if not self.is_shown:
            return numbers
        if isinstance(numbers, np.ndarray) and self.is_astropy:
            return numbers << self.unit  # astropy's constructor would copy.
        return self.quantity(numbers, self.unit)

    def of_differences(self) -> "Unit":
        """Return the unit of a difference, which is another for degrees Celsius or magnitudes."""
        if not self.is_astropy and (ratio := self._pint_ratio()) is not None:
            return self._replace(unit=ratio)
        _, unit = split_quantity(self.quantity(1.0, self.unit) - self.quantity(0.0, self.unit))
        assert unit is not None
        return unit._replace(is_shown=self.is_shown)

    def _pint_ratio(self) -> Any:
        """Return the unit of a step on a logarithmic scale. Pint cannot subtract on all of them."""
        zero, one = (self.quantity(x, self.unit).to_base_units().magnitude for x in (0.0, 1.0))
        for name in PINT_RATIOS if zero else ():
            step = self.quantity(1.0, name)
            if math.isclose(step.m_as(""), one / zero):
                return step.units
        return None

    def of_intervals(self) -> "Unit":
        own = self.of_differences()
        if hasattr(own.unit, "function_unit"):  # Only astropy's plain mag converts to mmag.
            own = _astropy_unit(own.unit.function_unit, self.is_shown)
        return own._replace(is_interval=True)

    def convert(self, numbers: Any, source: "Unit", name: str) -> Any:
        """Return in this unit the numbers that are in `source`."""
        if not self.is_interval:
            return self._from(numbers, source, name)
        factor = abs(self.per(source, name))  # Magnitudes fall as dex rise.
        return numbers if factor == 1 else np.multiply(numbers, factor, dtype=np.float64)

    def per(self, source: "Unit", name: str) -> float:
        """Return how many of this unit an interval of one `source` spans."""
        with np.errstate(all="ignore"):
            first, second = np.diff(self._from([0, 1, 2], source, name))
        if not math.isclose(first, second):  # Only one of the scales is logarithmic.
            raise ValueError(f"{name} is in {source}, which does not convert to {self}")
        return float(first)

    def _from(self, numbers: Any, source: "Unit", name: str) -> Any:
        if source.is_astropy != self.is_astropy:
            raise TypeError(f"{name} mixes astropy's units with Pint's; use one library for all")
        try:
            if source.unit == self.unit:
                return numbers
            quantity = source.quantity(np.asarray(numbers, np.float64), source.unit)
            if not self.is_astropy:
                return quantity.m_as(self.unit)
            from astropy.units import temperature

            return quantity.to_value(self.unit, temperature())
        except (TypeError, ValueError):
            raise ValueError(f"{name} is in {source}, which does not convert to {self}") from None


def split_quantity(container: Any) -> tuple[Any, Unit | None]:
    """Return what a quantity wraps, mask and all, and its unit. Anything else has no unit."""
    kind = type(container)
    if hasattr(kind, "m_as") and hasattr(kind, "magnitude"):
        return container.magnitude, Unit(container.units, kind)
    ancestors = {(base.__module__.partition(".")[0], base.__name__) for base in kind.__mro__}
    if ("astropy", "Quantity") in ancestors:
        unit = _astropy_unit(container.unit, is_shown=True)
        if ("astropy", "Longitude") in ancestors:
            end = float(container.wrap_angle.to_value(container.unit))
            unit = unit._replace(wrap=(end - 360 / container.unit.to("deg"), end))
        return container.value, unit
    if ancestors & {("astropy", "NDData"), ("astropy", "BaseColumn")}:
        numbers, mask = container.data, getattr(container, "mask", None)
        if mask is not None:
            numbers = np.ma.array(numbers, mask=np.broadcast_to(mask, numbers.shape) != 0)
        return numbers, None if container.unit is None else _astropy_unit(container.unit, False)
    if ("numpy", "MaskedArray") in ancestors:  # np.ma's functions hide a quantity inside.
        numbers, inner = split_quantity(container.data)
        if inner is not None:
            return np.ma.array(numbers, mask=container.mask), inner
    return container, None


def split_uncertainty(container: Any) -> tuple[Any, Unit | None]:
    """Return the standard deviations in one of astropy's uncertainties, or split a quantity."""
    if not hasattr(type(container), "uncertainty_type") or container.uncertainty_type not in POWERS:
        return split_quantity(container)
    numbers, power = container.array, POWERS[container.uncertainty_type]
    if power != 1:
        with np.errstate(divide="ignore"):  # A negative variance stays negative, to be refused.
            numbers = np.abs(numbers.astype(np.float64)) ** power * np.where(numbers < 0, -1, 1)
    unit = container.unit
    return numbers, None if unit is None else _astropy_unit(unit**power, is_shown=False)


def _astropy_unit(unit: Any, is_shown: bool) -> Unit:
    from astropy.units import Quantity

    # A logarithmic unit has a class of quantity to itself.
    return Unit(unit, getattr(unit, "_quantity_class", Quantity), is_shown)
