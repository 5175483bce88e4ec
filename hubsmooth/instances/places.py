"""Fixed hubs and candidate sites."""

from typing import Any

from hubsmooth import limits
from hubsmooth.model import checks
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ALL_POINTS, Places, Reading


def read_places(key: str, given: Any, instance: Instance, reading: Reading) -> Places | None:
    """The places of the option `key`, or None if it lists none."""
    if isinstance(given, str) and given == ALL_POINTS:
        return Places(instance.points, tuple(map(instance.name_of, range(len(instance)))))
    coordinates = checks.coordinates(key, given, limits.MAX_POINTS)
    return Places(coordinates, ("",) * len(coordinates))
