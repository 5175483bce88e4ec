"""What to call each hub, and whether it stands in the water."""

from typing import NamedTuple

from hubsmooth.errors import warn
from hubsmooth.model.problem import FREE
from hubsmooth.report import text
from hubsmooth.report.network import Network

_IN_TOWN = 3.0  # km from its centre


class HubPlace(NamedTuple):
    name: str
    word: str = ""  # "at" or "near", unless the name is the hub's own
    distance: str = ""  # with its unit, if it is only near

    @property
    def label(self) -> str:
        return f"{self.word} {self.name}".strip()

    @property
    def in_full(self) -> str:
        return self.label + f" ({self.distance})" * bool(self.distance)


def hub_places(network: Network) -> list[HubPlace]:
    """A hub's own name if it has one. Else the nearest named point or town, whichever is nearer."""
    return [_place(network, hub) for hub in range(len(network.hubs))]


def has_names(network: Network) -> bool:
    """Whether the points have more than numbers."""
    return bool(network.instance.names) or not all(map(str.isdigit, network.instance.ids or ()))


def _place(network: Network, hub: int) -> HubPlace:
    instance, own = network.instance, text.one_line(network.sites[hub])
    town = network.towns[hub] if network.towns else None
    if own:
        return HubPlace(f"{own} ({town.name})" if town and own.isdigit() else own)
    point = network.nearest[hub]
    distance = float(network.nearest_distances[hub])
    name, unit = text.one_line(instance.name_of(point)), instance.metric.unit
    if town and (name.isdigit() or (distance > town.km or (instance.matrix and distance))):
        name, distance, unit = town.name, town.km * (town.km > _IN_TOWN), "km"
    name = f"point {name}" if name.isdigit() else name
    if not distance:
        return HubPlace(name, "at")
    return HubPlace(name, "near", f"{text.rounded(distance, 2)} {unit or ''}".strip())


def warn_of_water(network: Network, prefix: str = "") -> None:
    """Only of hubs that the solver placed, and never beside a town or one of the user's points."""
    if not network.towns or FREE not in network.site_rows:
        return
    from hubsmooth.report.maps.basemap import water

    nearest = network.evaluation.distances.from_hub.min(axis=0) / network.instance.distance_unit
    for hub, town in enumerate(network.towns):
        remote = network.site_rows[hub] == FREE and min(town.km, nearest[hub]) > water.MARGIN
        if remote and water.in_open_water(network.hubs[hub]):
            warn(
                f"{prefix}hub {hub + 1} is in the water, {town.km:,.0f} km from {town.name}; "
                "--sites towns keeps the hubs to real towns"
            )
