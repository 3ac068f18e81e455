"""Every measure of the point side by side, warped to the reference, worst first."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from matchtool.base.wording import distinguishing
from matchtool.models.selection import Side
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.network.numbers import Slot
from matchtool.tasks.display.comparing import THUMBNAIL, Thumbnail, contact_sheet, with_live
from matchtool.tasks.display.pictures import grey_picture
from matchtool.views.images import drawing
from matchtool.views.panels.tables.type_ahead import TypeAhead
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Panel, column, quietly

SIDE = 2 * THUMBNAIL
WIDTH, LEAST_WIDTH = SIDE + 22, 64
MOST_WATCHED = 100
"""A point on very many images must not crowd the two sides out of the library's watch."""
_TIP = (
    "live: residual in pixels from the trial adjustment. res: the file's, in brackets when stale. r: correlation with "
    "the reference where it lies now. fit: as recorded."
)


class ContactSheet(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, workspace.selection.changed)
        self.thumbnails: Sequence[Thumbnail] = ()
        self._made_for: tuple[object, object] = None, None
        self._made: tuple[Slot | None, Sequence[Thumbnail]] = None, ()
        self._has_new_residuals = False
        workspace.analysis.changed.connect(self._follow_residuals)
        self.list = QListWidget()
        TypeAhead(self.list, workspace.id_search)
        self.list.setViewMode(QListWidget.ViewMode.IconMode)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setMovement(QListWidget.Movement.Static)
        self.list.setUniformItemSizes(True)
        self.list.setMinimumHeight(SIDE + self.fontMetrics().height() + 10)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.currentRowChanged.connect(self._choose)
        self.setLayout(column(self.list))

    def refresh(self) -> None:
        workspace, selection = self.workspace, self.workspace.selection
        locator = workspace.analysis.locator
        catalog = workspace.image_set.catalog
        slot = selection.slot
        if slot is None:
            workspace.jobs.cancel(self.job)
            self._made_for = None, None
            self._show(None, ())
        elif self._made_for[0] is not selection.point or self._made_for[1] is not catalog:
            self._made_for = selection.point, catalog
            workspace.jobs.run(
                self.job,
                lambda progress: contact_sheet(locator, catalog, slot, progress),
                partial(self._show, slot),
                title="Contact sheet",
            )
        elif self._has_new_residuals:
            self._show(*self._made)
        else:
            self._mark_right()

    def _follow_residuals(self) -> None:
        has_trial = self.workspace.analysis.context.derived.live is not None
        if has_trial or any(thumbnail.live is not None for thumbnail in self.thumbnails):
            self._has_new_residuals = True
            self.invalidate()

    def _show(self, slot: Slot | None, thumbnails: Sequence[Thumbnail]) -> None:
        context = self.workspace.analysis.context
        self._made, self._has_new_residuals = (slot, thumbnails), False
        if slot is not None:
            thumbnails = with_live(thumbnails, context, slot)
        self.thumbnails = thumbnails
        self.workspace.image_set.note_use(thumbnail.serial for thumbnail in thumbnails[:MOST_WATCHED])
        width = self._size_cells(len(thumbnails))
        with quietly(self.list):
            self.list.clear()
            names = [self.workspace.image_set.catalog.name(thumbnail.serial) for thumbnail in thumbnails]
            fit = all(self.fontMetrics().horizontalAdvance(name) < width - 8 for name in names)
            for thumbnail, name, short in zip(thumbnails, names, names if fit else distinguishing(names), strict=True):
                item = QListWidgetItem(_icon(thumbnail), short, self.list)
                item.setSizeHint(self.list.gridSize() - QSize(2, 2))
                item.setToolTip(plain_tip(name) + plain_tip(_TIP))
        self._mark_right()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.thumbnails and event.size().width() != event.oldSize().width():
            self._show(*self._made)

    def _size_cells(self, count: int) -> int:
        """They narrow so that one row holds them all, as far as they stay readable. Gives their width."""
        width = min(WIDTH, max(LEAST_WIDTH, (self.width() - 24) // max(count, 1)))
        side = min(SIDE, width - 6)
        self.list.setIconSize(QSize(side, side))
        self.list.setGridSize(QSize(width, side + self.fontMetrics().height() + 6))
        return width

    def _mark_right(self) -> None:
        serials = [thumbnail.serial for thumbnail in self.thumbnails]
        right = self.workspace.selection.serials[Side.RIGHT]
        with quietly(self.list):
            self.list.setCurrentRow(serials.index(right) if right in serials else -1)

    def _choose(self, row: int) -> None:
        if row >= 0 and self.thumbnails[row].serial not in self.workspace.selection.serials:
            self.workspace.selection.show(Side.RIGHT, self.thumbnails[row].serial)


def captions(thumbnail: Thumbnail) -> tuple[str, str]:
    """For the top and the bottom of the picture."""
    residual = ""
    if thumbnail.live is not None:
        residual = f"live {thumbnail.live:.2f}"
    elif thumbnail.residual is not None:
        residual = f"res ({thumbnail.residual:.2f})" if thumbnail.is_stale else f"res {thumbnail.residual:.2f}"
    if thumbnail.ignored:
        return residual, "ignored"
    if thumbnail.is_reference:
        return residual, "reference"
    numbers = [
        f"{name} {value:.2f}"
        for name, value in (("r", thumbnail.correlation), ("fit", thumbnail.fit))
        if value is not None
    ]
    return residual, " ".join(numbers)


def _icon(thumbnail: Thumbnail) -> QIcon:
    picture = QPixmap(SIDE, SIDE)
    picture.fill(theme.CANVAS)
    with QPainter(picture) as painter:
        painter.drawImage(picture.rect(), drawing.to_image(grey_picture(thumbnail.chip)))
        drawing.draw_shapes(
            painter, drawing.SIGHT, np.full(2, SIDE / 2), theme.IGNORED if thumbnail.ignored else theme.CURRENT
        )
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        for text, top in zip(captions(thumbnail), (0, SIDE - 14), strict=True):
            drawing.draw_label(painter, 0, top, text)
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)  # Qt would otherwise tint it.
    return icon
