"""The manual, in a window of its own."""

import re
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QPalette, QTextCursor
from PySide6.QtWidgets import QDialog, QTextBrowser, QTreeWidgetItem, QWidget

from matchtool.tasks.display.manual import Manual
from matchtool.views.widgets.basics import button, column, quietly, row
from matchtool.views.widgets.search_list import SearchList

WIDEST_PICTURE = 720
STYLE = """
h2 {{ margin-top: 20px; }}
table {{ border-collapse: collapse; margin-top: 6px; margin-bottom: 6px; }}
th, td {{ border: 1px solid #8c8c8c; padding: 4px; }}
th, pre {{ background-color: {shade}; }}
pre {{ white-space: pre-wrap; }}
"""


class PageView(QTextBrowser):
    """It is given every page and picture, so it never reads the disk."""

    def __init__(self, manual: Manual) -> None:
        super().__init__(openLinks=False)
        self._manual = manual
        self.document().setDocumentMargin(14)
        self.document().setDefaultStyleSheet(STYLE.format(shade=self.palette().color(QPalette.ColorRole.Window).name()))
        self.anchorClicked.connect(self.follow)

    def follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif (name := link.path() or self.source().path()) in self._manual.pages:
            target = QUrl(link)
            target.setPath(name)
            self.setSource(target, self.document().ResourceType.HtmlResource)

    def loadResource(self, type: int, name: QUrl | str) -> Any:
        path = QUrl(name).path()
        if page := self._manual.pages.get(path):
            return re.sub(r'<img src="(.*?)"', lambda tag: f'{tag[0]} width="{self._width_of(tag[1])}"', page.html)
        picture = self._picture(path)
        width = round(WIDEST_PICTURE * self.devicePixelRatioF())
        is_wide = picture.width() > width
        return picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation) if is_wide else picture

    def _picture(self, name: str) -> QImage:
        return QImage.fromData(self._manual.pictures.get(name, b""))

    def _width_of(self, name: str) -> int:
        return min(self._picture(name).width(), WIDEST_PICTURE)


class ManualWindow(QDialog):
    def __init__(self, window: QWidget, manual: Manual) -> None:
        super().__init__(window)
        self.setWindowTitle("matchtool manual")
        self._manual = manual
        self.page = PageView(manual)
        self.search = SearchList("Search the manual", "")
        self.search.field.setToolTip("Enter goes to the next place")
        self._items = {name: QTreeWidgetItem(self.search.rows, [page.title]) for name, page in manual.pages.items()}
        back, forward = button("Back", self.page.backward), button("Forward", self.page.forward)
        self.page.backwardAvailable.connect(back.setEnabled)
        self.page.forwardAvailable.connect(forward.setEnabled)
        self.page.sourceChanged.connect(self._mark_page)
        self.search.rows.currentItemChanged.connect(self._turn_to)
        self.search.field.textChanged.connect(self._narrow)
        self.search.field.returnPressed.connect(self._find_next)
        self.search.setFixedWidth(240)
        self.setLayout(row(column(row(back, forward), self.search), self.page, margin=6, grow=[self.page]))
        self.resize(1060, min(900, window.height() - 60))
        self.page.follow(QUrl(next(iter(manual.pages))))
        self.search.setFocus()

    def _mark_page(self, source: QUrl) -> None:
        with quietly(self.search.rows):
            self.search.rows.setCurrentItem(self._items[source.path()])

    def _turn_to(self, chosen: QTreeWidgetItem | None) -> None:
        for name, item in self._items.items():
            if item is chosen and name != self.page.source().path():
                self.page.follow(QUrl(name))
                self._find_first()

    def _narrow(self, query: str) -> None:
        for name, item in self._items.items():
            item.setHidden(query.lower() not in " ".join(self._manual.pages[name].text.lower().split()))
        if self._items[self.page.source().path()].isHidden():
            self._next_page()
        self._find_first()

    def _find_first(self) -> None:
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self.page.find(self.search.field.text())

    def _find_next(self) -> None:
        if self.search.field.text() and not self.page.find(self.search.field.text()):
            self._next_page()
            self._find_first()

    def _next_page(self) -> None:
        names = list(self._items)
        after = names.index(self.page.source().path()) + 1
        if listed := [name for name in names[after:] + names[:after] if not self._items[name].isHidden()]:
            self.page.follow(QUrl(listed[0]))
