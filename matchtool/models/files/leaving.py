"""Leave the open network, for another or to quit, only when nothing would be lost unasked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from matchtool.models.document.document import Document
from matchtool.models.document.operations import Operation, Task
from matchtool.models.files.saver import Saver

Then = Callable[[], object]


@dataclass(eq=False)
class Departure:
    """One request to leave, and the answers that the user has given to it so far."""

    title: str
    begin: Callable[["Departure"], Task[object] | None]
    """Its turn in the queue, which ends by calling `Leaving.when_safe`. It may get several."""
    operation: Operation | None = None
    stops_work: bool = False
    discarded_revision: int | None = None


class Leaving(QObject):
    asks_about_work = Signal(list, object)
    """With the titles of unfinished computations, and what to call if they may be stopped."""
    asks_about_edits = Signal(object, object)
    """With what to call for Save, and for Discard."""

    def __init__(self, document: Document, saver: Saver) -> None:
        super().__init__()
        self._document = document
        self._saver = saver
        self._departure: Departure | None = None
        saver.stopped.connect(self._stay)

    @property
    def is_safe(self) -> bool:
        document = self._document
        return not (document.queue.is_busy or document.computing or document.is_modified)

    def request(self, departure: Departure) -> None:
        """It takes the place of an earlier request that is still under way."""
        self._stay()
        self._resume(departure)

    def is_under_way(self, departure: Departure | None) -> bool:
        operation = departure.operation if departure else None
        return operation is not None and not operation.is_cancelled and operation in self._document.queue.operations

    def quit(self, close: Then) -> None:
        self.request(Departure("Closing", partial(self.when_safe, go=close)))

    def when_safe(self, departure: Departure, go: Then) -> None:
        """Call `go` now, or else give the departure another turn once what stands in its way has been dealt with."""
        document = self._document
        if document.queue.has_waiting:
            self.take_another_turn(
                departure
            )  # What was asked for meanwhile is meant for this network, so it goes first.
        elif document.computing and not departure.stops_work:
            self.asks_about_work.emit(document.computing, partial(self._stop_work, departure))
        elif document.is_modified and departure.discarded_revision != document.revision:
            save = partial(self._saver.save, then=partial(self._resume, departure))
            self.asks_about_edits.emit(save, partial(self._discard, departure, document.revision))
        else:
            self._departure = None
            go()

    def _stop_work(self, departure: Departure) -> None:
        departure.stops_work = True
        self._resume(departure)

    def _discard(self, departure: Departure, revision: int) -> None:
        departure.discarded_revision = revision
        self._resume(departure)

    def _resume(self, departure: Departure) -> None:
        if departure is not self._departure:
            self._stay()
        self._departure = departure
        self.take_another_turn(departure)

    def take_another_turn(self, departure: Departure) -> None:
        def cancelled() -> None:
            if departure is self._departure:
                self._document.say_cancelled(departure.title)

        departure.operation = self._document.queue.submit(
            departure.title, partial(departure.begin, departure), cancelled
        )

    def _stay(self) -> None:
        departure = self._departure
        self._departure = None
        if departure and departure.operation:
            self._document.queue.cancel(departure.operation)
