"""Keeps the slow results that columns and panels show in step with the network, in the background."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject

from matchtool.base.progress import Progress
from matchtool.geometry.locator import Locator
from matchtool.models.jobs import Policy
from matchtool.network.health import HEALTH
from matchtool.network.scope import Scope
from matchtool.tasks.deriving import COMPUTED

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
            workspace.images_changed,
            workspace.needs_changed,
            workspace.settings.changed,
        ):
            signal.connect(self._catch_up)
        workspace.document.replaced.connect(self._start_over)

    def _start_over(self) -> None:
        self._asked.clear()
        for name in COMPUTED:
            self._workspace.jobs.cancel((self, name))

    def _catch_up(self) -> None:
        workspace = self._workspace
        scope, locator = workspace.scope, workspace.locator
        if not workspace.document.is_open or workspace.library.is_loading:
            return
        for name in {HEALTH}.union(*(wanted() for wanted in self.wanting.values())) & COMPUTED.keys():
            records, images = self._asked.get(name, (None, None))
            if records is not scope.network.records or images is not scope.images:
                self._asked[name] = scope.network.records, scope.images
                work = partial(self._compute, name, scope, locator)
                workspace.jobs.run(
                    (self, name),
                    work,
                    partial(workspace.set_derived, name),
                    title=COMPUTED[name][0],
                    policy=Policy.LATEST,
                )

    def _compute(self, name: str, scope: Scope, locator: Locator, progress: Progress) -> Any:
        return COMPUTED[name][1](scope, locator, self._workspace.scope.derived.get(name), progress)
