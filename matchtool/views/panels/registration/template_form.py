"""A field for each template keyword, made from the keyword declarations."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QScrollArea, QSpinBox, QWidget

from matchtool.base.parsing import parse_number, plainly
from matchtool.engine.algorithm_traits import AlgorithmTraits
from matchtool.engine.keywords import ADDITIONS, NAME, Keyword
from matchtool.engine.registry import algorithms
from matchtool.formats.templates.template_editing import spelled
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.tables.table import plain_tip
from matchtool.views.widgets.basics import FieldGuard, combo, label, quietly, row
from matchtool.views.widgets.spin_boxes import WholeBox

FIRST = ("Algorithm.Name", "Algorithm.Tolerance", "Algorithm.Gradient")
CHIPS = ("PatternChip", "SearchChip")


class NumberField(QLineEdit):
    """May be empty, which a spin box cannot. Up and Down step its second significant digit."""

    def __init__(self, changed: Callable[[Any], None], placeholder: str) -> None:
        super().__init__(placeholderText=placeholder)
        self._changed = changed
        self.textEdited.connect(self._edited)

    def _edited(self, text: str) -> None:
        with suppress(ValueError):  # What is ambiguous goes in as typed, and the template's check says why.
            text = plainly(text)
        self._changed(text or None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        direction = {Qt.Key.Key_Up: 1, Qt.Key.Key_Down: -1}.get(Qt.Key(event.key()))
        try:
            value = parse_number(self.text() or self.placeholderText())
            step = 10.0 ** (int(f"{abs(value) or 0.1:e}".split("e")[1]) - 1)
        except (ValueError, IndexError):
            direction = None
        if direction:
            self.setText(f"{value + direction * step:.10g}")
            self._changed(self.text())
        else:
            super().keyPressEvent(event)


class TemplateForm(QScrollArea):
    def __init__(self, templates: TemplateState) -> None:
        super().__init__(widgetResizable=True)
        self._templates = templates
        self._guard = FieldGuard(self)
        self._algorithm: AlgorithmTraits | None = None
        self._editing = ""
        self.fields: dict[str, QWidget] = {}
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def refresh(self) -> None:
        draft = self._templates.checked.draft
        if self._editing != self._templates.text:
            self._editing = ""
        if draft.algorithm is not self._algorithm:
            self._algorithm = draft.algorithm
            self._build(draft.keywords)
        for key, field in self.fields.items():
            with quietly(field):
                if isinstance(field, QComboBox):
                    field.setCurrentText(draft[key])
                elif isinstance(field, QCheckBox):
                    field.setChecked(bool(draft[key]))
                elif field.hasFocus() and self._editing:
                    continue  # The user is part-way through typing this value.
                elif isinstance(field, QSpinBox):
                    field.setValue(draft[key] or 0)
                elif isinstance(field, QLineEdit):
                    field.setText(spelled(draft.given[key]) if key in draft.given else "")

    def _build(self, keywords: tuple[Keyword, ...]) -> None:
        page, had_focus = QWidget(), any(field.hasFocus() for field in self.fields.values())
        form = QFormLayout(page)
        form.setContentsMargins(4, 4, 4, 4)
        form.setVerticalSpacing(3)
        self.fields = {keyword.key: self._field(keyword) for keyword in keywords}
        rest = {keyword.key: keyword for keyword in keywords}
        for key in FIRST:
            self._add(form, "Algorithm" if key == NAME.key else rest[key].name, self.fields[rest.pop(key).key])
        for chip in CHIPS:
            samples, lines = (self.fields[rest.pop(f"{chip}.{axis}").key] for axis in ("Samples", "Lines"))
            form.addRow(chip, row(samples, "\u00d7", lines, grow=[samples, lines]))
        for group in dict.fromkeys(keyword.group for keyword in rest.values()):
            heading = label("Matchtool additions (ISIS ignores these)" if group == ADDITIONS else group, wrap=True)
            heading.setStyleSheet("font-weight: bold; padding-top: 6px")
            form.addRow(heading)
            for keyword in rest.values():
                if keyword.group == group:
                    self._add(form, keyword.name, self.fields[keyword.key])
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(page)
        if had_focus:
            self.fields[NAME.key].setFocus()

    def _add(self, form: QFormLayout, name: str, field: QWidget) -> None:
        title = label(name)
        title.setToolTip(field.toolTip())
        if len(name) > 21:  # One long name must not squeeze every field.
            form.addRow(row(title, field, grow=[field]))
        else:
            form.addRow(title, field)

    def _field(self, keyword: Keyword) -> QWidget:
        change = partial(self._change, keyword)
        field: QWidget
        if keyword is NAME or keyword.choices:
            field = combo(keyword.choices or algorithms(), change)
        elif keyword.kind is bool:
            field = check = QCheckBox()
            check.toggled.connect(change)
        elif keyword.kind is int and keyword.default is not None:
            field = spin = WholeBox(
                minimum=int(keyword.minimum or 0), maximum=int(keyword.maximum or 1_000_000), singleStep=1 + keyword.odd
            )
            spin.valueChanged.connect(change)
        else:
            field = NumberField(
                change, "not set" if keyword.default is None or keyword.required else spelled(keyword.default)
            )
        field.setMinimumWidth(50)
        summaries = "".join(f" {algorithm.name}: {algorithm.summary}" for algorithm in algorithms().values())
        field.setToolTip(plain_tip(keyword.help + (summaries if keyword is NAME else f" Allowed: {keyword.allowed}.")))
        self._guard.watch(field)
        return field

    def _change(self, keyword: Keyword, value: Any) -> None:
        self._templates.set_values({keyword.key: value}, joins=keyword.kind in (int, float))
        self._editing = self._templates.text
