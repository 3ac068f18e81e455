from collections import Counter

from PySide6.QtGui import QAction


def test_no_key_has_two_meanings(app):
    keys = Counter(key.toString() for action in app.window.findChildren(QAction) for key in action.shortcuts())
    assert keys["Ctrl+G"]
    assert [key for key, count in keys.items() if count > 1] == []
