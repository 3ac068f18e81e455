"""Draws the current trial's shifts on an image."""

import numpy as np
from PySide6.QtGui import QPainter

from matchtool.base.arrays import array_of_positions
from matchtool.models.workspace import Workspace
from matchtool.tasks.tuning.evidence import AGAINST
from matchtool.views.images import drawing
from matchtool.views.images.measure_canvas import MeasureCanvas
from matchtool.views.widgets import theme


def paint_shifts(workspace: Workspace, painter: QPainter, canvas: MeasureCanvas) -> None:
    trial = workspace.lab.current
    if trial is None or not workspace.lab.is_shown or canvas.serial is None:
        return
    network = trial.trial_set.network
    here = np.flatnonzero(
        trial.accepted() & (network.images_of(trial.trial_set.rows) == network.image_number(canvas.serial))
    )
    starts = array_of_positions([trial.entries[index].measure.at for index in here])
    ends = array_of_positions([trial.entries[index].outcome.position for index in here])
    tips, wrong = canvas.to_screen(ends), trial.verdicts[here] == AGAINST
    for chosen, shape, colour in ((~wrong, drawing.circle(3, 8), theme.GHOST), (wrong, drawing.CROSS, theme.BAD)):
        drawing.draw_lines(painter, np.hstack([canvas.to_screen(starts), tips])[chosen], colour, 2)
        drawing.draw_shapes(painter, shape, tips[chosen], colour, 2)
