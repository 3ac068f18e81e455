"""Keeps the slow results that columns and panels show in step with the network, in the background."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject

from matchtool.models.jobs import Policy
from matchtool.network.health.assessment import HEALTH
from matchtool.network.tables.measure_columns import PREDICTION_ERRORS
from matchtool.tasks.quality.deriving import DERIVATIONS

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace


class Derived(QObject):
    def __init__(self, workspace: "Workspace") -> None:
        super().__init__()
        self._workspace = workspace
        self._asked: dict[str, tuple[object, object]] = {}
        self.wanting: dict[object, Callable[[], set[str]]] = {}
        """For each table or panel, what gives the names that it needs now."""
        for signal in (
            workspace.document.changed,
            workspace.document.compacted,
            workspace.images_changed,
            workspace.needs_changed,
            workspace.settings.changed,
        ):
            signal.connect(self._catch_up)
        workspace.document.replaced.connect(self._start_over)
        workspace.document.compacted.connect(self._let_go)
        workspace.document.changed.connect(lambda: workspace.notices.withdrawn.emit("split"))
        self.wanting[workspace.settings] = lambda: (
            {PREDICTION_ERRORS} if workspace.settings["marker_colours"] == "suspect" else set()
        )

    def _start_over(self) -> None:
        self._asked.clear()
        for name in DERIVATIONS:
            self._workspace.jobs.cancel((self, name))

    def _wanted(self) -> set[str]:
        return {HEALTH}.union(*(wanted() for wanted in self.wanting.values())) & DERIVATIONS.keys()

    def _let_go(self) -> None:
        """Results that nothing shows now are not redone, and would keep the old store alive."""
        for name in DERIVATIONS.keys() - self._wanted():
            self._asked.pop(name, None)
            self._workspace.drop_derived(name)

    def _catch_up(self) -> None:
        workspace = self._workspace
        context, catalog = workspace.context, workspace.image_set.catalog
        if not workspace.document.is_open or workspace.image_set.is_loading:
            return
        for name in sorted(self._wanted()):
            records, images = self._asked.get(name, (None, None))
            if records is not context.network.records or images is not context.images:
                self._asked[name] = context.network.records, context.images
                workspace.notices.withdrawn.emit(f"cancelled {name}")
                work = partial(DERIVATIONS[name].compute, context, catalog, context.derived.get(name))
                workspace.jobs.run(
                    (self, name),
                    work,
                    partial(self._deliver, name),
                    title=DERIVATIONS[name].title,
                    stopped=partial(self._forget, name),
                    policy=Policy.LATEST,
                )

    def _forget(self, name: str) -> None:
        if not self._workspace.jobs.is_running((self, name)):
            self._asked.pop(name, None)
            text = f"{DERIVATIONS[name].title} was cancelled, so its figures are out of date."
            self._workspace.notices.warn(text, ("Start again", self._catch_up), topic=f"cancelled {name}")

    def _deliver(self, name: str, result: Any) -> None:
        workspace, history = self._workspace, self._workspace.document.history
        earlier = workspace.context.derived.get(name)
        workspace.set_derived(name, result)
        if name == HEALTH and earlier and result.splits(earlier):
            offers = []
            # Undo is offered only while it would take back the very edit that did this.
            if result.network.records is workspace.document.network.records and history.to_redo is None:
                offers.append(("Undo", partial(workspace.review.undo, only=history.to_undo)))
            text = f"That split the network: it now has {result.island_count:,} islands."
            workspace.notices.warn(text, *offers, topic="split")
