"""Small widgets and layout helpers that the panels share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, SignalInstance
from PySide6.QtGui import QKeySequence, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QLabel, QLayout, QPushButton, QSizePolicy, QTreeWidget, QWidget

from matchtool.base.right_of_way import right_of_way
from matchtool.models.jobs import JobKey
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace

STRETCH = None
Item = QWidget | QLayout | str | None


def label(text: str = "", wrap: bool = False) -> QLabel:
    """A label that never takes a user's text for markup."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    if wrap:
        made.setMinimumWidth(1)
    return made


def menu_text(text: str) -> str:
    return text.replace("&", "&&").replace("\t", " ")


class Line(QLabel):
    """One line of plain text that shortens itself instead of widening the window."""

    def __init__(self) -> None:
        super().__init__()
        self._given = ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def text(self) -> str:
        return self._given.replace("\n", " ")

    def setText(self, text: str) -> None:
        """QLabel's own would have the whole window laid out again."""
        if text == self._given:
            return
        self._given = text
        self.setToolTip(plain_tip(text))
        self.setAccessibleName(self.text())
        self.update()

    def clear(self) -> None:
        self.setText("")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), self.alignment(), shown)


def button(text: str, run: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(menu_text(text))
    made.setToolTip(plain_tip(tip))
    made.setAutoDefault(False)
    made.clicked.connect(lambda: run())
    return made


def combo(items: Iterable[str], chosen: Callable[[str], object] | None = None, tip: str = "") -> QComboBox:
    """`chosen` hears of the user's choices only."""
    made = QComboBox()
    made.addItems(list(items))
    made.setToolTip(plain_tip(tip))
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(min(14, max((len(made.itemText(index)) for index in range(made.count())), default=8)))
    if chosen:
        made.textActivated.connect(chosen)
    return made


def listing(*headings: str) -> QTreeWidget:
    """A flat list of a few rows, under column headings if there are any."""
    made = QTreeWidget()
    made.setRootIsDecorated(False)
    made.setAlternatingRowColors(True)
    made.setHeaderLabels(headings)
    made.setHeaderHidden(not any(headings))
    return made


def _box(direction: QBoxLayout.Direction, items: Iterable[Item], margin: int, grow: Iterable[Item]) -> QBoxLayout:
    layout, growing = QBoxLayout(direction), list(grow)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(4)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, item in growing)
        else:
            layout.addWidget(label(item) if isinstance(item, str) else item, item in growing)
    return layout


def row(*items: Item, margin: int = 0, grow: Iterable[Item] = ()) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, items, margin, grow)


def column(*items: Item, margin: int = 0, grow: Iterable[Item] = ()) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, margin, grow)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


@contextmanager
def quietly(*objects: QObject) -> Iterator[None]:
    """Set widgets from the model without their signals setting the model."""
    before = [item.blockSignals(True) for item in objects]
    try:
        yield
    finally:
        for item, was in zip(objects, before, strict=True):
            item.blockSignals(was)


class FieldGuard(QObject):
    """For the fields of a form: the wheel scrolls the form, and the undo keys go to the window's one history."""

    def watch(self, widget: QWidget) -> None:
        widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        widget.installEventFilter(self)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        kind, keys = event.type(), (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
        is_stray_wheel = kind == QEvent.Type.Wheel and not watched.hasFocus()
        if is_stray_wheel or (kind == QEvent.Type.ShortcutOverride and any(map(event.matches, keys))):
            event.ignore()
            return True
        return False


class Panel(QWidget):
    """A widget that redraws itself from the workspace, at most once for a burst of changes and only while visible."""

    def __init__(self, workspace: Workspace, *signals: SignalInstance) -> None:
        super().__init__()
        self.workspace = workspace
        self.job = JobKey()
        self._stale = True
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._catch_up)
        for signal in signals:
            signal.connect(self.invalidate)

    def refresh(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._stale = True
        if self.isVisible():
            self._timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._timer.start()

    @right_of_way()
    def _catch_up(self) -> None:
        self._stale = False
        self.refresh()
