"""Set points' a priori positions from their own measures, as qnet does."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import Refused
from matchtool.base.progress import Progress, part, silent
from matchtool.base.wording import counted
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.ground_model import ELLIPSOID
from matchtool.network import edits, ground, ground_edits
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.network.point import Point, PointType
from matchtool.tasks.editing import bulk
from matchtool.tasks.editing.bulk import Reported
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.quality.sighting import places_of

ORIGINS = {"reference": "the reference", "mean": "the mean of the measures"}


class Place(NamedTuple):
    xyz: Array
    dem: str
    """The DEM's path, or nothing for the ellipsoid."""


def set_apriori(network: Network, catalog: Catalog, slots: Slots, origin: str, progress: Progress = silent) -> Reported:
    """`origin` is one of `ORIGINS`. Ignored measures are left out, and sigmas are kept.

    Among several points, those of ground control are spared.
    """
    places = _places(network, catalog, slots, origin, part(progress, 0, 0.3))
    shapes: Counter[str] = Counter()
    left_out: list[Place] = []

    def place(slot: int, point: Point) -> Point:
        edits.need_unlocked_point(point)
        if len(slots) > 1 and point.type != PointType.FREE and ground_edits.body_fixed(point):
            raise Refused(f"Point {point.id} is ground control. To replace its position, select it alone.")
        if slot not in places:
            subject = "The reference" if origin == "reference" else "Each measure"
            raise Refused(f"{subject} of {point.id} is ignored, or has no camera or map that puts it on the body.")
        # A place on the ellipsoid would drag the mean away from the terrain.
        used = [each for each in places[slot] if each.dem] or places[slot]
        dems = {each.dem for each in used}
        dem = next(iter(dems)) if len(dems) == 1 else ""
        if origin == "reference":
            position_source, radius_source = "Reference", "DEM" if dem else "Ellipsoid"
        else:
            position_source = radius_source = "AverageOfMeasures"
        placed = ground_edits.set_position(
            point,
            _mean(np.array([each.xyz for each in used])),
            position_source=position_source,
            position_source_file=None,
            radius_source=radius_source,
            radius_source_file=dem or None,
        )
        left_out.extend(each for each in places[slot] if dem and not each.dem)
        shapes["several DEMs" if len(dems) > 1 else f"the DEM {Path(dem).name}" if dem else ELLIPSOID] += 1
        return placed

    edited = bulk.edit_slots(network, slots, place, part(progress, 0.3, 1))
    title = f"Set the a priori position of {counted(len(edited.swap.slots), 'point')}"
    where = ", ".join(f"{count:,} on {shape}" if len(shapes) > 1 else f"on {shape}" for shape, count in shapes.items())
    outcome = f"Set the a priori position of {counted(shapes.total(), 'point')} from {ORIGINS[origin]}, {where}."
    if left_out:
        outcome += f" That leaves out {counted(len(left_out), 'measure')} on the ellipsoid."
    return Reported(edited.swap, edited.refusals, title, outcome=outcome if shapes else "")


def _places(
    network: Network, catalog: Catalog, slots: Slots, origin: str, progress: Progress
) -> dict[int, list[Place]]:
    rows = network.rows_at(network.existing(slots))
    rows = rows[~network.measure_ignored(rows)]
    if origin == "reference":
        rows = rows[network.is_reference(rows)]
    xyz, is_on_dem = places_of(network, catalog, rows, progress)
    owners = network.slots_of(rows).tolist()
    places = defaultdict(list)
    for index in np.flatnonzero(np.isfinite(xyz).all(axis=1)).tolist():
        model = catalog.ground_model(network.serial_of(rows[index])) if is_on_dem[index] else None
        dem = model.terrain.name if isinstance(model, Camera) and model.terrain else ""
        places[owners[index]].append(Place(xyz[index], dem))
    return places


def _mean(xyz: Array) -> tuple[float, float, float]:
    """Latitude, longitude and radius. As in ISIS, the radius is the root mean square."""
    latitude, longitude, _ = ground.to_spherical(xyz.mean(axis=0)).tolist()
    return latitude, longitude, float(np.sqrt(np.square(xyz).sum(axis=1).mean()))
