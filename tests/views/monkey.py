"""A seeded user who clicks, types, undoes, switches networks and closes panels, mostly without waiting for jobs."""

import random

import numpy as np
from PySide6.QtCore import QCoreApplication, QEvent, QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QTabBar,
)

import matchtool
from matchtool.formats.networks import journal
from matchtool.models.files.journal_file import recovery_folder
from matchtool.models.tables.table import TableModel
from matchtool.network.health.assessment import assess
from matchtool.network.measure_ids import serial_of, slot_of
from matchtool.network.network import Network
from matchtool.network.point import Header
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.project.opening import sort_inputs
from matchtool.tasks.project.restoring import restore
from matchtool.views.images.canvas import Canvas
from matchtool.views.panels.tables.table_view import TableView
from tests.views.driver import CONTROL, LEFT_BUTTON, PLAIN, RIGHT_BUTTON, SHIFT

KEYS = (
    "P", "P", "Shift+P", "M", "W", "R", "R", "F", "I", "L", "E", "C", "U", "U", "Shift+U", "Del", "Shift+I", "Shift+L",
    "Left", "Shift+Up", "Down", "Shift+Down", "B", "X", "G", "Z", "+", "-", "*", "Ctrl+A", "Esc", "F2", "Space",
)  # fmt: skip
TEXTS = (
    "",
    "7",
    "21",
    "-1",
    "0.5",
    "1e99",
    "nan",
    "<b>&x",
    "demo_001",
    "residual > 1",
    "not ignored",
    "any(",
    "suspect > 1",
)
SKIPPED = ("quit", "demo")


class Monkey:
    def __init__(self, app, monkeypatch, seed, projects, folder):
        self.app, self.window, self.random, self.projects = app, app.window, random.Random(seed), projects
        self.done = []
        self.in_file = self._own_points()
        app.workspace.saver.saved.connect(self._note_file)
        app.document.replaced.connect(self._note_file)
        files = [str(path) for path in projects[0][0].parent.rglob("*.*")]
        answers = {
            "getOpenFileName": lambda: self.random.choice(files),
            "getOpenFileNames": lambda: self.random.sample(files, 2),
            "getSaveFileName": lambda: str(folder / f"saved_{self.random.randrange(9)}"),
        }
        for method, answer in answers.items():
            monkeypatch.setattr(QFileDialog, method, lambda *_, answer=answer: (answer(), ""))
        replies = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
        monkeypatch.setattr(QMessageBox, "exec", lambda _: self.random.choice(replies))

    def step(self):
        moves = {
            self.press_key: 30, self.use_image: 14, self.use_list: 14, self.trigger: 14, self.press_button: 10,
            self.type_text: 6, self.choose: 6, self.close_panel: 3, self.switch_network: 0.7, self.pause: 8,
            self.save: 2,
        }  # fmt: skip
        [move] = self.random.choices(list(moves), list(moves.values()))
        self.done.append((move.__name__, move()))
        QApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        while popup := QApplication.activePopupWidget():
            if (actions := popup.actions()) and self.random.random() < 0.7:
                self.random.choice(actions).trigger()
            popup.close()
        if (dialog := self.app.dialog) and self.random.random() < 0.25:
            dialog.reject()

    def _some(self, *kinds):
        within = QApplication.activeModalWidget() or self.window
        found = [widget for kind in kinds for widget in within.findChildren(kind)]
        found = [widget for widget in found if widget.isVisible() and widget.isEnabled()]
        return self.random.choice(found) if found else None

    def _spot(self, widget):
        return QPoint(self.random.randrange(widget.width() + 1), self.random.randrange(widget.height() + 1))

    def press_key(self):
        if target := self._some(Canvas, TableView):
            key = self.random.choice(KEYS)
            target.activateWindow()
            target.setFocus()
            QApplication.processEvents()
            combination = QKeySequence(key)[0]
            QTest.keyClick(
                QApplication.focusWidget() or self.window, combination.key(), combination.keyboardModifiers()
            )
            return key, type(target).__name__

    def use_image(self):
        if view := self._some(Canvas):
            port, keys = view, self.random.choice((PLAIN, PLAIN, PLAIN, SHIFT, CONTROL))
            button, start = self.random.choice((LEFT_BUTTON,) * 5 + (RIGHT_BUTTON,)), self._spot(port)
            if self.random.random() < 0.5:
                self.random.choice((QTest.mouseClick, QTest.mouseClick, QTest.mouseDClick))(port, button, keys, start)
                return "click"
            QTest.mousePress(port, button, keys, self.random.choice((start, port.rect().center())))
            QTest.mouseMove(port, end := self._spot(port))
            QTest.mouseRelease(port, button, keys, end)
            return "drag"

    def use_list(self):
        if view := self._some(QAbstractItemView, QTabBar):
            port = view.viewport() if isinstance(view, QAbstractItemView) else view
            click = self.random.choice((QTest.mouseClick,) * 3 + (QTest.mouseDClick,))
            click(port, LEFT_BUTTON, self.random.choice((PLAIN, PLAIN, SHIFT, CONTROL)), self._spot(port))
            return type(view).__name__

    def trigger(self):
        name, action = self.random.choice(list(self.window.commands.actions.items()))
        if name not in SKIPPED and not QApplication.activeModalWidget():
            action.trigger()
            return name

    def press_button(self):
        if button := self._some(QAbstractButton):
            if menu := getattr(button, "menu", lambda: None)():  # Its own event loop would never end.
                menu.popup(button.mapToGlobal(QPoint()))
            elif not button.objectName().startswith("qt_"):
                button.click()
            return type(button).__name__

    def type_text(self):
        if field := self._some(QLineEdit, QAbstractSpinBox, QPlainTextEdit):
            text = self.random.choice(TEXTS)
            field.setFocus()
            if not isinstance(field, QPlainTextEdit):
                field.selectAll()
            QTest.keyClicks(field, text)
            QTest.keyClick(field, Qt.Key.Key_Return)
            return text

    def choose(self):
        if (combo := self._some(QComboBox)) and combo.count():
            combo.setCurrentIndex(index := self.random.randrange(combo.count()))
            combo.textActivated.emit(text := combo.itemText(index))
            combo.activated.emit(index)
            return text

    def close_panel(self):
        dock = self.random.choice(list(self.window.docks.values()))
        dock.close() if self.random.random() < 0.5 else dock.bring_forward()
        return dock.kind.title

    def switch_network(self):
        self.app.workspace.opener.open(sort_inputs(map(str, self.random.choice(self.projects))), fresh=True)

    def save(self):
        if not QApplication.activeModalWidget():
            self.window.commands.actions["save"].trigger()

    def _own_points(self):
        return {point.id: point for point in self.app.network}

    def _note_file(self):
        self.in_file = self._own_points()

    def pause(self):
        QTest.qWait(self.random.choice((5, 20, 60)))

    def check(self):
        """Once all is quiet, what the tables and health show must be what the network's points hold."""
        workspace = self.app.workspace
        workspace.jobs.cancel(workspace.lab.job)  # A search for a template would take minutes.
        self.app.settle()
        network, context = self.app.network, workspace.analysis.context
        points = {slot: network.point(slot) for slot in network.slots.tolist()}
        assert self.app.point == points.get(self.app.selection.slot)
        for model in {workspace.points, *(view.source for view in self.window.findChildren(TableView))}:
            if model.table in (POINTS, MEASURES):
                _check_table(workspace, model, points, model is workspace.point_measures)
        if health := context.derived.health:
            assert health.islands() == assess(network, context.images).islands()
            assert health.count("measures").sum() == sum(len(point.measures) for point in points.values())
        self._check_file_and_journal()

    def _check_file_and_journal(self):
        """The file holds what was last saved, and with the journal it gives what the window holds."""
        document = self.app.document
        on_disk = matchtool.read_network(document.path) if document.path else Network.of(Header())
        if document.path:
            assert {point.id: point for point in on_disk} == self.in_file
        journals = list(recovery_folder().glob("*.journal"))
        assert len(journals) == document.is_modified
        for path in journals:
            restored = restore(on_disk, journal.read_heading(path), journal.read(path).changes)
            assert (restored.conflicts, restored.renamed) == ([], {})
            on_disk = on_disk.applied(restored.swap)
        if document.path or journals:
            assert {point.id: point for point in on_disk} == self._own_points()


def _check_table(workspace, model: TableModel, points, is_one_point):
    table = model.table
    every = table.keys(workspace.analysis.context)
    current = every[table.slots(every) == workspace.selection.slot]
    wanted = current if is_one_point else every
    if model.test:
        wanted = every[model.test(workspace.analysis.context, table.rows(workspace.analysis.context, every))]
    # The current point stays listed after an edit takes it out of the filter.
    assert set(model.keys.tolist()) ^ set(wanted.tolist()) <= set(current.tolist() if model.test else ())
    assert model.rowCount() == len(np.unique(model.keys))
    for row, key in enumerate(model.keys.tolist()):
        if table is POINTS:
            expected = {"id": points[key].id, "measures": len(points[key].measures), "ignored": points[key].ignored}
        else:
            slot = slot_of(key)
            measure = points[slot].measure_on(serial_of(workspace.analysis.context.network, key))
            expected = {"point": points[slot].id, "sample": measure.sample, "type": measure.type}
        shown = {name: model.value(row, table[name]) for name in expected}
        assert shown == {name: shown[name] if value is None else value for name, value in expected.items()}
