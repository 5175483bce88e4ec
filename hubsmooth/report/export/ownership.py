"""Telling hubsmooth's earlier results from a user's own files of the same names.

Only the content decides, so this holds for every release, and for folders that were copied.
"""

import contextlib
import csv
import json
import re
from pathlib import Path
from typing import Any

_CSV_HEADER = re.compile(
    r"hub,(id,)?(x,y,|lon,lat,)?nearest,distance\w*,throughput"
    r"(,fixed)?(,site)?(,load,capacity)?(,opening_cost)?(,town,town_distance_km)?"
    r"|id,(name,)?hub,collected,distributed,distance\w*(,return_distance\w*)?"
    r"|from_hub,to_hub,flow,distance\w*"
    r"|(km|minutes) by road,.*"
    r"|p,cost,saving,hubs"
    r"|scenario,p,cost,change,change_percent,hubs,opened,closed,cost_with_first_hubs"
    r"(,lower_bound,gap,proven)?"
    r"|((instance,)?(allocation,)?p,alpha,f_SHHS,Ocorr,E_Med,T_Med|alpha(,alloc_\d+)+,access_arcs)"
    r"(,(published|gap_percent|verdict|fixed_cost|saving|f_free|free_percent"
    r"|lower_bound|gap|proven))*"
)
# A title, the settings, the table, and the notes and figures that may follow it.
_SECTION = (
    r"#+ .*\n\n.*T = \d+; seed \d+\n\n(\|.*\|\n)+"
    r"(\n((Costs|Distances) are in .*|From α = .* of σ\.|!\[\w+\]\(.*\.png\))\n)*"
)
_SUMMARY = r"# Results\n\nWritten by `hubsmooth run --summary` .*\n(\n[^#\n].*\n)+"
_SCENARIOS = r"# .*\n\n.*\n\n(\|.*\|\n)+(\n.*\n)?\nWritten by hubsmooth [\w.]+\n"
_MARKDOWN = re.compile(rf"{_SCENARIOS}|{_SECTION}|{_SUMMARY}(\n{_SECTION})*")
_PNG_MARKS = b"Software\0Matplotlib", b"pHYs\0\0\x1e\xc2"  # the second is 200 dots per inch
WORKBOOK_MARK = b"Written by hubsmooth"  # as a zip file's comment, which goes if anyone saves it
_HEAD = 4096  # bytes


def is_earlier_result(path: Path, index: Path | None) -> bool:
    """Whether hubsmooth wrote this file.

    `index` is the result's JSON file. A table or picture counts only beside one that is ours.
    """
    with contextlib.suppress(
        OSError, ValueError, LookupError, TypeError, RecursionError, AttributeError, csv.Error
    ):
        return path.is_file() and _has_our_content(path, index)
    return False


def _has_our_content(path: Path, index: Path | None) -> bool:
    if path.suffix == ".json":
        return bool(_result_in(path))
    if path.suffix == ".md":
        return bool(_MARKDOWN.fullmatch(path.read_text(encoding="utf-8")))
    if path.suffix == ".html":
        return bool(re.search(rb"Written by hubsmooth \d", path.read_bytes()))
    if path.suffix.lower() == ".xlsx":
        return path.read_bytes().endswith(WORKBOOK_MARK)
    if not (index and index.is_file() and (result := _result_in(index))):
        return False
    if path.suffix == ".csv":
        return _is_our_table(path, result)
    if path.suffix == ".pdf":
        content = path.read_bytes()
        return b"/Creator (Matplotlib" in content and b"/CreationDate" not in content
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if path.suffix == ".png":
        return all(mark in head for mark in _PNG_MARKS)
    return bool(re.search(rb'"properties": ?\{"kind": ?"hub", ?"hub": ?1,', head))


def _result_in(path: Path) -> dict[str, Any] | None:
    document = json.loads(path.read_bytes())
    ours = {"format", "data_sha256"} <= set(document) and "hubsmooth" in document["versions"]
    return document if ours else None


def _is_our_table(path: Path, result: dict[str, Any]) -> bool:
    """People edit a table of hubs to try other places, so that one must agree with the result."""
    with path.open(encoding="utf-8", newline="") as file:
        header = file.readline().removesuffix("\n")
        if not _CSV_HEADER.fullmatch(header):
            return False
        if not header.startswith("hub,"):
            return True
        rows = list(csv.reader(file))
    if header.startswith("hub,id,"):  # an id that looks like a formula has an apostrophe before it
        return [row[1].lstrip("'") for row in rows] == [
            one.lstrip("'") for one in result["hub_ids"]
        ]
    return [[float(row[1]), float(row[2])] for row in rows] == result["hubs"]
