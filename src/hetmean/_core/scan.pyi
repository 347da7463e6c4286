from .._types import Array, Counts, Floats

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
