"""What calamine does not tell about a sheet, looked up in its XML."""

import html
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from hubsmooth.io.tables.cells import NUMBER, TEXT, UNCOMPUTED_NUMBER

_PREFIX = re.compile(rb"<(\w+):worksheet")
_FILLED = re.compile(rb'<c (?:[^>]*? )?r="([A-Z]{1,3})(\d{1,9})"[^>]*+(?<!/)>(?!</c>)')
_HIDDEN = re.compile(rb'<row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d{1,9})"')
_ELEMENT = re.compile(rb"<(?=(?:c|row)[\s>/])")
_POSITION = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_LAST_COLUMN = 16_384
_VALUE, _FORMULA = re.compile(rb"<v>([^<]*)"), re.compile(rb"<f\b[^>]*>([^<]*)")


def cell_name(row: int, column: int) -> str:
    """`B7`, from numbers that count from 1."""
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return f"{letters}{row}"


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters)))


class SheetXml:
    def __init__(self, archive: zipfile.ZipFile, title: str) -> None:
        book = archive.read("xl/workbook.xml")
        sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
        sheet = next(one for one in sheets if one.get("name") == title)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
        self._xml = archive.read(posixpath.normpath(posixpath.join("/xl", target))[1:])
        if prefix := _PREFIX.search(self._xml[:1000]):
            for opening in (b"<", b"</"):
                self._xml = self._xml.replace(opening + prefix[1] + b":", opening)
        self._xml = _with_positions(self._xml)
        self._digits = _padded_styles(archive)
        self._stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))

    def area(self) -> int:
        """The cells from A1 to the last row and column that hold anything."""
        columns, last = set(), b"0"
        for cell in _FILLED.finditer(self._xml):
            columns.add(cell[1])
            last = cell[2] if len(cell[2]) > len(last) else max(last, cell[2].zfill(len(last)))
        return int(last) * max(map(_column_number, columns), default=0)

    def hidden_rows(self) -> list[int]:
        return list(map(int, _HIDDEN.findall(self._xml)))

    def corrections(self) -> Iterator[tuple[int, int, str, int]]:
        """Row, column, text and kind of each cell that calamine would pass off as another."""
        for row, column, _, cell in self._cells_with(rb't="e"'):
            yield row, column, _text(_VALUE, cell) or "#N/A", TEXT
        for row, column, tag, cell in self._cells_with(rb"<v>\d{16,}</v>"):
            if b't="' not in tag or b't="n"' in tag:
                yield row, column, _text(_VALUE, cell), NUMBER
        for style, digits in self._digits.items():  # an id such as 007
            for row, column, tag, cell in self._cells_with(b' s="%d"' % style):
                if (b't="' not in tag or b't="n"' in tag) and _text(_VALUE, cell).isdigit():
                    yield row, column, _text(_VALUE, cell).zfill(digits), NUMBER
        formulas = list(self._cells_with(rb"<f[ >/]"))
        stale = self._stale or all(_text(_VALUE, cell) in ("", "0") for *_, cell in formulas)
        for row, column, tag, cell in formulas:
            if not _text(_VALUE, cell) and b't="str"' not in tag and b"<is>" not in cell:
                yield row, column, f"={_text(_FORMULA, cell)}", TEXT
            elif stale and _text(_VALUE, cell) == "0":
                yield row, column, "0", UNCOMPUTED_NUMBER

    def _cells_with(self, pattern: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
        """Row, column, opening tag and content."""
        for found in re.finditer(pattern, self._xml):
            start = self._xml.rfind(b"<c ", max(0, found.start() - 10_000), found.start() + 1)
            if start >= 0 and (tag := _FILLED.match(self._xml, start)):
                end = self._xml.find(b"</c>", start)
                if found.start() < end:
                    yield int(tag[2]), _column_number(tag[1]), tag[0], self._xml[tag.end() : end]


def _with_positions(xml: bytes) -> bytes:
    """A row or a cell may omit its `r` attribute, and then follows the one before it."""
    usual = xml.count(b'<c r="') + xml.count(b'<row r="')
    if usual == len(_ELEMENT.findall(xml)):
        return xml
    row = column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        stated = _POSITION.search(tag[2])
        if tag[1] == b"row":
            row, column = int(stated[2]) if stated else row + 1, 0
            position = str(row)
        else:
            column = _column_number(stated[1].upper()) if stated else column + 1
            position = cell_name(int(stated[2]) if stated else row, column)
            if column > _LAST_COLUMN:
                raise ValueError(f"row {row} has a cell past Excel's last column")
        return b'<%s r="%s"%s' % (tag[1], position.encode(), _POSITION.sub(b"", tag[2]))

    return re.sub(rb"<(c|row)(?=[\s>/])([^>]*)", placed, xml)


def _text(pattern: re.Pattern[bytes], cell: bytes) -> str:
    found = pattern.search(cell)
    return html.unescape(found[1].decode()) if found else ""


def _padded_styles(archive: zipfile.ZipFile) -> dict[int, int]:
    """The styles that pad a number with zeros, and to how many digits."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    digits = {
        form.get("numFmtId"): len(code)
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
        if re.fullmatch("00+", code := form.get("formatCode", ""))
    }
    forms = [style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {style: digits[form] for style, form in enumerate(forms) if form in digits}
