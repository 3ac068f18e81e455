"""The search of the commands, the Help menu, and keys on macOS."""

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QAction, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import matchtool
from matchtool.base import keys
from matchtool.tasks.display.manual import read_manual
from matchtool.views.commands.actions import key_groups
from matchtool.views.commands.command_search import UNAVAILABLE, all_commands


def search(app, text, on=None):
    app.keys("Ctrl+K", on=on)
    popup = QApplication.activePopupWidget()
    QTest.keyClicks(popup.search.field, text)
    return popup


def press(app, popup, *pressed):
    for key in pressed:
        QTest.keyClick(popup.search.field, key)
    app.settle()


def shown_rows(tree):
    items = tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
    return [item.text(0) for item in items if not item.isHidden()]


def test_any_command_is_found_and_run_from_the_keyboard(app):
    assert {command.action for command in all_commands(app.window)} >= set(app.window.commands.actions.values())
    popup = search(app, "ignore meas")
    assert popup.search.rows.currentItem().text(2) == "I"
    press(app, popup, Qt.Key.Key_Return)
    assert app.measure.ignored
    assert QApplication.focusWidget() is app.right
    press(app, search(app, "compare by"), Qt.Key.Key_Down, Qt.Key.Key_Return)
    assert app.workspace.settings["compare"] == "Difference"
    press(app, search(app, "templ wide", on=app.panel("Points").filter.field), Qt.Key.Key_Return)
    assert app.workspace.templates.name == "wide"
    press(app, search(app, "histograms"), Qt.Key.Key_Return)
    assert app.window.docks["Histograms"].isVisible()
    popup = search(app, "merge two")
    press(app, popup, Qt.Key.Key_Return)
    assert UNAVAILABLE in popup.search.rows.currentItem().text(0)
    assert UNAVAILABLE in popup.help.text()
    press(app, popup, Qt.Key.Key_Escape)
    assert QApplication.activePopupWidget() is None


def test_help_has_keys_the_manual_and_the_version(start):
    app = start()
    app.keys("F1")
    found = app.dialog.search
    app.type(found.field, "rectangle")
    assert shown_rows(found.rows) == ["In the images and chips", "Shift+drag"]
    app.type(found.field, "w")
    assert shown_rows(found.rows) == ["Measure", "W"]
    app.dialog.close()
    app.trigger("about")
    assert matchtool.__version__ in app.dialog.text()
    app.dialog.close()
    app.trigger("manual")
    manual, page = app.dialog, app.dialog.page
    page.anchorClicked.emit(QUrl("commands.md#matchtool-merge"))
    assert page.verticalScrollBar().value() > 0
    assert manual.search.rows.currentItem().text(0) == "Command reference"
    app.press("Back", manual)
    assert page.source().path() == "tutorial.md"
    app.type(manual.search.field, "not lockd")
    assert (shown_rows(manual.search.rows), page.textCursor().selectedText()) == (["Filters"], "not lockd")
    assert "<table" in page.toHtml()
    assert not page.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("images/lab.png")).isNull()


def test_every_link_and_picture_of_the_manual_is_in_it():
    pages, pictures = read_manual()
    for name, page in pages.items():
        assert set(re.findall(r'<img src="(.*?)"', page.html)) <= set(pictures)
        for target, anchor in re.findall(r'href="(?!http)([^"#]*)#?(.*?)"', page.html):
            assert (f'name="{anchor}"' if anchor else "<h1>") in pages[target or name].html


def test_keys_follow_macos(start, demo, monkeypatch):
    monkeypatch.setattr(keys, "IS_MAC", True)
    app = start(demo.network, demo.images, point="demo_009")
    actions = app.window.commands.actions
    bound = [(key.toString(), name) for name, action in actions.items() for key in action.shortcuts()]
    meanings = dict(bound)
    assert len(meanings) == len(bound)
    assert (meanings["Ctrl+M"], meanings["Ctrl+Shift+M"], meanings.get("Ctrl+H")) == ("minimise", "Map", None)
    moved = {name for name, action in actions.items() if action.menuRole() is not QAction.MenuRole.NoRole}
    assert moved == {"quit", "about"}
    count = len(app.point.measures)
    app.keys("Backspace", on=app.panel("Points").filter.field)
    assert len(app.point.measures) == count
    app.keys("Backspace")
    assert len(app.point.measures) == count - 1
    said = [*(action.toolTip() for action in actions.values()), str(key_groups()), *app.said]
    assert not re.search(r"Ctrl|Alt\+", " ".join(said))
    assert "| Cmd+Shift+M |" in read_manual().pages["keys.md"].text


def test_the_filter_searches_and_says_what_it_did_not_find(app):
    panel = app.panel("Points")
    app.type(panel.filter.field, "O_009", enter=True)
    assert app.texts(panel.table, "id") == ["demo_009"]
    app.type(panel.filter.field, "resid")
    app.wait_until(lambda: not panel.filter._pause.isActive())
    assert app.texts(panel.table, "id") == ["demo_009"]
    QApplication.activePopupWidget().hide()
    app.type(panel.filter.field, "p013", enter=True)
    assert panel.filter.note.text() == "No id or image name matches."
    app.type(panel.filter.field, "not ignord", enter=True)
    assert "Did you mean ignored?" in panel.filter.note.text()
