"""Goes to the point whose id is being typed in a table."""

from functools import partial
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import BLOCK, Array, blocks, sorted_set
from matchtool.base.progress import Progress, silent
from matchtool.models.document.document import MOST_AT_ONCE, Document
from matchtool.models.editing.review import Review
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.selection import NOTHING, Selection
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import RecordNumbers, Slot, Slots
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.point_columns import POINTS

KEPT_BYTES = 3
"""Of each id, with a zero for its end. By then it is plain whether keys are commands or an id."""
_LOWER_CASE = np.frombuffer(bytes(range(256)).lower(), np.uint8)


class Match(NamedTuple):
    name: str
    is_complete: bool
    """The whole name has been typed, and it begins no other."""


class IdSearch:
    noun = "point"

    def __init__(self, document: Document, jobs: Jobs, selection: Selection, review: Review) -> None:
        self._document = document
        self._jobs = jobs
        self._selection = selection
        self._review = review
        self._gathering = JobKey()
        self._beginnings: set[bytes] = set()
        self._origin: tuple[Slot | None, str | None] = None, None
        self._passed: list[Slot] = []
        self._candidates: tuple[Slots, Array] | None = None
        document.replaced.connect(self._start_over)
        document.changed.connect(self._follow_edit)

    def begins(self, text: str) -> bool:
        """Whether an id may start so. It is asked at each key, so it reads no point."""
        return text.encode().lower()[:KEPT_BYTES] in self._beginnings

    def is_name(self, letter: str) -> bool:
        """Whether this one letter is a whole id."""
        return self.begins(letter + "\0")

    def note_place(self, is_first: bool) -> None:
        """Before a key that may turn out to be part of an id is taken as a step to another point."""
        slot = self._selection.slot
        if is_first:
            self._origin, self._passed = (slot, self._selection.serials[1]), []
        if slot is not None and not self._review.reviewed[slot]:
            self._passed.append(slot)

    def start(self) -> None:
        """The keys were an id after all, so the points that they passed have not been reviewed."""
        self._review.mark(np.array(self._passed, np.int64), reviewed=False)
        self._passed = []

    def go_to(self, text: str) -> Match | None:
        """To the id that is the text, or starts with it, or holds it. Listed points come first, in their order."""
        slots, ids = self._candidates = self._candidates or self._all_ids()
        wanted = text.encode().lower()
        starting = np.strings.startswith(ids, wanted)
        found = np.flatnonzero(starting if starting.any() else np.strings.find(ids, wanted) >= 0)
        if not len(found):
            return None
        network, whole = self._document.network, found[ids[found] == wanted]
        spelled = [place for place in whole[:MOST_AT_ONCE] if network.point(slots[place]).id == text]
        slot = Slot(int(slots[[*spelled, *whole[:1], found[0]][0]]))
        self._selection.choose(slot)
        self._selection.attended = None
        return Match(network.point(slot).id, len(whole) == len(found) == 1)

    def go_back(self) -> None:
        if self._origin[0] not in (None, self._selection.slot):
            self._selection.choose(*self._origin)

    def stop(self) -> None:
        self._candidates = None

    def _all_ids(self) -> tuple[Slots, Array]:
        network = self._document.network
        listed = network.existing(self._selection.listed)
        others = NOTHING if len(listed) == len(network) else network.slots[~np.isin(network.slots, listed)]
        slots = np.concatenate([listed, others])
        return slots, _lowered_ids(network, network.records[slots])

    def _start_over(self) -> None:
        self._jobs.cancel(self._gathering)
        self._beginnings, self._origin, self._passed = set(), (None, None), []
        self._gather(self._document.network.live_records)

    def _follow_edit(self, swap: Swap) -> None:
        is_renamed = self._document.network.may_differ_in_id(swap.old, swap.new)
        self._gather(swap.new[is_renamed & (swap.new >= 0)])

    def _gather(self, records: RecordNumbers) -> None:
        self._candidates = None
        work = partial(_beginnings_of, self._document.network, records)
        if len(records) <= MOST_AT_ONCE:
            self._beginnings.update(work())
        else:
            self._jobs.run(self._gathering, work, self._beginnings.update, policy=Policy.QUEUE)


def _lowered_ids(network: Network, records: RecordNumbers) -> Array:
    if not len(records):
        return np.empty(0, "S1")
    codes, labels = POINTS["id"].values(TableContext(network), records)
    return np.asarray(_LOWER_CASE[labels.view(np.uint8)].view(labels.dtype)[codes])


def _beginnings_of(network: Network, records: RecordNumbers, _: Progress = silent) -> set[bytes]:
    starts: set[bytes] = set()
    for block in blocks(len(records), BLOCK // 4):
        starts.update(sorted_set(_lowered_ids(network, records[block]).astype(f"S{KEPT_BYTES}")).tolist())
    return {(start + b"\0")[:length] for start in starts for length in range(1, KEPT_BYTES + 1)}
