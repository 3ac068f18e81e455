"""Draws one measure of the Review grid: its reference, itself, and what is wrong with it."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPalette
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from matchtool.base.arrays import Array
from matchtool.models.tables.review_pictures import ReviewPictures
from matchtool.models.tables.review_table import ReviewTable
from matchtool.models.tables.table import Index
from matchtool.network.measure_ids import rows_of_ids
from matchtool.network.numbers import MeasureId
from matchtool.network.statuses import Grade
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.tasks.display.review_chips import SIDE, ChipPair
from matchtool.tasks.quality.review_list import misfit_column
from matchtool.views.images import drawing
from matchtool.views.widgets import theme

ZOOM = 2
CHIP = ZOOM * SIDE
MARGIN = 3
_LOOKS = {
    "failed": ("\u2716", theme.GRADE_COLOURS[Grade.FAILED]),
    "doubtful": ("\u26a0", theme.GRADE_COLOURS[Grade.DOUBTFUL]),
    "good": ("\u2714", theme.GRADE_COLOURS[Grade.GOOD]),
    "accepted": ("\u2714", theme.GRADE_COLOURS[Grade.ACCEPTED]),
    "ignored": ("\u2298", theme.NEUTRAL),
}


class Caption(NamedTuple):
    point: str
    image: str
    state: str
    detail: str

    def __str__(self) -> str:
        return f"{self.point} on {self.image}. {self.state.capitalize()}{': ' if self.state else ''}{self.detail}"


def caption_of(table: ReviewTable, row: int) -> Caption:
    point, image, status, reason, ignored = (
        table.value(row, MEASURES[name]) for name in ("point", "image", "status", "reason", "ignored")
    )
    if ignored:
        return Caption(point, image, "ignored", "ignored")
    figures = {name: table.value(row, MEASURES[name]) for name in (misfit_column(table.context), "fit")}
    known = ", ".join(f"{name} {value:.3g}" for name, value in figures.items() if math.isfinite(value))
    plain = ", ".join(filter(None, (status, known))) or table.value(row, MEASURES["type"])
    role = "reference, " if table.value(row, MEASURES["reference"]) else ""
    return Caption(point, image, status, role + (reason or plain))


def cell_size(metrics: QFontMetrics) -> QSize:
    return QSize(2 * CHIP + 2 + 2 * MARGIN, CHIP + 2 * metrics.height() + 2 * MARGIN + 2)


class Cell(QStyledItemDelegate):
    def __init__(self, table: ReviewTable, pictures: ReviewPictures) -> None:
        super().__init__()
        self._table = table
        self._pictures = pictures

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return cell_size(option.fontMetrics)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if index.row() >= len(self._table.keys):
            return
        palette, is_selected = option.palette, bool(option.state & QStyle.StateFlag.State_Selected)
        box = option.rect.adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)
        caption = caption_of(self._table, index.row())
        painter.save()
        if is_selected:
            painter.fillRect(option.rect, palette.highlight())
        else:
            painter.fillRect(box, palette.window())
        painter.setPen((palette.highlightedText() if is_selected else palette.text()).color())
        _write(painter, box, caption, palette)
        chips = QRect(box.left(), box.top() + option.fontMetrics.height(), box.width(), CHIP)
        painter.fillRect(chips, theme.CANVAS)
        key = MeasureId(int(self._table.keys[index.row()]))
        if pair := self._pictures.pair(key):
            painter.setClipRect(chips, Qt.ClipOperation.IntersectClip)
            painter.setOpacity(0.4 if caption.state == "ignored" else 1)
            _draw_chips(painter, chips, pair, self._peak(key) if caption.state == "failed" else None)
        painter.restore()

    def _peak(self, key: MeasureId) -> Array:
        context = self._table.context
        rows = rows_of_ids(context.network, np.array([key]))
        return np.asarray(context.marks.statuses.read("peak", context.network, rows)[0])


def _write(painter: QPainter, box: QRect, caption: Caption, palette: QPalette) -> None:
    metrics = painter.fontMetrics()
    top = QRect(box.left() + 2, box.top(), box.width() - 4, metrics.height())
    point = metrics.elidedText(caption.point, Qt.TextElideMode.ElideLeft, 2 * box.width() // 3)
    painter.drawText(top, Qt.AlignmentFlag.AlignLeft, point)
    room = box.width() - metrics.horizontalAdvance(point) - 12
    # The names of a mission's images differ at their ends.
    image = metrics.elidedText(caption.image.rpartition(".")[0] or caption.image, Qt.TextElideMode.ElideLeft, room)
    painter.drawText(top, Qt.AlignmentFlag.AlignRight, image)
    bottom = QRect(box.left(), box.top() + metrics.height() + CHIP, box.width(), metrics.height() + 2)
    sign, colour = _LOOKS.get(caption.state, ("", None))
    if colour:
        painter.fillRect(bottom, palette.window())  # Over the selection's blue, red would turn purple.
        painter.setPen(palette.text().color())
        painter.fillRect(bottom, QColor(colour.red(), colour.green(), colour.blue(), 90))
    text = metrics.elidedText(f"{sign} {caption.detail}".strip(), Qt.TextElideMode.ElideRight, box.width() - 2)
    painter.drawText(bottom.adjusted(2, 1, 0, 0), Qt.AlignmentFlag.AlignLeft, text)


def _draw_chips(painter: QPainter, box: QRect, pair: ChipPair, peak: Array | None) -> None:
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    lefts = box.left(), box.left() + CHIP + 2
    for left, rgba in zip(lefts, (pair.reference, pair.measure), strict=True):
        painter.drawImage(QRect(left, box.top(), CHIP, CHIP), drawing.to_image(rgba))
    middles = np.array([(left + CHIP / 2, box.top() + CHIP / 2) for left in lefts])
    drawing.draw_shapes(painter, drawing.SIGHT, middles, theme.CURRENT)
    if peak is not None:
        offset = (ZOOM * pair.offset_of(peak)).clip(-CHIP / 2, CHIP / 2)
        drawing.draw_shapes(painter, drawing.DIAMOND, (middles[1] + offset)[None], theme.GHOST)
