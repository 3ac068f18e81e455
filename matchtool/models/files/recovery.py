"""Offer the journals of windows that died, and restore them."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from matchtool.base.errors import MatchtoolError, Refused
from matchtool.base.progress import Progress
from matchtool.base.wording import counted, some
from matchtool.formats.networks import journal
from matchtool.formats.networks.notes import Notes, moved_along, read_notes_file
from matchtool.models.document.document import Document, EditRules
from matchtool.models.files.journalling import Journalling
from matchtool.models.files.opener import Opener
from matchtool.models.files.orphans import Orphan, Whereabouts, find_orphans
from matchtool.models.files.remembering import Remembering
from matchtool.models.images.image_set import ImageSet
from matchtool.models.jobs import JobKey, Jobs, Policy
from matchtool.models.notices import Notices, Offer
from matchtool.network.network import Network
from matchtool.network.properties import LABELS
from matchtool.tasks.project.note_keeping import Sitting
from matchtool.tasks.project.opening import Inputs
from matchtool.tasks.project.restoring import Restored, is_of, name_of, restore


@dataclass(frozen=True, kw_only=True)
class Recovered(Restored):
    sitting: Sitting
    warning: str


class Recovery(QObject):
    wants_network = Signal(str, object)
    """With the name of a file that has gone, and what to call with its new path."""

    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        notices: Notices,
        *,
        opener: Opener,
        image_set: ImageSet,
        journalling: Journalling,
        remembering: Remembering,
    ) -> None:
        super().__init__()
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._opener = opener
        self._image_set = image_set
        self._journalling = journalling
        self._remembering = remembering
        self._dealt_with: set[Path] = set()
        """Journals that have been restored or discarded, though they may not be gone yet."""
        self._undecided: set[Path] = set()
        """Those of them that still hold points for the user to decide on."""
        self._looking = JobKey()
        self._is_looking = False
        opener.opened.connect(self._look_again)
        document.replaced.connect(self._offer_undecided_again)

    def look_for_orphans(self, is_asked: bool = False) -> None:
        """From now on, also whenever a network is opened."""
        self._is_looking = True
        if is_asked:
            self._offer_undecided_again()
        network, path = self._document.network, self._document.path

        own = self._journalling.keeper.file.path

        def finish(found: tuple[list[Orphan], list[str]]) -> None:
            orphans = [orphan for orphan in found[0] if orphan.file.path not in self._dealt_with]
            if orphans:
                self._offer(max(orphans, key=lambda orphan: (orphan.whereabouts, orphan.time)))
            elif is_asked:
                self._notices.inform(" ".join(["There are no unsaved edits to recover.", *found[1]]))

        self._jobs.run(self._looking, lambda _: find_orphans(own, path, network.header), finish)

    def _offer_undecided_again(self) -> None:
        self._dealt_with -= self._undecided
        self._undecided.clear()

    def _look_again(self) -> None:
        if self._is_looking:
            self.look_for_orphans()

    def _offer(self, orphan: Orphan) -> None:
        heading = orphan.heading
        when = time.strftime("%d %b %H:%M", time.localtime(orphan.time))
        text = f"Unsaved edits to {heading.network or heading.imported_from or 'a new network'}, from {when}, "
        offer: Offer = "Restore", partial(self._replay, orphan)
        if orphan.whereabouts is Whereabouts.HERE:
            text += "can be restored."
        elif orphan.whereabouts is Whereabouts.MOVED_HERE:
            text += "can be restored onto the open network, as that file is no longer there."
        elif orphan.whereabouts is Whereabouts.ELSEWHERE:
            text += "can be restored."
            offer = "Restore", partial(self._open_and_replay, orphan, heading.network)
        else:
            text += "can be restored, but that file is no longer there."
            locate = partial(self._open_and_replay, orphan)
            offer = "Restore onto\u2026", partial(self.wants_network.emit, str(heading.network), locate)
        if orphan.host:
            text += f" They were made on {orphan.host}, where the window may still be open."
        self._notices.warn(text, offer, ("Discard them", partial(self._discard, orphan)), topic="recovery")

    def _discard(self, orphan: Orphan) -> None:
        self._dealt_with.add(orphan.file.path)
        self._jobs.run(JobKey(), lambda _: orphan.file.remove(), policy=Policy.QUEUE, writes=True)
        self._look_again()

    def _open_and_replay(self, orphan: Orphan, path: Path | None) -> None:
        heading = orphan.heading

        def open_with(images: list[str]) -> None:
            self._opener.open(Inputs(path, images, header=heading.header), True, partial(self._replay, orphan))

        self._jobs.run(
            JobKey(), lambda _: [moved_along(name, heading.network, path) for name in heading.images], open_with
        )

    def _replay(self, orphan: Orphan) -> None:
        def make(network: Network, progress: Progress) -> Recovered:
            contents = journal.read(orphan.file.path)
            if orphan.whereabouts is Whereabouts.MISSING and not is_of(network, orphan.heading, contents.changes):
                raise Refused(f"Not restored: this is not the network that was at {orphan.heading.network}.")
            warning = (
                "The last edit before the crash was not written whole, and is missing." if contents.is_cut_off else ""
            )
            if contents.is_damaged:
                warning = f"The journal is damaged, so edits are missing. It is kept as {orphan.file.keep_copy()}."
            restored = restore(network, orphan.heading, contents.changes, progress=progress)
            notes = Notes()
            with suppress(MatchtoolError):  # The edits matter more, and an earlier release wrote no notes.
                notes = read_notes_file(orphan.file.notes_path)
            sitting = _sitting_of(notes, network.applied(restored.swap), restored)
            restored = replace(restored, statuses=sitting.statuses)
            return Recovered(**vars(restored), sitting=sitting, warning=warning)

        def finish(recovered: Recovered) -> None:
            self._remembering.take_up(recovered.sitting)
            if not set(self._document.network.serials) <= set(self._document.saved.serials):
                self._image_set.fill_gaps(
                    [name for name in orphan.heading.images if name not in self._image_set.sources]
                )
            self._report(orphan, recovered, recovered.warning)

        # A point is restored only if it is as the dead window found it, so the locks were that window's to respect.
        rules = EditRules(overrides_locks=True)
        self._document.edit("Restore recovered edits", make, finish, rules)

    def _report(self, orphan: Orphan, restored: Restored, warning: str = "") -> None:
        self._notices.withdrawn.emit("recovery")
        self._dealt_with.add(orphan.file.path)
        if restored:
            parts = [counted(len(restored.swap.slots), "point")] if len(restored.swap.slots) else []
            parts += [f"the {LABELS[name]}" for name in restored.properties]
            text = f"Restored the edits to {' and '.join(parts)}. They are not saved yet."
            if restored.renamed:
                pairs = (f"{old} is now {new}" for old, new in restored.renamed.items())
                text += f" Where another point had taken an id, the recovered one has a new id: {some(pairs)}."
            self._notices.inform(text, topic="renamed" if restored.renamed else "")
        elif not (restored.conflicts or restored.outdated_properties or warning):
            self._notices.inform("The network has all those edits already.")
        if warning:
            self._notices.warn(warning, topic="damaged journal")
        for name, value in restored.outdated_properties.items():
            text = f"The network's {LABELS[name]} has changed since the crash, and stays. The recovered one is: {value}"
            self._notices.warn(text, topic=f"recovered {name}")
        if restored.conflicts:
            self._hold_back(orphan, restored.conflicts)
        else:
            self._let_go(orphan)
        self._look_again()

    def _let_go(self, orphan: Orphan) -> None:
        self._undecided.discard(orphan.file.path)
        self._once_safe(orphan.file.remove)

    def _hold_back(self, orphan: Orphan, conflicts: list[journal.Change]) -> None:
        """The journal keeps these alone until the user has decided."""

        def keep_conflicts() -> None:
            if orphan.file.path.exists():
                journal.write(orphan.file.path, orphan.heading._replace(properties=()), conflicts)

        self._once_safe(keep_conflicts)
        self._undecided.add(orphan.file.path)
        self._ask_about(orphan, conflicts)

    def _ask_about(self, orphan: Orphan, conflicts: list[journal.Change]) -> None:
        self._notices.warn(
            f"Not restored, so that changes made since the crash stay: {counted(len(conflicts), 'point')} "
            f"({some(map(name_of, conflicts))}).",
            ("Use the recovered versions", partial(self._override, orphan, conflicts)),
            ("Keep the newer", partial(self._let_go, orphan)),
            topic="restored",
        )

    def _override(self, orphan: Orphan, conflicts: list[journal.Change]) -> None:
        def make(network: Network, progress: Progress) -> Restored:
            return restore(network, orphan.heading, conflicts, overrides=True, progress=progress)

        def finish(restored: Restored) -> None:
            if restored.refusals:
                self._ask_about(orphan, conflicts)
            else:
                self._report(orphan, restored)

        self._document.edit("Use the recovered versions", make, finish)

    def _once_safe(self, act: Callable[[], object]) -> None:
        """An orphan is let go of only when this window's own journal holds what came from it."""
        self._journalling.keeper.once_safe(act)
        self._journalling.flush()


def _sitting_of(notes: Notes, network: Network, restored: Restored) -> Sitting:
    reviewed = frozenset(restored.renamed.get(name, name) for name in notes.reviewed)
    current = restored.renamed.get(notes.current_point, notes.current_point)
    return Sitting.of(replace(notes, reviewed=reviewed, current_point=current, origin=""), network)
