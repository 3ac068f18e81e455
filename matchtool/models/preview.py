"""Registration of the current pair, redone at every change and never applied by itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from matchtool.base.arrays import Array, Position
from matchtool.base.errors import MatchtoolError
from matchtool.engine.registration import register
from matchtool.engine.result import Result
from matchtool.engine.template import Template
from matchtool.geometry.locator import Estimate
from matchtool.models.selection import Side
from matchtool.tasks.pictures import contour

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
        for signal in (selection.changed, selection.dragged, workspace.templates.changed, workspace.document.changed):
            signal.connect(self.refresh)

    @property
    def is_current(self) -> bool:
        return not self._workspace.jobs.is_running(PREVIEW_JOB)

    def refresh(self) -> None:
        work = self.prepare()
        self._patience.start()
        self._workspace.jobs.run(PREVIEW_JOB, lambda _: work(), self._show)

    def prepare(self) -> Callable[[], Shown]:
        """Capture the present state, in a function that any thread may call."""
        workspace = self._workspace
        selection, locator, template = workspace.selection, workspace.locator, workspace.templates.template
        (left, right), slot, manual = selection.serials, selection.slot, selection.manual_warp
        first, second = (workspace.library.catalog.image(serial) for serial in selection.serials)
        start, at = selection.position(Side.LEFT), selection.position(Side.RIGHT)
        shown = Shown(self._obstacle(), (left, right), template=template, start=at)

        def work() -> Shown:
            place = start or (first.middle if first else None)
            if left is None or right is None or place is None:
                return shown
            estimate = locator.locate(left, right, place, slot)
            placed = replace(shown, estimate=estimate, warp=estimate.warp if estimate.has_warp else manual)
            if not (template and first and second and start and at):
                return placed
            try:
                result = register(template, first, start, second, at, placed.warp)
            except MatchtoolError as error:
                return replace(placed, message=str(error))
            _ = result.runner_up  # Computed here, and not when the heat map asks for it.
            walked = result.surface is result.fit_chip
            return replace(
                placed,
                result=result,
                contour=contour(result.fit_chip, template["Algorithm.Tolerance"]) if walked else None,
            )

        return work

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
