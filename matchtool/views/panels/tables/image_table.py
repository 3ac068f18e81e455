"""Each image and its state. A serial number can be linked by hand to a file here, and an image to a camera."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex

from matchtool.base.wording import some
from matchtool.models.selection import Side
from matchtool.models.tables.image_table import ImageTableModel
from matchtool.models.workspace import Workspace
from matchtool.network.image_facts import ImageState
from matchtool.network.tables.image_columns import IMAGES
from matchtool.views.panels.tables.filter_bar import FilterBar
from matchtool.views.panels.tables.name_searches import EitherSearch, ImageSearch
from matchtool.views.panels.tables.spare_columns import SpareColumns
from matchtool.views.panels.tables.table_view import TableView
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import Panel, button, column, label, row

CAMERAS = "ISDs and CSM states (*.json *.isd)"


class ImagesPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(
            workspace, workspace.analysis.changed, workspace.document.changed, workspace.analysis.needs_changed
        )
        self.model = ImageTableModel(workspace.document, workspace.jobs, workspace.analysis)
        self.table = TableView(workspace, self.model, "images")
        self._spare = SpareColumns(self.table, lambda: [{"warning"}, {"coverage"}])
        self._spare.changed.connect(self._describe)
        by_name = ImageSearch(self._names, lambda: self.serial, self.go_to)
        self.table.type_ahead.search = EitherSearch(by_name, workspace.id_search)
        self.setFocusProxy(self.table)
        self.detail = label(wrap=True)
        self.filter = FilterBar(workspace.settings, self.model, self.table)
        self._warnings: dict[str, str] = {}
        """By serial number, for the listed images that have one."""
        self.serial: str | None = None
        self._noted: str | None = None
        """An image to choose as soon as the table has its row."""
        self.link = button("Link\u2026", self._link, "Choose the file that this serial number stands for")
        self.unlink = button("Unlink", lambda: workspace.image_set.unlink(self.serial or ""))
        self.link_camera = button("Camera\u2026", self._link_camera, "Link an ISD or CSM state to this image")
        self.unlink_camera = button(
            "Unlink camera", lambda: workspace.image_set.unlink_camera(self.serial or ""), "Go back to its own camera"
        )
        self.sides = [
            button(side.name.title(), partial(self._show, side), f"Show it on the {side.name.lower()}") for side in Side
        ]
        self.table.chosen.connect(self._choose)
        self.table.doubleClicked.connect(self._open)
        self.model.arranged.connect(self._hide_idle_columns)
        self.model.arranged.connect(self._follow)
        self.setLayout(
            column(
                self.filter,
                self.table,
                self.detail,
                row(*self.sides, self.link, self.unlink, margin=2),
                row(self.link_camera, self.unlink_camera, margin=2),
                grow=[self.table],
            )
        )
        for made in (*self.sides, self.link, self.unlink):
            made.setMinimumWidth(50)
        self._describe()

    def refresh(self) -> None:
        self.model.refresh()

    def _names(self) -> dict[str, str]:
        model = self.model
        return {serial: model.context.facts(serial).name for serial in map(model.serial, model.keys.tolist())}

    def _hide_idle_columns(self) -> None:
        """Those that tell of trouble take no room while there is none, so that the rest fit a small screen."""
        context, keys = self.model.context, self.model.keys
        self._warnings = {}
        if not (len(keys) and context.derived.health):
            return
        serials = [self.model.serial(key) for key in keys.tolist()]
        warnings = zip(serials, IMAGES["warning"].cells(context, keys), strict=True)
        self._warnings = {serial: text for serial, text in warnings if text}
        has_news = {
            "state": any(context.facts(serial).state != ImageState.FOUND for serial in serials),
            "island": context.health.island_count > 1,
            "warning": bool(self._warnings),
        }
        self._spare.set_idle({name for name, is_needed in has_news.items() if not is_needed})

    def _choose(self, key: int, _: object) -> None:
        self.serial, self._noted = self.model.serial(key), None
        self._describe()

    def go_to(self, serial: str | None) -> None:
        self.serial, self._noted = serial, None
        self._follow()

    def choose_noted(self) -> None:
        """The Warning column is left out of a narrow panel, so the first note is shown below the table."""
        images = self.workspace.analysis.context.images
        self._noted = next((serial for serial, facts in images.items() if facts.note or facts.ground_note), None)
        self._follow()

    def _follow(self) -> None:
        if len(self.model.keys_of(self._noted)):
            self.serial, self._noted = self._noted, None
        chosen = self.model.keys_of(self.serial)
        self.serial = self.serial if len(chosen) else None
        self.table.show_selection(next(iter(chosen.tolist()), None), chosen)
        self._describe()

    def _describe(self) -> None:
        facts = self.workspace.analysis.context.facts(self.serial or "")
        warning = self._warnings.get(self.serial or "") or f"{facts.note} {facts.ground_note}".strip()
        image_set = self.workspace.image_set
        camera = image_set.cameras.files.get(self.serial or "")
        lines = self.serial, camera and f"Camera linked from {Path(camera).name}", warning
        self.detail.setText("\n".join(filter(None, lines))[:400] if self.serial else self._hidden_warnings())
        self.detail.setVisible(bool(self.detail.text()))
        for made in (*self.sides, self.link):
            made.setEnabled(self.serial is not None)
        self.unlink.setEnabled(self.serial in image_set.links)
        self.link_camera.setEnabled(image_set.catalog.image(self.serial) is not None)
        self.unlink_camera.setEnabled(camera is not None)

    def _hidden_warnings(self) -> str:
        if not self._warnings or IMAGES["warning"] in self.table.shown_columns:
            return ""
        names = (self.model.context.facts(serial).name for serial in self._warnings)
        return f"\u26a0 Choose an image to read its warning: {some(names)}."

    def _open(self, _: QModelIndex) -> None:
        if self.workspace.image_set.catalog.image(self.serial):
            self._show(Side.RIGHT)
        else:
            self._link()

    def _show(self, side: Side) -> None:
        if self.serial is not None:
            self.workspace.selection.show(side, self.serial)

    def _link_camera(self) -> None:
        image_set = self.workspace.image_set
        if (serial := self.serial) is not None and (
            name := dialogs.open_path(self, f"The camera for {image_set.catalog.name(serial)}", CAMERAS)
        ):
            image_set.link_camera(serial, name)

    def _link(self) -> None:
        if (serial := self.serial) is not None and (
            name := dialogs.open_path(self, f"The image for {serial}", dialogs.IMAGES)
        ):
            self.workspace.image_set.link(serial, name)
