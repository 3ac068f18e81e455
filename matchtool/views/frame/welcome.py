"""What an empty window shows."""

from collections.abc import Iterable

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from matchtool.views.widgets.basics import STRETCH, button, column, label, row


class Welcome(QWidget):
    def __init__(self, actions: Iterable[QAction]) -> None:
        super().__init__()
        title = label("Open a control network, or build one")
        title.setStyleSheet("font-size: 18pt")
        self.hint = label(
            "Or drop files anywhere in this window: a network, its cube list, images or a template.\n"
            "Images alone, or a folder of them, start a new network."
        )
        buttons = [button(action.text().replace("&", ""), action.trigger) for action in actions]
        for made in buttons:
            made.setMinimumHeight(34)
        self.setLayout(row(STRETCH, column(STRETCH, title, self.hint, "", row(*buttons), STRETCH, STRETCH), STRETCH))
