"""What is done with a trial adjustment: recording it, ignoring what it doubts, and writing its tables."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from matchtool.adjustment.solving import Ending
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted
from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document, EditRules
from matchtool.models.notices import Notices
from matchtool.network.network import Network
from matchtool.tasks.adjusting import jigsaw
from matchtool.tasks.adjusting.recording import record
from matchtool.tasks.adjusting.suspects import Proposal, Proposals, ignore_proposed, propose
from matchtool.tasks.adjusting.trial import Trial, adjust
from matchtool.tasks.editing.bulk import Edited, Reported
from matchtool.tasks.programs.parameters import Values

RECORD = "Record the adjustment"


class Outcomes(QObject):
    proposals_changed = Signal()

    def __init__(self, document: Document, notices: Notices, analysis: Analysis, adjuster: Adjuster) -> None:
        super().__init__()
        self._document = document
        self._notices = notices
        self._analysis = analysis
        self._adjuster = adjuster
        self.proposals: Proposals | None = None
        document.replaced.connect(self.dismiss)

    def _values(self) -> Values:
        adjuster = self._adjuster
        return jigsaw.with_cameras_held(adjuster.values) if adjuster.uses_updated_cubes else adjuster.values

    def record(self) -> None:
        """What goes into the network is always a whole adjustment of it, never one that only followed the edits."""
        adjuster, catalog, values = self._adjuster, self._analysis.catalog, self._values()
        is_fresh = not (adjuster.edits_since_solved or adjuster.is_outdated)
        known = adjuster.trial if is_fresh else None

        def work(network: Network, progress: Progress) -> tuple[Trial, Edited]:
            is_known = known is not None and known.network.records is network.records
            trial = known if known and is_known else adjust(network, catalog, values, part(progress, 0, 0.5))
            if trial.ending is Ending.DIVERGED:
                raise MatchtoolError(f"Nothing was recorded. {trial.remarks[0].text}")
            return trial, record(trial, part(progress, 0.5, 1))

        self._document.compute(RECORD, work, lambda done: self._apply_record(*done))

    def _apply_record(self, trial: Trial, recorded: Edited) -> None:
        def make(network: Network, progress: Progress) -> Edited:
            return Edited(network.rebased(recorded.swap, trial.network, progress))

        def tell(applied: Edited) -> None:
            count = len(applied.swap.slots)
            text = f"Recorded the residuals and adjusted positions of {counted(count, 'point')}."
            if not recorded:
                text = "The network already holds this adjustment."
            if skipped := len(recorded.swap.slots) - count:
                text += f" Skipped {skipped:,} that were edited meanwhile."
            if trial.ending is Ending.UNCONVERGED:
                text += " The adjustment had not converged."
            self._notices.inform(text)

        self._document.edit(RECORD, make, tell, EditRules(overrides_locks=True, is_result=True))

    def propose(self) -> None:
        catalog, values = self._analysis.catalog, self._values()

        def work(network: Network, progress: Progress) -> Proposals:
            return propose(network, catalog, values, progress)

        self._document.compute("Looking for blunders", work, self._show)

    def _show(self, proposals: Proposals | None) -> None:
        self.proposals = proposals
        self.proposals_changed.emit()

    def dismiss(self) -> None:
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
