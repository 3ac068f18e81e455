"""The template in use. Its text is the one truth; the form and the boxes on the images edit that text."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from matchtool.base.errors import MatchtoolError
from matchtool.engine.keywords import NAME
from matchtool.engine.registry import algorithms
from matchtool.engine.template import Template
from matchtool.formats import template_editing
from matchtool.formats.saving import write_text
from matchtool.formats.templates import (
    DEFAULT_TEMPLATE,
    check_template,
    parse_template,
    shipped_templates,
    template_text,
)
from matchtool.models.jobs import Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.models.settings import Settings

State = tuple[str, str, str]
"""The text, the name or path that it came from, and the text as it is there."""
SAVE_JOB = "save template"


class TemplateCommand(QUndoCommand):
    def __init__(self, text: str, old: State, new: State, apply: Callable[[State], None], joins: bool) -> None:
        super().__init__(text)
        self._old, self._new, self._apply, self._joins = old, new, apply, joins

    def redo(self) -> None:
        self._apply(self._new)

    def undo(self) -> None:
        self._apply(self._old)

    def id(self) -> int:
        return 2

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not (isinstance(other, TemplateCommand) and other._joins and other.text() == self.text()):
            return False
        self._new = other._new
        self.setObsolete(self._new == self._old)
        return True


class TemplateState(QObject):
    changed = Signal()

    def __init__(self, history: QUndoStack, jobs: Jobs, notices: Notices, settings: Settings) -> None:
        super().__init__()
        self._history, self._jobs, self._notices, self._settings = history, jobs, notices, settings
        self.shipped = {name: template_text(path) for name, path in shipped_templates().items()}
        kept, stock = settings["template"], self.shipped[DEFAULT_TEMPLATE]
        self._written: dict[str, str] = {}
        self._apply(
            (str(kept.get("text", stock)), str(kept.get("name", DEFAULT_TEMPLATE)), str(kept.get("stored", stock)))
        )

    @property
    def template(self) -> Template | None:
        return self.checked.template

    @property
    def is_edited(self) -> bool:
        return self.text != self._written.get(self.name, self._stored)

    @property
    def path(self) -> Path | None:
        return None if self.name in self.shipped else Path(self.name)

    def usable(self) -> Template | None:
        """The template, or None after saying what is wrong with it."""
        if self.template is None:
            self._notices.warn(self.checked.errors[0].describe("The template"))
        return self.template

    def set_text(self, text: str, action: str = "Edit the template", joins: bool = True) -> None:
        self._push(action, (text, self.name, self._stored), joins)

    def set_values(self, values: Mapping[str, Any], joins: bool = True) -> None:
        try:
            if NAME.key in values:
                text = template_editing.with_algorithm(self.text, algorithms()[values[NAME.key]])
            else:
                text = template_editing.with_values(self.text, values)
        except MatchtoolError as error:
            self._notices.warn(f"{error}. Correct the text first.")
            self.changed.emit()
        else:
            self.set_text(text, f"Change {next(iter(values)).replace('.', ' ')}", joins)

    def open(self, name: str, undoable: bool = True) -> None:
        def read(_: object) -> State:
            text = parse_template(template_text(name), name).text
            return text, name if name in self.shipped else str(Path(name).absolute()), text

        def use(state: State) -> None:
            self._written.pop(state[1], None)
            if undoable:
                self._push(f"Use the template {Path(name).name}", state, joins=False)
            else:
                self._apply(state)

        if name in self.shipped:
            use((self.shipped[name], name, self.shipped[name]))
        else:
            self._jobs.run("open template", read, use)

    def save(self, path: Path) -> None:
        text = self.text

        def saved(_: object) -> None:
            self._written[str(path)] = text
            self._apply((self.text, str(path), text))
            self._notices.inform(f"Saved the template as {path.name}.")

        if self.usable():
            self._jobs.run(SAVE_JOB, lambda _: write_text(path, text), saved, policy=Policy.QUEUE)

    def _push(self, action: str, state: State, joins: bool) -> None:
        present = self.text, self.name, self._stored
        if state != present:
            self._history.push(TemplateCommand(action, present, state, self._apply, joins))

    def _apply(self, state: State) -> None:
        self.text, self.name, self._stored = state
        self.checked = check_template(self.text)
        self._settings["template"] = {"text": self.text, "name": self.name, "stored": self._stored}
        self.changed.emit()
