"""The chips of the measures under review, made in the background as they come into sight."""

from collections import OrderedDict
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs
from matchtool.network.measure_ids import slots_of_ids
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import MeasureId, MeasureIds
from matchtool.tasks.display.review_chips import ChipPair, chip_pairs

MOST_KEPT = 2000
AT_A_TIME = 12
"""Few enough that a scroll is soon noticed."""


class ReviewPictures(QObject):
    changed = Signal()

    def __init__(self, document: Document, jobs: Jobs, image_set: ImageSet, analysis: Analysis) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._analysis = analysis
        self._making = JobKey()
        self._pairs: OrderedDict[MeasureId, ChipPair] = OrderedDict()
        self._current: set[MeasureId] = set()
        """An outdated pair is still shown until the new one is ready."""
        self._wanted: list[MeasureId] = []
        document.changed.connect(self._follow_edit)
        document.replaced.connect(self._start_over)
        image_set.changed.connect(self._follow_images)

    def pair(self, key: MeasureId) -> ChipPair | None:
        return self._pairs.get(key)

    def want(self, ids: MeasureIds) -> None:
        """The most urgent first. It takes the place of earlier wishes."""
        self._wanted = ids.tolist()
        self._make_next()

    def _make_next(self) -> None:
        lacking = np.array([key for key in self._wanted if key not in self._current][:AT_A_TIME], int)
        if len(lacking) and not self._jobs.is_running(self._making):
            locator, catalog = self._analysis.locator, self._analysis.catalog
            done = partial(self._keep, locator.network, lacking)
            self._jobs.run(self._making, lambda _: chip_pairs(locator, catalog, lacking), done)

    def _keep(self, network: Network, asked: MeasureIds, pairs: dict[MeasureId, ChipPair]) -> None:
        self._pairs.update(pairs)
        is_outdated = self._document.network.differs_from(network, slots_of_ids(asked))
        self._current.update(asked[~is_outdated].tolist())
        for key in self._wanted:
            if key in self._pairs:
                self._pairs.move_to_end(key)
        while len(self._pairs) > MOST_KEPT:
            self._current.discard(self._pairs.popitem(last=False)[0])
        self.changed.emit()
        self._make_next()

    def _follow_edit(self, swap: Swap) -> None:
        if self._current:
            known = np.fromiter(self._current, int)
            self._current.difference_update(known[np.isin(slots_of_ids(known), swap.slots)].tolist())
            self._make_next()

    def _follow_images(self) -> None:
        self._jobs.cancel(self._making)
        self._current = set()
        self._make_next()

    def _start_over(self) -> None:
        self._pairs.clear()
        self._wanted = []
        self._follow_images()
