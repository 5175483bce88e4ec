import random
from decimal import Decimal

import numpy as np
import pytest

from hubsmooth import load
from hubsmooth.io.tables.cells import Cells, distinct_rows


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), (" ", ".")])
def test_numbers_are_correctly_rounded(write, separator, mark):
    """Also those a hair to either side of halfway between two floats."""
    rng = np.random.default_rng(0)
    values = (rng.normal(size=500) * 10.0 ** rng.integers(-9, 12, 500)).tolist()
    halfway = [(Decimal(one) + Decimal(np.nextafter(one, 0))) / 2 for one in values]
    pairs = [(repr(one), str(other)) for one, other in zip(values, halfway, strict=True)]
    text = "\n".join(separator.join(pair).replace(".", mark) for pair in [("x", "y"), *pairs])
    assert load(write("p.csv", text)).points.tolist() == [list(map(float, two)) for two in pairs]


@pytest.mark.parametrize("other", ["", "-", "nan", "INF", "1_0", "0x10", "1e", "1,5", "1 2", "１"])
def test_only_plain_numbers_are_floats(other):
    np.testing.assert_equal(Cells.of(["+.5", other, "-1E3"]).floats(), [0.5, np.nan, -1000])


def test_comparisons_agree_with_pythons():
    rng = random.Random(0)
    words = ["", "a", "é", "ba", "a" * 8, "a" * 9, *(f"same start{k}same ending" for k in "12")]
    for _ in range(300):
        texts, others = (rng.choices(words, k=rng.randint(1, 5)) for _ in range(2))
        cells = Cells.of(texts)
        assert cells.all_differ() == (len(set(texts)) == len(texts))
        assert cells.among(others).tolist() == [text in others for text in texts]
        assert Cells.joined([cells, Cells.of([]), Cells.of(others)]).tolist() == texts + others


def test_distinct_rows_come_in_order_of_appearance():
    firsts, which = distinct_rows(np.array([[5, 0.0], [1, 2], [5, -0.0], [2, 1], [1, 2]]))
    assert (firsts.tolist(), which.tolist()) == ([0, 1, 3], [0, 1, 0, 2, 1])
