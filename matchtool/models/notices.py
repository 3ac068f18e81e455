"""Things to tell the user, in place and without stopping them."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

Offer = tuple[str, Callable[[], object]]
"""The text of a button, and what it does."""


class Notice(NamedTuple):
    text: str
    is_problem: bool
    offers: tuple[Offer, ...] = ()
    topic: str = ""
    """A notice replaces the last one on its topic. One with no topic fades; the others stay until dealt with."""


class Notices(QObject):
    posted = Signal(object)
    withdrawn = Signal(str)

    def inform(self, text: str, *offers: Offer, topic: str = "") -> None:
        self.posted.emit(Notice(text, False, offers, topic))

    def warn(self, text: str, *offers: Offer, topic: str = "") -> None:
        self.posted.emit(Notice(text, True, offers, topic))

    def error(self, text: str) -> None:
        self.warn(text, topic="error")
