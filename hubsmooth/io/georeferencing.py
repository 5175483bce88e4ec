"""Putting the points on the globe, if their file or `--crs` gives their coordinate system."""

from dataclasses import replace

from hubsmooth.errors import InputError, warn
from hubsmooth.io.columns import systems
from hubsmooth.io.columns.coordinate_warnings import look_like_degrees
from hubsmooth.io.raw_instance import RawInstance
from hubsmooth.metrics.geodesic import angle_fault


def georeferenced(raw: RawInstance, crs: str | None, file: str) -> RawInstance:
    """The system is also kept in the source, for the sites and hubs that declare none."""
    part = raw.source.points
    if part is None or not raw.coordinates.size:
        if crs:
            raise InputError(f"{file}: has no coordinates, so --crs does not apply")
        return raw
    if (system := crs or part.crs) is None:
        return raw
    if crs and part.crs and not systems.same(crs, part.crs):
        warn(f"{file}: declares {systems.name(part.crs)}, but --crs overrides that")
    shown = replace(part, crs=system, crs_name=systems.name(system))
    if raw.geographic and not part.crs:
        if not systems.is_geographic(system):
            warn(f"{file}: has latitude and longitude, so --crs applies only to sites and hubs")
        return replace(raw, source=raw.source._replace(points=replace(shown, crs_name=None)))

    def error(point: int, cause: str) -> InputError:
        return InputError(f"{file}, point {point + 1}: {cause}")

    if systems.is_geographic(system) and (fault := angle_fault(raw.coordinates)):
        raise error(*fault)
    if crs and not systems.is_geographic(crs) and look_like_degrees(raw.coordinates):
        warn(f"{file}: x and y look like degrees, but are taken to be in {systems.name(crs)}")
    degrees = systems.converted(raw.coordinates, system, systems.DEGREES, error)
    raw = replace(raw, source=raw.source._replace(points=shown))
    may_stay = raw.may_stay_plane and not crs and not systems.is_geographic(system)
    if may_stay and systems.has_true_distances(raw.coordinates, degrees, system):
        return raw
    return replace(raw, coordinates=degrees, geographic=True, distance_unit=1.0)
