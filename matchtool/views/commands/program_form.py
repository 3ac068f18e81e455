"""A form for a program's parameters, in named groups."""

from collections.abc import Callable, Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGridLayout, QGroupBox, QLineEdit, QWidget

from matchtool.base.errors import MatchtoolError
from matchtool.models.tables.table import plain_tip
from matchtool.tasks.parameters import Parameter, Values, defaults
from matchtool.views.widgets.basics import combo, holding, label
from matchtool.views.widgets.dialogs import FormDialog, PathField


class Field(NamedTuple):
    name: str
    """The parameter's."""
    label: str
    hint: str = ""
    """Shown while it is empty, in place of the default."""
    browse: Callable[[QWidget], Path | str | None] | None = None
    is_remembered: bool = True


Groups = Mapping[str, Sequence[Field]]


class ProgramForm(FormDialog):
    """`typed` has the texts to start with, and is given those of a run."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        note: str,
        parameters: Sequence[Parameter],
        groups: Groups,
        typed: MutableMapping[str, str],
        run: Callable[[Values], object],
        columns: int = 1,
    ) -> None:
        by_name = {parameter.name: parameter for parameter in parameters}
        editors: dict[Field, QWidget] = {}
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        for number, (heading, fields) in enumerate(groups.items()):
            box = QGroupBox(heading) if heading.strip() else QWidget()
            form = QFormLayout(box)
            for field in fields:
                editors[field] = _add_row(form, field, by_name[field.name], typed.get(field.name))
            grid.addWidget(box, *divmod(number, columns))
            grid.setColumnStretch(number % columns, 1)

        def accept() -> str | None:
            values = defaults(parameters)
            for field, editor in editors.items():
                try:
                    values[field.name] = _value(by_name[field.name]._replace(name=field.label), _text_of(editor))
                except MatchtoolError as error:
                    editor.setFocus()
                    return str(error)
            typed.update({field.name: _text_of(editor) for field, editor in editors.items() if field.is_remembered})
            run(values)
            return None

        super().__init__(parent, title, "Run", {"": holding(grid)}, accept, note)
        next(iter(editors.values())).setFocus()


def _add_row(form: QFormLayout, field: Field, parameter: Parameter, text: str | None) -> QWidget:
    """Gives the widget that holds the value."""
    editor: QWidget
    if parameter.kind is bool:
        editor = check = QCheckBox(field.label)
        check.setChecked(parameter.default if text is None else parameter.parse(text))
        form.addRow(check)
    elif parameter.choices:
        editor = choice = combo(parameter.choices)
        choice.setMinimumContentsLength(max(map(len, parameter.choices)))
        choice.setCurrentText(text or parameter.default)
        form.addRow(label(field.label), choice)
    else:
        path = PathField(field.browse) if field.browse else None
        editor = line = path.edit if path else QLineEdit()
        if path is None:
            line.setMinimumWidth(150 if field.hint else 80)
        line.setPlaceholderText(field.hint or parameter.default_text)
        line.setText(text or "")
        form.addRow(label(field.label), path or line)
    editor.setObjectName(parameter.name)
    editor.setToolTip(plain_tip(f"{parameter.name}: {parameter.help}"))
    return editor


def _text_of(editor: QWidget) -> str:
    if isinstance(editor, QComboBox):
        return editor.currentText()
    return editor.text() if isinstance(editor, QLineEdit) else str(editor.property("checked"))


def _value(parameter: Parameter, text: str) -> object:
    if not text.strip():
        if parameter.required:
            raise MatchtoolError(f"{parameter.name} is needed. {parameter.help}")
        return parameter.default
    # A chosen file's name is taken as it is, though it may hold a dollar sign or end in a quote.
    is_whole_path = parameter.kind is Path and Path(text).is_absolute()
    return Path(text.strip()) if is_whole_path else parameter.parse(text)
