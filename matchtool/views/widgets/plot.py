"""A pyqtgraph plot that follows the palette and reports clicks and hovering in its own coordinates."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Signal

from matchtool.views.widgets import theme


class PlotText(pg.TextItem):
    """To the right of its place, in the theme's colour."""

    def __init__(self, text: str) -> None:
        super().__init__(text, theme.text_colour(), anchor=(0, 0.5))


class Plot(pg.GraphicsView):
    hovered = Signal(float, float)
    clicked = Signal(float, float)

    def __init__(self, bottom: str = "", left: str = "", movable: bool = False) -> None:
        super().__init__(background=None)
        self.plot = pg.PlotItem(enableMenu=False)
        self.setCentralItem(self.plot)
        self.box = self.plot.getViewBox()
        self.box.setMouseEnabled(movable, movable)
        self.plot.hideButtons()
        self.plot.showAxes((True, False, False, True))
        self._axes: list[Any] = []
        for name, text in (("bottom", bottom), ("left", left)):
            self.theme_axis(self.plot.getAxis(name))
            if text:
                self.plot.setLabel(name, text)
        self.scene().sigMouseMoved.connect(self._hover)
        self.scene().sigMouseClicked.connect(self._click)
        self.setMinimumSize(120, 90)

    def theme_axis(self, axis: Any) -> None:
        self._axes.append(axis)
        axis.enableAutoSIPrefix(False)
        self._colour_axes()

    def add(self, item: Any) -> Any:
        self.plot.addItem(item)
        return item

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_axes"):
            self._colour_axes()
            self._colour_texts()
        super().changeEvent(event)

    def _colour_axes(self) -> None:
        self.setBackground(theme.window_colour())
        for axis in self._axes:
            axis.setPen(theme.NEUTRAL)
            axis.setTextPen(theme.text_colour())

    def _colour_texts(self) -> None:
        self.plot.titleLabel.setText(self.plot.titleLabel.text, color=theme.text_colour())
        for item in self.plot.items:
            if isinstance(item, PlotText):
                item.setColor(theme.text_colour())

    def _hover(self, at: QPointF) -> None:
        place = self.box.mapSceneToView(at)
        self.hovered.emit(place.x(), place.y())

    def _click(self, event: Any) -> None:
        if self.box.sceneBoundingRect().contains(event.scenePos()):
            place = self.box.mapSceneToView(event.scenePos())
            self.clicked.emit(place.x(), place.y())
