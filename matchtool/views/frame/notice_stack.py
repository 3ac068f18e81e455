"""Notices float over the images, so that their coming and going moves nothing."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from matchtool.models.notices import Notice, Notices, Offer
from matchtool.views.widgets.basics import button, column, label, row

FADE_MILLISECONDS = 7000
LONGEST_TEXT = 700
TOP = 32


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
        edge = "#e8710a" if notice.is_problem else "#2f8fd6"
        self.setStyleSheet(
            f"NoticeCard {{ background: palette(base); border: 1px solid {edge}; border-left-width: 5px; }}"
        )
        self.setLayout(row(self.text, *self.buttons, close, margin=4, grow=[self.text]))
        if not notice.topic:
            fading = QTimer(self, singleShot=True, interval=FADE_MILLISECONDS * (1 + bool(notice.offers)))
            fading.timeout.connect(lambda: stack.remove(self))
            fading.start()

    def _take(self, offer: Offer) -> None:
        self._stack.remove(self)
        offer[1]()


class NoticeStack(QWidget):
    def __init__(self, notices: Notices, over: QWidget) -> None:
        super().__init__(over)
        self.cards: dict[str, NoticeCard] = {}
        self._over = over
        self._layout = column()
        self.setLayout(self._layout)
        over.installEventFilter(self)
        notices.posted.connect(self._post)
        notices.withdrawn.connect(self._withdraw)
        self.hide()

    def remove(self, card: NoticeCard) -> None:
        if self.cards.get(card.notice.topic) is card:
            del self.cards[card.notice.topic]
            self._layout.removeWidget(card)
            card.hide()
            card.deleteLater()
            self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _post(self, notice: Notice) -> None:
        if old := self.cards.get(notice.topic):
            self.remove(old)
        card = self.cards[notice.topic] = NoticeCard(notice, self)
        self._layout.addWidget(card)
        card.show()
        self._place()

    def _withdraw(self, topic: str) -> None:
        """No topic withdraws them all."""
        for card in [card for name, card in self.cards.items() if topic in ("", name)]:
            self.remove(card)

    def _place(self) -> None:
        width = min(self._over.width() - 24, 900)
        self.setVisible(bool(self.cards))
        self.setGeometry((self._over.width() - width) // 2, TOP, width, max(0, self._layout.heightForWidth(width)))
        self.raise_()
