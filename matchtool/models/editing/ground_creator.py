"""New ground points: from a right-click while the basemap is on show, or from a CSV."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from matchtool.base.arrays import Position
from matchtool.base.progress import Progress, part
from matchtool.formats.ground_csv import read_ground_list
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, EditRules
from matchtool.models.editing.ground_control import GroundControl
from matchtool.models.editing.ground_editor import GroundEditor
from matchtool.models.notices import Notices
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection, Side
from matchtool.models.tables.points import PointsModel
from matchtool.network.network import Network
from matchtool.network.numbers import Slot
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.editing.bulk import Reported
from matchtool.tasks.ground import importing, new_points
from matchtool.tasks.ground.importing import Measured
from matchtool.tasks.ground.new_points import NewPoint


class GroundCreator:
    def __init__(
        self,
        document: Document,
        notices: Notices,
        analysis: Analysis,
        selection: Selection,
        templates: TemplateState,
        points: PointsModel,
        control: GroundControl,
        editor: GroundEditor,
    ) -> None:
        self._document = document
        self._notices = notices
        self._analysis = analysis
        self._selection = selection
        self._templates = templates
        self._points = points
        self._control = control
        self._editor = editor
        self._last_made: Slot | None = None
        self._lost: Slot | None = None
        """The new point that the next right-click on the basemap places."""
        document.replaced.connect(self._forget)

    def _predictors(self) -> Callable[[Network], Predictor]:
        catalog, on_screen = self._analysis.catalog, tuple(self._selection.serials)
        return lambda network: Predictor(catalog.locator(network), catalog, on_screen)

    def right_click(self, side: Side, at: Position) -> None:
        selection, sources, template = self._selection, self._control.sources, self._templates.usable()
        serial, other = selection.serials[side], selection.serials[side.other]
        if template is None or sources.basemap is None:
            return
        if serial is None and selection.point and selection.slot == self._lost and selection.position(side) is None:
            self._editor.place(at)
            return
        predictor_for, current = self._predictors(), selection.slot

        def make(network: Network, progress: Progress) -> NewPoint:
            if serial is None:
                return new_points.from_basemap(predictor_for(network), template, sources, other, at, progress)
            return new_points.from_image(predictor_for(network), template, sources, serial, at, progress)

        def show(made: NewPoint) -> None:
            slot = Slot(int(made.swap.slots[0]))
            has_moved_on = selection.slot not in (current, self._last_made)
            self._last_made = slot
            self._lost = slot if made.is_lost else None
            if selection.serials[side] == serial and not (has_moved_on or selection.is_in_use):
                selection.pick(slot, side)
            (self._notices.warn if made.is_doubtful else self._notices.inform)(made.outcome)

        self._document.edit("New ground point", make, show)

    def import_points(self, path: Path) -> None:
        """They are predicted beside the queue, and added as one undo step."""
        document, sources, template = self._document, self._control.sources, self._templates.usable()
        if template is None:
            return
        if self._analysis.is_loading_images:
            self._notices.warn("The images are still being opened. Try again when that is done.")
            return
        predictor_for, title = self._predictors(), "Import ground points"
        finish = partial(self._review, self._selection.slot)

        def measure(network: Network, progress: Progress) -> Measured:
            listed = read_ground_list(path, part(progress, 0, 0.05))
            return importing.measure_list(listed, predictor_for(network), template, sources, part(progress, 0.05, 1))

        def add(measured: Measured) -> None:
            rules = EditRules(is_result=True)
            document.edit(title, lambda network, _: importing.add_measured(measured, network), finish, rules)

        document.compute(title, measure, add)

    def _review(self, current: Slot | None, added: Reported) -> None:
        """A user who has gone on to other work is offered the points, and not taken to them."""
        if not added:
            self._notices.warn(added.outcome)
            return
        network = self._document.network
        self._control.note_import()

        def show() -> None:
            had_basemap = self._selection.shows_basemap(Side.RIGHT)
            self._points.list_measures(network, network.rows_at(added.swap.slots))
            if had_basemap:
                self._control.bring_basemap()

        if self._selection.slot != current or self._selection.is_in_use:
            self._notices.inform(added.outcome, ("List for review", show), topic="import")
        else:
            show()
            self._notices.inform(added.outcome)

    def _forget(self) -> None:
        self._last_made = self._lost = None
