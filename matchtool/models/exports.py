"""Write a file that the user asked for, never over the network or one of its inputs."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from matchtool.base.progress import Progress
from matchtool.formats.saving import check_outputs
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.models.open_files import OpenFiles

T = TypeVar("T")


class Exports:
    def __init__(self, jobs: Jobs, notices: Notices, open_files: OpenFiles) -> None:
        self._jobs = jobs
        self._notices = notices
        self._writing = JobKey()
        self.inputs = open_files.lister

    def write(self, path: Path, work: Callable[[Progress], T], done: Callable[[T], object] | None = None) -> None:
        inputs = self.inputs()

        def checked(progress: Progress) -> T:
            check_outputs([path], inputs())
            return work(progress)

        self._jobs.run(
            self._writing,
            checked,
            done or (lambda _: self._notices.inform(f"Wrote {path.name}.")),
            title=f"Writing {path.name}",
            stopped=lambda: self._notices.inform(f"Cancelled: {path.name} was not written."),
            policy=Policy.QUEUE,
            writes=True,
        )
