"""Delimited text against Python's own CSV writer, whatever the size of the pieces."""

import csv
import io
import random

import pytest

from hubsmooth import InputError
from hubsmooth.io.tables import splitting
from hubsmooth.io.tables.delimited import has_more, read_delimited

WORDS = ["", "a", "12.5", "São", "two words", 'say "hi"', "a,b;c\td|e", "two\nlines\n\nmore", '"']


@pytest.fixture(params=[1, 40, 10**6], autouse=True)
def piece(request, monkeypatch):
    monkeypatch.setattr(splitting, "_PIECE", request.param)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_cells_and_lines_are_those_that_were_written(separator, quoting):
    rng, file, expected = random.Random(separator), io.StringIO(), []
    file.write(f"sep={separator}\n")
    writer = csv.writer(file, delimiter=separator, lineterminator="\n", quoting=quoting)
    for _ in range(100):
        cells = ["first", *rng.choices(WORDS[: rng.choice([5, 9])], k=rng.randrange(4))]
        expected.append((file.getvalue().count("\n") + 1, cells))
        writer.writerows([cells, *[[]] * rng.randrange(2)])
    for text in file.getvalue(), file.getvalue().rstrip("\n"):
        assert list(read_delimited(text, "f").rows()) == expected


def test_a_quote_within_a_cell_is_a_letter():
    rows = read_delimited('5" pipe, 1 ,"a"\n48°6\'30"N,2,  "b,c" \n', "f").rows()
    assert [row.cells for row in rows] == [['5" pipe', "1", "a"], ["48°6'30\"N", "2", "b,c"]]


@pytest.mark.parametrize("cell", ['"open', '"closed"early'])
def test_a_quote_out_of_place_is_refused_with_its_line(cell):
    text = '1,"a\nb"\n' + "2,c\n" * 20 + f"3,{cell}\n" + "4,d\n" * 20
    with pytest.raises(InputError, match="f, row 23: a quote is out of place"):
        read_delimited(text, "f")
    assert read_delimited(text, "f", head_only=True).lines[-1] == 22


def test_counting_letters():
    text = "é,1\n" * 300_000
    assert has_more(text, ",\n", 599_999)
    assert not has_more(text, ",\n", 600_000)
