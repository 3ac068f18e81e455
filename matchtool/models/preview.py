"""Registration of the current pair, redone at every change and never applied by itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from matchtool.base.arrays import IDENTITY, Array, Position, scale_of
from matchtool.base.errors import MatchtoolError
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.geometry.locator import Estimate
from matchtool.models.selection import Side
from matchtool.network.point import Log, MeasureType
from matchtool.tasks.pictures import contour
from matchtool.tasks.registering.plan import Order, Site
from matchtool.tasks.registering.relay import MOST_RELAYS, register_order

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace

PREVIEW_JOB = "preview"


@dataclass(frozen=True, eq=False)
class Shown:
    message: str = ""
    """Why there is no result."""
    serials: tuple[str | None, ...] = (None, None)
    estimate: Estimate | None = None
    warp: Array | None = None
    """From the left image to the right: the geometry's if there is any, else the one set by hand."""
    template: Template | None = None
    result: Result | None = None
    contour: Array | None = None
    start: Position | None = None
    relayed_from: str | None = None

    @property
    def is_widened(self) -> bool:
        return bool(
            self.result and self.template and self.result.pattern_chip.shape[::-1] != self.template.size("PatternChip")
        )

    @property
    def doubt(self) -> str:
        """A good fit on the wrong crater is still a good fit, so say when the geometry disagrees."""
        estimate, found = self.estimate, self.result.position if self.result and self.result.succeeded else self.start
        if estimate and found and self.result and estimate.ties >= 3:
            distance = math.dist(found, estimate.position)
            if distance > max(8 * max(1.0, scale_of(estimate.warp)), 8 * estimate.rms):
                return f"Other points predict it {distance:.0f} px away: try Find (F)."
        return ""


class Preview(QObject):
    changed = Signal()

    def __init__(self, workspace: "Workspace") -> None:
        super().__init__()
        self._workspace = workspace
        self.shown = Shown()
        # A slow registration must not leave the last pair's verdict standing.
        self._patience = QTimer(self, singleShot=True, interval=250)
        self._patience.timeout.connect(
            lambda: self._show(replace(self.shown, message="Registering\u2026", result=None))
        )
        selection = workspace.selection
        for signal in (selection.changed, selection.dragged, workspace.templates.changed):
            signal.connect(self.refresh)
        self._locator = workspace.locator
        workspace.document.changed.connect(self._follow_edit)

    def _follow_edit(self) -> None:
        if self._locator is not self._workspace.locator:  # An edit to the current point has been followed already.
            self.refresh()

    @property
    def is_current(self) -> bool:
        return not self._workspace.jobs.is_running(PREVIEW_JOB)

    def refresh(self) -> None:
        work, self._locator = self.prepare(), self._workspace.locator
        self._patience.start()
        self._workspace.jobs.run(PREVIEW_JOB, lambda _: work(), self._show)

    def prepare(self) -> Callable[[], Shown]:
        """Capture the present state, in a function that any thread may call."""
        workspace = self._workspace
        selection, locator, template = workspace.selection, workspace.locator, workspace.templates.template
        (left, right), slot, manual = selection.serials, selection.slot, selection.manual_warp
        catalog, accepted = (
            workspace.library.catalog,
            self._accepted() if template and template["Matchtool.Relay"] else [],
        )
        images = {
            serial: image for serial in (left, right, *dict(accepted)) if serial and (image := catalog.image(serial))
        }
        first = catalog.image(left)
        start, at = selection.position(Side.LEFT), selection.position(Side.RIGHT)
        shown = Shown(self._obstacle(), (left, right), template=template, start=at)

        def work() -> Shown:
            place = start or (first.middle if first else None)
            if left is None or right is None or place is None:
                return shown
            estimate = locator.locate(left, right, place, slot)
            warp = estimate.warp if estimate.has_warp else manual
            placed = replace(shown, estimate=estimate, warp=warp)
            if not (template and left in images and right in images and start and at):
                return placed
            helpers = [
                Site(0, other, there, locator.locate(left, other, start, slot).warp) for other, there in accepted
            ]
            order = Order(Site(0, left, start, IDENTITY), (Site(0, right, at, warp),), tuple(helpers))
            found = register_order(template, order, images.__getitem__)[0]
            if isinstance(found, MatchtoolError):
                return replace(placed, message=str(found))
            result, placed = (
                found.result,
                replace(placed, relayed_from=found.relayed_from.image if found.relayed_from else None),
            )
            _ = result.runner_up  # Computed here, and not when the heat map asks for it.
            walked = result.surface is result.fit_chip
            return replace(
                placed,
                result=result,
                contour=contour(result.fit_chip, template["Algorithm.Tolerance"]) if walked else None,
            )

        return work

    def _accepted(self) -> list[tuple[str, Position]]:
        """The point's other measures that may stand in for the left one, best first."""
        selection, catalog = self._workspace.selection, self._workspace.library.catalog
        measures = sorted(
            selection.point.measures if selection.point else (), key=lambda m: -(m.logged(Log.GoodnessOfFit) or 0)
        )
        usable = (
            m
            for m in measures
            if m.type != MeasureType.CANDIDATE and not m.ignored and m.serial not in selection.serials
        )
        return [(m.serial, m.position) for m in usable if m.position and catalog.image(m.serial)][:MOST_RELAYS]

    def _obstacle(self) -> str:
        selection, library = self._workspace.selection, self._workspace.library
        if selection.point is None:
            return "Choose a point to see how it registers."
        for side, serial in zip(Side, selection.serials, strict=True):
            if serial is None or selection.position(side) is None:
                return f"{selection.point.id} has no measure with a position on the {side.name.lower()}."
            if library.catalog.image(serial) is None:
                return library.absence(serial)
        errors = self._workspace.templates.checked.errors
        return errors[0].describe("The template") if errors else ""

    def _show(self, shown: Shown) -> None:
        self._patience.stop()
        self.shown = shown
        self.changed.emit()
