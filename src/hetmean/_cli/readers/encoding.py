"""Text in any encoding, turned into UTF-8."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice

from ..columns import folded
from ..console import Console
from ..errors import InputError, quoted, require

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What Windows and spreadsheets write, the commonest first. A few words cannot single out one of
# the hundred code pages that the detector knows.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "mac_roman", "cp850", "euc_jp", "koi8_r"),
)
HEAD_BYTES = 1 << 16
EVIDENCE_LINES = 500
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_FOREIGN_LINE = re.compile(rb"[\x80-\xff][^\r\n]*")
_REMEDY = "save the file as UTF-8"


def to_utf8(data: bytes, wanted: Sequence[str], console: Console) -> bytes:
    """Return text as UTF-8 with no byte-order mark. `wanted` are words expected in the header."""
    encoding = next((name for mark, name in MARKED if data.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(data[:HEAD_BYTES])
    if encoding:
        data = _transcode(data, encoding)
        data = data.removeprefix(codecs.BOM_UTF8)  # Some converters leave the old mark in.
    if control := _CONTROL.search(data, 0, HEAD_BYTES):
        raise InputError(
            f"line {_line_at(data, control.start())} holds the control byte {control[0].hex()}, "
            "so this is damaged or is not text, .npy or Parquet; export the data as CSV"
        )
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = _line_at(data, error.start)
        evidence = _foreign_lines(data)
        if _is_mostly_utf8(evidence):
            raise InputError(
                f"line {line} is not UTF-8, unlike other lines; retype it, or {_REMEDY}"
            ) from None
        encoding = _code_page(evidence, wanted, line)
        data = _transcode(data, encoding)
        example = evidence[0].decode(encoding, "replace")
        console.note(
            f"line {line} is not UTF-8, so the file was read as {encoding} ({quoted(example)}); "
            f"if names look wrong, {_REMEDY}"
        )
    return data


def _line_at(data: bytes, offset: int) -> int:
    return len(data[: offset + 1].splitlines())


def _is_mostly_utf8(lines: list[bytes]) -> bool:
    """Recognise a stray byte or joined files, which no single encoding would read rightly."""
    text = b"\n".join(lines).decode(errors="replace")
    invalid = text.count("\N{REPLACEMENT CHARACTER}")
    return sum(not char.isascii() for char in text) >= 2 * invalid


def _unmarked_utf16(head: bytes) -> str | None:
    """Recognise UTF-16 by the zero byte in each digit."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _transcode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line} is not valid {encoding}, unlike the lines before it; {_REMEDY}"
        ) from None


def _foreign_lines(data: bytes) -> list[bytes]:
    """Return the first lines that are not ASCII: the rest would only dilute the evidence."""
    lines = []
    for match in islice(_FOREIGN_LINE.finditer(data), EVIDENCE_LINES):
        before = data[max(match.start() - 200, 0) : match.start()]
        lines.append(re.split(rb"[\r\n]", before)[-1] + match.group())
    return lines


def _code_page(lines: list[bytes], wanted: Sequence[str], first_line: int) -> str:
    purpose = f"line {first_line} is not UTF-8; {_REMEDY}, as detecting its encoding"
    detector = require("charset_normalizer", extra="cli", purpose=purpose)
    evidence = b"\n".join(lines)
    readings = {}
    for encoding in CODE_PAGES:
        try:
            readings[encoding] = evidence.decode(encoding)
        except UnicodeDecodeError:
            continue
    # A column name typed by the user is better evidence than any statistic.
    names = [folded(word) for word in wanted if not word.isascii()]
    pages = [page for page, text in readings.items() if all(n in folded(text) for n in names)]
    pages = pages or list(readings)
    # Western text is nearly all ASCII letters, which gives the detector too little to go on.
    if pages[0] == "cp1252" and _looks_western(readings["cp1252"]):
        return "cp1252"
    best = detector.from_bytes(evidence, cp_isolation=pages, preemptive_behaviour=False).best()
    return pages[0] if best is None else str(best.encoding)


def _looks_western(text: str) -> bool:
    """Tell whether no run of accents is too long and no symbol stands inside a word."""
    odd = r"[^\x00-\x7f]{3}|[A-Za-z][\x80-\x9f¡-³¶-¿×÷ƒ„…†‡ˆ‰‹›˜™][A-Za-z]|[a-z][À-Þ]"
    return re.search(odd, text) is None
