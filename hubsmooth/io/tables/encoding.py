"""Reading a user's file, whatever its encoding. Every reader starts here."""

import codecs
import re
import unicodedata
from pathlib import Path

from hubsmooth import limits
from hubsmooth.errors import InputError, line_error, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")  # such pairs are rare in Windows-1252


def read_bytes(path: Path, most: int = limits.MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            data = None if path.stat().st_size > most else file.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if data is None or len(data) > most:
        raise InputError(f"{path}: the file is past the limit of {most:,} bytes")
    return data


def decode(data: bytes, path: Path) -> str:
    """The text, with \\n for every line end and without a code fence around it."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data, path)
    except UnicodeDecodeError as error:
        if not encoding and b"\0\0\0" in data:
            raise InputError(f"{path}: not a text file; save it as CSV or xlsx") from None
        raise InputError(
            f"{path}, byte {error.start + 1}: not text in a known encoding; save it as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as CSV or xlsx")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if text.startswith("```") and text.rstrip().endswith("\n```"):
        text = text[text.index("\n") : text.rindex("```")]
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return unicodedata.normalize("NFC", text)


def _decode_unmarked(data: bytes, path: Path) -> str:
    head = data[:1000]
    if max(head[0::2].count(0), head[1::2].count(0)) > len(head) / 4:
        return data.decode(
            "utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le"
        )
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if b"\0" not in data and len(_UTF8_LETTER.findall(data)) > 1:
            line = data.count(b"\n", 0, error.start) + 1
            raise line_error(
                path, line, "mixes UTF-8 with another encoding; save it again"
            ) from None
        text = data.decode("cp1252")
    if "\0" not in text:
        warn(f"{path}: not UTF-8, so read as Windows-1252")
    return text
