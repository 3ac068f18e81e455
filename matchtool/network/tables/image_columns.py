"""The table of images: those that the network names, and those that are only listed."""

from collections.abc import Callable

import numpy as np

from matchtool.base.arrays import Array, set_union
from matchtool.network.image_facts import ImageFacts
from matchtool.network.numbers import Slots
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.live_columns import LIVE_IMAGE_COLUMNS
from matchtool.network.tables.measure_columns import Values
from matchtool.network.tables.point_columns import best_position
from matchtool.network.tables.sights import FIGURES, ImageSight


class ImageTable(Table):
    name = "images"

    def keys(self, context: TableContext, slots: Slots | None = None) -> Array:
        listed = np.array([context.store.image_number(serial) for serial in context.images], np.int64)
        return set_union(np.flatnonzero(context.health.count("measures")), listed)


def _count(name: str) -> Values:
    return lambda context, images: context.health.count(name)[images]


def _text(read: Callable[[ImageFacts], str]) -> Values:
    return lambda context, images: context.image_texts(images, lambda serial: read(context.facts(serial)))


def _sizes(context: TableContext, images: Array) -> Array:
    facts = [context.facts(context.store.serials[image]) for image in images.tolist()]
    return np.array([(known.samples or np.nan, known.lines or np.nan) for known in facts], float).reshape(-1, 2)


def _neighbours(context: TableContext, images: Array) -> Array:
    return np.bincount(np.concatenate(context.health.overlaps.pairs), minlength=int(images.max(initial=0)) + 1)[images]


def _warning(context: TableContext, images: Array) -> object:
    beyond = context.health.count("outside")

    def text(serial: str) -> str:
        count = beyond[context.store.image_number(serial)]
        facts = context.facts(serial)
        warning = f"Measures outside it: {count}. " if count else ""
        return f"{warning}{facts.note} {facts.ground_note}".strip()

    return context.image_texts(images, text)


def _closest(in_metres: bool) -> Values:
    def values(context: TableContext, images: Array) -> Array:
        from scipy.spatial import KDTree

        network = context.network
        found = np.full(len(images), np.nan)
        for index, image in enumerate(images.tolist()):
            rows = network.rows_on(context.store.serials[image])
            rows = rows[network.in_use(rows)]
            places = (
                best_position(context, context.store.measures["record"][rows]) if in_metres else network.positions(rows)
            )
            places = places[np.isfinite(places).all(axis=1)]
            if len(places) > 1:
                found[index] = KDTree(places).query(places, 2)[0][:, 1].min()
        return found

    return values


def _sight(context: TableContext, serial: str) -> ImageSight:
    sights = context.derived.image_sights
    return sights.by_serial.get(serial, ImageSight()) if sights else ImageSight()


def _at_centre(name: str, help: str, digits: int) -> Column:
    def values(context: TableContext, images: Array) -> Array:
        serials = context.store.serials
        return np.array([_sight(context, serials[image]).centre[name][0] for image in images.tolist()], float)

    return Column(
        name, name.title(), "number", values, f"{help}, at its centre", digits=digits, needs=Need.IMAGE_SIGHTS
    )


def _of_camera(name: str, title: str, read: Callable[[ImageSight], str], help: str) -> Column:
    def values(context: TableContext, images: Array) -> object:
        return context.image_texts(images, lambda serial: read(_sight(context, serial)))

    return Column(name, title, "text", values, help, needs=Need.IMAGE_SIGHTS)


# fmt: off
IMAGES = ImageTable([
    Column("image", "Image", "text", _text(lambda facts: facts.name),
           "The file name, or the serial number when no file is known", True),
    Column("state", "State", "text", _text(lambda facts: facts.state),
           "Found, Linked by hand, Missing, Unreadable or Clash", True),
    Column("points", "Points", "count", _count("points"), "How many points in use are measured on it", True),
    Column("coverage", "Coverage", "number", lambda s,
           images: s.health.hull_areas[images] / _sizes(s, images).prod(axis=1),
           "The convex hull of its measures in use, as a share of its area", True),
    Column("island", "Island", "count", lambda s, images: s.health.island_numbers[images],
           "Its group of images that are tied together: 1 is the largest, and 0 means it has no measures", True),
    Column("warning", "Warning", "text", _warning,
           "What may be wrong with its file or its map, or that measures lie outside it", shown=True),
    Column("serial", "Serial number", "text", lambda s, images: s.image_texts(images, str),
           "The name by which ISIS and the network know it"),
    Column("path", "Path", "text", _text(lambda facts: facts.path), "Where its file is"),
    Column("neighbours", "Neighbours", "count", _neighbours, "How many images it shares a point with"),
    Column("measures", "Measures", "count", _count("measures"), "How many it has, ignored ones included"),
    Column("ignored", "Ignored", "count", _count("ignored"), "Measures that are ignored, or whose point is"),
    Column("outside", "Outside", "count", _count("outside"), "Measures in use that lie beyond its edge"),
    *(Column(name, name.title(), "count", _count(name), f"How many of its points are {name}") for name in ("locked",
        "free", "constrained", "fixed")),
    Column("samples", "Samples", "number", lambda s, images: _sizes(s, images)[:, 0], "Its width in pixels", digits=0),
    Column("lines", "Lines", "number", lambda s, images: _sizes(s, images)[:, 1], "Its height in pixels", digits=0),
    Column("closest", "Closest (px)", "number", _closest(False), "Pixels between its two closest points", digits=1),
    Column("closest_metres", "Closest (m)", "number", _closest(True), "Metres between its two closest points",
           digits=1, needs=Need.POSITIONS),
    *LIVE_IMAGE_COLUMNS,
    *(_at_centre(name, help, digits) for name, (help, digits) in FIGURES.items()),
    _of_camera("camera", "Camera", lambda sight: sight.instrument, "The instrument, if the image has a camera model"),
    _of_camera("camera_kind", "Camera kind", lambda sight: sight.kind, "How the camera takes its picture"),
    _of_camera("shape", "Shape", lambda sight: sight.shape, "The surface that its ground positions are on"),
    _of_camera("camera_note", "Camera note", lambda sight: sight.note,
               "Why it has no camera, or its camera's warnings"),
])
# fmt: on
