"""The lines that some legs follow along the roads."""

from collections.abc import Iterable

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.errors import InputError, RunError, warn
from hubsmooth.io.roads.engine import TooBigError
from hubsmooth.io.roads.matrix import RoadMatrix, open_engine
from hubsmooth.runtime.observer import Observer


def road_paths(roads: RoadMatrix, legs: Iterable[tuple[int, int]]) -> dict[tuple[int, int], Floats]:
    """Rows of (longitude, latitude) from node to node. A failure only spoils a picture."""
    paths = {}
    try:
        engine = open_engine(roads.source, roads.key, Observer())
        for leg in legs:
            start, end = roads.places[list(leg)]
            if answer := engine.route(start, end):
                line = [list(place) for place in answer["routes"][0]["geometry"]["coordinates"]]
                paths[leg] = np.vstack([start, np.array(line, float), end])
    except (
        RunError,
        InputError,
        TooBigError,
        OSError,
        LookupError,
        TypeError,
        ValueError,
    ) as error:
        warn(f"roads: routes are drawn straight, as their lines could not be had: {error}")
    return paths
