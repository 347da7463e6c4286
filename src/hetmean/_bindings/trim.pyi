from .._types import Array, Floats

def tail(weight: Floats, count: Floats, z: float, vectorised: bool = True) -> float: ...

class Points:
    bars_ignored: bool

    def __init__(
        self,
        value: Floats,
        count: Array,
        offset: Floats,
        dimension: int,
        step: float,
        sigma: Floats | None = None,
        bars_chance: float = 0,
        vectorised: bool = True,
    ) -> None: ...
    def scores(self, centre: float) -> Floats: ...
    def trim(self, low: float, high: float, origin: float, alpha: float) -> tuple[float, float]: ...
    def estimate(self, low: float, high: float) -> tuple[float, float]: ...
