"""Find a place in the other images that see it, and register it there."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from matchtool.base.arrays import Array, Position, scale_of
from matchtool.base.errors import Cancelled, MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.base.wording import some
from matchtool.engine.registration import register
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.formats.templates.reading import read_template, shipped_templates
from matchtool.geometry.estimates import Estimate, Source
from matchtool.geometry.locator import Locator
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.numbers import Slot
from matchtool.network.point import MeasureType, Point
from matchtool.tasks.building.aligning import QUICK, align
from matchtool.tasks.project.catalog import Catalog

AGREEMENT = 1.5
MOST_ALIGNED = 8
FEW_IMAGES = 60
"""Among more images than this, only neighbours and images with ground models are tried."""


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

    def has_tried(self, first: str, second: str) -> bool:
        return (first, second) in self.locator.alignments or (second, first) in self.locator.alignments

    def align(self, first: str, second: str, progress: Progress = silent) -> bool:
        """Try once to align a pair from its pixels, and say whether that gave a new map."""
        ours, theirs = self.catalog.image(first), self.catalog.image(second)
        alignments = self.locator.alignments
        if not (ours and theirs) or self.has_tried(first, second):
            return False
        try:
            alignments[first, second] = align(ours, theirs, QUICK, progress).matrix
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

    def predict(self, serial: str, at: Position, slot: Slot | None = None) -> dict[str, Estimate]:
        """Where the place lies in each other image that holds it, as far as there is geometry to say."""
        catalog = self.catalog
        others = self.eligible
        if len(others) > FEW_IMAGES:
            near = self.locator.neighbours(serial)
            is_placed = catalog.ground_model(serial) is not None
            others = [
                other
                for other in others
                if other in near or self.has_tried(serial, other) or (is_placed and catalog.ground_model(other))
            ]
        found = {}
        for other in others:
            if other != serial and (image := catalog.image(other)):
                estimate = self.locator.locate(serial, other, at, slot)
                if estimate.source is not Source.NONE and image.contains(estimate.position):
                    found[other] = estimate
        return found

    def confirm(
        self, template: Template, serial: str, at: Position, estimates: dict[str, Estimate], progress: Progress = silent
    ) -> list[Prediction]:
        """Register each estimate. A guess from a single tie is kept only if registration confirms it."""
        first = self.catalog.image(serial)
        predictions = []
        for other in tracked(list(estimates), progress):
            estimate = estimates[other]
            second = self.catalog.image(other)
            start = estimate.position
            result = None
            if first and second:
                with suppress(MatchtoolError):
                    start, result = _register_near(template, first, at, second, start, estimate.warp)
            if result or estimate.has_warp:
                predictions.append(Prediction(other, start, result))
        return predictions


def _register_near(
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
