"""Move the right measure to a peak that the user has picked in the fit chip."""

import numpy as np

from matchtool.base.arrays import Position, position
from matchtool.engine import peaks
from matchtool.models.editing.editor import Editor
from matchtool.models.notices import Notices
from matchtool.models.registration.preview import Preview
from matchtool.models.selection import Side


class PeakPicker:
    def __init__(self, notices: Notices, preview: Preview, editor: Editor) -> None:
        self._notices = notices
        self._preview = preview
        self._editor = editor

    def pick(self, offset: Position) -> None:
        """`offset` is near the peak, in the fit chip that is shown."""
        shown = self._preview.finished
        if not (shown and shown.result and shown.start and shown.warp is not None):
            return  # The map on screen is of a pair that has since changed.
        result = shown.result
        cell = peaks.near(result.surface, result.surface_peaks_high, offset)
        if cell is None:
            self._notices.inform("There is no peak there. Click a bright spot to move the measure to it.")
        elif result.succeeded and result.peak and result.peak.offset == peaks.offset_of(result.surface, cell):
            self._editor.move(Side.RIGHT, shown.found)
        else:
            top = peaks.summit(result.surface, result.surface_peaks_high, cell)
            self._editor.move(Side.RIGHT, position(np.add(shown.start, shown.warp @ top)))
