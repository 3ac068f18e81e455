"""Open and save the network, in the background. A failure leaves the open work and the old file as they were."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, Signal

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part
from matchtool.formats.network_pvl_writer import text_losses
from matchtool.formats.networks import read_network, write_network
from matchtool.formats.saving import Fingerprint, backup_path, fingerprint
from matchtool.models.jobs import Policy
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.problems import Problem, blocking_problem, find_problems
from matchtool.tasks.catalog import Listed, image_names, open_listed
from matchtool.tasks.opening import Inputs, sort_inputs
from matchtool.tasks.warming import warm_tables

if TYPE_CHECKING:
    from matchtool.models.workspace import Workspace

OPEN_JOB, SAVE_JOB = "open", "save"
MOST_RECENT = 8
Then = Callable[[], object]


class Opened(NamedTuple):
    network: Network
    path: Path | None = None
    fingerprint: Fingerprint | None = None
    listed: Sequence[Listed] | None = None
    problems: Sequence[Problem] = ()


class Objection(NamedTuple):
    """Why a save stopped to ask."""

    topic: str
    text: str


class Files(QObject):
    opened = Signal()
    saved = Signal()
    wants_path = Signal(object)
    """Save As is needed; with what to do once it is saved."""
    wants_repair = Signal()

    def __init__(self, workspace: "Workspace") -> None:
        super().__init__()
        self._workspace = workspace
        self._document, self._jobs, self._notices = workspace.document, workspace.jobs, workspace.notices
        self.fingerprint: Fingerprint | None = None
        self.confirm_leaving: Callable[[Then], object] = lambda leave: leave()
        """The window sets this to ask about unsaved edits."""

    def open_any(self, names: Sequence[str]) -> None:
        self._jobs.run(OPEN_JOB, lambda _: sort_inputs(names), self.open)

    def open(self, inputs: Inputs, fresh: bool = False, then: Then = lambda: None) -> None:
        """With no network, images join the open one; or start a new one, if none is open or `fresh` is set."""
        if inputs.template:
            self._workspace.templates.open(inputs.template, undoable=self._document.is_open and not inputs.network)
        if inputs.network or fresh or (inputs.images and not self._document.is_open):
            self._jobs.run(
                OPEN_JOB,
                lambda progress: _read(inputs, progress),
                lambda opened: self.confirm_leaving(lambda: self._adopt(opened, inputs, then)),
                title=f"Opening {inputs.network.name if inputs.network else 'images'}",
            )
        elif inputs.images:
            self._workspace.library.add(inputs.images)

    def _adopt(self, opened: Opened, inputs: Inputs, then: Then) -> None:
        workspace, network = self._workspace, opened.network
        self._notices.withdrawn.emit("")
        self.fingerprint = opened.fingerprint
        self._document.replace(network, opened.path)
        workspace.library.start_over(
            [name if "$" in name else os.path.abspath(name) for name in inputs.images], opened.listed
        )
        slot = network.find(inputs.point) if inputs.point else None
        if inputs.point and slot is None:
            self._notices.error(f"{opened.path or 'The network'}: there is no point {inputs.point}")
        workspace.selection.choose(next(iter(network.slots[:1].tolist()), None) if slot is None else slot)
        if opened.problems:
            self._notices.warn(
                f"This network needs attention. {opened.problems[0].description}.",
                ("Review\u2026", self.wants_repair.emit),
                topic="repair",
            )
        self._remember()
        self.opened.emit()
        then()

    def save(
        self,
        path: Path | None = None,
        form: str | None = None,
        then: Then = lambda: None,
        despite: tuple[str, ...] = (),
    ) -> None:
        """`despite` holds the topics of objections that the user has overruled."""
        document = self._document
        target = path or document.path
        if target is None:
            self.wants_path.emit(then)
            return
        network = replace(document.network, format=form or document.network.format)
        if document.is_modified:
            network = replace(network, header=network.header.replace(modified=edits.now()))

        def work(progress: Progress) -> Objection | Fingerprint | None:
            same_file = document.path is not None and target.resolve() == document.path.resolve()
            objection = _objection(
                network, target, self.fingerprint if same_file else None, despite, part(progress, 0, 0.3)
            )
            if objection is None:
                write_network(network, target, network.format, backup=True, progress=part(progress, 0.3, 1))
            return objection or fingerprint(target)

        def finish(result: Objection | Fingerprint | None) -> None:
            if network.store is not document.network.store:
                return
            if not isinstance(result, Objection):
                self._mark_saved(network, target, result)
                then()
            elif result.topic == "repair":
                self._notices.warn(result.text, ("Review\u2026", self.wants_repair.emit), topic="repair")
            else:
                anyway = "Save anyway", lambda: self.save(path, form, then, (*despite, result.topic))
                self._notices.warn(result.text, save_as, anyway, topic="save")

        def fail(message: str) -> None:
            self._notices.warn(f"Not saved. {message}. Your edits and the old file are whole.", save_as, topic="save")

        save_as = "Save As\u2026", lambda: self.wants_path.emit(then)
        self._jobs.run(SAVE_JOB, work, finish, title=f"Saving {target.name}", failed=fail, policy=Policy.QUEUE)

    def _mark_saved(self, network: Network, path: Path, written: Fingerprint | None) -> None:
        self.fingerprint = written
        self._document.mark_saved(network, path)
        self._workspace.library.remember_links()
        self._remember()
        self._notices.withdrawn.emit("save")
        self._notices.inform(f"Saved {path.name}.")
        self.saved.emit()

    def _remember(self) -> None:
        if path := self._document.path:
            settings = self._workspace.settings
            others = [entry for entry in settings["recent"] if entry[:1] != [str(path)]]
            settings["recent"] = [[str(path), *self._workspace.library.sources], *others][:MOST_RECENT]


def _read(inputs: Inputs, progress: Progress) -> Opened:
    warm_tables()
    if inputs.network:
        before = fingerprint(inputs.network)
        network = read_network(inputs.network, progress=progress)
        problems = find_problems(network, most=1)
        if network.format == "csv":  # It is imported, so that Save cannot put another form in its place.
            return Opened(replace(network, format="binary"), problems=problems)
        return Opened(network, inputs.network.absolute(), before, problems=problems)
    if inputs.header:
        return Opened(Network.of(inputs.header))
    listed = open_listed(image_names(inputs.images), progress)
    if listed and not any(entry.image for entry in listed):
        raise MatchtoolError(listed[0].problem)
    target = next((entry.image.target for entry in listed if entry.image and entry.image.target), "")
    return Opened(Network.of(edits.new_header("matchtool", target)), listed=listed)


def _objection(
    network: Network, path: Path, expected: Fingerprint | None, despite: tuple[str, ...], progress: Progress
) -> Objection | None:
    if problem := blocking_problem(network):
        return Objection("repair", f"Not saved: ISIS would refuse this network. {problem.description}.")
    if "changed" not in despite and expected and fingerprint(path) not in (expected, None):
        text = (
            f"Not saved: another program has changed {path.name}. Saving anyway keeps its version as "
            f"{backup_path(path).name}."
        )
        return Objection("changed", text)
    if "losses" not in despite:
        losses = text_losses(network, progress) if network.format == "pvl" else []
        if losses := losses + ["the file's comments would be dropped"] * network.has_comments:
            return Objection("losses", f"Not saved yet: {'; '.join(losses)}.")
    return None
