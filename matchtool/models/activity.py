"""Work that the status bar can show and cancel."""

from dataclasses import dataclass

from matchtool.base.errors import Cancelled
from matchtool.base.right_of_way import give_way


def nothing(*_: object) -> None:
    """The callback of a caller that has no more to do."""


@dataclass(eq=False)
class Activity:
    title: str
    fraction: float = 0.0
    started: float | None = None
    """By `time.monotonic`; None while it waits."""
    is_cancelled: bool = False

    def report(self, fraction: float) -> None:
        """The work's progress callback, which is also where it pauses for the window and stops once cancelled."""
        give_way()
        if self.is_cancelled:
            raise Cancelled
        self.fraction = fraction
