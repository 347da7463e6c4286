"""Text in any encoding, turned into UTF-8."""

import codecs
import io
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from ..columns import folded
from ..console import Console
from ..errors import InputError, quoted, require

# What Windows and spreadsheets write, the commonest first. A few words cannot single out one of
# the hundred code pages that the detector knows.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "mac_roman", "cp850", "euc_jp", "koi8_r"),
)
HEAD_BYTES = 1 << 16
EVIDENCE_LINES = 500
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
# A long run of accents, or a symbol or a capital inside a word.
_NOT_WESTERN = r"[^\x00-\x7f]{3}|[A-Za-z][\x80-\x9f¡-³¶-¿×÷ƒ„…†‡ˆ‰‹›˜™][A-Za-z]|[a-z][À-Þ]"
_REMEDY = "save the file as UTF-8"


def to_utf8(data: bytes, wanted: Sequence[str], console: Console) -> bytes:
    """Return text as UTF-8 with no byte-order mark. `wanted` are words expected in the header."""
    head = data[:HEAD_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    encoding = json.detect_encoding(head) if head.startswith(_MARKS) else None
    # With no mark, UTF-16 shows by the zero byte in each digit.
    if not encoding and max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding:  # Some converters leave the old mark in.
        data = _transcode(data, encoding).removeprefix(codecs.BOM_UTF8)
    if control := _CONTROL.search(data, 0, HEAD_BYTES):
        raise InputError(
            f"line {line_at(data, control.start())} holds the control byte {control[0].hex()}, "
            "so this is damaged or is not text, .npy or Parquet; export the data as CSV"
        )
    try:
        return data if data.isascii() else data.decode().encode()
    except UnicodeDecodeError as error:
        line = line_at(data, error.start)
    # Lines of plain ASCII would only dilute the evidence.
    lines = io.BytesIO(data.replace(b"\r", b"\n"))
    evidence = b"".join(islice((text for text in lines if not text.isascii()), EVIDENCE_LINES))
    # A stray byte or joined files, which no single encoding would read rightly.
    text = evidence.decode(errors="replace")
    if sum(not char.isascii() for char in text) >= 2 * text.count("\N{REPLACEMENT CHARACTER}"):
        raise InputError(f"line {line} is not UTF-8, unlike other lines; retype it, or {_REMEDY}")
    page = _code_page(evidence, wanted, line)
    example = quoted(evidence.splitlines()[0].decode(page, "replace"))
    console.note(
        f"line {line} is not UTF-8, so the file was read as {page} ({example}); "
        f"if names look wrong, {_REMEDY}"
    )
    return _transcode(data, page)


def line_at(data: bytes, offset: int) -> int:
    return len(data[: offset + 1].splitlines())


def _transcode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line} is not valid {encoding}, unlike the lines before it; {_REMEDY}"
        ) from None


def _code_page(evidence: bytes, wanted: Sequence[str], first_line: int) -> str:
    purpose = f"line {first_line} is not UTF-8; {_REMEDY}, as detecting its encoding"
    detector = require("charset_normalizer", package="hetmean[cli]", purpose=purpose)
    readings = {}
    for encoding in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[encoding] = evidence.decode(encoding)
    # A column name typed by the user is better evidence than any statistic.
    names = [folded(word) for word in wanted if not word.isascii()]
    pages = [p for p, text in readings.items() if all(n in folded(text) for n in names)]
    pages = pages or list(readings)
    # Western text is nearly all ASCII letters, which gives the detector too little to go on.
    if pages[0] == "cp1252" and not re.search(_NOT_WESTERN, readings["cp1252"]):
        return "cp1252"
    best = detector.from_bytes(evidence, cp_isolation=pages, preemptive_behaviour=False).best()
    return pages[0] if best is None else str(best.encoding)
