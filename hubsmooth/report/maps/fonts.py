"""Fonts for users' names, found beforehand: matplotlib would warn of every missing letter."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font

_REGULAR = 400


class FontSet:
    """The usual font, then any other on this machine that has a letter which it lacks."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._families = list(rcParams["font.family"])
        self.missing = set(map(ord, "".join(texts))) - {ord("\n")}
        self._take(font_manager.findfont(font_manager.FontProperties()))
        for font in _other_fonts():
            if self.missing and self._take(font.fname):
                self._families.append(font.name)

    def literal(self, text: str) -> str:
        return text.translate(dict.fromkeys(self.missing, "□"))

    @property
    def style(self) -> dict[str, Any]:
        """For text that is neither mathematics nor TeX, whatever the user's settings."""
        return {"family": self._families, "parse_math": False, "usetex": False}

    def _take(self, file: str) -> bool:
        """Whether the font has any of the missing letters, which then no longer are."""
        found = set()
        with contextlib.suppress(OSError, RuntimeError):  # gone, or damaged
            found = set(filter(FT2Font(file).get_char_index, self.missing))
        self.missing -= found
        return bool(found)


def _other_fonts() -> Iterator[font_manager.FontEntry]:
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        upright = (font.style, font.weight, font.size) == ("normal", _REGULAR, "scalable")
        if upright and not font.name.startswith("Last Resort"):  # which has a box for everything
            yield font
