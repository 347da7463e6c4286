"""Give bare numbers the labels of the pandas or xarray object that they came from."""

from typing import Any

import numpy as np

from .._input.libraries import derives_from


def like(container: Any, numbers: Any, dropped: tuple[int, ...] = ()) -> Any:
    """The numbers have the container's axes, less those dropped."""
    if np.ndim(numbers) == 0:
        return numbers
    if derives_from(container, "xarray"):
        import xarray as xr

        dims = [name for k, name in enumerate(container.dims) if k not in dropped]
        if isinstance(container, xr.Variable):
            return xr.Variable(dims, numbers)
        coords = {k: own for k, own in container.coords.items() if set(own.dims) <= set(dims)}
        return xr.DataArray(numbers, coords, dims, container.name)
    if derives_from(container, "pandas") and hasattr(container, "axes"):
        import pandas as pd

        axes = [own for k, own in enumerate(container.axes) if k not in dropped]
        if len(axes) == 2:
            return pd.DataFrame(numbers, *axes, copy=False)
        return pd.Series(numbers, axes[0], name=container.name if container.ndim == 1 else None)
    return numbers
