"""The value under the pointer, where the geometry comes from, and the job in progress."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from matchtool.base.arrays import Position
from matchtool.models.jobs import Policy
from matchtool.models.workspace import Workspace
from matchtool.tasks.readout import describe_pixel
from matchtool.views.widgets import Line, holding, row

SHOWN_AFTER_SECONDS = 0.25


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(sizeGripEnabled=False)
        self._workspace = workspace
        self.readout, self.source, self.bar = Line(), Line(), QProgressBar(maximum=1000)
        self.cancel = QToolButton()
        self.cancel.setText("Cancel")
        self.bar.setFixedSize(280, self.fontMetrics().height() + 4)
        self.cancel.setFixedHeight(self.bar.height() + 2)
        self.job = holding(row(self.bar, self.cancel))
        self.addPermanentWidget(self.readout, 1)
        self.addPermanentWidget(self.source, 1)
        self.addPermanentWidget(self.job)
        self.setMinimumHeight(self.bar.height() + 8)
        self.job.hide()
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_job)
        self.cancel.clicked.connect(self._cancel)
        workspace.jobs.changed.connect(self._show_job)
        workspace.preview.changed.connect(self._show_source)

    def read_out(self, serial: str | None, at: Position | None) -> None:
        image, jobs = self._workspace.library.shown(serial), self._workspace.jobs
        if image and at:
            jobs.run(
                self,
                lambda _: describe_pixel(image, at),
                self.readout.setText,
                failed=self.readout.setText,
                policy=Policy.LATEST,
            )
        else:
            jobs.cancel(self)
            self.readout.clear()

    def _show_source(self) -> None:
        estimate = self._workspace.preview.shown.estimate
        text = f"Geometry: {estimate.describe(self._workspace.library.catalog.name)}" if estimate else ""
        by_hand = estimate and not estimate.has_warp and self._workspace.selection.turn != (0, 1, False)
        self.source.setText(text + ("; turned by hand" if by_hand else ""))

    def _show_job(self) -> None:
        jobs = self._workspace.jobs.shown
        if not jobs:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
        jobs = [job for job in jobs if time.monotonic() - job.started > SHOWN_AFTER_SECONDS]
        self.job.setVisible(bool(jobs))
        if jobs:
            title = jobs[-1].title.replace("%", "\uff05")  # A progress bar takes % for a placeholder.
            self.bar.setFormat(f"{title[:30]}: %p%" + (f" (+{len(jobs) - 1})" if jobs[1:] else ""))
            self.bar.setValue(int(1000 * jobs[-1].fraction))

    def _cancel(self) -> None:
        if jobs := self._workspace.jobs.shown:
            self._workspace.jobs.cancel(jobs[-1].key)
            self._show_job()
