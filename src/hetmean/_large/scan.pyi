from .._types import Array, Counts, Floats

CELL_BITS: int
BAR_CELL_BITS: int
PLACE_BITS: int
COUNT_SHIFT: int
TABLE_CAPACITY: int
LOW_ROW: int
HIGH_ROW: int
FIRST_ROW: int
FIELD_BITS: int
ALONG_BITS: int
ACROSS_BITS: int

class Block:
    def __init__(self, x: Floats, sigma: Floats | None = None) -> None: ...

class Sums:
    def __init__(self, bits: int) -> None: ...
    def items(self) -> Array: ...

def scan_window(
    block: Block, low: float, high: float, avx2: bool = True
) -> tuple[Floats, tuple[int, int, int, int, int], tuple[float, float, float, float]]: ...
def table_rows(layout: tuple[float, ...], cell_bits: int) -> int: ...
def scan_cells(
    block: Block, layout: tuple[float, ...], table: Array, avx2: bool = True
) -> None: ...
def scan_values(
    x: Floats, least: float, low: float, high: float, greatest: float, sums: Sums
) -> int: ...
def scan_bars(
    block: Block,
    layout: tuple[float, ...],
    classes: tuple[float, float, int, int],
    table: Array | None,
    sums: Sums,
    room: int,
    avx2: bool = True,
) -> Floats: ...
def sort_pairs(value: Floats, second: Floats) -> None: ...
def scan_rows(
    value: Floats,
    offset: Floats,
    bar_class: Array | None,
    centre: float,
    per_unit: float,
    reach: float,
    sums: Sums,
) -> Counts: ...
