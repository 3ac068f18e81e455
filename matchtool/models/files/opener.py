"""Open a network, images or a template. A failure leaves the open work as it was."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress
from matchtool.base.wording import some
from matchtool.models.activity import nothing
from matchtool.models.document.document import Document
from matchtool.models.document.operations import Task
from matchtool.models.files.leaving import Departure, Leaving
from matchtool.models.files.remembering import Remembering
from matchtool.models.files.saver import Saver
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection
from matchtool.models.settings import Settings
from matchtool.network.numbers import Slot
from matchtool.tasks.project.note_keeping import Sitting
from matchtool.tasks.project.opening import Inputs, is_foreign, sort_inputs, what_it_holds
from matchtool.tasks.project.reading import Opened, read_inputs

MOST_RECENT = 8
Then = Callable[[], object]


class Opener(QObject):
    opened = Signal()

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        settings: Settings,
        *,
        image_set: ImageSet,
        selection: Selection,
        templates: TemplateState,
        remembering: Remembering,
        saver: Saver,
        leaving: Leaving,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._settings = settings
        self._image_set = image_set
        self._selection = selection
        self._templates = templates
        self._remembering = remembering
        self._saver = saver
        self._leaving = leaving
        self._sorting = JobKey()
        self._opening: Departure | None = None
        self._to_add: list[Inputs] = []
        """Images and templates that came while a network was being opened, and so are for that one."""
        saver.saved.connect(self._add_to_recent)

    def open_any(self, names: Sequence[str]) -> None:
        """Files that we have no use for are named, and the others are opened."""

        def look(_: Progress) -> tuple[Inputs, list[str]]:
            foreign = list(filter(is_foreign, names))
            return sort_inputs(name for name in names if name not in foreign), foreign

        def tell(foreign: list[str]) -> None:
            if foreign:
                left_out = some(map(os.path.basename, foreign))
                self._notices.error(f"Not a network, an image, a list of images or a template: {left_out}.")

        def take(found: tuple[Inputs, list[str]]) -> None:
            inputs, foreign = found
            tell(foreign)
            self.open(inputs, then=partial(tell, foreign))  # A new network clears the notices.

        self._jobs.run(self._sorting, look, take, policy=Policy.QUEUE)

    def open_network(self, names: Sequence[str]) -> None:
        """Other files are taken only along with a network, except for cube lists, which the chooser offers."""

        def look(_: Progress) -> tuple[Inputs, dict[str, str]]:
            inputs = sort_inputs(names)
            others = [] if inputs.network else [name for name in names if not name.lower().endswith(".lis")]
            return inputs, {name: what_it_holds(name) for name in others}

        def take(found: tuple[Inputs, dict[str, str]]) -> None:
            inputs, others = found
            if not others:
                self.open(inputs)
                return
            name, holds = next(iter(others.items()))
            text = f"{os.path.basename(name)}: This is not a network{f', but {holds}' if holds else ''}."
            verb = "Add it to this network" if self._document.is_open else "Start a network with it"
            verb = verb.replace(" it", " them") if len(names) > 1 else verb
            offer = "Use the template" if inputs.template else verb, partial(self.open, inputs)
            self._notices.warn(text, *([offer] if all(others.values()) else []), topic="error")

        self._jobs.run(self._sorting, look, take, policy=Policy.QUEUE)

    def open(self, inputs: Inputs, fresh: bool = False, then: Then = nothing) -> None:
        """With no network, images join the open one; or start a new one, if none is open or `fresh` is set."""
        if not (inputs.network or fresh) and self._leaving.is_under_way(self._opening):
            self._to_add.append(inputs)
            return
        if inputs.network or fresh or (inputs.images and not self._document.is_open):
            self._opening = self._departure(inputs, then)
            self._to_add = []
            self._leaving.request(self._opening)
            return
        if inputs.template:
            self._templates.open(inputs.template)
        if inputs.images:
            self._image_set.add(inputs.images)

    def _departure(self, inputs: Inputs, then: Then) -> Departure:
        earlier: Opened | None = None

        def begin(departure: Departure) -> Task[Any]:
            keeper = self._remembering.keeper

            def read(progress: Progress) -> Opened:
                with suppress(MatchtoolError):  # The notes that are about to be read may be this window's own.
                    keeper.flush()
                # At each turn the file is looked at again, since the answer to a question may have been to save it.
                return read_inputs(inputs, progress, earlier)

            return Task(read, partial(finish, departure, keeper.sitting))

        def finish(departure: Departure, noted: Sitting, opened: Opened) -> None:
            nonlocal earlier
            earlier = opened
            if noted is not self._remembering.sitting:
                self._leaving.take_another_turn(departure)
            else:
                self._leaving.when_safe(departure, partial(self._adopt, opened, inputs, then))

        return Departure(f"Opening {inputs.network.name if inputs.network else 'images'}", begin)

    def _adopt(self, opened: Opened, inputs: Inputs, then: Then) -> None:
        self._notices.withdrawn.emit("")
        self._remembering.stop()
        self._saver.fingerprint = opened.fingerprint
        if opened.is_imported:
            self._document.replace(opened.network, None, imported_from=opened.source)
        else:
            self._document.replace(opened.network, opened.source)
        sources = [name if "$" in name else os.path.abspath(name) for name in inputs.images]
        self._image_set.start_over(sources, opened.listed, opened.sitting.links)
        self._selection.choose(self._first_point(opened, inputs))
        self._remembering.start(opened.source, opened.sitting)
        if inputs.template:
            self._templates.open(inputs.template, is_implied=True)
        if opened.warning:
            self._notices.warn(opened.warning, topic="notes")
        if opened.remarks:
            lines = (f"\u2022 {remark.removeprefix(f'{inputs.network}: ').rstrip('.')}" for remark in opened.remarks)
            name = inputs.network.name if inputs.network else "the network"
            self._notices.warn("\n".join([f"In importing {name}:", *lines]), topic="import")
        if opened.problems:
            self._notices.warn(
                f"This network needs attention. {opened.problems[0].description}.",
                ("Review\u2026", self._saver.wants_repair.emit),
                topic="repair",
            )
        self._add_to_recent()
        self._opening = None  # It holds the network as it was read, and with it the first store.
        for more in self._to_add:
            self.open(more)
        then()
        self.opened.emit()

    def _first_point(self, opened: Opened, inputs: Inputs) -> Slot | None:
        network = opened.network
        if inputs.point:
            if (slot := network.find(inputs.point)) is not None:
                return slot
            self._notices.error(f"{opened.source or 'The network'}: there is no point {inputs.point}")
        if opened.sitting.current_point is not None:
            return opened.sitting.current_point
        return Slot(int(network.slots[0])) if len(network) else None

    def _add_to_recent(self) -> None:
        if path := self._document.path:
            others = [entry for entry in self._settings["recent"] if entry[:1] != [str(path)]]
            self._settings["recent"] = [[str(path), *self._image_set.sources], *others][:MOST_RECENT]
