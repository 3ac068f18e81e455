"""A canvas without an image, for the graph and the map."""

import numpy as np
from PySide6.QtGui import QResizeEvent

from matchtool.base.arrays import Array, position
from matchtool.models.jobs import Jobs
from matchtool.views.images.canvas import Canvas

MARGIN = 50
"""Pixels around the places, or less in a small panel."""


class Chart(Canvas):
    """It keeps all its places in view until the user pans or zooms."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(jobs, with_backdrop=False)
        self.places = np.empty((0, 2))
        self._extent = np.empty((0, 2))
        self._is_whole = True
        self.moved.connect(self._leave_whole)

    def set_places(self, places: Array, others: Array | None = None) -> None:
        """`others` are kept in view too, but cannot be picked."""
        self.places = places
        self._extent = _corners(places) if others is None else np.vstack([_corners(places), _corners(others)])
        if self._is_whole:
            self.fit()
        self.redraw()

    def fit(self) -> None:
        self._is_whole = True
        if len(self._extent):
            low, high = self._extent.min(axis=0), self._extent.max(axis=0)
            margin = np.minimum(MARGIN, self.middle / 4)
            self.look(
                position((low + high) / 2),
                float((np.maximum(2 * (self.middle - margin), 10) / np.maximum(high - low, 1)).min()),
            )

    def visible(self) -> tuple[Array, Array]:
        """The indices of the places on screen, and where they are."""
        x, y = ((along - centre) * self.zoom for along, centre in zip(self.places.T, self.centre, strict=True))
        indices = np.flatnonzero((abs(x) < self.middle[0]) & (abs(y) < self.middle[1]))
        return indices, np.column_stack([x[indices] + self.middle[0], y[indices] + self.middle[1]])

    def nearest(self, at: Array, within: float = 10) -> int | None:
        indices, screen = self.visible()
        distances = np.hypot(*(screen - at).T)
        return int(indices[distances.argmin()]) if distances.min(initial=np.inf) <= within else None

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._is_whole:
            self.fit()

    def _leave_whole(self) -> None:
        self._is_whole = False


def _corners(places: Array) -> Array:
    """The least and greatest of (n, 2) places. NumPy finds them far sooner in one column at a time."""
    x, y = places.T
    return np.array([[x.min(), y.min()], [x.max(), y.max()]]) if len(places) else places
