"""Which hubs and points a map names, and how. The picture and the report's map share this."""

import numpy as np

from hubsmooth.report import text
from hubsmooth.report.maps.scene import Scene
from hubsmooth.report.network import Network
from hubsmooth.report.places import has_names, hub_places

NAMED_HUBS = 20  # with more, they only have numbers
_BUSIEST = 20  # points that are named on a crowded map
_LONGEST, _SHORT, _IN_KEY = 30, 12, 42  # letters of a name: on a map, a crowded one, and its key


def hubs_in_key(network: Network, scene: Scene) -> list[str]:
    """A crowded map has no room for the hubs' names."""
    return _named_hubs(network, _IN_KEY) if scene.crowded else []


def hub_names(network: Network, scene: Scene) -> list[list[str]]:
    """For each hub, its wordings from long to short."""
    named = [] if scene.crowded else _named_hubs(network, _LONGEST)
    return [[*named[hub : hub + 1], f"H{hub + 1}"] for hub in range(len(network.hubs))]


def _named_hubs(network: Network, letters: int) -> list[str]:
    if len(network.hubs) > NAMED_HUBS or not (
        has_names(network) or any(network.sites) or network.towns
    ):
        return []
    places = enumerate(hub_places(network), 1)
    short = (
        (number, place._replace(name=text.shortened(place.name, letters)))
        for number, place in places
    )
    return [f"H{number} {place.in_full}" for number, place in short]


def point_names(network: Network, scene: Scene) -> dict[int, str]:
    """The busiest first. A point under a hub is named by the hub."""
    if not has_names(network):
        return {}
    instance, count = network.instance, _BUSIEST if scene.crowded else scene.active
    points = np.argsort(-scene.flow, kind="stable")[:count].tolist()
    if len(network.hubs) <= NAMED_HUBS:
        points = [
            point for point in points if network.evaluation.distances.from_hub[point].min() > 0
        ]
    if not scene.crowded:
        return {point: text.shortened(instance.name_of(point), _LONGEST) for point in points}
    for label in (instance.name_of, instance.id_of):  # codes such as ATL, if the names are long
        names = {point: text.one_line(label(point)) for point in points}
        short = {key: name for key, name in names.items() if len(name) <= _SHORT}
        if len(short) > len(names) / 2 and not all(map(str.isdigit, short.values())):
            return short
    return {}
