"""The text of one cell or heading, less what makes no difference to its meaning."""

import functools
import re
import unicodedata

GUARDED = "^'[=+@-]"  # hubsmooth's own CSV files put an apostrophe before a would-be formula
_INVISIBLE = {"\u00a0": " ", "\u202f": " "} | dict.fromkeys("\u200b\u200e\u200f\u2060\u00ad", "")
_UNITS = re.compile(r"\(.*?\)|\[.*?\]")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


def visible(text: str) -> str:
    if text.isascii():
        return text
    for letter, seen in _INVISIBLE.items():
        text = text.replace(letter, seen)
    return unicodedata.normalize("NFC", text)


def unguarded(text: str) -> str:
    return text[1:] if re.match(GUARDED, text) else text


def as_text(value: object) -> str:
    """What a cell of a workbook or DataFrame shows. A number keeps every digit."""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else repr(float(value))
    return "" if value is None else visible(str(value)).strip()


def is_numeric(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def heading(text: str) -> str:
    """`Latitude (°N)` becomes `latitude`, and `X_Coord` `xcoord`."""
    return "".join(words(text))


def words(text: str) -> tuple[str, ...]:
    """`startLat_2 (°N)` has `start`, `lat` and `2`."""
    return _words(text[:100])


@functools.lru_cache(maxsize=2**15)
def _words(text: str) -> tuple[str, ...]:
    bare = unicodedata.normalize("NFKD", _WORD_START.sub(" ", _UNITS.sub("", text)).casefold())
    return tuple(re.findall(r"\d+|[^\W\d_]+", re.sub("[\u0300-\u036f]", "", bare)))
