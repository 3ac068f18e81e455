"""Keep a view supplied with the part of an image that it shows, coarse first when the disk is involved."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage

from matchtool.base.arrays import Array
from matchtool.formats.images.image import Image
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.tasks.display.pictures import Box, Levels, Region, automatic_levels, grey_levels, grey_picture, sampled

BACKDROP_SIDE = 200
MARGIN = 0.12
NEAR = 0.02
COARSER = 4
QUICK_PIXELS = 16_000_000
"""An image of up to this size is read without a coarse pass."""


class Request(NamedTuple):
    image: Image
    box: Box
    pixels_per_sample: float
    levels: Levels | None
    with_backdrop: bool

    def serves(self, other: "Request") -> bool:
        """Whether its picture will do for the other too, as after a nudge."""
        left, top, right, bottom = self.box
        slack = NEAR * min(right - left, bottom - top)
        return (
            self.image is other.image
            and self.levels == other.levels
            and math.isclose(self.pixels_per_sample, other.pixels_per_sample, rel_tol=NEAR)
            and all(abs(ours - theirs) <= slack for ours, theirs in zip(self.box, other.box, strict=True))
        )


class Rendered(NamedTuple):
    request: Request
    pictures: list[tuple[Region, QImage]]
    """The visible part, then the whole image at low resolution, which shows at the edges during a pan."""
    levels: Levels
    values: Array
    """Some of the visible values, for a histogram."""
    is_final: bool


class Renderer(QObject):
    rendered = Signal(object)
    failed = Signal(object, str)
    """With the image, which may have been replaced since, and the message."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._backdrop = JobKey()
        self.key = JobKey()
        self._wanted: Request | None = None

    def has_asked_for(self, request: Request) -> bool:
        return self._wanted is not None and self._wanted.serves(request)

    def request(self, request: Request | None, coarse_allowed: bool = True) -> None:
        self._wanted = request
        if request is None:
            self._jobs.cancel(self.key)
        else:
            self._jobs.run(
                self.key,
                lambda _: _render(request, coarse_allowed),
                self._deliver,
                failed=partial(self._fail, request.image),
                policy=Policy.LATEST,
            )

    def _fail(self, image: Image, message: str) -> None:
        if self._wanted and self._wanted.image is image and not self._jobs.is_running(self.key):
            self._wanted = None  # So that asking again tries again.
        self.failed.emit(image, message)

    def _deliver(self, rendered: Rendered) -> None:
        wanted = self._wanted
        if wanted is not None and wanted.image is rendered.request.image:
            self.rendered.emit(rendered)
            if wanted is rendered.request and not rendered.is_final:
                self.request(wanted, coarse_allowed=False)
            elif wanted.with_backdrop and len(rendered.pictures) == 1:
                self._jobs.run(
                    self._backdrop,
                    lambda _: wanted.image.window(*_backdrop(wanted.image)),
                    failed=partial(self.failed.emit, wanted.image),
                    policy=Policy.LATEST,
                )


def _backdrop(image: Image) -> Region:
    return Region.whole(image, max(image.samples, image.lines) / BACKDROP_SIDE)


@lru_cache(maxsize=4)
def _whole(image: Image, region: Region) -> Array:
    return image.window(*region)


def _drawable(values: Array, levels: Levels) -> QImage:
    """Qt scales and turns RGB32 several times faster than RGBA."""
    if not values.size:
        return QImage()
    height, width = values.shape
    if (pixels := grey_levels(values, levels)) is not None:
        picture = QImage(pixels.data, width, height, width, QImage.Format.Format_Grayscale8)
    else:
        pixels = grey_picture(values, levels)
        picture = QImage(pixels.data, width, height, QImage.Format.Format_RGBX8888)
    return picture.convertToFormat(QImage.Format.Format_RGB32)


def _render(request: Request, coarse_allowed: bool) -> Rendered:
    image, (left, top, right, bottom) = request.image, request.box
    margin, is_small = MARGIN * min(right - left, bottom - top), image.samples * image.lines <= QUICK_PIXELS
    box = left - margin, top - margin, right + margin, bottom + margin
    region = Region.covering(image, box, request.pixels_per_sample)
    is_final = is_small or not coarse_allowed or region.step < COARSER or image.is_cached(*region)
    if not is_final:
        region = Region.covering(image, box, COARSER * request.pixels_per_sample)
    values, seen = image.window(*region), Region.covering(image, request.box, region.step)
    x, y = seen.left - region.left, seen.top - region.top
    visible = values[y : y + seen.height, x : x + seen.width]
    backdrop = _backdrop(image)
    has_backdrop = request.with_backdrop and (is_small or image.is_cached(*backdrop))
    whole = _whole(image, backdrop) if has_backdrop else None
    levels = request.levels or automatic_levels(visible if visible.size or whole is None else whole)
    pictures = [(region, _drawable(values, levels))]
    if whole is not None:
        pictures.append((backdrop, _drawable(whole, levels)))
    _ = image.ground_model and image.ground_model.ellipsoid  # Loads the projection library off the interface thread.
    return Rendered(request, pictures, levels, sampled(visible), is_final)
