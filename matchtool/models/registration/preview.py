"""Registration of the current pair, redone at every change and never applied by itself."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from matchtool.base.arrays import IDENTITY, Array, Position
from matchtool.base.errors import MatchtoolError, Refused
from matchtool.engine.algorithms.structure import StructureCorrelation
from matchtool.engine.result import Result, Status
from matchtool.engine.template import Template
from matchtool.geometry.estimates import Estimate
from matchtool.geometry.locator import NO_POINT, Locator
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection, Side
from matchtool.network.network import Network
from matchtool.network.numbers import Row, Slot
from matchtool.network.point import Log, MeasureType, Point
from matchtool.tasks.display.contrasts import contrasts
from matchtool.tasks.display.pictures import contour
from matchtool.tasks.display.places import place_at
from matchtool.tasks.project.catalog import Catalog, ImageRef
from matchtool.tasks.registering.doubts import Doubt, of_peak, of_places
from matchtool.tasks.registering.plan import MeasureRef, PointJob
from matchtool.tasks.registering.relay import MOST_RELAYS, register_point

FOR_WANT_OF_PIXELS = (Status.PATTERN_NOT_ENOUGH_VALID_DATA, Status.FIT_CHIP_NO_DATA)


@dataclass(frozen=True, eq=False)
class PreviewResult:
    message: str = ""
    """Why there is no result."""
    sides: tuple[ImageRef | None, ...] = (None, None)
    estimate: Estimate | None = None
    warp: Array | None = None
    """From the left image to the right: the geometry's if there is any, else the one set by hand."""
    template: Template | None = None
    result: Result | None = None
    contour: Array | None = None
    start: Position | None = None
    relayed_from: str | None = None
    contrasts: str = ""
    """For a failure: how the two images' suns or resolutions differ, if by much, and what to do."""
    doubts: tuple[Doubt, ...] = ()
    """What the peak and the geometry hold against the match; or for a failure, against where the measure is."""

    @property
    def found(self) -> Position:
        """Raises Refused, with the reason, if there is no match."""
        if self.result is None:
            raise Refused(self.message or "Not registered: the point no longer has both measures.")
        if not (self.result.succeeded and self.result.position):
            raise Refused(f"Not registered. {self.result.verdict} {self.contrasts}".rstrip())
        return self.result.position

    @property
    def is_robust(self) -> bool:
        return self.template is not None and self.template.algorithm.name == StructureCorrelation.name

    @property
    def is_widened(self) -> bool:
        return bool(
            self.result and self.template and self.result.pattern_chip.shape[::-1] != self.template.size("PatternChip")
        )


@dataclass(frozen=True, eq=False)
class Pairing:
    """What was on screen at one moment. Any thread may register it, on any state of the network."""

    slot: Slot | None
    sides: tuple[ImageRef | None, ...]
    held: tuple[Position | None, ...]
    """For each side, a position to use in place of the measure's."""
    manual_warp: Array
    template: Template | None
    catalog: Catalog
    obstacle: str

    def preview(self, network: Network) -> PreviewResult:
        return self.preview_with(self.catalog.locator(network))

    def preview_with(self, locator: Locator) -> PreviewResult:
        slot = self.slot
        template = self.template
        left, right = self.sides
        point = locator.network.point(slot) if slot is not None and locator.network.holds(slot) else None
        start, at = (self._position(point, side) for side in Side)
        shown = PreviewResult(self.obstacle, self.sides, template=template, start=at)
        first, second = self.catalog.image(left), self.catalog.image(right)
        place = start or (first.middle if first else None)
        if left is None or right is None or place is None:
            return shown
        slots = np.array([NO_POINT if slot is None else slot])
        located = locator.locate_many(left, right, np.array([place], float), slots)
        estimate = located[0]
        warp = estimate.warp if estimate.has_warp else self.manual_warp
        shown = replace(shown, estimate=estimate, warp=warp)
        if not (point and template and first and second and start and at):
            return shown
        accepted = self._accepted(point) if template["Matchtool.Relay"] else []
        helpers = [
            MeasureRef(Row(0), other, there, locator.locate(left, other, start, slot).warp) for other, there in accepted
        ]
        images = {serial: image for serial, _ in accepted if (image := self.catalog.image(serial))}
        names = [ref if isinstance(ref, str) else str(ref.path) for ref in (left, right)]
        images |= {names[0]: first, names[1]: second}
        job = PointJob(
            MeasureRef(Row(0), names[0], start, IDENTITY), (MeasureRef(Row(0), names[1], at, warp),), tuple(helpers)
        )
        found = register_point(template, job, images.__getitem__)[0]
        if isinstance(found, MatchtoolError):
            return replace(shown, message=str(found))
        result = found.result
        _ = result.runner_up  # Computed here, and not when the heat map asks for it.
        place = result.position if result.succeeded else at
        odd = of_places(locator, (left, right), np.array([start]), slots, np.array([place]), located)
        if not result.succeeded and result.status not in FOR_WANT_OF_PIXELS:
            places = place_at(first.ground_model, start), place_at(second.ground_model, at)
            shown = replace(shown, contrasts=contrasts(*places, shown.is_robust))
        walked = result.surface is result.fit_chip
        return replace(
            shown,
            result=result,
            doubts=(*of_peak(result), *odd.values()),
            relayed_from=found.relayed_from.image if found.relayed_from else None,
            contour=contour(result.fit_chip, template["Algorithm.Tolerance"]) if walked else None,
        )

    def _position(self, point: Point | None, side: Side) -> Position | None:
        ref = self.sides[side]
        measure = point.measure_on(ref) if point and isinstance(ref, str) else None
        return self.held[side] or (measure.position if measure else None)

    def _accepted(self, point: Point) -> list[tuple[str, Position]]:
        """The point's other measures that may stand in for the left one, best first."""
        accepted = []
        for measure in sorted(point.measures, key=lambda measure: -(measure.logged(Log.GoodnessOfFit) or 0)):
            is_usable = measure.type != MeasureType.CANDIDATE and not measure.ignored
            if is_usable and measure.position and measure.serial not in self.sides:
                accepted.append((measure.serial, measure.position))
        return [(serial, at) for serial, at in accepted if self.catalog.image(serial)][:MOST_RELAYS]


class Preview(QObject):
    changed = Signal()

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        image_set: ImageSet,
        analysis: Analysis,
        selection: Selection,
        templates: TemplateState,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._image_set = image_set
        self._analysis = analysis
        self._selection = selection
        self._templates = templates
        self._previewing = JobKey()
        self.shown = PreviewResult()
        self.finished: PreviewResult | None = None
        """The same, but only if it is the outcome for the pair as it is now."""
        # A slow registration must not leave the last pair's verdict standing.
        self._patience = QTimer(self, singleShot=True, interval=250)
        self._patience.timeout.connect(self._say_why_slow)
        for signal in (selection.changed, selection.dragged, templates.changed):
            signal.connect(self.refresh)
        self._locator = analysis.locator
        document.changed.connect(self._follow_edit)
        document.compacted.connect(self._follow_edit)

    def _follow_edit(self) -> None:
        if self._locator is not self._analysis.locator:  # An edit to the current point has been followed already.
            self.refresh()

    @property
    def is_current(self) -> bool:
        return not self._jobs.is_running(self._previewing)

    def refresh(self) -> None:
        pairing = self.pairing()
        locator = self._locator = self._analysis.locator
        self.finished = None
        self._patience.start()
        self._jobs.run(self._previewing, lambda _: pairing.preview_with(locator), self._finish)

    def pairing(self) -> Pairing:
        selection, image_set = self._selection, self._image_set
        return Pairing(
            selection.slot,
            tuple(selection.sides),
            tuple(map(selection.held_position, Side)),
            selection.manual_warp,
            self._templates.template,
            image_set.catalog,
            self._obstacle(),
        )

    def _say_why_slow(self) -> None:
        if not self.is_current:  # Closing the window drops the job, and leaves nothing to show it in.
            self._show(replace(self.shown, message="Registering\u2026", result=None))

    def _finish(self, shown: PreviewResult) -> None:
        self.finished = shown
        self._show(shown)

    def _obstacle(self) -> str:
        selection, image_set = self._selection, self._image_set
        if selection.point is None:
            return "Choose a point to see how it registers."
        for side, serial in zip(Side, selection.sides, strict=True):
            if selection.shows_basemap(side) and selection.position(side) is None:
                return f"{selection.point.id} has no place on the basemap. Find (F) looks for one, or says why not."
            if serial is None or selection.position(side) is None:
                return f"{selection.point.id} has no measure with a position on the {side.name.lower()}."
            if isinstance(serial, str) and image_set.catalog.image(serial) is None:
                return image_set.absence(serial)
        errors = self._templates.checked.errors
        return errors[0].describe("The template") if errors else ""

    def _show(self, shown: PreviewResult) -> None:
        self._patience.stop()
        self.shown = shown
        self.changed.emit()
