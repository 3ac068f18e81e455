"""Notices have a bar at the foot of the window. It keeps room for one, so that most move nothing."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QToolBar, QToolButton, QWidget

from matchtool.models.notices import PASSING, Notice, Notices, Offer
from matchtool.views.widgets import theme
from matchtool.views.widgets.basics import Line, button, column, holding, label, menu_text, row

FADE_MILLISECONDS = 7000
LONGEST_TEXT = 700
MOST_SHOWN = 3


class NoticeCard(QFrame):
    def __init__(self, notice: Notice, stack: "NoticeStack") -> None:
        super().__init__()
        self._stack = stack
        self.text = label(wrap=True)
        self.buttons = [button("", partial(self._take, number)) for number in range(len(notice.offers))]
        close = QToolButton(autoRaise=True)
        close.setText("\u2715")
        close.clicked.connect(lambda: stack.remove(self))
        for widget in (*self.buttons, close):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            widget.setFixedHeight(stack.line_height - 4)
        self.setMinimumHeight(stack.line_height)
        self.setLayout(row(self.text, *self.buttons, close, grow=[self.text]))
        self.setContentsMargins(9, 0, 2, 0)
        self._fading = QTimer(self, singleShot=True)
        self._fading.timeout.connect(lambda: stack.remove(self))
        self._tidying = QTimer(self, singleShot=True, interval=0)
        self._tidying.timeout.connect(self._hide_lapsed)
        self.show_notice(notice)

    def can_show(self, notice: Notice) -> bool:
        """A button must not change its meaning in the middle of a click."""
        return len(self.buttons) == len(notice.offers) and not any(each.isDown() for each in self.buttons)

    def show_notice(self, notice: Notice) -> None:
        self.notice = notice
        text = notice.text if len(notice.text) < LONGEST_TEXT else f"{notice.text[:300]} \u2026 {notice.text[-300:]}"
        self.text.setText(("\u26a0 " if notice.is_problem else "") + text)
        for offer, made in zip(notice.offers, self.buttons, strict=True):
            made.setText(menu_text(offer[0]))
            made.setEnabled(True)
            made.show()
        if not notice.topic:
            self._fading.start(FADE_MILLISECONDS * (1 + bool(notice.offers)))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        tint = QColor(theme.BAD if self.notice.is_problem else theme.GOOD)
        with QPainter(self) as painter:
            painter.fillRect(0, 0, 5, self.height(), tint)
            tint.setAlpha(60)
            painter.fillRect(self.rect(), tint)

    def drop(self, lapsed: Offer) -> None:
        for offer, made in zip(self.notice.offers, self.buttons, strict=True):
            if offer[1] is lapsed[1]:
                made.setEnabled(False)
                self._tidying.start()

    def _hide_lapsed(self) -> None:
        """Not at once, since an edit puts a new offer on the same button, and showing it again is slow."""
        for made in self.buttons:
            made.setVisible(made.isEnabled())

    def _take(self, number: int) -> None:
        offer = self.notice.offers[number]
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
        old = self.cards.get(notice.topic)
        # Every edit speaks, and making a card is slow.
        if old and old is next(reversed(self.cards.values())) and old.can_show(notice):
            old.show_notice(notice)
        else:
            if old:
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
