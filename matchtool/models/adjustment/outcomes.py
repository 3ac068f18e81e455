"""What is done with a trial adjustment: recording it, ignoring what it doubts, and writing its tables."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.adjustment.solving import Ending
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted
from matchtool.formats.csv_tables import write_csv
from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.adjustment.standing import caveat
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, EditRules
from matchtool.models.exports import Exports
from matchtool.models.notices import Notices
from matchtool.network.measure_ids import slots_of_ids
from matchtool.network.network import Network
from matchtool.tasks.adjusting import jigsaw
from matchtool.tasks.adjusting.recording import Recorded, record
from matchtool.tasks.adjusting.suspects import Proposal, Proposals, ignore_proposed, propose
from matchtool.tasks.adjusting.tables import TABLES
from matchtool.tasks.adjusting.trial import Trial, adjust
from matchtool.tasks.editing.bulk import Edited, Reported
from matchtool.tasks.parameters import Values
from matchtool.tasks.project.catalog import Catalog

RECORD = "Record the adjustment"
PROPOSE = "Looking for blunders"


class Outcomes(QObject):
    proposals_changed = Signal()

    def __init__(
        self, document: Document, notices: Notices, analysis: Analysis, adjuster: Adjuster, exports: Exports
    ) -> None:
        super().__init__()
        self._document = document
        self._notices = notices
        self._analysis = analysis
        self._adjuster = adjuster
        self._exports = exports
        self.proposals: Proposals | None = None
        self._proposed_with: tuple[Catalog, Values] | None = None
        document.replaced.connect(self.dismiss)

    def _values(self) -> Values:
        adjuster = self._adjuster
        return jigsaw.with_cameras_held(adjuster.values) if adjuster.uses_updated_cubes else adjuster.values

    def _is_as_set(self, catalog: Catalog, values: Values) -> bool:
        return catalog.entries is self._analysis.catalog.entries and values == self._values()

    def record(self) -> None:
        """What goes into the network is always a whole adjustment of it, never one that only followed the edits."""
        adjuster, catalog, values = self._adjuster, self._analysis.catalog, self._values()
        known = None if adjuster.is_behind else adjuster.trial

        def work(network: Network, progress: Progress) -> tuple[Trial, Recorded]:
            is_known = known is not None and known.network.records is network.records
            trial = known if known and is_known else adjust(network, catalog, values, part(progress, 0, 0.5))
            if trial.ending is Ending.DIVERGED:
                raise MatchtoolError(f"Nothing was recorded. {trial.remarks[0].text}")
            return trial, record(trial, part(progress, 0.5, 1))

        self._document.compute(RECORD, work, lambda done: self._apply_record(catalog, *done))

    def _apply_record(self, catalog: Catalog, trial: Trial, recorded: Recorded) -> None:
        is_whole = False

        def make(network: Network, progress: Progress) -> Edited:
            nonlocal is_whole
            is_whole = network.records is trial.network.records
            return Edited(network.rebased(recorded.swap, trial.network, progress))

        def tell(applied: Edited) -> None:
            if is_whole and self._is_as_set(catalog, trial.values):
                self._adjuster.adopt(trial)
            self._tell_recorded(trial, recorded, len(applied.swap.slots))

        self._document.edit(RECORD, make, tell, EditRules(overrides_locks=True, is_result=True))

    def _tell_recorded(self, trial: Trial, recorded: Recorded, count: int) -> None:
        if not recorded:
            self._notices.inform("The network already holds this adjustment.")
            return
        held = "" if trial.moved_cameras else ", with the cameras as the cubes have them"
        text = f"Recorded the adjustment in {counted(count, 'point')}{held}."
        if skipped := len(recorded.swap.slots) - count:
            text += f" Skipped {skipped:,} that were edited meanwhile."
        if doubts := " ".join(filter(None, (caveat(trial), recorded.removed))):
            self._notices.warn(f"{text} {doubts}")
        else:
            self._notices.inform(text)

    def export(self, table: str, path: Path) -> None:
        """One of `TABLES`, for the network as it is now."""
        trial, network, catalog = self._adjuster.trial, self._document.network, self._analysis.catalog
        if trial is None:
            self._notices.warn(f"There is no adjustment, so {path.name} was not written.")
            return

        def work(progress: Progress) -> None:
            headings, rows = TABLES[table](trial.following(network, part(progress, 0, 0.2)), catalog)
            expected = {"residuals": network.measure_count, "points": len(network)}.get(table, len(trial.live.images))
            write_csv(path, headings, _reporting(rows, expected, part(progress, 0.2, 1)))

        def warn(_: None) -> None:
            self._notices.warn(f"Wrote {path.name}, from cameras that were solved for before the last change.")

        self._exports.write(path, work, warn if self._adjuster.is_behind else None)

    def propose(self) -> None:
        if self._adjuster.waits_for_images:
            self._notices.warn("The images are still opening. Propose once they are open.")
            return
        catalog, values = self._analysis.catalog, self._values()

        def work(network: Network, progress: Progress) -> Proposals:
            return propose(network, catalog, values, progress)

        self._document.compute(PROPOSE, work, partial(self._take, catalog, values))

    def _take(self, catalog: Catalog, values: Values, proposals: Proposals) -> None:
        self._proposed_with = catalog, values
        self._show(proposals)

    @property
    def are_proposals_current(self) -> bool:
        """Whether the network, the images and the settings are still those that they were made for."""
        if self.proposals is None or self._proposed_with is None or not self._is_as_set(*self._proposed_with):
            return False
        now, then = self._document.network, self.proposals.network
        return now.shares_rows_with(then) and not len(now.since(then).slots)

    @property
    def are_proposals_old(self) -> bool:
        """Whether a point that they name has been edited since they were made."""
        if self.proposals is None or not self.proposals.proposed:
            return False
        slots = slots_of_ids(np.array([each.measure for each in self.proposals.proposed]))
        return bool(self._document.network.differs_from(self.proposals.network, slots).any())

    def _show(self, proposals: Proposals | None) -> None:
        self.proposals = proposals
        self.proposals_changed.emit()

    def dismiss(self) -> None:
        self._proposed_with = None
        self._show(None)

    def ignore(self, chosen: Sequence[Proposal]) -> None:
        """Apply some of the proposals, as one step."""
        proposals = self.proposals
        if proposals is None or not chosen:
            return

        def make(network: Network, progress: Progress) -> Reported:
            return ignore_proposed(network, proposals, chosen, progress)

        self._document.edit("Ignore the proposed measures", make, partial(self._tell_ignored, proposals))

    def _tell_ignored(self, proposals: Proposals, applied: Reported) -> None:
        self._notices.inform(applied.outcome)
        if self.proposals is proposals:
            self.dismiss()


def _reporting(rows: Iterable[Sequence[object]], expected: int, progress: Progress) -> Iterator[Sequence[object]]:
    for number, row in enumerate(rows):
        if not number % 1000:
            progress(number / max(expected, number + 1))
        yield row
