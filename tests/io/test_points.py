import datetime

import openpyxl
import pytest
from pytest import approx

from hubsmooth import InputError, InputWarning, evaluate, load

CLEAN = "id,name,x,y,weight\n007,São Paulo,1234.5,-2.25,1500\nNA,New York,3,4,2\nc,Köln,0.5,7,1\n"
GERMAN = (
    "ID;Name;X;Y;Weight\n007;São Paulo;1.234,5;-2,25;1.500\nNA;New York;3;4;2\nc;Köln;0,5;7;1\n"
)
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("1500", '"1,500"'),
    "thousands with spaces": GERMAN.replace("1.234", "1\u00a0234").replace("1.500", "1 500"),
    "title": "Our depots, 2024\n\n" + CLEAN,
    "title above semicolons": "Depots, north, south\nAs of May, 2024\n" + GERMAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "extra columns": CLEAN.replace("\n", ",note,\n"),
    "stray spaces": CLEAN.replace(",", " , "),
    "quoted and spaced": CLEAN.replace("São Paulo", ' "São Paulo" '),
    "whitespace": CLEAN.replace("São Paulo", '"São Paulo"')
    .replace("New York", '"New York"')
    .replace(",", "   "),
    "units in headings": CLEAN.replace("x,y,weight", "X (km),Y [km],Weight (t)"),
    "invisible characters": CLEAN.replace("New York", "\u200bNew\u00a0York"),
    "typographic minus": CLEAN.replace("-", "−"),
}


def check(instance):
    assert instance.points.tolist() == [[1234.5, -2.25], [3, 4], [0.5, 7]]
    assert instance.weights.tolist() == [1500, 2, 1]
    assert instance.ids == ("007", "NA", "c")
    assert instance.names == ("São Paulo", "New York", "Köln")


@pytest.mark.filterwarnings("ignore::hubsmooth.InputWarning")
@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(write, form):
    check(load(write("p.csv", SAVED[form])))


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        sheet["A4"].number_format = "000"
    book.save(path)
    return path


def test_xlsx(tmp_path):
    points = [["Depots"], [], ["id", "name", "x", "y", "weight", "opened"]]
    points += [[7, "São Paulo", 1234.5, -2.25, 1500, datetime.date(2020, 1, 1)]]
    points += [["NA", "New York", 3, "4", 2], ["c", "Köln", 0.5, 7, 1]]
    path = workbook(
        tmp_path / "b.xlsx", [["Read me"]], points, [["from", "to", "flow"], ["c", "NA", 5]]
    )
    with pytest.warns(InputWarning, match="'Sheet3' are not read"):
        check(load(path))
    with pytest.warns(InputWarning, match="weights are ignored"):
        assert load(path, path).flows[2, 1] == 5


def test_a_sheet_of_three_points_is_not_taken_for_their_matrix(tmp_path):
    points = [["id", "x", "y"], ["a", 0, 0], ["b", 1, 2], ["c", 4, 1]]
    path = workbook(tmp_path / "b.xlsx", points, [["from", "to", "flow"], ["a", "b", 3]])
    assert load(path, path).flows[0, 1] == 3


def test_a_formula_that_was_never_computed_is_not_taken_for_zero(write):
    workbook("f.xlsx", [[None, "a", "b"], ["a", 0, "=1+1"], ["b", 1, 0]])
    with pytest.raises(InputError, match="f.xlsx, sheet .*, row 2: the flow to 'b' is '=1"):
        load(write("p.csv", "id,x,y\na,0,0\nb,1,1\n"), "f.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2\n3 4\n",
        "1.5,2\n3,4\n",
        "1,5 2\n3 4,0\n",
        "# x y\n1.5 2\n# a remark\n3 4\n",
        "1 1.5 2\n2 3 4\n",
        "Y,X\n2,1.5\n4,3\n",
        "name x y\nNew York 1.5 2\nRio 3 4\n",
        "name,x,y\na|b;c,1.5,2\nd|e;f,3,4\n",
    ],
)
def test_plain_layouts(write, text):
    assert load(write("p.txt", text)).points.tolist() == [[1.5, 2], [3, 4]]


def test_weights_give_each_pair_their_product(write):
    instance = load(write("p.csv", "x,y,weight\n0,0,2\n3,4,7\n"))
    assert evaluate(instance, [[0, 0]], 0.5) == approx(2 * 7 * 5)


def test_a_population_column_is_not_silently_used_or_dropped(write):
    with pytest.warns(InputWarning, match="'population' is ignored"):
        assert load(write("p.csv", "x,y,population\n0,0,2\n3,4,7\n")).weights.tolist() == [1, 1]


@pytest.mark.parametrize(("mark", "x"), [("point", 1234), ("comma", 1.234)])
def test_a_doubtful_number_is_refused_until_the_mark_is_given(write, mark, x):
    path = write("p.tsv", "x\ty\n1,234\t5\n6\t7\n")
    with pytest.raises(InputError, match="row 2: '1,234' may have a decimal mark or a thousands"):
        load(path)
    assert load(path, decimal=mark).points[0, 0] == x


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n3,\n", "row 3: y is missing"),
        ("x,y\n1,2\n\nNaN,4\n", "row 4: x is 'NaN', not a finite number"),
        ("x,y\n1,2\n-inf,4\n", "row 3: x is '-inf', not a finite number"),
        ("x,y\n1,2\n1e999,4\n", "row 3: x is '1e999', beyond"),
        ("x,y\n1,2\n1_0,4\n", "row 3: x is '1_0'"),
        ("id,x,y\na,1,2\nb,3,4\na,5,6\n", "row 4: id 'a' is repeated from row 2"),
        ("lat,lon\n10,20\n95,20\n", "row 3: latitude 95 is beyond ±90"),
        ("x,y,weight\n1,2,1\n3,4,-1\n", "row 3: weight is negative"),
        ("x,y,weight\n1,2,0\n3,4,0\n", "rows 2–3: all flows are zero"),
        ("x,y\n1,2\n3,4,5\n", "row 3: 3 cells under 2 headings"),
        ("x;y\n1.5;2\n3,5;4\n", "row 3: x is '3,5', but the column has a decimal point"),
        ('x,y,note\n1,2,"a\n3,4,b\n5,6,c\n', "row 2: a quote is out of place"),
        ("x,y,x\n1,2,3\n4,5,6\n", "row 1: columns 'x' and 'x' mean the same"),
        ("a,b\n1,2\n3,4\n", "row 1: expected a header"),
        ("5,6,7\n8,9,1\n", "row 1: expected a header"),
        ("id,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "row 4: this looks like a row of totals"),
        ("id,x,y\nSão,1,2\nKöln,3,4\n".encode() + b"\xe9,5,6\n", "line 4: mixes UTF-8"),
        ("x,y\n", "row 1: there are no rows below the header"),
    ],
)
def test_faults_name_file_row_and_cause(write, command, text, message):
    write("p.csv", text)
    assert f"p.csv, {message}" in command("solve p.csv -p 1", status=2).stderr
