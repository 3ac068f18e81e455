"""The toolbar's drop-down of the display settings."""

from functools import partial

from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QFormLayout,
    QMenu,
    QSpinBox,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from matchtool.models.workspace import Workspace
from matchtool.tasks.display.comparing import SMOOTHINGS
from matchtool.views.images import ray_layer
from matchtool.views.widgets.basics import combo, quietly, row
from matchtool.views.widgets.spin_boxes import DecimalBox, WholeBox


class DisplayOptions(QToolButton):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.fields: dict[str, QSpinBox | QDoubleSpinBox] = {
            "blink_seconds": DecimalBox(minimum=0.1, maximum=5, singleStep=0.1, decimals=1, suffix=" s"),
            "circle": WholeBox(maximum=300, singleStep=2, suffix=" px"),
            "vector_scale": DecimalBox(minimum=0.1, maximum=1000, singleStep=5, decimals=1, prefix="\u00d7 "),
            "cache_megabytes": WholeBox(minimum=16, maximum=1 << 20, singleStep=256, suffix=" MB"),
        }
        self.degrees = DecimalBox(minimum=-360, maximum=360, decimals=1, suffix="\u00b0")
        self.scale = DecimalBox(minimum=0.05, maximum=20, singleStep=0.05, prefix="\u00d7 ")
        self.flip = QCheckBox("Flip")
        self.fields["circle"].setSpecialValueText("Off")
        self.fields["cache_megabytes"].setKeyboardTracking(False)
        page, menu = QWidget(), QMenu(self)
        form = QFormLayout(page)
        for title, (name, field) in zip(
            ("Blink every", "Crater circle", "Vectors", "Image cache"), self.fields.items(), strict=True
        ):
            form.addRow(title, field)
            field.valueChanged.connect(partial(workspace.settings.__setitem__, name))
        form.insertRow(0, "Turn the right side", row(self.degrees, self.scale, self.flip))
        for field in (self.degrees, self.scale):
            field.setToolTip("Used in place of Geom. Registration uses it only when there is no geometry.")
            field.valueChanged.connect(self._turn)
        self.flip.toggled.connect(self._turn)
        self.compass = QCheckBox("North, sun and scale")
        self.compass.toggled.connect(partial(workspace.settings.__setitem__, "compass"))
        form.insertRow(1, "Show", self.compass)
        self.rays = QCheckBox("Where the other rays meet")
        self.rays.setToolTip(f"<p>{ray_layer.KEY}</p>")
        self.rays.toggled.connect(partial(workspace.settings.__setitem__, "rays"))
        form.insertRow(2, "", self.rays)
        self.smoothing = combo(SMOOTHINGS, partial(workspace.settings.__setitem__, "smoothing"))
        self.smoothing.setMinimumContentsLength(len(SMOOTHINGS[0]))
        form.insertRow(3, "Smooth the chips", self.smoothing)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(page)
        menu.addAction(holder)
        menu.aboutToShow.connect(self._fill)
        self.setMenu(menu)
        self.setText("Display  ")
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._fill()

    def _fill(self) -> None:
        degrees, scale, flipped = self._workspace.selection.turn
        with quietly(self.degrees, self.scale, self.flip, self.compass, self.rays, *self.fields.values()):
            self.degrees.setValue(degrees)
            self.scale.setValue(scale)
            self.flip.setChecked(flipped)
            self.compass.setChecked(self._workspace.settings["compass"])
            self.rays.setChecked(self._workspace.settings["rays"])
            self.smoothing.setCurrentText(self._workspace.settings["smoothing"])
            for name, field in self.fields.items():
                field.setValue(self._workspace.settings[name])

    def _turn(self) -> None:
        workspace, estimate = self._workspace, self._workspace.preview.shown.estimate
        if estimate and estimate.has_warp:
            workspace.settings["geom"] = False
        workspace.selection.set_turn(self.degrees.value(), self.scale.value(), self.flip.isChecked())
