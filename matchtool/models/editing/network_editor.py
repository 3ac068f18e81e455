"""Edits to the network as a whole: its properties, merging another into it, and taking images out."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError, Refused
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted, some
from matchtool.formats.networks.image_links import read_links
from matchtool.models.document.document import QUICK, Document
from matchtool.models.document.history import Step
from matchtool.models.editing.editor import Editor
from matchtool.models.images.image_set import ImageSet
from matchtool.models.notices import Notices
from matchtool.network.network import Network
from matchtool.network.problems import need_sound
from matchtool.network.properties import LABELS, Properties, are_other_bodies, changes_to, known_target
from matchtool.tasks.editing.bulk import Edited
from matchtool.tasks.editing.joining import Clash, Joined, clashing_ids, join_networks, need_same_body
from matchtool.tasks.project.dropping import Dropped, DropRules, drop_listed_images
from matchtool.tasks.project.note_keeping import recall_stale
from matchtool.tasks.project.opening import kind_of, open_network, sort_inputs


class Incoming(NamedTuple):
    """A network that has been read to be merged."""

    path: Path
    network: Network
    images: list[str]
    clashes: list[str]
    remarks: list[str]
    links: Mapping[str, str]
    """The image files that were linked to it by hand, by serial number."""
    cameras: Mapping[str, str]


class NetworkEditor:
    def __init__(self, document: Document, notices: Notices, image_set: ImageSet, editor: Editor) -> None:
        self._document = document
        self._notices = notices
        self._image_set = image_set
        self._editor = editor
        self._reported: dict[str, Step | None] = {}
        """By topic, the step that a lasting notice tells of."""
        document.history_changed.connect(self._withdraw_undone)

    def _withdraw_undone(self) -> None:
        for topic, step in self._reported.items():
            if step and step not in self._document.history.in_effect:
                self._notices.withdrawn.emit(topic)

    def _begin_report(self, topic: str, edited: Edited) -> None:
        self._reported[topic] = self._document.history.to_undo if edited else None
        self._notices.withdrawn.emit(topic)

    @property
    def images_target(self) -> str:
        return self._image_set.catalog.target

    def set_properties(self, wanted: Properties, only_without_target: bool = False) -> None:
        def make(network: Network, _: Progress) -> Edited:
            is_settled = only_without_target and known_target(network.header.target)
            changes = {} if is_settled else changes_to(network.header, wanted)
            return Edited(network.swap({}), title=f"Set the network's {_named(changes)}", properties=changes)

        def finish(edited: Edited) -> None:
            target = edited.properties.get("target", "")
            if are_other_bodies(target, self.images_target):
                self._notices.warn(f"The target is now {target}, but the images are of {self.images_target}.")
            elif edited:
                self._notices.inform(f"{edited.title}.")

        self._document.edit("Set the network's properties", make, finish, QUICK)

    def settle_target(self) -> bool:
        """Before a first save, take a missing target from the images. False if the user has to be asked for it."""
        if self._document.path or known_target(self._document.network.header.target):
            return True
        if self.images_target:
            # An edit that is still waiting may give a target, and that one stands.
            self.set_properties({"target": self.images_target}, only_without_target=True)
        return bool(self.images_target)

    def merge_from(self, names: Sequence[str], ask: Callable[[Incoming], object]) -> None:
        """`names` are a network and any lists of its images. If ids clash, `ask` is to choose a rule and `merge`."""

        def done(incoming: Incoming) -> None:
            if incoming.clashes:
                ask(incoming)
            else:
                self.merge(incoming, Clash.RENAME)

        self._document.compute("Reading the network to merge", partial(_read_incoming, names), done)

    def merge(self, incoming: Incoming, rule: Clash) -> None:
        def make(network: Network, progress: Progress) -> Joined:
            return join_networks(network, incoming.network, rule, progress)

        def finish(joined: Joined) -> None:
            self._begin_report("merge", joined)
            self._open_images_of(incoming)
            text = " ".join([f"Merged {incoming.path.name}. {joined.outcome}", *incoming.remarks])
            if joined.coincident:
                text += f" {counted(joined.coincident, 'point lies', 'points lie')} on another, and would count twice."
                combine = partial(self._editor.merge_duplicates, joined.swap.slots)
                self._notices.warn(text, ("Combine them", combine), topic="merge")
            elif joined.refusals:
                self._notices.warn(text, topic="merge")
            else:
                self._notices.inform(text, topic="merge" if incoming.clashes or incoming.remarks else "")

        self._document.edit(f"Merge {incoming.path.name}", make, finish)

    def _open_images_of(self, incoming: Incoming) -> None:
        """An image that is open keeps its file and its camera."""
        image_set = self._image_set
        lacking = {serial for serial in incoming.network.serials if not image_set.catalog.image(serial)}
        links, cameras = (
            {serial: name for serial, name in files.items() if serial in lacking}
            for files in (incoming.links, incoming.cameras)
        )
        image_set.add_links({**links, **image_set.links})
        image_set.add_camera_links({**cameras, **image_set.cameras.files})
        image_set.fill_gaps(incoming.images, beside=incoming.path if lacking else None)

    def drop_images(self, sources: Sequence[str], rules: DropRules) -> None:
        if self._image_set.is_loading:
            self._notices.warn("The images are still being opened. Try again when that is done.")
            return
        catalog = self._image_set.catalog

        def make(network: Network, progress: Progress) -> Dropped:
            return drop_listed_images(network, catalog, sources, rules, progress)

        def finish(dropped: Dropped) -> None:
            self._begin_report("dropped", dropped)
            if dropped.warning or dropped.refusals:
                self._notices.warn(f"{dropped.outcome} {dropped.warning}".strip(), topic="dropped")
            else:
                self._notices.inform(dropped.outcome)

        self._document.edit("Remove images", make, finish)


def _named(properties: Properties) -> str:
    return " and ".join(LABELS[name] for name in properties) if len(properties) < len(LABELS) else "properties"


def _read_incoming(names: Sequence[str], network: Network, progress: Progress) -> Incoming:
    if len(networks := [name for name in names if kind_of(name) == "network"]) > 1:
        raise MatchtoolError(f"Nothing was merged. Choose one network at a time, not {some(networks)}.")
    inputs = sort_inputs(names)
    path = inputs.network
    if path is None:
        raise MatchtoolError(f"{names[0]}: not a control network, so nothing was merged")
    remarks: list[str] = []
    other = need_sound(open_network(path, part(progress, 0, 0.7), remarks.append), path)
    with suppress(MatchtoolError):  # The points matter more than the marks on their residuals.
        recall_stale(other, path)
    try:
        need_same_body(network, other)
    except Refused as refusal:
        raise MatchtoolError(f"{path}: not merged. {refusal}") from None
    links, cameras = read_links(path)
    clashes = clashing_ids(network, other, part(progress, 0.7, 1))
    return Incoming(path, other, inputs.images, clashes, remarks, links, cameras.files)
