"""The layout of the docks for each job, declared once."""

from typing import NamedTuple

from PySide6.QtCore import QSize, Qt

LEFT, RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea
SMALL_SCREEN, LARGE_SCREEN = QSize(1366, 768), QSize(1920, 1080)
LEAST_DEPTH = 120


class Stack(NamedTuple):
    """Panels that are tabs of one another, with the first in front."""

    area: Qt.DockWidgetArea
    titles: tuple[str, ...]
    depths: tuple[int, int]
    """Its width, or at the bottom its height, on a small and on a large screen."""
    share: float = 1.0
    """Of the height of its side."""

    def size_in(self, window: QSize) -> QSize:
        if self.area is BOTTOM:
            return QSize(300, self._depth(window.height(), SMALL_SCREEN.height(), LARGE_SCREEN.height()))
        width = self._depth(window.width(), SMALL_SCREEN.width(), LARGE_SCREEN.width())
        return QSize(width, int(0.8 * self.share * window.height()))

    def _depth(self, room: int, small: int, large: int) -> int:
        least, most = self.depths
        return max(LEAST_DEPTH, round(least + (most - least) * (room - small) / (large - small)))


class Layout(NamedTuple):
    name: str
    help: str
    hint: str
    """Shown in the notice bar while that has nothing else to say."""
    stacks: tuple[Stack, ...]
    has_wide_bottom: bool = False
    """The bottom runs under the left side."""
    focus: str = ""
    """The panel that takes the keyboard, if the right image does not."""


_TABLES = Stack(LEFT, ("Points", "Images", "Health", "Adjustment"), (350, 440))
_MEASURES = Stack(BOTTOM, ("Measures", "Contact sheet"), (139, 180))
_FIT = Stack(RIGHT, ("Fit chip",), (318, 382), 0.58)
_TEMPLATE = Stack(RIGHT, ("Template", "Tests"), (318, 382), 0.42)

_DECLARED = (
    Layout(
        "Edit",
        "Points, measures, the fit chip and the template",
        "W shows the worst measure, F finds it, R registers it, and P goes to the next point.",
        (_TABLES, _MEASURES, _FIT, _TEMPLATE),
    ),
    Layout(
        "Review",
        "A grid of measures, each beside its reference, worst first",
        "Y accepts, I ignores, O retries and Enter edits the selected measures. A click on a peak moves it there.",
        (
            Stack(LEFT, ("Review", "Points"), (590, 966)),
            _FIT._replace(depths=(304, 340)),
            _TEMPLATE._replace(depths=(304, 340)),
        ),
        focus="Review",
    ),
    Layout(
        "Tune",
        "The tuning lab, with the fit chip and the template",
        "Try the template on a sample of the network, or let Suggest search for one. Click a plot to list measures.",
        (
            Stack(LEFT, ("Points", "Measures"), (350, 440)),
            Stack(BOTTOM, ("Tuning lab",), (290, 400)),
            _FIT,
            _TEMPLATE,
        ),
        has_wide_bottom=True,
    ),
    Layout(
        "Ground",
        "The basemap on the right, with the point's coordinates and sigmas",
        "Right-click a feature on either side for a new ground point. R ties the current point to the basemap.",
        (
            _TABLES,
            _MEASURES,
            Stack(RIGHT, ("Ground", "Template"), (318, 382), 0.52),
            _FIT._replace(share=0.48),
        ),
    ),
    Layout(
        "Network",
        "The map, the graph of overlaps, health and the adjustment",
        "Click a point on the map, a line in the graph or a finding to go to it.",
        (
            Stack(LEFT, ("Adjustment", "Points", "Images"), (350, 440)),
            Stack(BOTTOM, ("Health", "Measures"), (250, 320)),
            Stack(RIGHT, ("Map",), (430, 660), 0.56),
            Stack(RIGHT, ("Graph",), (430, 660), 0.44),
        ),
    ),
)
LAYOUTS = {layout.name: layout for layout in _DECLARED}
FIRST_LAYOUT = "Edit"
