"""Edits to a point's a priori ground position and its uncertainty."""

from collections.abc import Sequence

import numpy as np

from matchtool.base.errors import Refused
from matchtool.network import edits, ground
from matchtool.network.point import CHOSEN_SOURCES, Point, PointType

Triple = Sequence[float | None]
_CONSTRAINTS = ("latitude_constrained", "longitude_constrained", "radius_constrained")


def body_fixed(point: Point, stage: str = "apriori") -> tuple[float, float, float] | None:
    x, y, z = (getattr(point, f"{stage}_{axis}") for axis in "xyz")
    return None if None in (x, y, z) or not 0 < abs(x) + abs(y) + abs(z) < 1e15 else (x, y, z)


def spherical(point: Point, stage: str = "apriori") -> Triple:
    xyz = body_fixed(point, stage)
    return ground.to_spherical(xyz).tolist() if xyz else (None, None, None)


def sigmas(point: Point, stage: str = "apriori") -> Triple:
    xyz, covariance = body_fixed(point, stage), getattr(point, f"{stage}_covariance")
    return ground.sigmas_of(xyz, covariance[:6]).tolist() if xyz and len(covariance) >= 6 else (None, None, None)


def axis_sigmas(point: Point) -> Triple:
    """The a priori ones, along X, Y and Z."""
    return (None, None, None) if None in sigmas(point) else ground.axis_sigmas_of(point.apriori_covariance).tolist()


def has_sigmas(point: Point) -> bool:
    return any(sigmas(point))


def chosen_position(point: Point) -> tuple[float, float, float] | None:
    """Where someone has said that the point is, as opposed to where a program computed it to be."""
    if point.type == PointType.FREE:
        return body_fixed(point) if point.position_source in CHOSEN_SOURCES else None
    return body_fixed(point) or body_fixed(point, "adjusted")


def _merged(given: Triple, present: Triple) -> list[float | None]:
    return [old if new is None else new for new, old in zip(given, present, strict=True)]


def set_position(point: Point, values: Triple, **sources: str | None) -> Point:
    """Set latitude, longitude and radius; None keeps one. The sigmas stay what they were."""
    if all(value is None for value in values):
        return point
    latitude, longitude, radius = _merged(values, spherical(point))
    if latitude is None or longitude is None or radius is None:
        raise Refused(f"Point {point.id} has no ground position yet: give latitude, longitude and radius together.")
    if not (abs(latitude) <= 90 and abs(longitude) <= 720 and 0 < radius < 1e12):
        raise Refused("Latitude must be from -90 to 90, longitude from -720 to 720, and radius above 0 metres.")
    typed = {"position": values[0] is not None or values[1] is not None, "radius": values[2] is not None}
    # A DEM's radius belongs to the old place. It is kept, but must not be passed off as the DEM's at the new one.
    typed["radius"] |= point.radius_source == "DEM"
    changes: dict[str, object] = {}
    for name in (name for name, given in typed.items() if given):
        changes |= {f"{name}_source": "User"} | (
            {f"{name}_source_file": None} if point.has(f"{name}_source_file") else {}
        )
    xyz = ground.to_body_fixed(latitude, longitude, radius).tolist()
    changes |= dict(zip(("apriori_x", "apriori_y", "apriori_z"), xyz, strict=True))
    if None not in sigmas(point):
        changes["apriori_covariance"] = ground.moved_covariance(point.apriori_covariance[:6], body_fixed(point), xyz)
    return edits.set_point(point, **changes | sources)


def set_axis(point: Point, axis: str, value: float | None) -> Point:
    """Set one of the a priori X, Y and Z."""
    if value is None or body_fixed(point) is None:
        raise Refused("Set a ground position as latitude, longitude and radius first; one axis cannot stand alone.")
    return set_axes(point, [value if each == axis else None for each in "xyz"])


def set_axes(point: Point, values: Triple) -> Point:
    """Set X, Y and Z; None keeps one. The covariance stays what it was."""
    x, y, z = _merged(values, body_fixed(point) or (None, None, None))
    if x is None or y is None or z is None:
        raise Refused(f"Point {point.id} has no ground position yet: give X, Y and Z together.")
    if not 0 < abs(x) + abs(y) + abs(z) < 1e12:
        raise Refused("X, Y and Z are metres from the centre of the body, and cannot all be 0.")
    if (x, y, z) == body_fixed(point):
        return point
    files = {name: None for name in ("position_source_file", "radius_source_file") if point.has(name)}
    return edits.set_point(
        point, apriori_x=x, apriori_y=y, apriori_z=z, position_source="User", radius_source="User", **files
    )


def set_sigmas(point: Point, values: Triple, in_xyz: bool = False) -> Point:
    """Set metres north, east and up, or along X, Y and Z. None keeps one, or makes it ISIS's 10,000 if it had none."""
    if all(value is None for value in values):
        return point
    xyz = body_fixed(point)
    if xyz is None or point.type != PointType.CONSTRAINED:
        raise Refused(f"Sigmas are for Constrained points with a ground position, and {point.id} is not one.")
    present = [value or None for value in (axis_sigmas(point) if in_xyz else sigmas(point))]
    merged = [ground.UNKNOWN_SIGMA if value is None else value for value in _merged(values, present)]
    if not 0 < np.min(merged) <= np.max(merged) < 1e12:
        raise Refused("A sigma must be above 0 metres.")
    covariance = ground.covariance_along_axes(merged) if in_xyz else ground.covariance_of(xyz, merged)
    return edits.set_point(point, apriori_covariance=covariance, **dict.fromkeys(_CONSTRAINTS, True))


def as_control(point: Point, default_sigmas: Triple) -> Point:
    """Make a point that has a position one that jigsaw will hold to it. One that already is stays as it is."""
    if point.type == PointType.FIXED or (point.type == PointType.CONSTRAINED and has_sigmas(point)):
        return point
    return set_sigmas(edits.set_point(point, type=PointType.CONSTRAINED), default_sigmas)
