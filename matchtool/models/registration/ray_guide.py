"""Where the trial adjustment's rays put the current pair, and what registering would do to its residual."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.document.document import Document
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.registration.preview import Preview, PreviewResult
from matchtool.models.selection import Selection, Side
from matchtool.network.network import Network
from matchtool.network.numbers import Slot
from matchtool.tasks.adjusting.rays import Expected, Forecast, expected, forecast
from matchtool.tasks.adjusting.trial import Trial


class _Guidance(NamedTuple):
    slot: Slot | None
    places: dict[str, Expected | None]
    previewed: PreviewResult | None
    forecast: Forecast | None


_NONE = _Guidance(None, {}, None, None)


class RayGuide(QObject):
    """It has a job of its own, so that a new trial does not register the pair again."""

    changed = Signal()

    def __init__(
        self, document: Document, jobs: Jobs, selection: Selection, preview: Preview, adjuster: Adjuster
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._selection = selection
        self._preview = preview
        self._adjuster = adjuster
        self._guiding = JobKey()
        self._guidance = _NONE
        self._asked: tuple[object, ...] = ()
        for signal in (selection.changed, preview.changed, adjuster.changed, document.compacted):
            signal.connect(self._refresh)

    def expected(self, side: Side) -> Expected | None:
        guidance, selection = self._guidance, self._selection
        return guidance.places.get(selection.serials[side] or "") if guidance.slot == selection.slot else None

    @property
    def forecast(self) -> Forecast | None:
        """For the preview that is shown."""
        return self._guidance.forecast if self._guidance.previewed is self._preview.shown else None

    def _refresh(self) -> None:
        selection, trial, network = self._selection, self._adjuster.trial, self._document.network
        slot, serials = selection.slot, selection.serials
        # In a drag, the preview is of positions that the network does not have yet.
        previewed = None if selection.is_dragging else self._preview.finished
        asked = (trial, selection.point, slot, *serials, previewed)
        if asked == self._asked:
            return
        self._asked = asked
        if trial is None or slot is None:
            self._jobs.cancel(self._guiding)
            self._show(_NONE)
        else:
            work = partial(_guide, trial, network, slot, serials, previewed)
            self._jobs.run(self._guiding, lambda _: work(), self._show, can_wait=True)

    def _show(self, guidance: _Guidance) -> None:
        earlier = self._guidance
        if guidance.previewed is None and guidance.slot == earlier.slot:
            # The last verdict stands until the next is ready, and keeps its forecast.
            guidance = guidance._replace(previewed=earlier.previewed, forecast=earlier.forecast)
        self._guidance = guidance
        if guidance.slot is not None or earlier.slot is not None:
            self.changed.emit()


def _guide(
    trial: Trial, network: Network, slot: Slot, serials: list[str | None], previewed: PreviewResult | None
) -> _Guidance:
    places = {serial: expected(trial, network, slot, serial) for serial in serials if serial}
    right, result = serials[Side.RIGHT], previewed.result if previewed else None
    if not (right and previewed and previewed.start and result and result.succeeded and result.position):
        return _Guidance(slot, places, previewed, None)
    return _Guidance(slot, places, previewed, forecast(trial, network, slot, right, previewed.start, result.position))
