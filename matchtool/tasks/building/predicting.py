"""Find a place in the other images that see it, and register it there."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from matchtool.base.arrays import Array, Position, scale_of
from matchtool.base.errors import Cancelled, MatchtoolError
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.base.wording import some
from matchtool.engine.registration import register
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.formats.templates.reading import read_template, shipped_templates
from matchtool.geometry.alignments import Patches
from matchtool.geometry.estimates import Estimate, Source
from matchtool.geometry.locator import Locator
from matchtool.geometry.view_cones import POINTING_ERROR, may_see, place_on_ground, view_cone
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.numbers import Slot
from matchtool.network.point import MeasureType, Point
from matchtool.tasks.building.aligning import QUICK, align
from matchtool.tasks.building.offset_matching import match_offset
from matchtool.tasks.project.catalog import Catalog, ImageRef

AGREEMENT = 1.5
MOST_ALIGNED = 8
FEW_IMAGES = 60
"""Among more images than this, only neighbours and images with ground models are tried."""
MOST_CAMERAS_READ = 200
"""For one prediction. Others count once something else has read them."""

LARGEST_BASEMAP_SEARCHED = 50_000_000
"""Pixels. A larger one is searched whole only when the user asks."""


class Prediction(NamedTuple):
    serial: str
    at: Position
    result: Result | None
    """The registration from `at`, if it succeeded."""


@cache
def _wide_template() -> Template:
    return read_template(shipped_templates()["wide"]).changed({"Matchtool.MinimumPeakRatio": 1.15})


@dataclass(frozen=True)
class Predictor:
    locator: Locator
    catalog: Catalog
    on_screen: Collection[str | None] = ()
    """The serial numbers on the two sides."""

    @cached_property
    def eligible(self) -> list[str]:
        """The images that may be given a measure automatically.

        A file that merely lies beside the network is left out, since jigsaw's list would lack it.
        """
        wanted = {*self.on_screen, *self.locator.network.serials}
        return [serial for serial, entry in self.catalog.entries.items() if not entry.is_scanned or serial in wanted]

    def has_tried(self, first: ImageRef, second: ImageRef) -> bool:
        return (first, second) in self.locator.alignments or (second, first) in self.locator.alignments

    def align(self, first: ImageRef, second: ImageRef, progress: Progress = silent) -> bool:
        """Try once to align a pair from its pixels, and say whether that gave a new map."""
        ours, theirs = self.catalog.image(first), self.catalog.image(second)
        alignments = self.locator.alignments
        if not (ours and theirs) or self.has_tried(first, second):
            return False
        try:
            found: Array | Patches | None = match_offset(ours, theirs, part(progress, 0, 0.3))
            # The cameras may be absent or far out.
            if found is None and _is_searchable(first) and _is_searchable(second):
                found = align(ours, theirs, QUICK, part(progress, 0.3, 1)).matrix
            alignments[first, second] = found
        except (MatchtoolError, Cancelled):
            alignments.setdefault((first, second), None)
        return alignments[first, second] is not None

    def align_unrelated(self, serial: str, at: Position, shown: str | None, progress: Progress = silent) -> None:
        """Align an image with those that it has no warp to: all in a small project, or else only `shown`."""
        others = self.eligible
        if len(others) > MOST_ALIGNED:
            others = [other for other in others if other == shown]
        for other in tracked(others, progress):
            if not self.locator.locate(serial, other, at).has_warp:
                self.align(serial, other)

    def locate(self, first: ImageRef, second: ImageRef, at: Position, slot: Slot | None = None) -> Estimate:
        """The locator's estimate, after a whole-image match if nothing else corrects the cameras."""
        estimate = self.locator.locate(first, second, at, slot)
        if estimate.is_uncorrected and self.align(first, second):
            return self.locator.locate(first, second, at, slot)
        return estimate

    def predict(
        self, serial: str, at: Position, slot: Slot | None = None, progress: Progress = silent
    ) -> dict[str, Estimate]:
        """Where the place lies in each other image that holds it, as far as there is geometry to say."""
        found = {}
        matches_left = MOST_ALIGNED
        for other in tracked(self.candidates(serial, at), progress):
            if other != serial and (image := self.catalog.image(other)):
                estimate = self.locator.locate(serial, other, at, slot)
                if matches_left and estimate.is_uncorrected and image.contains(estimate.position, -POINTING_ERROR):
                    matches_left -= 1
                    estimate = self.locate(serial, other, at, slot)
                if estimate.source is not Source.NONE and image.contains(estimate.position):
                    found[other] = estimate
        return found

    def candidates(self, serial: str, *places: Position) -> list[str]:
        """The images worth asking the locator about, those on screen first."""
        others = self.eligible
        if len(others) > FEW_IMAGES:
            near = self.locator.neighbours(serial).keys()
            seeing = self._placed_near(serial, places)
            others = [other for other in others if other in near or other in seeing or self.has_tried(serial, other)]
        return sorted(others, key=lambda other: other not in self.on_screen)

    def _placed_near(self, serial: str, places: Sequence[Position]) -> set[str]:
        """The images whose ground models may see any of the places. Only the likeliest cameras are read for this."""
        model = self.catalog.ground_model(serial)
        if model is None:
            return set()
        likely = self._likely_to_overlap(serial)
        on_ground = [place_on_ground(model, at) for at in places]
        found = set()
        for other in self.eligible:
            image = self.catalog.image(other)
            theirs = image.ground_model if image and (image.is_ground_model_loaded or other in likely) else None
            if image and theirs and any(may_see(theirs, (image.samples, image.lines), each) for each in on_ground):
                found.add(other)
        return found

    def _likely_to_overlap(self, serial: str) -> set[str]:
        """Those on screen, those two links away in the network, and then those listed nearest to it."""
        near = self.locator.neighbours(serial)
        closest = sorted(near, key=near.__getitem__, reverse=True)[:MOST_ALIGNED]
        linked = [other for each in closest for other in self.locator.neighbours(each)]
        order = {other: index for index, other in enumerate(self.eligible)}
        listed = sorted(order, key=lambda other: abs(order[other] - order.get(serial, 0)))
        return set(list(dict.fromkeys([*filter(None, self.on_screen), *linked, *listed]))[:MOST_CAMERAS_READ])

    def read_cameras(self, serial: str, progress: Progress = silent) -> None:
        """Read them all, so that later predictions from this image leave out no other."""
        if self.catalog.ground_model(serial) is None:
            return
        for other in tracked(self.eligible, progress):
            image = self.catalog.image(other)
            if image and image.camera:
                view_cone(image.camera, (image.samples, image.lines))

    def confirm(
        self,
        template: Template,
        source: ImageRef,
        at: Position,
        estimates: dict[str, Estimate],
        progress: Progress = silent,
    ) -> list[Prediction]:
        """Register each estimate. A guess from a single tie is kept only if registration confirms it."""
        first = self.catalog.image(source)
        predictions = []
        for other in tracked(list(estimates), progress):
            estimate = estimates[other]
            second = self.catalog.image(other)
            start = estimate.position
            result = None
            if first and second:
                with suppress(MatchtoolError):
                    start, result = register_near(template, first, at, second, start, estimate.warp)
            if result or estimate.has_warp:
                predictions.append(Prediction(other, start, result))
        return predictions


def _is_searchable(ref: ImageRef) -> bool:
    return isinstance(ref, str) or ref.samples * ref.lines <= LARGEST_BASEMAP_SEARCHED


def register_near(
    template: Template, first: Image, at: Position, second: Image, start: Position, warp: Array
) -> tuple[Position, Result | None]:
    """A prediction can be further off than a small template reaches, so a wide one goes first, and must agree."""
    if template["PatternChip.Samples"] < _wide_template()["PatternChip.Samples"]:
        rough = register(_wide_template(), first, at, second, start, warp)
        if rough.succeeded and rough.position:
            start = rough.position
            template = template.changed({"Matchtool.MaximumShift": AGREEMENT * max(1.0, scale_of(warp))})
    result = register(template, first, at, second, start, warp)
    return start, result if result.succeeded else None


def describe_predictions(predictions: Sequence[Prediction], catalog: Catalog, before: Network) -> str:
    """A notice of the measures that were added to the network `before`."""
    found = [
        f"{catalog.name(each.serial)} (fit {each.result.goodness_of_fit:.2f})" for each in predictions if each.result
    ]
    guessed = [catalog.name(each.serial) for each in predictions if not each.result]
    sentences = []
    if found:
        sentences.append(f"Registered on {some(found)}.")
    if guessed:
        sentences.append(f"Only predicted on {some(guessed)}: check by eye.")
    if newcomers := describe_newcomers([each.serial for each in predictions], before):
        sentences.append(newcomers)
    return " ".join(sentences)


def describe_newcomers(serials: Iterable[str], before: Network) -> str:
    """A sentence that names every serial number that `before` lacks, or nothing. Each must be in jigsaw's list."""
    known = set(before.serials)
    new = [serial for serial in dict.fromkeys(serials) if serial not in known]
    return f"New to the network: {', '.join(new)}." if new else ""


def with_predictions(point: Point, predictions: Iterable[Prediction]) -> Point:
    """Add a measure for each: registered where that worked, and a Candidate where it did not."""
    for serial, at, result in predictions:
        point = edits.add_measures(point, [edits.new_measure(serial, at, MeasureType.CANDIDATE)])
        if result:
            point = edits.record_result(point, len(point.measures) - 1, result)
    return point
