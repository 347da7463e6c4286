from ._types import Array, Counts, Floats

CELLS: int
CELL_BITS: int
PLACE_BITS: int
COUNT_SHIFT: int
TABLE_CAPACITY: int
ALONG_BITS: int
ACROSS_BITS: int
ROW_PLACE_BITS: int
ROW_TABLE_SHAPE: tuple[int, int, int, int]

def scan_window(
    x: Floats, low: float, high: float, inside: Floats, vectorised: bool = True
) -> tuple[int, tuple[int, int, int, int, int], float, float]: ...
def scan_cells(
    x: Floats,
    layout: tuple[float, float, float, float, float],
    table: Array,
    vectorised: bool = True,
) -> None: ...
def scan_rows(
    value: Floats, offset: Floats, centre: float, per_unit: float, reach: float, table: Counts
) -> Counts: ...
def critical_value(weight: Floats, count: Floats, alpha: float) -> float: ...

class Points:
    def __init__(
        self, value: Floats, count: Array, offset: Floats, dimension: int, step: float
    ) -> None: ...
    def scores(self, centre: float) -> Floats: ...
    def trim(self, low: float, high: float, origin: float, alpha: float) -> tuple[float, float]: ...
    def estimate(self, low: float, high: float) -> float: ...
