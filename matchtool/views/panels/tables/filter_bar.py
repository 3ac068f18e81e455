"""Type a filter, build one from a menu, or pick a saved one."""

import re
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QMenu, QToolButton, QWidget

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import shortened
from matchtool.models.settings import Settings
from matchtool.models.tables.table import TableModel
from matchtool.network.tables.filter_recipes import RECIPES, Recipe
from matchtool.network.tables.filters import both, parse_filter, vocabulary
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import column, combo, label, menu_text, row
from matchtool.views.widgets.dialogs import FormDialog
from matchtool.views.widgets.fields import keep_keyboard

EXAMPLES = {"points": "residual > 2", "measures": "type = Candidate", "images": "points < 4"}
_HELP = (
    "<p>Type part of a point's id or an image's name to search for it; * and ? stand for any text.</p>"
    "<p>Compare columns with = != &lt; &gt; or match text with ~, and join with and, or, not:</p>"
    '<p>measures &gt;= 3 and residual &gt; 0.5<br>id ~ "pole_*"<br>image ~ "*1597*" and not ignored<br>'
    "any(type = Candidate and fit &lt; 0.8)</p>"
)


class FilterField(QLineEdit):
    """Completes the word before the cursor."""

    def __init__(self, words: list[str]) -> None:
        super().__init__(clearButtonEnabled=True)
        self.words = QCompleter(words, self)
        self.words.setWidget(self)
        self.words.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.words.activated.connect(self._complete)
        self.textEdited.connect(self._offer)
        self._popup = self.words.popup()

    @property
    def is_in_a_word(self) -> bool:
        """Whether what is being typed is the start of one of the language's words."""
        is_offering = self._popup is not None and self._popup.isVisible()
        before = self.text()[: self.cursorPosition()].removesuffix(self._word())
        return is_offering and bool(re.search(r"(?i)(^|\(|\b(and|or|not) )\s*$", before))

    def _word(self) -> str:
        before = self.text()[: self.cursorPosition()]
        return "" if before.count('"') % 2 else re.split(r"[^\w.]", before[-60:])[-1]

    def _offer(self) -> None:
        word = self._word()
        self.words.setCompletionPrefix(word)
        if word and self.words.completionCount() and self.words.currentCompletion().lower() != word.lower():
            self.words.complete()
        elif self._popup:
            self._popup.hide()

    def _complete(self, word: str) -> None:
        self.cursorBackward(True, len(self._word()))
        self.insert(word if word.endswith("(") else f"{word} ")

    def event(self, event: Any) -> bool:
        """Tab takes the first offer, and Enter takes one that was picked; otherwise both do what they always do."""
        if event.type() == QEvent.Type.KeyPress and self._popup and self._popup.isVisible():
            picked = self._popup.currentIndex().data()
            if event.key() == Qt.Key.Key_Tab or (picked and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
                self._popup.hide()
                self._complete(picked or self.words.currentCompletion())
                return True
        return super().event(event)


class FilterBar(QWidget):
    def __init__(self, settings: Settings, model: TableModel, table: QWidget) -> None:
        super().__init__()
        self._settings = settings
        self._model = model
        self._table = table
        self._kind = model.table.name
        self.field = FilterField(vocabulary(model.table))
        self.error = label(wrap=True)
        self.menu = QMenu(self)
        self.field.setPlaceholderText(
            f"{'A name' if self._kind == 'images' else 'An id, an image'}, or {EXAMPLES[self._kind]}"
        )
        self.field.setToolTip(_HELP)
        self.error.setStyleSheet(theme.tinted(False))
        self.error.hide()
        self.note = label(wrap=True)
        self.note.setStyleSheet(theme.tinted(None))
        opener = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        opener.setText("Filters ")
        opener.setMenu(self.menu)
        self._pause = QTimer(self, singleShot=True, interval=400)
        self._pause.timeout.connect(self._apply_unless_begun)
        self.field.textEdited.connect(lambda: self._pause.start())
        self.field.returnPressed.connect(self._enter)
        keep_keyboard(self.field)
        for clear in self.field.findChildren(QToolButton):
            clear.clicked.connect(self._enter)
        self.menu.aboutToShow.connect(self._fill_menu)
        model.filter_changed.connect(self._follow)
        model.arranged.connect(self._explain_search)
        self.setLayout(column(row(self.field, opener, grow=[self.field]), self.error, self.note, margin=2))
        self._follow()

    def _apply_unless_begun(self) -> None:
        """Half of a column's name is not yet a search, which would empty the table. Enter makes it one."""
        if not self.field.is_in_a_word:
            self._apply()

    def _explain_search(self) -> None:
        texts = self._model.filter.bare_texts if self._model.filter else ()
        notes = [f"Searching for '{shortened(search.text)}'.{hint}" for search, hint in texts if hint]
        if texts and not notes and not self._model.rowCount():
            is_all = texts[0].search.text == self._model.filter_text.strip()
            notes = ["No id or image name matches."] if is_all else []
        self.note.setText(" ".join(notes))
        self.note.setVisible(bool(notes))

    def _apply(self) -> bool:
        self._pause.stop()
        try:
            self._model.set_filter(self.field.text())
        except MatchtoolError as error:
            self.error.setText(str(error))
            self.error.show()
            return False
        return True

    def _enter(self) -> None:
        if self._apply():
            self._table.setFocus()

    def _follow(self) -> None:
        self.error.hide()
        self._explain_search()
        if self.field.text().strip() != self._model.filter_text.strip():
            self.field.setText(self._model.filter_text)

    def _saved(self) -> dict[str, str]:
        saved = self._settings["saved_filters"].get(self._kind)
        return {str(name): str(text) for name, text in saved.items()} if isinstance(saved, dict) else {}

    def _store(self, saved: dict[str, str]) -> None:
        settings = self._settings
        settings["saved_filters"] = {**settings["saved_filters"], self._kind: saved}

    def _use(self, text: str) -> None:
        self.field.setText(text)
        self._apply()

    def _fill_menu(self) -> None:
        menu = self.menu
        saved = self._saved()
        text = self._model.filter_text
        menu.clear()
        menu.addAction("Show all", partial(self._use, "")).setEnabled(bool(text))
        menu.addSeparator()
        for recipe in RECIPES.get(self._kind, ()):
            menu.addAction(f"{recipe.title}\u2026", partial(self._build, recipe))
        menu.addSeparator()
        for name, stored in saved.items():
            menu.addAction(menu_text(name), partial(self._use, stored))
        menu.addAction("Save this filter\u2026", self._save).setEnabled(bool(text))
        for name in (name for name, stored in saved.items() if stored == text):
            menu.addAction(
                menu_text(f"Forget {name}"),
                partial(self._store, {key: value for key, value in saved.items() if key != name}),
            )

    def _build(self, recipe: Recipe) -> None:
        fields = {name: combo(choices) if choices else QLineEdit() for name, choices in recipe.fields.items()}

        def accept() -> str | None:
            clause = recipe.spell(
                *(
                    field.currentText() if isinstance(field, QComboBox) else field.text().strip()
                    for field in fields.values()
                )
            )
            try:
                if parse_filter(clause, self._model.table) is None:
                    return "Fill in at least one field."
            except MatchtoolError as error:
                return f"{clause}\n{error}"
            self._use(both(self._model.filter_text, clause))
            return None

        FormDialog(
            self,
            recipe.title,
            "Filter",
            fields,
            accept,
            "This narrows the present filter." if self._model.filter_text else "",
        )

    def _save(self) -> None:
        name, text = QLineEdit(), self._model.filter_text
        FormDialog(
            self,
            "Save the filter",
            "Save",
            {"Name": name},
            lambda: self._store({**self._saved(), name.text().strip() or text: text}),
            text,
        )
