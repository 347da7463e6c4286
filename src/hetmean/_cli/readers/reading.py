"""Opening the input, and choosing its reader by content rather than by name."""

import gzip
import os
import re
import sys
import zlib

from ..columns import Request
from ..console import Console
from ..errors import InputError
from ..samples import Samples
from .npy import read_npy
from .parquet import read_parquet
from .text import read_text

STDIN = "-"
SIGNATURE_BYTES = 16
BINARY_READERS = ((rb"\x93NUMPY", read_npy), (rb"PAR1[\x00-\x1f]", read_parquet))
REFUSED = (
    (rb"PK\x03\x04", "a workbook, .npz or zip archive; save the table as CSV or .npy"),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (rb"\x80[\x02-\x05]", "a pickle, which is never loaded; save the data as CSV or .npy"),
    (rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "compressed; unpack it, or pipe it in unpacked"),
    (rb'\s*(\{\s*"|\[\s*([{\["]|-?[0-9.]+\s*(,|$)))', "JSON; save the data as CSV"),
)


def read_samples(path: str, request: Request, console: Console) -> Samples:
    """Read the file at `path`, or standard input for "-"."""
    try:
        source, signature = _open(path)
    except OSError as error:
        if os.path.isdir(path):
            raise InputError("this is a directory; name a file in it") from None
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    console.activity = "reading"
    for pattern, reader in BINARY_READERS:
        if re.match(pattern, signature):
            return reader(source, request, console)
    for pattern, reason in REFUSED:
        if re.match(pattern, signature):
            raise InputError(f"this is {reason}")
    assert isinstance(source, bytes)
    return read_text(source, request, console)


def _open(path: str) -> tuple[str | bytes, bytes]:
    """Return the contents, or the path if a reader can seek in the file, and the first bytes."""
    if path == STDIN:
        if sys.stdin is None:
            raise InputError("it is closed; name a file")
        data = sys.stdin.buffer.read()
    else:
        with open(path, "rb", buffering=0) as file:
            if os.path.isfile(path):
                signature = file.read(SIGNATURE_BYTES)
                if any(re.match(pattern, signature) for pattern, _ in BINARY_READERS):
                    return path, signature
                file.seek(0)
            data = file.read()
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error):
            raise InputError("the gzip file is damaged or cut short") from None
    return data, data[:SIGNATURE_BYTES]
