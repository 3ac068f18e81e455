"""Things to tell the user, in place and without stopping them."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

Offer = tuple[str, Callable[[], object]]
"""The text of a button, and what it does."""
READING_SECONDS = 7
"""For how long a warning, or a notice with offers of its own, is safe from routine ones."""
PASSING = "passing"
"""Withdraws the notice that has no topic."""
_BESIDE = "routine"


class Notice(NamedTuple):
    text: str
    is_problem: bool
    offers: tuple[Offer, ...] = ()
    topic: str = ""
    """A notice replaces the last one on its topic. One with no topic fades; the others stay until dealt with."""


class Notices(QObject):
    posted = Signal(object)
    withdrawn = Signal(str)
    lapsed = Signal(object)
    """With an offer that no longer holds. Its notice stays."""

    def __init__(self) -> None:
        super().__init__()
        self._safe_until = 0.0
        self._is_beside = False
        self._way_back: Offer | None = None
        self._warning: Notice | None = None

    def inform(self, text: str, *offers: Offer, topic: str = "") -> None:
        self._post(Notice(text, False, offers, topic))

    def warn(self, text: str, *offers: Offer, topic: str = "") -> None:
        self._post(Notice(text, True, offers, topic))

    def error(self, text: str) -> None:
        self.warn(text, topic="error")

    def mention(self, text: str, *offers: Offer, outdates: bool = False) -> None:
        """Routine news. It goes beside a weightier notice that has just come, unless it `outdates` that."""
        self._clear_beside()
        if outdates:
            self._safe_until = 0.0
        self._is_beside = time.monotonic() < self._safe_until
        self.posted.emit(Notice(text, False, offers, _BESIDE if self._is_beside else ""))

    def conclude(self, text: str, *offers: Offer, topic: str, is_problem: bool = False) -> None:
        """Tell of an edit in a notice that stays, in place of the passing one."""
        if self._way_back:
            self.withdrawn.emit(_BESIDE if self._is_beside else PASSING)
            offers = (*offers, self._way_back)
        self._post(Notice(text, is_problem, offers, topic))

    @contextmanager
    def about_step(self, way_back: Offer | None) -> Iterator[None]:
        """The passing notices of the block tell of one edit. Each offers the way back, and none hides a warning."""
        self._way_back = way_back
        try:
            yield
        finally:
            self._way_back = self._warning = None

    def _post(self, notice: Notice) -> None:
        if not notice.topic:
            if warning := self._warning:
                offers = dict(warning.offers + notice.offers)
                notice = Notice(f"{warning.text} {notice.text}", True, tuple(offers.items()))
            self._clear_beside()
            is_weighty = notice.is_problem or bool(notice.offers)
            self._safe_until = time.monotonic() + READING_SECONDS * is_weighty
            if self._way_back:
                self._warning = notice if notice.is_problem else None
                notice = notice._replace(offers=(*notice.offers, self._way_back))
        self.posted.emit(notice)

    def _clear_beside(self) -> None:
        if self._is_beside:
            self._is_beside = False
            self.withdrawn.emit(_BESIDE)
