"""Says what each edit, undo and redo did, and offers the way back for as long as that holds."""

from collections.abc import Callable
from functools import partial

from matchtool.base.wording import counted
from matchtool.models.document.history import History, PointStep, Step, Travel
from matchtool.models.document.step_words import in_the_past
from matchtool.models.notices import Notices, Offer


class Announcer:
    def __init__(self, history: History, notices: Notices) -> None:
        self._history = history
        self._notices = notices
        self.name_of: Callable[[str], str] = str
        """Gives an image's name from its serial number."""
        self._offered: list[Offer] = []
        self._version = history.version
        self._last_told: Step | None = None

    def way_back(self) -> Offer:
        """An offer to undo the last step. It lapses as soon as the history is different."""
        return self._offer("Undo", self._history.index() - 1)

    def tell_edit(self, step: PointStep, remark: str, way_back: Offer) -> None:
        """Whatever more the edit has to say comes after this, and takes its place."""
        self._last_told = step
        self._notices.mention(f"{in_the_past(step.description)}. {remark}".rstrip(), way_back)

    def tell_travel(self, travel: Travel) -> None:
        steps = travel.steps
        verb, back = ("Undid", "Redo") if travel.is_back else ("Redid", "Undo")
        if len(steps) == 1:
            text = f"{verb}: {steps[0].description}."
        else:
            text = f"{verb} {counted(len(steps), 'step')}, as far as: {steps[-1].description}."
            back += " them"
        origin = self._history.index() + (len(steps) if travel.is_back else -len(steps))
        self._notices.mention(text, self._offer(back, origin), outdates=self._last_told in steps)

    def follow_history(self) -> None:
        if self._version != self._history.version:
            self._version = self._history.version
            offered, self._offered = self._offered, []
            for offer in offered:
                self._notices.lapsed.emit(offer)

    def _offer(self, text: str, index: int) -> Offer:
        history = self._history
        offer = text, partial(history.go_to, history.step_before(index), history.version)
        self._offered.append(offer)
        return offer
