"""The tuning lab's state: trials, sweeps and suggestions, none of which touches the network until applied."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import partial
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QObject, Signal

from matchtool.base.progress import Progress, part
from matchtool.engine.template import Template
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.notices import Notices
from matchtool.models.registration.registrar import Registrar
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection
from matchtool.tasks.tuning.adopting import pointreg_command, trial_batch
from matchtool.tasks.tuning.suggest import suggest
from matchtool.tasks.tuning.sweep import Axis, Sweep, run_sweep
from matchtool.tasks.tuning.trial import Trial, run_trial
from matchtool.tasks.tuning.trial_set import DEFAULT_SIZE, TrialSet, draw_trial_set

T = TypeVar("T")
MOST_KEPT = 50


class TrialSource(Enum):
    NETWORK = auto()
    FILTERED = auto()
    SELECTED = auto()
    PAIR = auto()


class Lab(QObject):
    changed = Signal()

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        analysis: Analysis,
        selection: Selection,
        templates: TemplateState,
        registrar: Registrar,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._analysis = analysis
        self._selection = selection
        self._templates = templates
        self._registrar = registrar
        self.job = JobKey()
        self.source = TrialSource.NETWORK
        self.size = DEFAULT_SIZE
        self.displace = True
        self.is_shown = False
        """Whether the trial's shifts are drawn on the images."""
        self._start_over()
        document.replaced.connect(self._start_over)

    def _start_over(self) -> None:
        self._jobs.cancel(self.job)
        self.trials: list[Trial] = []
        self.current: Trial | None = None
        self.pinned: Trial | None = None
        self.swept: Sweep | None = None
        self.suggestions: list[Trial] = []
        self.changed.emit()

    def try_template(self) -> None:
        self._run("Trying the template", run_trial, self._record)

    def sweep(self, axes: Sequence[Axis]) -> None:
        def finish(sweep: Sweep) -> None:
            self.swept = sweep
            self.changed.emit()

        self._run(
            "Sweeping", lambda template, trial_set, progress: run_sweep(template, trial_set, axes, progress), finish
        )

    def suggest(self, seconds: float, isis_only: bool) -> None:
        def finish(trials: list[Trial]) -> None:
            self.suggestions = trials
            self.changed.emit()

        self._run(
            "Searching for templates",
            lambda template, trial_set, progress: suggest(template, trial_set, seconds, isis_only, progress),
            finish,
        )

    def adopt(self, trial: Trial) -> None:
        """Show a trial, and make its template the one in use."""
        self._templates.set_text(trial.template.text, "Adopt a trial's template", joins=False)
        self._record(trial)

    def set_tolerance(self, tolerance: float) -> None:
        if self.current:
            self.trials = [trial for trial in self.trials if trial is not self.current or trial is self.pinned]
            self.adopt(self.current.with_tolerance(tolerance))

    def set_shown(self, shown: bool) -> None:
        self.is_shown = shown
        self.changed.emit()

    def pin(self) -> None:
        self.pinned = self.current
        self.changed.emit()

    def apply(self, confirmed_only: bool) -> None:
        """Record the current trial's matches, as one undo step."""
        trial = self.current
        if trial is None:
            return
        title, care = "Apply the trial", self._registrar.care
        self._document.compute(
            title,
            lambda _, progress: trial_batch(trial, confirmed_only, progress, care),
            partial(self._registrar.apply, title),
        )

    def register_all(self) -> None:
        self._registrar.register_points(self._document.network.slots)

    def command(self, sources: Sequence[str]) -> str:
        """The pointreg command that registers the whole network with the template in use."""
        templates = self._templates
        saved = None if templates.is_edited else templates.path
        return pointreg_command(self._document.path, sources, saved, templates.checked.same_in_isis)

    def _record(self, trial: Trial) -> None:
        self.current = trial
        if all(trial is not kept for kept in self.trials):
            self.trials = [*self.trials[1 - MOST_KEPT :], trial]
        self.changed.emit()

    def _run(self, title: str, work: Callable[[Template, TrialSet, Progress], T], done: Callable[[T], object]) -> None:
        size, displace = self.size, self.displace
        template = self._templates.usable()
        if template is None:
            return
        locator, catalog = self._analysis.locator, self._analysis.catalog
        slots = locator.network.slots
        pair: tuple[str, ...] = ()
        if self.source is TrialSource.FILTERED:
            slots = self._selection.listed
        elif self.source is TrialSource.SELECTED:
            slots = self._selection.slots_or_current
        elif self.source is TrialSource.PAIR:
            pair = tuple(serial or "" for serial in self._selection.serials)

        def draw_and_work(progress: Progress) -> T:
            trial_set = draw_trial_set(locator, catalog, np.sort(slots), size, pair, displace, part(progress, 0, 0.02))
            return work(template, trial_set, part(progress, 0.02, 1))

        self._jobs.run(self.job, draw_and_work, done, title=title, failed=self._notices.warn)
