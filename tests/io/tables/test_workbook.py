import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from hubsmooth import InputError, InputWarning, load

pytestmark = pytest.mark.filterwarnings("error::hubsmooth.InputWarning")

SHEETS = {
    "towns": [["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]],
    "distance_km": [[None, "a", "b"], ["a", 0, 5], ["b", 5, 0]],
    "flow 2024": [[None, "a", "b"], ["a", 0, 70], ["b", 2, 0]],
    "plants": [["id", "x", "y"], ["a", 1, 1], ["b", 9, 9]],
}


def save(path, sheets, merged=None):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merged:
        sheet.merge_cells(merged)
    book.save(path)
    return path


def test_named_sheets_are_read_and_reported(command):
    save("b.xlsx", SHEETS)
    result = command("inspect b.xlsx --sheet plants --flows-sheet 'flow 2024' --json")
    read = json.loads(result.stdout)
    assert read["sheets"] == {"points": "plants", "flows": "flow 2024"}
    assert (read["total_flow"], result.stderr) == (72, "")


def test_a_choice_of_sheets_is_never_silent(tmp_path):
    path = save(tmp_path / "b.xlsx", SHEETS)
    with pytest.warns(InputWarning, match="not 'plants'; give --sheet towns"):
        assert load(path, flows_sheet="flow 2024").points[1].tolist() == [3, 4]
    with pytest.raises(InputError, match="'distance_km' and .*give --flows-sheet 'flow 2024'"):
        load(path, path, sheet="towns")
    with pytest.raises(InputError, match="no sheet 'ports'; give --sheet one of .*'towns'"):
        load(path, sheet="ports")


def test_a_hidden_sheet_is_never_chosen_nor_skipped_silently(tmp_path):
    book = openpyxl.load_workbook(path := save(tmp_path / "b.xlsx", SHEETS))
    for sheet in book:
        sheet.sheet_state = "visible" if sheet.title == "plants" else "hidden"
    book.save(path)
    with pytest.warns(InputWarning, match="hidden sheet.*'towns'.*give --sheet plants"):
        guessed = load(path)
    with warnings.catch_warnings(action="error"):
        assert load(path, sheet="plants").digest() == guessed.digest()


def test_a_merged_number_is_not_lost(tmp_path):
    flows = [["from", "to", "flow"], ["a", "b", 5], ["b", "a", None]]
    path = save(tmp_path / "b.xlsx", {"towns": SHEETS["towns"], "flows": flows}, "C2:C3")
    with pytest.warns(InputWarning, match="cell C2 is merged"):
        assert load(path, path).total_flow == 10


def test_threads_leave_later_warnings_alone(tmp_path):
    path, filters = save(tmp_path / "b.xlsx", {"towns": SHEETS["towns"]}), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert set(map(len, pool.map(load, [path] * 100))) == {2}
    assert warnings.filters == filters
    with pytest.raises(InputWarning, match="are not read"):
        load(save(path, {title: SHEETS[title] for title in ("towns", "flow 2024")}))
