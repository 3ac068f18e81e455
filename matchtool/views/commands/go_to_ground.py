"""Go to a latitude and longitude."""

from functools import partial

from PySide6.QtWidgets import QLineEdit

from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.parsing import parse_latitude, parse_longitude
from matchtool.base.wording import some
from matchtool.models.selection import Side
from matchtool.network import ground
from matchtool.tasks.display.sighting import images_seeing, places_on_sides
from matchtool.tasks.project.catalog import Catalog, ImageRef
from matchtool.views.commands.window import Window
from matchtool.views.widgets.dialogs import FormDialog

TOPIC = "go to"


def ask_for_place(window: Window) -> None:
    latitude, longitude = QLineEdit(), QLineEdit()

    def accept() -> str | None:
        try:
            place = parse_latitude(latitude.text()), parse_longitude(longitude.text())
        except MatchtoolError as error:
            return str(error)
        Visit(window, *place).start()
        return None

    note = "In degrees. Latitude is planetocentric. Longitude is east, unless W follows it."
    FormDialog(
        window, "Go to latitude and longitude", "Go", {"Latitude": latitude, "Longitude": longitude}, accept, note
    )
    latitude.setFocus()


class Visit:
    """Centres the views that see a place. If one does not, it then looks for the images that do."""

    def __init__(self, window: Window, latitude: float, longitude: float) -> None:
        self._window = window
        self._workspace = window.workspace
        self._direction = ground.to_body_fixed(latitude, longitude, 1)
        self._words = f"lat {latitude:.8g}\u00b0, lon {longitude:.8g}\u00b0E"

    def start(self) -> None:
        workspace, direction = self._workspace, self._direction
        sides, catalog = list(workspace.selection.sides), workspace.image_set.catalog
        workspace.notices.withdrawn.emit(TOPIC)
        locator = workspace.analysis.locator if workspace.settings["link"] else None
        work = partial(places_on_sides, catalog, locator, sides, direction)
        workspace.jobs.run(self._window.going_to, lambda _: work(), partial(self._centre, catalog, sides))

    def _centre(self, catalog: Catalog, sides: list[ImageRef | None], places: list[Position | None]) -> None:
        workspace, pair = self._workspace, self._window.pair
        if sides != workspace.selection.sides:
            return
        pair.link.centre_on_point(())  # Calls off any move that the link has under way.
        for view, at in zip(pair.views, places, strict=True):
            if at:
                view.look(at)
        missed = {side: ref for side, ref, at in zip(Side, sides, places, strict=True) if ref and not at}
        if not missed:
            return
        text = self._misses(catalog, list(missed.values()))
        workspace.notices.warn(text, topic=TOPIC)
        refs: list[ImageRef] = [*catalog.entries, *filter(None, [catalog.basemap])]
        workspace.jobs.run(
            self._window.going_to,
            partial(images_seeing, catalog, refs, self._direction),
            partial(self._name_others, catalog, text, min(missed)),
            title="Finding images of the place",
        )

    def _misses(self, catalog: Catalog, refs: list[ImageRef]) -> str:
        placed = [ref for ref in refs if (image := catalog.image(ref)) and image.ground_model]
        sentences = []
        for ref in (ref for ref in refs if ref not in placed):
            image = catalog.image(ref)
            sentences.append(f"{catalog.name(ref)}: {image.camera_problem if image else 'it is not open.'}")
        if placed:
            names = " and ".join(map(catalog.name, placed))
            sentences.insert(0, f"{names} {'does' if len(placed) == 1 else 'do'} not see {self._words}.")
        return " ".join(sentences)

    def _name_others(self, catalog: Catalog, text: str, side: Side, found: list[ImageRef]) -> None:
        workspace = self._workspace
        if catalog is not workspace.image_set.catalog:
            return
        hidden = [ref for ref in found if ref not in workspace.selection.sides]
        offers = [(f"Show {catalog.name(ref)}", partial(self._show, catalog, side, ref)) for ref in hidden[:1]]
        others = f"It is in {some(map(catalog.name, found), 5)}." if found else "No image is known to see it."
        workspace.notices.warn(f"{text} {others}", *offers, topic=TOPIC)

    def _show(self, catalog: Catalog, side: Side, ref: ImageRef) -> None:
        if catalog is self._workspace.image_set.catalog:
            self._workspace.selection.show(side, ref)
        self.start()
