"""Opening a file of tables, and choosing the one that holds what is wanted."""

from collections.abc import Callable
from pathlib import Path

from hubsmooth import files
from hubsmooth.errors import InputError, warn
from hubsmooth.tabular.delimited import read_delimited
from hubsmooth.tabular.table import Table
from hubsmooth.tabular.workbook import read_workbook


def read_content(path: Path) -> str | list[Table]:
    """A workbook's sheets, or the text of any other file. The content decides, not the name."""
    data = files.read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file; save it as xlsx or CSV")
    return files.decode(data, path)


def choose_table(content: str | list[Table], path: Path, suits: Callable[[Table], object]) -> Table:
    """The first table that suits, or else the first."""
    tables = [read_delimited(content, str(path))] if isinstance(content, str) else content
    if not tables[0].rows:
        raise InputError(f"{path}: the file has no values")
    suitable = list(filter(suits, tables)) if len(tables) > 1 else tables
    if len(suitable) > 1:
        warn(f"{suitable[0].source}: only this sheet is read, though others look alike")
    return (suitable or tables)[0]
