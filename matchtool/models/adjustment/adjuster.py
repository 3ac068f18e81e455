"""Keeps a trial adjustment in step with the network, so that residuals are live."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from matchtool.adjustment.solving import Ending
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import MOST_AT_ONCE, Document
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.network.network import Network
from matchtool.network.tables.derived import Derived, Need
from matchtool.tasks.adjusting import jigsaw
from matchtool.tasks.adjusting.scene import BadHeldList, NoCameras, are_updated
from matchtool.tasks.adjusting.trial import Trial, adjust
from matchtool.tasks.parameters import Values
from matchtool.tasks.project.catalog import Catalog

MOST_MEASURES = 50_000
MOST_IMAGES = 500
"""A network within both limits is small, and is adjusted again after each edit."""
LONGEST_HISTORY = 1000


class Reading(NamedTuple):
    """Sigma0 after one change."""

    title: str
    sigma0: float
    is_solved: bool
    """False if the edited points were only triangulated again."""


class _Request(NamedTuple):
    network: Network
    catalog: Catalog
    values: Values
    change: int
    """How many changes there had been."""
    edits: int
    is_asked: bool
    """Whether the user has asked for an adjustment of this network, so that it is made whatever the cubes say."""
    is_small: bool


class _Solved(NamedTuple):
    """What the cameras were last solved with. It holds no network, which would keep an old store alive."""

    catalog: Catalog
    values: Values
    edits: int


class Adjuster(QObject):
    changed = Signal()
    settings_changed = Signal()

    def __init__(
        self, document: Document, jobs: Jobs, notices: Notices, image_set: ImageSet, analysis: Analysis
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._image_set = image_set
        self._analysis = analysis
        self._solving = JobKey()
        self._following = JobKey()
        self._reset()
        document.replaced.connect(self._start_over)
        document.changed.connect(self._follow_edit)
        document.compacted.connect(self._follow_store)
        image_set.changed.connect(self._follow_images)

    def _reset(self) -> None:
        self.values: Values = dict(jigsaw.USEFUL_DEFAULTS)
        self.trial: Trial | None = None
        """The last good one. Its network may lag a large edit."""
        self.problem = ""
        """Why the last adjustment gave no result."""
        self._without_cameras: list[str] | None = None
        self._readings: dict[int, Reading] = {}
        self._change = self._edits = 0
        self._title = "Opened"
        self._solved: _Solved | None = None
        self._entries: object = None
        self._is_asked = False
        self._is_awaited = False
        """Whether the user has asked for one that has to wait for the images."""
        self._is_due = False
        """Whether something changed while the images were loading."""

    @property
    def readings(self) -> list[Reading]:
        """Sigma0 over the edits, oldest first."""
        return [self._readings[change] for change in sorted(self._readings)]

    @property
    def is_small(self) -> bool:
        return len(self._entries_now()) <= MOST_IMAGES and self._document.network.measure_count <= MOST_MEASURES

    @property
    def lacks_cameras(self) -> bool:
        return self._without_cameras is not None

    @property
    def current(self) -> Trial | None:
        """The trial, unless it has yet to follow the last edit."""
        is_current = self.trial and self.trial.network.records is self._document.network.records
        return self.trial if is_current else None

    @property
    def is_running(self) -> bool:
        return self._jobs.is_running(self._solving)

    @property
    def is_following(self) -> bool:
        """Whether the points of a large edit are being triangulated."""
        return self._jobs.is_running(self._following)

    @property
    def waits_for_images(self) -> bool:
        return self._image_set.is_loading

    @property
    def uses_updated_cubes(self) -> bool:
        """Whether the cameras are as jigsaw left them, with no trial."""
        return bool(self.trial and self._solved and self.trial.values != self._solved.values)

    @property
    def edits_since_solved(self) -> int:
        return self._edits - self._solved.edits if self._solved else 0

    @property
    def is_outdated(self) -> bool:
        """Whether the settings or the images have changed since the cameras were solved for."""
        solved = self._solved
        return bool(solved and (solved.values != self.values or solved.catalog.entries is not self._entries_now()))

    @property
    def is_behind(self) -> bool:
        return bool(self.edits_since_solved or self.is_outdated)

    def set_values(self, values: Mapping[str, object]) -> None:
        """Change some of `jigsaw.FOLLOWED`."""
        if self.values | dict(values) != self.values:
            self.values = self.values | dict(values)
            self._note_change("Change the settings")
            self._drop_problem()
            self.settings_changed.emit()
            self._adjust_if_small()
            self.changed.emit()

    def recall(self, values: Values) -> None:
        """The settings that a network was last adjusted with."""
        if values != self.values:
            self.values = values
            self.settings_changed.emit()
            if self._entries is not None:
                self._note_change("Recall the settings")
                self._adjust_if_small()
            self.changed.emit()

    def adjust(self) -> None:
        """Whatever the network's size, and even if jigsaw has updated its cubes."""
        self._is_asked = True
        if self._image_set.is_loading:
            self._is_awaited = True
            self._notices.inform("The adjustment will start once the images are open.")
        else:
            self._start(is_demanded=True)

    def adopt(self, trial: Trial) -> None:
        """Take the adjustment that has just been recorded, so that a large network need not be adjusted twice."""
        if self.is_small:
            return
        if trial is not self.trial:
            self._jobs.cancel(self._following)
        self._accept(trial, _Solved(self._image_set.catalog, self.values, self._edits), self._change, self._title)
        self.changed.emit()

    def _entries_now(self) -> Mapping[str, object]:
        return self._image_set.catalog.entries

    def _start_over(self) -> None:
        for key in (self._solving, self._following):
            self._jobs.cancel(key)
        self._notices.withdrawn.emit("adjustment")
        self._reset()
        self.settings_changed.emit()
        self.changed.emit()

    def _note_change(self, title: str) -> None:
        self._change += 1
        self._title = title

    def _drop_problem(self) -> None:
        """Its cause may be gone, and a large network is not adjusted again to find out."""
        if not self.is_small:
            self.problem = ""
            self._notices.withdrawn.emit("adjustment")

    def _follow_images(self) -> None:
        if not self._document.is_open or self._image_set.is_loading:
            return
        is_awaited = self._is_awaited
        is_due = self._is_due and (self.is_small or self.trial is None)
        self._is_awaited = self._is_due = False
        if self._entries is not self._entries_now():
            if self._entries is not None:
                self._note_change("Change the images")
                self._drop_problem()
            # Even in a large network, since jigsaw may just have updated the cubes.
            self._entries, self._without_cameras, is_due = self._entries_now(), None, True
        if is_awaited or is_due:
            self._start(is_demanded=is_awaited)
        self.changed.emit()

    def _follow_edit(self) -> None:
        self._edits += 1
        self._note_change(self._document.history.last_change)
        if self.trial:
            self._catch_up()
        self._adjust_if_small()
        self.changed.emit()

    def _follow_store(self) -> None:
        self._catch_up()
        self.changed.emit()

    def _adjust_if_small(self) -> None:
        if self._entries is None or self._image_set.is_loading:
            self._is_due = True
        elif self.is_small and self._document.network.serials != self._without_cameras:
            self._start()

    def _start(self, is_demanded: bool = False) -> None:
        is_small = self.is_small
        if self.is_running and not (is_small or is_demanded):
            return
        network, catalog = self._document.network, self._image_set.catalog
        is_asked = is_demanded or (self._is_asked and is_small)
        request = _Request(network, catalog, self.values, self._change, self._edits, is_asked, is_small)
        self._jobs.run(
            self._solving,
            partial(_attempt, request),
            partial(self._take, request, self._title, is_demanded),
            title="Adjusting" if is_demanded or not is_small else "",
            stopped=self.changed.emit,
            policy=Policy.SUPERSEDE if is_demanded else Policy.LATEST,
        )
        self.changed.emit()

    def _take(self, request: _Request, title: str, is_demanded: bool, result: Trial | MatchtoolError | None) -> None:
        was_well = not self.problem
        self._without_cameras = request.network.serials if isinstance(result, NoCameras) else None
        if isinstance(result, Trial) and result.ending is not Ending.DIVERGED:
            self._accept(result, _Solved(request.catalog, request.values, request.edits), request.change, title)
        elif isinstance(result, Trial):
            kept = " The last good result is still shown." if self.trial else ""
            self.problem = f"The adjustment failed. {result.remarks[0].text}{kept}"
            if was_well or is_demanded:
                self._notices.warn(self.problem, topic="adjustment")
        elif result is not None:
            self.problem = str(result)
            if self.lacks_cameras and self.trial:
                self._show(None)
            if is_demanded or (was_well and (self.trial or isinstance(result, BadHeldList))):
                self._notices.warn(self.problem, topic="adjustment")
            if self.trial:
                self.problem += " The last good result is still shown."
        self.changed.emit()

    def _accept(self, trial: Trial, solved: _Solved, change: int, title: str) -> None:
        self.problem, self.trial, self._solved = "", trial, solved
        self._notices.withdrawn.emit("adjustment")
        self._read(change, Reading(title, trial.sigma0, True))
        self._catch_up()

    def _catch_up(self) -> None:
        """Triangulate the points that have changed: a few at once, and many in the background."""
        trial, network = self.trial, self._document.network
        if trial is None:
            return
        if not self._jobs.is_running(self._following) and trial.rows_to_follow(network) <= MOST_AT_ONCE:
            self._show(trial.following(network))
            return
        if self._analysis.context.derived.live is not trial.live:
            self._show(trial)
        if not self._jobs.is_running(self._following):
            work = partial(trial.following, network)
            done = partial(self._take_followed, trial)
            self._jobs.run(self._following, work, done, title="Triangulating", stopped=self.changed.emit)

    def _take_followed(self, earlier: Trial, trial: Trial) -> None:
        if self.trial is earlier:
            self.trial = trial
        self._catch_up()
        self.changed.emit()

    def _show(self, trial: Trial | None) -> None:
        self.trial = trial
        if trial and self.current and self._change not in self._readings:
            self._read(self._change, Reading(self._title, trial.sigma0, False))
        if self._analysis.context.derived.live is not (trial and trial.live):
            self._analysis.supply(Need.LIVE, Derived(live=trial.live if trial else None))

    def _read(self, change: int, reading: Reading) -> None:
        self._readings[change] = reading
        if len(self._readings) > LONGEST_HISTORY:
            del self._readings[min(self._readings)]


def _attempt(request: _Request, progress: Progress) -> Trial | MatchtoolError | None:
    """None for a large network that waits to be asked for."""
    network, catalog, values = request.network, request.catalog, request.values
    try:
        if not request.is_asked and are_updated(network, catalog, part(progress, 0, 0.1)):
            values = jigsaw.with_cameras_held(values)
        elif not (request.is_asked or request.is_small):
            return None
        return adjust(network, catalog, values, part(progress, 0.1, 1))
    except MatchtoolError as error:
        return error
