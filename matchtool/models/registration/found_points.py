"""Find new points beside the queue, add them as one undo step, and list them for review."""

from collections.abc import Callable
from functools import partial

from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.models.activity import nothing
from matchtool.models.document.document import Document, EditRules
from matchtool.models.notices import Notices
from matchtool.models.selection import Selection
from matchtool.models.tables.points import PointsModel
from matchtool.network.network import Network
from matchtool.tasks.building.adding import Added, add_found
from matchtool.tasks.building.request import Built

Find = Callable[[Network, Progress], Built]


class FoundPoints:
    def __init__(self, document: Document, notices: Notices, selection: Selection, points: PointsModel) -> None:
        self._document = document
        self._notices = notices
        self._selection = selection
        self._points = points

    def add(
        self,
        title: str,
        find: Find,
        then: Callable[[Added], object] = nothing,
        first: Callable[[Built], object] = nothing,
    ) -> None:
        """`first` hears what was found, before it is added. `then` hears what was added, which may be nothing."""
        document, selection = self._document, self._selection
        current = selection.slot
        revision = document.revision

        def make(built: Built, network: Network, progress: Progress) -> Added:
            reserved = [name for step in document.history.kept_for_redo for name in step.other_ids(network)]
            return add_found(built, network, progress, reserved)

        def finish(added: Added) -> None:
            has_edited = document.revision > revision + 1  # Adding them was one edit.
            self._review(title, added, has_moved_on=selection.slot != current or selection.is_in_use or has_edited)
            then(added)

        def apply(built: Built) -> None:
            first(built)
            document.edit(title, partial(make, built), finish, EditRules(is_result=True))

        document.compute(title, find, apply)

    def _review(self, title: str, added: Added, has_moved_on: bool) -> None:
        """A user who has gone on to other work is offered the new points, and not taken to them."""
        left_out = ""
        if added.duplicates:
            found = counted(added.duplicates, "other" if added else "point")
            left_out = f" {found} would have repeated points made meanwhile."
        if added.outdated:
            left_out += f" {counted(added.outdated, 'point')} had been edited meanwhile, and got no measure."
        if not added:
            self._notices.warn(f"{title}: nothing was added. {left_out.strip() or added.kept.why_nothing}")
            return
        network = self._document.network
        show = partial(self._points.list_measures, network, added.rows(network))
        more = " ".join([left_out, *(f"{line}." for line in added.kept.details), added.newcomers]).strip()
        if has_moved_on:
            text = f"{title}: {added.kept.summary}. {more}"
            self._notices.inform(text.rstrip(), ("List for review", show), topic="added")
        else:
            show()
            text = f"{title}: {added.kept.summary}, listed for review. P goes through them; U takes them all back."
            self._notices.inform(f"{text} {more}".rstrip())
