"""Keeps the slow results that columns and panels show in step with the network, in the background."""

from functools import partial

from PySide6.QtCore import QObject

from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.document.history import PointStep
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.network.health.assessment import Health
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Derived, Need
from matchtool.tasks.quality.deriving import TITLES, derive


class Deriver(QObject):
    def __init__(
        self, document: Document, jobs: Jobs, notices: Notices, image_set: ImageSet, analysis: Analysis
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._image_set = image_set
        self._analysis = analysis
        self._keys = {need: JobKey() for need in TITLES}
        self._asked: dict[Need, TableContext] = {}
        for signal in (document.changed, document.compacted, image_set.changed, analysis.needs_changed):
            signal.connect(self._catch_up)
        document.replaced.connect(self._start_over)
        document.compacted.connect(self._let_go)
        document.changed.connect(lambda: notices.withdrawn.emit("split"))

    def _start_over(self) -> None:
        self._asked.clear()
        for key in self._keys.values():
            self._jobs.cancel(key)

    def _wanted(self) -> list[Need]:
        needs = {Need.HEALTH, *self._analysis.needs}
        if Need.NEAREST in needs:
            needs.add(Need.POSITIONS)  # Kept, so that the distances do not locate every point again after each edit.
        return [need for need in TITLES if need in needs]

    def _let_go(self) -> None:
        """Results that nothing shows now are not redone, and would keep the old store alive."""
        for need in TITLES.keys() - self._wanted():
            if self._asked.pop(need, None):
                self._analysis.supply(need, Derived())

    def _catch_up(self) -> None:
        if not self._document.is_open or self._image_set.is_loading:
            return
        context = self._analysis.context
        for need in self._wanted():
            asked = self._asked.get(need)
            if asked and asked.network.records is context.network.records and asked.images is context.images:
                continue
            self._asked[need] = TableContext(context.network, context.images)
            self._notices.withdrawn.emit(f"cancelled {need}")
            self._jobs.run(
                self._keys[need],
                partial(derive, need, context, self._analysis.catalog),
                partial(self._deliver, need),
                title=TITLES[need],
                stopped=partial(self._forget, need),
                policy=Policy.LATEST,
            )

    def _forget(self, need: Need) -> None:
        if not self._jobs.is_running(self._keys[need]):
            self._asked.pop(need, None)
            text = f"{TITLES[need]} was cancelled, so its figures are out of date."
            self._notices.warn(text, ("Start again", self._catch_up), topic=f"cancelled {need}")

    def _deliver(self, need: Need, result: Derived) -> None:
        earlier = self._analysis.context.derived.health
        self._analysis.supply(need, result)
        if result.health and earlier and result.health.splits(earlier):
            self._warn_of_split(result.health)

    def _warn_of_split(self, health: Health) -> None:
        history = self._document.history
        is_last = isinstance(history.to_undo, PointStep) and history.to_redo is None
        offers = []
        # Undo is offered only while it would take back the very edit that did this.
        if health.network.records is self._document.network.records and is_last:
            offers.append(self._document.announcer.way_back())
        text = f"That split the network: it now has {health.island_count:,} islands."
        self._notices.warn(text, *offers, topic="split")
