"""The a priori position and sigmas of the selected points. A value goes to the points that it was typed for."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from matchtool.base.errors import Refused
from matchtool.models.selection import NOTHING
from matchtool.models.workspace import Workspace
from matchtool.network import ground_edits
from matchtool.network.numbers import Slots
from matchtool.network.point import Point, PointType
from matchtool.network.tables.column import Column
from matchtool.network.tables.point_columns import POINTS
from matchtool.views.widgets.basics import combo, label
from matchtool.views.widgets.fields import Field

SPHERICAL = {"latitude": "Latitude \u00b0", "longitude": "Longitude \u00b0E", "radius": "Radius m"}
RECTANGULAR = {"x": "X m", "y": "Y m", "z": "Z m"}
FRAMES = ("Lat, lon", "XYZ")


class GroundFields(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._slots: Slots = NOTHING
        self._point: Point | None = None
        self._in_xyz = False
        self._begun: dict[int, float] = {}
        """The coordinates typed so far for a point without a position, which needs all three at once."""
        self.frame = combo(FRAMES, self._choose_frame, "The coordinates in which positions and sigmas are typed")
        self.titles = [label() for _ in SPHERICAL]
        self.positions = [Field() for _ in SPHERICAL]
        self.sigmas = [Field() for _ in SPHERICAL]
        grid = QGridLayout(self)
        for place, heading in enumerate((self.frame, label("A priori"), label("Sigma m"))):
            grid.addWidget(heading, 0, place)
        columns: list[Sequence[QWidget]] = [self.titles, self.positions, self.sigmas]
        for place, widgets in enumerate(columns):
            for axis, widget in enumerate(widgets):
                grid.addWidget(widget, 1 + axis, place)
        for fields, commit in ((self.positions, self._commit_position), (self.sigmas, self._commit_sigma)):
            for axis, field in enumerate(fields):
                field.setMinimumWidth(50)
                field.textEdited.connect(partial(self._set_typing, True))
                field.committed.connect(partial(self._set_typing, False))
                field.committed.connect(partial(commit, axis))
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(2, 2)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        workspace.document.replaced.connect(self._forget)

    def show_points(self, slots: Slots, point: Point | None) -> None:
        """`point` is given if there is just one."""
        if not np.array_equal(slots, self._slots):
            self._leave()
        self._slots, self._point = slots, point
        if point and ground_edits.body_fixed(point):  # It may have got one from the basemap meanwhile.
            self._begun = {}
        self._show()

    def _choose_frame(self, name: str) -> None:
        self._leave()
        self._in_xyz = name == FRAMES[1]
        self._show()

    def _leave(self) -> None:
        for field in (*self.positions, *self.sigmas):
            field.commit()
        if self._begun and self._point:
            self._workspace.notices.warn(f"{self._point.id} still has no position, which needs all three coordinates.")
        self._begun = {}

    def _forget(self) -> None:
        """What was typed for another network must not reach this one."""
        for field in (*self.positions, *self.sigmas):
            field.clear()
            field.setModified(False)
        self._slots, self._point, self._begun = NOTHING, None, {}
        self._set_typing(False)

    def _set_typing(self, is_typing: bool, *_: object) -> None:
        self._workspace.selection.is_typing = is_typing

    def _column(self, axis: int, suffix: str = "") -> Column:
        return POINTS[f"apriori_{list(RECTANGULAR if self._in_xyz else SPHERICAL)[axis]}{suffix}"]

    def _values(self) -> tuple[ground_edits.Triple, ground_edits.Triple]:
        point = self._point
        xyz = ground_edits.body_fixed(point) if point else None
        if point is None or xyz is None:
            return [self._begun.get(axis) for axis in range(3)], [None] * 3
        if self._in_xyz:
            return xyz, ground_edits.axis_sigmas(point)
        return ground_edits.spherical(point), ground_edits.sigmas(point)

    def _show(self) -> None:
        point, several = self._point, "unchanged" if len(self._slots) > 1 else ""
        for title, text in zip(self.titles, (RECTANGULAR if self._in_xyz else SPHERICAL).values(), strict=True):
            title.setText(text)
        hints = "needed" if self._begun else several, several
        if point and point.type != PointType.CONSTRAINED:
            hints = hints[0], f"not if {point.type}"
        for fields, suffix, values, hint in zip(
            (self.positions, self.sigmas), ("", "_sigma"), self._values(), hints, strict=True
        ):
            for axis, (field, value) in enumerate(zip(fields, values, strict=True)):
                column = self._column(axis, suffix)
                text = "" if value is None else column.display(value)
                if not field.isModified() and text != field.text():
                    field.setText(text)
                    if field.hasFocus():  # Tab has just selected the old text, and typing must still replace it.
                        field.selectAll()
                field.setPlaceholderText(hint)
                field.setToolTip(f"{column.title}. {column.help}.")
                field.setEnabled(len(self._slots) > 0)

    def _typed(self, field: Field, column: Column) -> float | None:
        try:
            value: float | None = column.parse(field.text())
        except Refused as refusal:
            self._workspace.notices.warn(str(refusal))
            return None
        return value

    def _commit_position(self, axis: int) -> None:
        value = self._typed(self.positions[axis], self._column(axis))
        typed = {} if value is None else {axis: value}
        if self._point and ground_edits.body_fixed(self._point) is None:
            self._begun |= typed
            typed = {}
            if len(self._begun) == 3:
                typed, self._begun = self._begun, {}
        if typed:
            values = [typed.get(each) for each in range(3)]
            self._workspace.ground_editor.set_position(self._slots, values, self._in_xyz)
        self._show()  # A value that was refused gives way to the real one.

    def _commit_sigma(self, axis: int) -> None:
        value = self._typed(self.sigmas[axis], self._column(axis, "_sigma"))
        if value is not None:
            values = [value if each == axis else None for each in range(3)]
            self._workspace.ground_editor.set_sigmas(self._slots, values, self._in_xyz)
        self._show()
