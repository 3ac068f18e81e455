"""Find new points beside the queue, add them as one undo step, and list them for review."""

from collections.abc import Callable, Sequence
from functools import partial

from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.models.activity import nothing
from matchtool.models.document.document import Document, EditRules
from matchtool.models.notices import Notices
from matchtool.models.selection import Selection
from matchtool.models.tables.points import PointsModel
from matchtool.network.network import Network
from matchtool.network.point import Point
from matchtool.tasks.building.adding import Added, add_found

Find = Callable[[Network, Progress], Sequence[Point]]


class FoundPoints:
    def __init__(self, document: Document, notices: Notices, selection: Selection, points: PointsModel) -> None:
        self._document = document
        self._notices = notices
        self._selection = selection
        self._points = points

    def add(self, title: str, find: Find, then: Callable[[], object] = nothing) -> None:
        """`then` is called if any was added."""
        document, selection = self._document, self._selection
        current = selection.slot
        revision = document.revision

        def work(network: Network, progress: Progress) -> tuple[Network, Sequence[Point]]:
            return network, find(network, progress)

        def make(earlier: Network, points: Sequence[Point], network: Network, progress: Progress) -> Added:
            reserved = [name for step in document.history.kept_for_redo for name in step.other_ids(network)]
            return add_found(points, earlier, network, progress, reserved)

        def finish(added: Added) -> None:
            has_edited = document.revision > revision + 1  # Adding them was one edit.
            self._review(title, added, has_moved_on=selection.slot != current or selection.is_in_use or has_edited)
            if added:
                then()

        rules = EditRules(is_result=True)
        document.compute(title, work, lambda found: document.edit(title, partial(make, *found), finish, rules))

    def _review(self, title: str, added: Added, has_moved_on: bool) -> None:
        """A user who has gone on to other work is offered the new points, and not taken to them."""
        left_out = ""
        if added.duplicates:
            left_out = f" {counted(added.duplicates, 'other')} would have repeated points made meanwhile."
        if not added:
            self._notices.warn(f"{title}: nothing registered. Try another template or place.{left_out}")
            return
        network = self._document.network
        rows = network.rows_in(added.swap.new)
        is_reference = network.is_reference(rows)
        show = partial(self._points.list_measures, network, rows if is_reference.all() else rows[~is_reference])
        count = counted(len(added.swap.new), "new point")
        if has_moved_on:
            text = f"{title}: {count}.{left_out} {added.newcomers}"
            self._notices.inform(text.rstrip(), ("List for review", show), topic="added")
        else:
            show()
            text = f"{title}: {count} listed for review. P goes through them; U takes them all back."
            self._notices.inform(f"{text}{left_out} {added.newcomers}".rstrip())
