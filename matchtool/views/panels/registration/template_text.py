"""The template as highlighted text, with its findings underlined."""

import re

from PySide6.QtGui import QColor, QFont, QFontDatabase, QSyntaxHighlighter, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from matchtool.models.registration.template_state import TemplateState
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import FieldGuard, quietly

_PATTERNS = (
    (re.compile(r"(?<==)[^#]*"), theme.GOOD, False),
    (re.compile(r"(?i)^\s*(end_?)?(object|group)\b[^#]*|^\s*end\s*$"), None, True),
    (re.compile(r"(#|/\*|^\s*//).*"), theme.NEUTRAL, False),
)


class Highlighter(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        for pattern, colour, bold in _PATTERNS:
            if match := pattern.search(text):
                style = QTextCharFormat()
                style.setFontWeight(QFont.Weight.Bold if bold else QFont.Weight.Normal)
                if colour:
                    style.setForeground(colour)
                self.setFormat(match.start(), match.end() - match.start(), style)


class TemplateText(QPlainTextEdit):
    def __init__(self, templates: TemplateState) -> None:
        super().__init__()
        self._templates = templates
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setUndoRedoEnabled(False)
        self._highlighter = Highlighter(self.document())
        self._guard = FieldGuard(self)
        self._guard.watch(self)
        self._shown = ""
        self.textChanged.connect(self._typed)

    def refresh(self) -> None:
        if self._templates.text != self._shown:
            place, scroll = self.textCursor().position(), self.verticalScrollBar().value()
            self._shown = self._templates.text
            with quietly(self):
                self.setPlainText(self._shown)
            cursor = self.textCursor()
            cursor.setPosition(min(place, self.document().characterCount() - 1))
            self.setTextCursor(cursor)
            self.verticalScrollBar().setValue(scroll)
        marks = []
        for diagnostic in self._templates.checked.diagnostics:
            cursor, style = QTextCursor(self.document().findBlockByNumber(diagnostic.line - 1)), QTextCharFormat()
            cursor.select(QTextCursor.SelectionType.LineUnderCursor)
            style.setUnderlineStyle(
                QTextCharFormat.UnderlineStyle.WaveUnderline
                if diagnostic.is_error
                else QTextCharFormat.UnderlineStyle.DotLine
            )
            style.setUnderlineColor(QColor("red") if diagnostic.is_error else theme.BAD)
            mark = QTextEdit.ExtraSelection()
            mark.cursor = cursor
            mark.format = style
            marks.append(mark)
        self.setExtraSelections(marks)

    def _typed(self) -> None:
        # Highlighting also reports a change, and Qt hands back a no-break space as a plain one.
        if self.toPlainText() != self._shown.replace("\u00a0", " "):
            self._shown = self.toPlainText()
            self._templates.set_text(self._shown)
