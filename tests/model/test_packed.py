import copy
import dataclasses
import pickle

import pytest

from hubsmooth import load


@pytest.fixture
def towns(write):
    return load(write("towns.csv", "id,name,x,y\n007,Köln,0,0\nNA,São Paulo,3,4\n"))


@pytest.mark.parametrize(
    "passed_on",
    [
        lambda one: one,
        copy.deepcopy,
        dataclasses.replace,
        lambda one: pickle.loads(pickle.dumps(one)),
    ],
)
def test_loaded_labels_read_as_tuples(towns, passed_on):
    instance = passed_on(towns)
    assert (instance.ids, instance.names) == (("007", "NA"), ("Köln", "São Paulo"))


def test_they_are_unpacked_once_and_cannot_be_replaced(towns):
    assert towns.ids is towns.ids
    with pytest.raises(dataclasses.FrozenInstanceError):
        towns.ids = ("a", "b")
