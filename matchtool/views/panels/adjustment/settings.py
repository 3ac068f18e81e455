"""The adjustment's settings, which are jigsaw's, under plain names."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QWidget,
)

from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.lists import IMAGE_EXTENSIONS
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.tasks.adjusting import jigsaw
from matchtool.tasks.parameters import Parameter, Values
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import FieldGuard, button, column, combo, holding, label, quietly, row
from matchtool.views.widgets.fields import Field

GROUPS = {
    "Pointing": {
        "CAMSOLVE": "Solve for",
        "TWIST": "Solve for twist too",
        "OVEREXISTING": "Correct the pointing as it is",
        "CAMERA_ANGLES_SIGMA": "Sigma (\u00b0)",
        "CAMERA_ANGULAR_VELOCITY_SIGMA": "Sigma of rate",
        "CAMERA_ANGULAR_ACCELERATION_SIGMA": "Sigma of acceleration",
        "CKDEGREE": "Degree of the fit",
        "CKSOLVEDEGREE": "Degree to solve for",
    },
    "Points": {
        "RADIUS": "Solve for each radius",
        "NETWORKRADII": "Start at the network's radii",
        "POINT_LATITUDE_SIGMA": "Sigma north (m)",
        "POINT_LONGITUDE_SIGMA": "Sigma east (m)",
        "POINT_RADIUS_SIGMA": "Sigma up (m)",
        "HELDLIST": "List of held images",
    },
    "Spacecraft position": {
        "SPSOLVE": "Solve for",
        "OVERHERMITE": "Correct a spline of the positions",
        "SPACECRAFT_POSITION_SIGMA": "Sigma (m)",
        "SPACECRAFT_VELOCITY_SIGMA": "Sigma of rate",
        "SPACECRAFT_ACCELERATION_SIGMA": "Sigma of acceleration",
        "SPKDEGREE": "Degree of the fit",
        "SPKSOLVEDEGREE": "Degree to solve for",
    },
    "When to stop": {"SIGMA0": "Change in sigma0", "MAXITS": "Most steps"},
}
_PARAMETERS = {each.name: each for each in jigsaw.FOLLOWED}


class SettingsPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._adjuster = workspace.adjuster
        self._guard = FieldGuard(self)
        self.fields: dict[str, QWidget] = {}
        self._labels: dict[str, QWidget] = {}
        self.message = label(wrap=True)
        self.form = QScrollArea(widgetResizable=True)
        self.form.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.form.setWidget(holding(column(self._grid(), None, margin=4)))
        self.resets = QMenu(self)
        self.resets.addAction("To matchtool's defaults", partial(self._set, dict(jigsaw.USEFUL_DEFAULTS)))
        self.resets.addAction("To jigsaw's defaults", partial(self._set, dict(jigsaw.JIGSAW_DEFAULTS)))
        reset = QPushButton("Reset")
        reset.setMenu(self.resets)
        paste = button("Paste", self._paste, "Take the settings from a jigsaw command line on the clipboard")
        copy = button("Copy", self._copy, "Copy these settings as a jigsaw command line")
        self.setLayout(column(self.form, self.message, row(paste, copy, reset), margin=2, grow=[self.form]))
        self._adjuster.settings_changed.connect(self._show_values)
        self._show_values()

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        for title, names in GROUPS.items():
            heading = label(title)
            heading.setStyleSheet("font-weight: bold; padding-top: 3px")
            grid.addWidget(heading, grid.rowCount(), 0, 1, 2)
            for name, text in names.items():
                parameter, line = _PARAMETERS[name], grid.rowCount()
                field = self.fields[name] = self._labels[name] = self._field(parameter, text)
                if parameter.kind is bool:
                    grid.addWidget(field, line, 0, 1, 2)
                else:
                    self._labels[name] = label(text)
                    grid.addWidget(self._labels[name], line, 0)
                    grid.addWidget(field, line, 1)
                tip = f"{name}{' (not in jigsaw)' if parameter.added else ''}: {parameter.help}"
                for part in (field, self._labels[name]):
                    part.setToolTip(plain_tip(tip))
                field.setAccessibleName(f"{title}: {text}")
                self._guard.watch(field)
        return grid

    def _field(self, parameter: Parameter, text: str) -> QWidget:
        name = parameter.name
        if parameter.kind is bool:
            check = QCheckBox(text)
            check.toggled.connect(lambda checked: self._set({name: checked}))
            return check
        if parameter.choices:
            choice = combo(map(str.capitalize, parameter.choices), lambda chosen: self._set({name: chosen.upper()}))
            choice.setMinimumContentsLength(6)
            return choice
        field = Field(parameter.default_text or "none")
        field.committed.connect(partial(self._commit, parameter, field))
        return field

    def _commit(self, parameter: Parameter, field: QLineEdit) -> None:
        try:
            value = parameter.parse(field.text()) if field.text().strip() else parameter.default
        except MatchtoolError as error:
            self._show_values()
            self._tell(f"{error}. It was left as it was.", False)
        else:
            self._set({parameter.name: value})

    def _set(self, values: Values) -> None:
        """A list that is named without its folder is taken to lie beside the network."""
        if held := values.get("HELDLIST"):
            network = self._workspace.document.path
            values = values | {"HELDLIST": ((network.parent if network else Path()) / held).absolute()}
        self._adjuster.set_values(values)
        self._show_values()

    def _show_values(self) -> None:
        values = self._adjuster.values
        idle = jigsaw.idle(values)
        for name, field in self.fields.items():
            with quietly(field):
                if isinstance(field, QCheckBox):
                    field.setChecked(values[name])
                elif isinstance(field, QComboBox):
                    field.setCurrentText(values[name].capitalize())
                elif isinstance(field, QLineEdit):
                    field.setText("" if values[name] is None else jigsaw.spelled(values[name]))
                for part in (field, self._labels[name]):
                    part.setEnabled(name not in idle)
        self._tell("")

    def _tell(self, text: str, is_good: bool | None = None) -> None:
        self.message.setText(text)
        self.message.setStyleSheet(theme.tinted(is_good))
        self.message.setVisible(bool(text))

    def _paste(self) -> None:
        try:
            values, not_taken = jigsaw.parse_command_line(QApplication.clipboard().text())
        except MatchtoolError as error:
            self._tell(f"Nothing was pasted. {error}", False)
            return
        self._set(values)
        if not_taken:
            # They can be too many for this narrow page.
            lines = ["Not taken from the command line:", *(f"\u2022 {each}" for each in not_taken)]
            self._workspace.notices.warn("\n".join(lines), topic="adjustment settings")
            self._tell(f"Took the settings, all but {len(not_taken)}.", False)
        else:
            self._tell("Took the settings. Those that it does not name are at jigsaw's defaults.", True)

    def _copy(self) -> None:
        sources, values = self._workspace.image_set.sources, self._adjuster.values
        is_one_list = len(sources) == 1 and Path(sources[0]).suffix.lower() not in IMAGE_EXTENSIONS
        images = Path(sources[0]) if is_one_list else None
        QApplication.clipboard().setText(jigsaw.command_line(values, images, self._workspace.document.path))
        text = "Copied the jigsaw command line."
        if not images:
            text += " Put your list of cubes in FROMLIST."
        if self._workspace.document.is_modified or self._workspace.document.path is None:
            text += " Save the network before you run it."
        if not jigsaw.settings_of(values).moves_cameras:
            text += " jigsaw refuses to solve for neither pointing nor position."
        if values["NETWORKRADII"]:
            text += " jigsaw has no NETWORKRADII, so that is left out."
        self._tell(text, True)
