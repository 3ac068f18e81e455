"""Find: put the right measure where the other measures, or else the geometry, say that it belongs."""

from dataclasses import dataclass

import numpy as np

from matchtool.base.errors import Refused
from matchtool.base.progress import Progress
from matchtool.geometry.estimates import Source
from matchtool.models.adjustment.adjuster import Adjuster
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.editing.ground_editor import GroundEditor
from matchtool.models.notices import Notices
from matchtool.models.selection import Selection, Side
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.point import MeasureType, Point
from matchtool.tasks.adjusting.rays import Expected, expected
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.editing import bulk
from matchtool.tasks.editing.bulk import Edited


@dataclass(frozen=True, kw_only=True)
class Found(Edited):
    rays: Expected | None


class Finder:
    def __init__(
        self,
        document: Document,
        notices: Notices,
        analysis: Analysis,
        selection: Selection,
        adjuster: Adjuster,
        ground_editor: GroundEditor,
    ) -> None:
        self._document = document
        self._notices = notices
        self._analysis = analysis
        self._selection = selection
        self._adjuster = adjuster
        self._ground_editor = ground_editor

    def find(self) -> None:
        """The measure becomes a Candidate."""
        if self._selection.shows_basemap(Side.RIGHT):
            self._ground_editor.find()
            return
        selection, catalog, trial = self._selection, self._analysis.catalog, self._adjuster.trial
        slot = selection.slot
        left, right = selection.serials
        if slot is None or left is None or right is None or selection.position(Side.LEFT) is None:
            self._notices.warn("Find needs a measure on the left and one of the network's images on the right.")
            return
        image = catalog.image(right)

        def make(network: Network, _: Progress) -> Found:
            rays = expected(trial, network, slot, right) if trial else None
            predictor = Predictor(catalog.locator(network), catalog, (left, right))

            def place(point: Point) -> Point:
                source = point.measure_on(left)
                if source is None or source.position is None:
                    raise Refused(f"Find needs a measure on the left, and {point.id} no longer has one.")
                estimate = predictor.locate(left, right, source.position, slot)
                if estimate.source is not Source.NONE:
                    at = rays.nearest(estimate.position) if rays else estimate.position
                elif rays:
                    at = rays.position
                else:
                    raise Refused(
                        "Find needs geometry, and these images share no other point. Place the measure by hand."
                    )
                if image and not image.contains(at):
                    raise Refused(f"That place is outside {catalog.name(right)}.")
                return edits.place(point, right, at, MeasureType.CANDIDATE)

            edited = bulk.edit_points(network, np.array([slot]), place)
            return Found(edited.swap, edited.refusals, rays=rays)

        def finish(found: Found) -> None:
            selection.jumped.emit([Side.RIGHT])
            if found and found.rays:
                tell = self._notices.inform if found.rays.is_agreed else self._notices.warn
                tell(f"Find put it {found.rays.describe()}.")
            elif found and trial:
                self._notices.inform("The rays cannot say where it belongs, so Find used the geometry.")

        self._document.edit("Find", make, finish)
