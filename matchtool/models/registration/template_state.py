"""The template in use. Its text is the one truth; the form and the boxes on the images edit that text."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from matchtool.base.errors import MatchtoolError
from matchtool.engine.keywords import NAME
from matchtool.engine.registry import algorithms
from matchtool.engine.template import Template
from matchtool.formats.saving import write_text
from matchtool.formats.templates import template_editing
from matchtool.formats.templates.isis_form import for_isis
from matchtool.formats.templates.reading import (
    DEFAULT_TEMPLATE,
    check_template,
    file_fault,
    parse_template,
    shipped_templates,
    template_text,
)
from matchtool.models.document.history import History
from matchtool.models.exports import Exports
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.notices import Notices
from matchtool.models.settings import Settings

State = tuple[str, str, str]
"""The text, the name or path that it came from, and the text as it is there."""
MOST_SHELVED = 8
MOST_RECENT = 10


class TemplateState(QObject):
    changed = Signal()

    def __init__(self, history: History, jobs: Jobs, notices: Notices, settings: Settings, exports: Exports) -> None:
        super().__init__()
        self._history = history
        self._jobs = jobs
        self._notices = notices
        self._settings = settings
        self._exports = exports
        self._reading = JobKey()
        self._checking = JobKey()
        self.shipped = {name: template_text(path) for name, path in shipped_templates().items()}
        kept, stock = settings["template"], self.shipped[DEFAULT_TEMPLATE]
        self._written: dict[str, str] = {}
        self._file_faults: dict[str, str] = {}
        """By path, what keeps ISIS from reading the file as it stands."""
        self._in_history = _state_of(kept, stock)
        """As the steps so far leave it. A change shows at once, though its step may have to wait its turn."""
        self._latest: State | None = None
        """The last change whose step is still waiting."""
        self._apply(self._in_history)
        self._check_file()

    @property
    def template(self) -> Template | None:
        return self.checked.template

    @property
    def is_edited(self) -> bool:
        return self.text != self._written.get(self.name, self._stored)

    @property
    def path(self) -> Path | None:
        return None if self.name in self.shipped else Path(self.name)

    @property
    def shelved(self) -> list[State]:
        """Edited templates that others took the place of before they were saved, newest first."""
        stock = self.shipped[DEFAULT_TEMPLATE]
        return [_state_of(kept, stock) for kept in self._settings["shelved_templates"] if isinstance(kept, dict)]

    @property
    def recent(self) -> list[str]:
        """The paths of the templates that were last saved or opened, newest first, with the one in use."""
        paths = [path for path in self._settings["recent_templates"] if isinstance(path, str)]
        return [self.name, *paths] if self.path and self.name not in paths else paths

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

    def open(self, name: str, is_implied: bool = False) -> None:
        """It `is_implied` when it came with a network, and the user may not expect the change."""

        def read(_: object) -> State:
            text = parse_template(template_text(name), name).text
            return text, name if name in self.shipped else str(Path(name).absolute()), text

        def fail(message: str) -> None:
            self._settings["recent_templates"] = [path for path in self.recent if path != name]
            self._notices.error(message)

        def use(state: State) -> None:
            if name not in self.shipped:
                self._add_to_recent(state[1])
            if is_implied and not self.is_edited and not self._history.count():
                self._written.pop(state[1], None)
                self._in_history = state
                self._apply(state)
                self._check_file()
                return
            displaced = self._state if self.is_edited else None
            self.use(state)
            self._written.pop(state[1], None)
            self._check_file()
            if is_implied and displaced:
                text = f"The template is now {Path(name).name}. Your edited one is kept in the Template menu."
                self._notices.inform(text, ("Bring it back", partial(self.use, displaced)))

        if name in self.shipped:
            use((self.shipped[name], name, self.shipped[name]))
        else:
            self._jobs.run(self._reading, read, use, failed=fail)

    def use(self, state: State) -> None:
        shelved = [self._state, *self.shelved] if self.is_edited else self.shelved
        kept = [_stored_form(each) for each in dict.fromkeys(shelved) if each != state]
        self._settings["shelved_templates"] = kept[:MOST_SHELVED]
        self._push(f"Use the template {Path(state[1]).name}", state, joins=False)

    def save(self, path: Path) -> None:
        if self.template and for_isis(self.text) != self.text:
            self.set_text(for_isis(self.text), "Respell the template for ISIS", joins=False)
        text, name = self.text, self.name

        def saved(_: object) -> None:
            self._add_to_recent(str(path))
            self._written[str(path)] = text
            self._file_faults.pop(str(path), None)
            if self.name == name:
                if self._latest is None:
                    self._in_history = self.text, str(path), text
                self._apply((self.text, str(path), text))
            self._notices.inform(f"Saved the template as {path.name}.")

        if self.usable():
            self._exports.write(path, lambda _: write_text(path, text), saved)

    def _add_to_recent(self, path: str) -> None:
        self._settings["recent_templates"] = list(dict.fromkeys([path, *self.recent]))[:MOST_RECENT]

    def _check_file(self) -> None:
        name = self.name

        def read(_: object) -> str:
            with suppress(MatchtoolError):
                return file_fault(name)
            return ""

        def use(fault: str) -> None:
            if fault != self._file_faults.get(name, ""):
                self._file_faults[name] = fault
                self._apply(self._state)

        if self.path:
            self._jobs.run(self._checking, read, use)

    @property
    def _state(self) -> State:
        return self.text, self.name, self._stored

    def _push(self, action: str, state: State, joins: bool) -> None:
        if state != self._state:
            self._latest = state
            self._apply(state)
            self._history.set_value(action, state, self._exchange, joins)

    def _exchange(self, state: State) -> State:
        before = self._in_history
        self._in_history = state
        if state is self._latest:
            self._latest = None
        elif self._latest is None:
            self._apply(state)
        return before

    def _apply(self, state: State) -> None:
        self.text, self.name, self._stored = state
        self.checked = check_template(self.text).with_file_fault(self._file_faults.get(self.name, ""))
        self._settings["template"] = _stored_form(state)
        self.changed.emit()


def _state_of(kept: Mapping[str, Any], stock: str) -> State:
    return str(kept.get("text", stock)), str(kept.get("name", DEFAULT_TEMPLATE)), str(kept.get("stored", stock))


def _stored_form(state: State) -> dict[str, str]:
    return dict(zip(("text", "name", "stored"), state, strict=True))
