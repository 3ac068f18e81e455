"""Build the network from its images, fill a gap in it, or measure some points in more images."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress
from matchtool.base.wording import counted
from matchtool.models.document.document import Document
from matchtool.models.images.image_set import ImageSet
from matchtool.models.notices import Notices
from matchtool.models.registration.found_points import FoundPoints
from matchtool.models.registration.template_state import TemplateState
from matchtool.models.selection import Selection, Side
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.tasks.building import scopes
from matchtool.tasks.building.adding import Added
from matchtool.tasks.building.building import build
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.building.request import Area, Built, Request

MOST_EXPLAINED = 2
"""A notice has room to say why for this many images."""


class Builder(QObject):
    wants_dialog = Signal()
    wants_to_explain = Signal(list)
    """With the name of each image that could not be tied, and the reason."""

    def __init__(
        self,
        document: Document,
        notices: Notices,
        image_set: ImageSet,
        selection: Selection,
        templates: TemplateState,
        found_points: FoundPoints,
    ) -> None:
        super().__init__()
        self._document = document
        self._notices = notices
        self._image_set = image_set
        self._selection = selection
        self._templates = templates
        self._found_points = found_points
        self._waiting: list[Callable[[], object]] = []
        self._has_offered = False
        document.replaced.connect(self._start_over)
        document.changed.connect(self._withdraw_offer)
        image_set.changed.connect(self._follow_images)

    @property
    def image_count(self) -> int:
        return len(self._predictors()(self._document.network).eligible)

    def build(self, count: int | None, chooses_template: bool = True) -> None:
        template = None if chooses_template else self._templates.usable()
        if not (chooses_template or template):
            return

        def request(predictor: Predictor) -> Request:
            return scopes.whole_build(predictor.locator.network, predictor.eligible, count, template)

        self._start("Build network", request, explains=True)

    def fill_gap(self, side: Side, corners: Array | None, count: int) -> None:
        serial, other = self._selection.serials[side], self._selection.serials[side.other]
        if serial is None or other is None:
            self._notices.warn("Filling a gap needs one of the network's images on each side.")
        elif template := self._templates.usable():
            area = Area(serial, corners, other if corners is None else None)
            self._start("Fill a gap", partial(scopes.gap_filling, area=area, count=count, template=template))

    def extend(self, slots: Slots) -> None:
        """Measure the points in every image that sees them and has no measure of them."""
        if template := self._templates.usable():
            title = f"Add measures to {counted(len(slots), 'point')}"
            self._start(title, partial(scopes.extending, slots=slots, template=template))

    def _predictors(self) -> Callable[[Network], Predictor]:
        catalog, on_screen = self._image_set.catalog, tuple(self._selection.serials)
        return lambda network: Predictor(catalog.locator(network), catalog, on_screen)

    def _start(self, title: str, request: Callable[[Predictor], Request], explains: bool = False) -> None:
        self._has_offered = True
        for topic in ("build", "untied"):
            self._notices.withdrawn.emit(topic)
        if self._image_set.is_loading:
            self._waiting.append(partial(self._start, title, request, explains))
            self._notices.inform(f"{title} will start once the images are open.", topic="build")
            return
        predictor_for = self._predictors()

        def find(network: Network, progress: Progress) -> Built:
            predictor = predictor_for(network)
            return build(network, predictor.catalog, request(predictor), progress=progress)

        def finish(added: Added) -> None:
            self._offer_template(added)
            self._explain(explains, added)

        self._found_points.add(title, find, finish, self._take_template)

    def _take_template(self, built: Built) -> None:
        """The fit chip should judge new points as the build did. This comes first, so that Undo takes the points."""
        templates = self._templates
        is_users_own = templates.is_edited or templates.path is not None
        if built.template and (built.points or built.additions) and not is_users_own:
            templates.open(built.template, is_implied=True)

    def _offer_template(self, added: Added) -> None:
        templates, name = self._templates, added.kept.template
        if added and name and templates.text != templates.shipped[name]:
            text = f"The fit chip and Register still use your own template, and not {name}."
            self._notices.inform(text, (f"Use {name}", partial(templates.open, name)), topic="build")

    def _explain(self, all_images: bool, added: Added) -> None:
        """A job on a part of the network is expected to leave most images alone."""
        catalog = self._image_set.catalog
        untied = added.kept.untied
        serials = [serial for serial in untied if all_images or serial in self._selection.serials]
        reasons = [(catalog.name(serial), untied[serial]) for serial in serials]
        if len(reasons) > MOST_EXPLAINED:
            offer = "Say why\u2026", partial(self.wants_to_explain.emit, reasons)
            self._notices.warn(f"{counted(len(reasons), 'image')} could not be tied.", offer, topic="untied")
        elif reasons:
            self._notices.warn("\n".join(f"{name} is not tied. {why}" for name, why in reasons), topic="untied")

    def _follow_images(self) -> None:
        if self._image_set.is_loading or not self._document.is_open:
            return
        waiting, self._waiting = self._waiting, []
        for start in waiting:
            start()
        if not (self._has_offered or len(self._document.network)) and self.image_count > 1:
            self._has_offered = True
            text = "There are no points yet. Have them found for you, or right-click a feature to make one."
            self._notices.inform(text, ("Build network\u2026", self.wants_dialog.emit), topic="build")

    def _withdraw_offer(self) -> None:
        if len(self._document.network) and not self._waiting:
            self._notices.withdrawn.emit("build")

    def _start_over(self) -> None:
        self._waiting, self._has_offered = [], False
