"""Light and dark palettes, icons, and the colours that carry meaning."""

from typing import Any, cast

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from matchtool.network.statuses import Grade

THEMES = ("System", "Light", "Dark")
# qnet's marker colours.
ORDINARY, GROUND, IGNORED, CURRENT = QColor("#22e622"), QColor("#ff44ff"), QColor("#ffe600"), QColor("#ff2a2a")
GHOST, BOX, CANVAS = QColor("#20e0ff"), QColor("#ffa030"), QColor("#15171c")
# Blue and orange stay apart for colour-blind readers.
GOOD, BAD, NEUTRAL = QColor("#2f8fd6"), QColor("#e8710a"), QColor("#8c8c8c")
GRADE_COLOURS = {
    Grade.NONE: QColor("#808080"),
    Grade.GOOD: QColor("#3ca050"),
    Grade.ACCEPTED: GOOD,
    Grade.DOUBTFUL: QColor("#f0b400"),
    Grade.FAILED: QColor("#eb3434"),
}
_Role = QPalette.ColorRole
_COLOURS = {
    _Role.Window: ("#efefef", "#2b2d31"),
    _Role.WindowText: ("#1b1b1b", "#e4e4e4"),
    _Role.Base: ("#ffffff", "#1e1f22"),
    _Role.AlternateBase: ("#f5f6f8", "#26282c"),
    _Role.Text: ("#1b1b1b", "#e4e4e4"),
    _Role.ButtonText: ("#1b1b1b", "#e4e4e4"),
    _Role.PlaceholderText: ("#808080", "#8f9299"),
    _Role.Highlight: ("#2f74c0", "#2f6db3"),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
    _Role.Link: ("#1a5fb4", "#78b4ff"),
}


def apply_theme(name: str) -> None:
    dark = name == "Dark" or (name != "Light" and QApplication.styleHints().colorScheme() is Qt.ColorScheme.Dark)
    palette = QPalette(QColor("#383b40" if dark else "#efefef"), QColor(_COLOURS[_Role.Window][dark]))
    for role, colours in _COLOURS.items():
        palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#75787f" if dark else "#a0a0a0"))
    if QApplication.style().objectName() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    QApplication.setPalette(for_check_boxes(palette), cast(Any, "QCheckBox"))  # The stubs ask for bytes.


def for_check_boxes(palette: QPalette) -> QPalette:
    """Qt outlines them in a shade of the window's colour, which cannot be seen in the dark theme."""
    outlined = QPalette(palette)
    outlined.setColor(_Role.Window, QColor(190, 190, 190))
    return outlined


def text_colour() -> QColor:
    return QApplication.palette().color(_Role.WindowText)


def icon(name: str) -> QIcon:
    faded = QApplication.palette().color(QPalette.ColorGroup.Disabled, _Role.ButtonText)
    made: QIcon = qtawesome.icon(f"mdi6.{name}", color=text_colour(), color_disabled=faded)
    return made


def tinted(good: bool | None) -> str:
    """A style sheet for a message. The tint is translucent, so it suits either palette."""
    colour = {True: "60, 160, 80", False: "230, 110, 20", None: "128, 128, 128"}[good]
    return _tint(colour)


def graded(grade: Grade) -> str:
    """The same, in green, amber or red."""
    colour = GRADE_COLOURS[grade]
    return _tint(f"{colour.red()}, {colour.green()}, {colour.blue()}")


def _tint(colour: str) -> str:
    return f"QLabel {{ background: rgba({colour}, 55); border-left: 3px solid rgb({colour}); padding: 3px 5px; }}"


def window_colour() -> QColor:
    return QApplication.palette().color(_Role.Window)
