"""What an instance was read from: the file, sheet and column behind each role."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Skipped(NamedTuple):
    """Flows that were dropped, as an end is unknown or has no coordinates."""

    count_of_flows: int
    flow: float


@dataclass(frozen=True)
class TableSource:
    """One table or benchmark file."""

    file: str
    layout: str  # such as "list", "matrix" or "TSPLIB"
    sheet: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # role → heading, "@7" or "none"
    unused: tuple[str, ...] = ()  # headings
    first_rows: dict[str, list[str]] = field(default_factory=dict)  # heading → cells as written
    skipped: Skipped | None = None


class Source(NamedTuple):
    points: TableSource
    flows: TableSource | None = None  # None unless they have a table of their own
