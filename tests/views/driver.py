"""Works the real window with clicks and keys."""

import threading
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog

from matchtool.models.activity import nothing
from matchtool.models.document.operations import Task
from matchtool.models.workspace import Workspace
from matchtool.tasks.project.opening import sort_inputs
from matchtool.views.application import settle
from matchtool.views.main_window import MainWindow

LEFT_BUTTON, RIGHT_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT, CONTROL = (
    Qt.KeyboardModifier.NoModifier,
    Qt.KeyboardModifier.ShiftModifier,
    Qt.KeyboardModifier.ControlModifier,
)


def spot(at):
    return QPoint(round(at[0]), round(at[1]))


def surface(view):
    """The widget that takes a view's clicks."""
    return view.viewport() if hasattr(view, "viewport") else view


class Driver:
    def __init__(self, qtbot, monkeypatch, paints=True):
        self.workspace = Workspace()
        self.workspace.jobs.pause = 0.001  # The real one would be half of the suite's time.
        self.window = MainWindow(self.workspace)
        self.selection, self.document = self.workspace.selection, self.workspace.document
        self.left, self.right = self.window.pair.views
        self.chips = self.window.pair.chips
        self.said = []
        self._is_held = False
        self._qtbot, self._monkeypatch = qtbot, monkeypatch
        self.workspace.notices.posted.connect(lambda notice: self.said.append(notice.text))
        self.window.resize(1366, 768)
        self.window.setUpdatesEnabled(paints)
        self.window.show()
        self.activate()

    def activate(self, window=None):
        window = window or self.window
        window.activateWindow()
        self._qtbot.waitUntil(lambda: QApplication.activeWindow() is window)

    def dispose(self):
        self.window._leave()
        self.window.deleteLater()

    def open(self, *files, point=None):
        inputs = sort_inputs(map(str, files))
        inputs.point = point
        paints = self.window.updatesEnabled()
        self.window.setUpdatesEnabled(False)
        self.workspace.opener.open(inputs)
        self.settle()
        self.window.setUpdatesEnabled(paints)
        self.settle()

    def settle(self):
        if self._is_held:
            QTest.qWait(20)
        else:
            settle(self.window)

    @contextmanager
    def holding(self):
        """Gives an event that a job may wait for. It is set when the block ends, and until then nothing settles."""
        gate = threading.Event()
        self._is_held = True
        try:
            yield gate
        finally:
            gate.set()
            self._is_held = False
            self.settle()

    @contextmanager
    def busy(self):
        """Keep a slow operation at the head of the queue, so that all that is done in the block has to wait."""
        with self.holding() as gate:
            self.document.queue.submit("Slow work", lambda: Task(lambda _: gate.wait(), nothing))
            yield

    def wait_until(self, test):
        self._qtbot.waitUntil(lambda: bool(test()), timeout=60_000)

    def crash(self):
        """Close as a killed process would, leaving the journal behind."""
        self.workspace.journalling.close = self.workspace.journalling.keeper.file.release
        self.window._leave()

    def recover(self):
        self.workspace.recovery.look_for_orphans()
        self.settle()

    @property
    def on_screen(self):
        return [card.notice.text for card in self.window.notices.cards.values()]

    @property
    def network(self):
        return self.document.network

    @property
    def point(self):
        return self.selection.point

    @property
    def measure(self):
        return self.selection.measure(1)

    def go_to(self, point_id, serial=None):
        self.selection.choose(self.network.find(point_id), serial)
        self.settle()

    def panel(self, title):
        panel = self.window.docks[title].bring_forward()
        self.settle()
        return panel

    def keys(self, *keys, on=None, wait=True):
        """Press keys in turn. `on` takes the keyboard first; by default the right image does."""
        on = on or (self.right if self.right.isVisible() else self.window)
        self.activate(on.window())
        on.setFocus()
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(QApplication.focusWidget() or on, combination.key(), combination.keyboardModifiers())
            if wait:
                self.settle()

    def type(self, field, text, enter=False):
        self.keys("Ctrl+A", on=field)
        QTest.keyClicks(field, text) if text else QTest.keyClick(field, Qt.Key.Key_Delete)
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)
        self.settle()

    def trigger(self, name):
        action = self.window.commands.actions[name]
        assert action.isEnabled()
        action.trigger()
        self.settle()

    def choose(self, combo, text):
        index = combo.findText(text, Qt.MatchFlag.MatchContains)
        assert index >= 0
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        combo.textActivated.emit(combo.itemText(index))
        self.settle()

    def press(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        target = next(b for b in buttons if b.isVisible() and b.text().replace("&", "").startswith(text))
        assert target.isEnabled()
        QTest.mouseClick(target, LEFT_BUTTON, PLAIN, QPoint(8, target.height() // 2))
        self.settle()

    @property
    def dialog(self):
        return next((dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()), None)

    def answer_file_dialogs(self, *paths, kind=""):
        names = [str(path) for path in paths]
        for method, answer in (
            ("getOpenFileNames", names),
            ("getOpenFileName", names[0]),
            ("getSaveFileName", names[0]),
        ):
            self._monkeypatch.setattr(QFileDialog, method, lambda *_, answer=answer: (answer, kind))

    def click(self, view, at, button=LEFT_BUTTON, keys=PLAIN):
        QTest.mouseClick(surface(view), button, keys, spot(at))
        self.settle()

    def double_click(self, view, at):
        QTest.mouseClick(surface(view), LEFT_BUTTON, PLAIN, spot(at))
        QTest.mouseDClick(surface(view), LEFT_BUTTON, PLAIN, spot(at))
        self.settle()

    def hover(self, view, at):
        for nudge in (1, 0):
            QTest.mouseMove(surface(view), spot(np.add(at, nudge)))
            QTest.qWait(15)  # pyqtgraph drops moves that come too fast.
        self.settle()

    def drag(self, view, start, end, keys=PLAIN, release=True):
        QTest.mousePress(surface(view), LEFT_BUTTON, keys, spot(start))
        for share in (0.3, 0.6, 1):
            QTest.qWait(15)
            QTest.mouseMove(surface(view), spot(np.add(start, share * np.subtract(end, start))))
        if release:
            QTest.mouseRelease(surface(view), LEFT_BUTTON, keys, spot(end))
        self.settle()

    def wheel(self, view, at, steps):
        event = QWheelEvent(
            QPointF(*at),
            QPointF(*at),
            QPoint(),
            QPoint(0, 120 * steps),
            Qt.MouseButton.NoButton,
            PLAIN,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(surface(view), event)
        self.settle()

    def on_plot(self, plot, x, y):
        at = plot.mapFromScene(plot.box.mapViewToScene(QPointF(x, y)))
        return at.x(), at.y()

    def cell(self, table, row, name):
        return table.source.index(row, table.source.table.columns.index(table.source.table[name]))

    def cell_spot(self, table, row, name):
        index = self.cell(table, row, name)
        table.scrollTo(index)
        box = table.visualRect(index)
        return box.left() + 10, box.center().y()

    def click_cell(self, table, row, name, keys=PLAIN):
        self.click(table, self.cell_spot(table, row, name), keys=keys)

    def edit_cell(self, table, row, name, text):
        table.column_choice.set_shown(name, True)
        self.double_click(table, self.cell_spot(table, row, name))
        self.type(table.indexWidget(self.cell(table, row, name)), text, enter=True)

    def sort_by(self, table, name):
        header = table.horizontalHeader()
        self.click(header, (header.sectionViewportPosition(self.cell(table, 0, name).column()) + 12, 8))

    def texts(self, table, name):
        return [self.cell(table, row, name).data() for row in range(table.source.rowCount())]
