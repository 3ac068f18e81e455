"""Notices have a bar at the foot of the window. It keeps room for one, so that most move nothing."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPalette, QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QToolBar, QToolButton, QWidget

from matchtool.models.notices import PASSING, Notice, Notices, Offer
from matchtool.views.widgets.basics import Line, button, column, holding, label, row

FADE_MILLISECONDS = 7000
LONGEST_TEXT = 700
MOST_SHOWN = 3


class NoticeCard(QFrame):
    def __init__(self, notice: Notice, stack: "NoticeStack") -> None:
        super().__init__()
        self.notice = notice
        self._stack = stack
        text = notice.text if len(notice.text) < LONGEST_TEXT else f"{notice.text[:300]} \u2026 {notice.text[-300:]}"
        self.text = label(("\u26a0 " if notice.is_problem else "") + text, wrap=True)
        self.buttons = [button(offer[0], partial(self._take, offer)) for offer in notice.offers]
        close = QToolButton(autoRaise=True)
        close.setText("\u2715")
        close.clicked.connect(lambda: stack.remove(self))
        for widget in (*self.buttons, close):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            widget.setFixedHeight(stack.line_height - 4)
        tint = "232, 113, 10" if notice.is_problem else "47, 143, 214"
        self.setStyleSheet(f"NoticeCard {{ background: rgba({tint}, 60); border-left: 5px solid rgb({tint}); }}")
        self.setMinimumHeight(stack.line_height)
        self.setLayout(row(self.text, *self.buttons, close, grow=[self.text]))
        self.setContentsMargins(9, 0, 2, 0)
        if not notice.topic:
            fading = QTimer(self, singleShot=True, interval=FADE_MILLISECONDS * (1 + bool(notice.offers)))
            fading.timeout.connect(lambda: stack.remove(self))
            fading.start()

    def drop(self, lapsed: Offer) -> None:
        for offer, made in zip(self.notice.offers, self.buttons, strict=True):
            if offer[1] is lapsed[1]:
                made.hide()

    def _take(self, offer: Offer) -> None:
        self._stack.remove(self)
        offer[1]()


class NoticeStack(QWidget):
    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self.cards: dict[str, NoticeCard] = {}
        self.line_height = self.fontMetrics().height() + 10
        self.hint = Line()
        self.hint.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.hint.setFixedHeight(self.line_height)
        self._hint_row = holding(row(self.hint))
        self._hint_row.setContentsMargins(6, 0, 0, 0)
        self._layout = column(self._hint_row)
        self._layout.setSpacing(1)
        self.setLayout(self._layout)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(1)
        notices.posted.connect(self._post)
        notices.lapsed.connect(self._drop)
        notices.withdrawn.connect(self._withdraw)
        self._fit()

    def remove(self, card: NoticeCard) -> None:
        if self.cards.get(card.notice.topic) is card:
            self._discard(card)
            self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _discard(self, card: NoticeCard) -> None:
        del self.cards[card.notice.topic]
        self._layout.removeWidget(card)
        card.hide()
        card.deleteLater()

    def _post(self, notice: Notice) -> None:
        if old := self.cards.get(notice.topic):
            self._discard(old)
        card = self.cards[notice.topic] = NoticeCard(notice, self)
        self._layout.insertWidget(0, card)
        self._fit()

    def _drop(self, lapsed: Offer) -> None:
        for card in self.cards.values():
            card.drop(lapsed)

    def _withdraw(self, topic: str) -> None:
        """No topic withdraws them all."""
        for card in [card for name, card in self.cards.items() if topic in ("", name or PASSING)]:
            self.remove(card)

    def _fit(self) -> None:
        """The newest are shown. Older ones come back as those are dealt with."""
        cards = list(self.cards.values())
        shown = cards[-MOST_SHOWN:]
        for card in cards:
            card.setVisible(card in shown)
        self._hint_row.setVisible(not cards)
        heights = [max(self.line_height, card.heightForWidth(self.width())) for card in shown]
        self.setFixedHeight(sum(heights) + len(heights) - 1 if heights else self.line_height)


def notice_bar(stack: NoticeStack) -> QToolBar:
    """Only a toolbar can run the whole width of a window, under its docks."""
    bar = QToolBar("Notices", movable=False)
    bar.setObjectName("Notices")
    bar.setStyleSheet("QToolBar { border: none; padding: 0; }")
    bar.toggleViewAction().setVisible(False)
    bar.addWidget(stack)
    if layout := bar.layout():
        layout.setContentsMargins(0, 0, 0, 0)
    return bar
