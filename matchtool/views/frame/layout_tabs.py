"""A button for each layout, at the right of the toolbar."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from matchtool.views.frame.arranger import Arranger
from matchtool.views.widgets.basics import row


class LayoutTabs(QWidget):
    def __init__(self, arranger: Arranger, actions: Mapping[str, QAction]) -> None:
        """`actions` are by the names of their layouts."""
        super().__init__()
        self._arranger = arranger
        self._actions = actions
        layout = row(None)
        layout.setSpacing(0)
        for name, action in actions.items():
            action.setCheckable(True)
            action.setIconText(name)
            action.triggered.connect(self._follow)  # Choosing the current one again must not untick it.
            button = QToolButton(autoRaise=True)
            button.setDefaultAction(action)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            layout.addWidget(button)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        arranger.switched.connect(self._follow)

    def _follow(self) -> None:
        current = self._arranger.current
        for name, action in self._actions.items():
            action.setChecked(current is not None and name == current.name)
