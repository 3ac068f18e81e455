"""The value under the pointer, where the geometry comes from, sigma0, and the job in progress."""

import math
import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QMenu, QProgressBar, QStatusBar, QToolButton

from matchtool.base.arrays import Position
from matchtool.base.wording import counted
from matchtool.models.activity import Activity, nothing
from matchtool.models.adjustment import standing
from matchtool.models.jobs import JobKey, Policy
from matchtool.models.tables.table import plain_tip
from matchtool.models.workspace import Workspace
from matchtool.tasks.display.readout import describe_pixel
from matchtool.tasks.project.catalog import ImageRef
from matchtool.views.widgets.basics import Line, holding, label, menu_text, row

SHOWN_AFTER_SECONDS = 0.25
MOST_LISTED = 20


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(sizeGripEnabled=False)
        self._job = JobKey()
        self._workspace = workspace
        self.readout = Line()
        self.source = Line()
        self.bar = QProgressBar(maximum=1000)
        self.selected = label()
        self.sigma0 = QToolButton(autoRaise=True)
        self.sigma0.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.cancel = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.cancel.setMenu(self.menu)
        self.cancel.setToolTip("Cancel the work shown. The arrow lists all that is running or waiting.")
        self._cancel_shown: Callable[[], object] = nothing
        self.cancel.setText("Cancel")
        self.bar.setFixedSize(280, self.fontMetrics().height() + 4)
        self.cancel.setFixedHeight(self.bar.height() + 2)
        self.sigma0.setFixedHeight(self.bar.height() + 2)
        self.job = holding(row(self.bar, self.cancel))
        self.addPermanentWidget(self.readout, 1)
        self.addPermanentWidget(self.source, 1)
        self.addPermanentWidget(self.selected)
        self.addPermanentWidget(self.job)
        self.addPermanentWidget(self.sigma0)
        self.setMinimumHeight(self.bar.height() + 8)
        self.job.hide()
        self.sigma0.hide()
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_job)
        self.cancel.clicked.connect(lambda: self._cancel_shown())
        workspace.jobs.changed.connect(self._show_job)
        workspace.document.queue_changed.connect(self._show_job)
        workspace.selection.rows_changed.connect(self._show_selected)
        workspace.document.changed.connect(self._show_selected)
        workspace.preview.changed.connect(self._show_source)
        workspace.adjuster.changed.connect(self._show_sigma0)

    def read_out(self, ref: ImageRef | None, at: Position | None) -> None:
        image, jobs = self._workspace.image_set.shown(ref), self._workspace.jobs
        if image and at:
            jobs.run(
                self._job,
                lambda _: describe_pixel(image, at),
                self._show_readout,
                failed=self._show_readout,
                policy=Policy.LATEST,
            )
        else:
            jobs.cancel(self._job)
            self._show_readout("")

    def _show_readout(self, text: str) -> None:
        """A long one borrows the room of the geometry's source, until the pointer leaves the image."""
        self.readout.setText(text)
        room = self.readout.width() + (self.source.width() if self.source.isVisible() else 0)
        self.source.setVisible(self.readout.fontMetrics().horizontalAdvance(text) < room / 2 - 8)

    def _show_source(self) -> None:
        estimate = self._workspace.preview.shown.estimate
        text = f"Geometry: {estimate.describe(self._workspace.image_set.catalog.name)}" if estimate else ""
        by_hand = estimate and not estimate.has_warp and self._workspace.selection.turn != (0, 1, False)
        self.source.setText(text + ("; turned by hand" if by_hand else ""))

    def _show_sigma0(self) -> None:
        adjuster = self._workspace.adjuster
        self.sigma0.setText(text := standing.brief(adjuster))
        self.sigma0.setToolTip(plain_tip(f"{adjuster.problem or 'Of the trial adjustment.'} Click for its panel."))
        self.sigma0.setVisible(bool(text))

    def _activities(self) -> list[tuple[Activity, Callable[[], object]]]:
        """Each with what cancels it. The oldest comes first, so that Cancel does not change under the pointer."""
        jobs, queue = self._workspace.jobs, self._workspace.document.queue
        found: list[tuple[Activity, Callable[[], object]]] = [(job, partial(jobs.stop, job)) for job in jobs.shown]
        found += [(each, partial(queue.cancel, each)) for each in queue.operations if each.title]
        wanted = [pair for pair in found if not pair[0].is_cancelled]
        return sorted(wanted, key=lambda pair: math.inf if pair[0].started is None else pair[0].started)

    def _show_job(self) -> None:
        activities = self._activities()
        if not activities:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
        started = activities[0][0].started if activities else None
        is_shown = bool(activities) and (started is None or time.monotonic() - started > SHOWN_AFTER_SECONDS)
        self.job.setVisible(is_shown)
        self._cancel_shown = activities[0][1] if is_shown else nothing
        if is_shown:
            shown, others = activities[0][0], len(activities) - 1
            title = shown.title.replace("%", "\uff05")  # A progress bar takes % for a placeholder.
            self.bar.setFormat(f"{title[:30]}: %p%" + (f" (+{others})" if others else ""))
            self.bar.setValue(int(1000 * shown.fraction))

    def _fill_menu(self) -> None:
        self.menu.clear()
        for activity, cancel in self._activities()[:MOST_LISTED]:
            state = "waiting" if activity.started is None else f"{activity.fraction:.0%}"
            self.menu.addAction(menu_text(f"Cancel: {activity.title[:60]} ({state})"), cancel)

    def _show_selected(self) -> None:
        """Said here too, since the table that highlights them may be out of sight."""
        selection = self._workspace.selection
        counts = ((len(selection.slots), "point"), (len(selection.measure_keys), "measure"))
        several = [counted(count, noun) for count, noun in counts if count > 1]
        self.selected.setText(f"{' and '.join(several)} selected" if several else "")
