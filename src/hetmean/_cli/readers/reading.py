"""Opening the input, and choosing its reader by content rather than by name."""

import gzip
import io
import os
import re
import sys
import zlib
from contextlib import nullcontext

from ..columns import Request
from ..console import Console
from ..errors import InputError
from ..samples import Samples
from .npy import read_npy
from .parquet import read_folder, read_parquet
from .text import read_text

STDIN = "-"
SIGNATURE_BYTES = 16
# Tables shrink 3 to 20 times. A file is held in memory, so a large one may not expand much more.
MOST_EXPANSION = 50
HARMLESS_BYTES = 128_000_000
BINARY_READERS = {"npy": read_npy, "parquet": read_parquet}
KINDS = (
    (rb"\x93NUMPY", "npy"),
    (rb"PAR1[\x00-\x1f]", "parquet"),
    (rb"PK\x03\x04", "a workbook, .npz or zip archive; save the table as CSV or .npy"),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (rb"SIMPLE  = ", "FITS; save the table as Parquet or ECSV, or the array as .npy"),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "HDF5 or netCDF; save the variable as .npy"),
    (rb"ARROW1\x00|SQLite format 3", "an Arrow or SQLite file; save the table as Parquet or CSV"),
    (rb"\x80[\x02-\x05]", "a pickle, which is never loaded; save the data as CSV or .npy"),
    (rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "compressed; unpack it, or pipe it in unpacked"),
    (rb'\s*(\{\s*"|\[\s*([{\["]|-?[0-9.]+\s*(,|$)))', "JSON; save the data as CSV"),
)


def read_samples(path: str, request: Request, console: Console) -> Samples:
    """Read the file or folder at `path`, or standard input for "-"."""
    if path == STDIN and sys.stdin is None:
        raise InputError("it is closed; name a file")
    console.activity = "reading"
    if path != STDIN and os.path.isdir(path):
        return read_folder(path, request, console)
    try:
        with nullcontext(sys.stdin.buffer) if path == STDIN else open(path, "rb", 0) as file:
            if path != STDIN and os.path.isfile(path):  # Then a reader can seek in it.
                if reader := BINARY_READERS.get(_kind(file.read(SIGNATURE_BYTES))):
                    return reader(path, request, console)
                file.seek(0)
            data = file.read()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    data = _unzip(data) if data.startswith(b"\x1f\x8b") else data
    if (kind := _kind(data[:SIGNATURE_BYTES])) not in ("text", *BINARY_READERS):
        raise InputError(f"this is {kind}")
    return BINARY_READERS.get(kind, read_text)(data, request, console)


def _kind(signature: bytes) -> str:
    return next((kind for pattern, kind in KINDS if re.match(pattern, signature)), "text")


def _unzip(data: bytes) -> bytes:
    packed, unpacked = io.BytesIO(data), io.BytesIO()
    try:
        with gzip.open(packed) as file:
            while unpacked.write(file.read(1 << 20)):
                if unpacked.tell() > max(HARMLESS_BYTES, MOST_EXPANSION * packed.tell()):
                    raise InputError(
                        f"the gzip file expands over {MOST_EXPANSION} times, the limit beyond "
                        f"{HARMLESS_BYTES // 10**6} MB; if that is right, unpack it first"
                    )
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short") from None
    return unpacked.getvalue()
