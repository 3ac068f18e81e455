"""The Tools menu's forms, made from each program's parameters."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QWidget

from matchtool.base.errors import MatchtoolError
from matchtool.models.selection import Side
from matchtool.models.tables.table import plain_tip
from matchtool.tasks.building.aligning import AUTO, METHODS
from matchtool.tasks.programs import coreg, picmatch, pointreg
from matchtool.tasks.programs.parameters import Parameter, Values, defaults
from matchtool.tasks.programs.pattern_finding import DEFAULT_REACH
from matchtool.views.commands.window import Window
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import combo, holding, label
from matchtool.views.widgets.spin_boxes import WholeBox


def _field(parameter: Parameter) -> QWidget:
    field: QWidget
    if parameter.kind is bool:
        field = check = QCheckBox()
        check.setChecked(parameter.default)
    elif parameter.choices:
        field = choice = combo(parameter.choices)
        choice.setCurrentText(parameter.default)
    else:
        field = QLineEdit(placeholderText=parameter.default_text)
    field.setObjectName(parameter.name)
    field.setToolTip(plain_tip(parameter.help))
    return field


def _text_of(field: QWidget) -> str:
    if isinstance(field, QComboBox):
        return field.currentText()
    return field.text() if isinstance(field, QLineEdit) else str(field.property("checked"))


def _ask(
    window: Window,
    title: str,
    note: str,
    parameters: Sequence[Parameter],
    run: Callable[[Values], object],
    left_out: Sequence[str] = (),
) -> None:
    """The window supplies the inputs and takes the results, so of the files only TO is asked for."""
    asked = [
        each
        for each in parameters
        if (each.kind is not Path or each.name == "TO") and not each.required and each.name not in left_out
    ]
    fields = [_field(parameter) for parameter in asked]
    grid = QGridLayout()
    depth = (len(asked) + 1) // 2
    for number, (parameter, field) in enumerate(zip(asked, fields, strict=True)):
        grid.addWidget(label(parameter.name), number % depth, 2 * (number // depth))
        grid.addWidget(field, number % depth, 2 * (number // depth) + 1)

    def accept() -> str | None:
        values = defaults(parameters)
        try:
            for parameter, field in zip(asked, fields, strict=True):
                text = _text_of(field)
                values[parameter.name] = parameter.parse(text) if text.strip() else parameter.default
        except MatchtoolError as error:
            return str(error)
        run(values)
        return None

    dialogs.FormDialog(window, title, "Run", {"": holding(grid)}, accept, f"{note} Point at a field for its meaning.")


def run_coreg(window: Window) -> None:
    _ask(
        window,
        "coreg",
        "Registers the right image (FROM) to the left (MATCH) on a grid, with the template in use.",
        coreg.PARAMETERS,
        window.workspace.programs.coreg,
    )


def run_pointreg(window: Window) -> None:
    note = (
        "Registers the whole network with the template in use. As in ISIS, measures that fail become ignored "
        "Candidates."
    )
    _ask(window, "pointreg", note, pointreg.PARAMETERS, window.workspace.programs.pointreg)


def run_picmatch(window: Window) -> None:
    nodes = window.pair.views[Side.LEFT].line
    line, grid = np.array(nodes) if nodes else None, ("MINL", "MINS", "MAXL", "MAXS", "NAH", "NAV")
    where = "along the line that you drew" if nodes else "on a grid (or Ctrl+click a line first)"
    note = f"Finds places of the left image in the right, {where}. The pair's points are the starting ties."
    left_out = ("ZWIND", "ZREJECT", "NOPRINT", "IGRID", "OGRID", *(grid if nodes else ("CONTOUR",)))
    _ask(
        window,
        "picmatch",
        note,
        picmatch.PARAMETERS,
        lambda values: window.workspace.programs.picmatch(values, line),
        left_out,
    )


def run_align(window: Window) -> None:
    method = combo([AUTO, *METHODS])
    note = (
        "Finds the map between the two images. It serves as geometry while they share under 3 points. When the sun "
        "differs, geometry starts from their cameras or maps, and structure searches rotation and scale."
    )
    dialogs.FormDialog(
        window, "Align", "Run", {"Method": method}, lambda: window.workspace.programs.align(method.currentText()), note
    )


def run_find_pattern(window: Window) -> None:
    pattern = dialogs.open_path(window, "The small pattern image", dialogs.IMAGES)
    if positions := pattern and dialogs.open_path(
        window, "Its nominal positions in the right image", "Positions (*.csv *.geojson)"
    ):
        reach = WholeBox(minimum=1, maximum=1000, suffix=" px")
        reach.setValue(DEFAULT_REACH)
        dialogs.FormDialog(
            window,
            "Find a pattern",
            "Run",
            {"Look within": reach},
            lambda: window.workspace.programs.find_pattern(pattern, positions, reach.value()),
        )
