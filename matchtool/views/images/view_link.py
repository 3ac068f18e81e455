"""Keeps the two sides on the same ground, at the same scale and, with Geom, the same way up."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QObject

from matchtool.base.arrays import IDENTITY, Array, position, scale_of
from matchtool.geometry.estimates import Estimate, Source
from matchtool.models.jobs import JobKey
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.views.images.chip_view import ChipView
from matchtool.views.images.image_view import ImageView

POINT_ZOOM = 1.5


class ViewLink(QObject):
    """`zoom` is in pixels of the left image wherever a view is drawn in its geometry, so equal zooms match."""

    def __init__(self, workspace: Workspace, views: Sequence[ImageView], chips: Sequence[ChipView]) -> None:
        super().__init__()
        self._workspace = workspace
        self._views = views
        self._chips = chips
        self._warp = IDENTITY
        self._placed = [False, False]
        self._job = JobKey()
        self._rescale = False
        self._leader: Side | None = None
        """The view that stayed as it was at the last jump, while the other has yet to get its zoom and turn."""
        for side in Side:
            views[side].moved.connect(partial(self.follow, side))
            chips[side].moved.connect(partial(self._match_chips, side))
        workspace.selection.jumped.connect(self.centre_on_point)
        workspace.selection.changed.connect(self._place_new_images)
        workspace.document.replaced.connect(self._start_over)
        workspace.preview.changed.connect(self._orient)
        workspace.settings.changed.connect(self._follow_settings)

    def centre_on_point(self, sides: Sequence[Side] = tuple(Side)) -> None:
        selection = self._workspace.selection
        self._workspace.jobs.cancel(self._job)
        if len(sides) == 1:  # The user is working in the other view, at a zoom that suits them.
            self._placed = [True, True]
        self._leader = None
        if len(sides) == 1 and self._workspace.settings["link"] and (kept := selection.position(sides[0].other)):
            if self._views[sides[0].other].sees(kept):
                self._leader = sides[0].other
            else:
                self._views[sides[0].other].look(kept)
        for side in sides:
            if at := selection.position(side):
                self._views[side].look(at, None if self._placed[side] else POINT_ZOOM)
                self._placed[side] = True
            elif selection.point or len(sides) == 1 or not self._placed[side]:
                if not (selection.shows_basemap(side) and self._placed[side]):  # Its place is on the way.
                    self._views[side].fit()
                self._follow(side.other, only_inside=True)
        self._rescale = True
        self._line_up()

    def _line_up(self) -> None:
        """Show the point at the same place in both views, which keeps them on the same ground."""
        if self._leader is None:
            return
        leader, follower = self._views[self._leader], self._views[self._leader.other]
        here, there = (self._workspace.selection.position(view.side) for view in (leader, follower))
        if here and there:
            offset = leader.to_screen(here) - leader.middle if leader.sees(here) else np.zeros(2)
            follower.look(position(there - follower.image_step(offset)))

    def zoom_to_point(self) -> None:
        self._placed = [False, False]
        self.centre_on_point()
        self._orient()

    def follow(self, leader: Side) -> None:
        """Send the other view to the ground that this one shows."""
        self._leader = None
        self._follow(leader)

    def _follow(self, leader: Side, only_inside: bool = False) -> None:
        workspace, view = self._workspace, self._views[leader]
        first = view.ref
        second = self._views[leader.other].ref
        centre = view.centre
        locator = workspace.analysis.locator
        slot = workspace.selection.slot
        if not workspace.settings["link"] or first is None or second is None:
            return

        def locate(_: object) -> Estimate:
            # The current point does not vouch for itself, unless there is nothing else to go by.
            estimate = locator.locate(first, second, centre, slot)
            return locator.locate(first, second, centre) if estimate.wants_alignment else estimate

        def move(estimate: Estimate) -> None:
            if estimate.source is not Source.NONE and (view.ref, self._views[leader.other].ref) == (
                first,
                second,
            ):
                at, warp = np.array(estimate.position), estimate.warp
                if not estimate.has_warp:
                    warp = self._warp if leader is Side.LEFT else np.linalg.inv(self._warp)
                    if anchor := workspace.selection.position(leader):
                        at += (warp - IDENTITY) @ np.subtract(centre, anchor)
                follower = self._views[leader.other]
                if only_inside and follower.image and not follower.image.contains(position(at)):
                    return
                follower.look(position(at), view.magnification / scale_of(follower.orientation @ warp))

        workspace.jobs.run(self._job, locate, move)

    def _start_over(self) -> None:
        self._placed = [False, False]

    def _place_new_images(self) -> None:
        for side, view in zip(Side, self._views, strict=True):
            if not self._placed[side] and self._workspace.selection.position(side) is None:
                view.fit()

    def _orient(self) -> None:
        workspace, shown = self._workspace, self._workspace.preview.shown
        if list(shown.sides) != workspace.selection.sides or workspace.selection.is_dragging:
            return
        self._warp = IDENTITY if shown.warp is None else shown.warp
        orientation: Array = np.linalg.inv(
            self._warp if workspace.settings["geom"] else workspace.selection.manual_warp
        )
        for left, right in (self._views, self._chips):
            if not np.allclose(orientation, right.orientation, rtol=0, atol=1e-9):
                right.look(orientation=orientation)
                self._rescale = True
            is_linked = workspace.settings["link" if left is self._views[0] else "chip_zoom_linked"]
            if self._rescale and is_linked and workspace.selection.position(Side.RIGHT):
                right.look(zoom=left.zoom / scale_of(orientation @ self._warp))
        self._rescale = False
        self._line_up()
        self._leader = None

    def _match_chips(self, leader: Side) -> None:
        if self._workspace.settings["chip_zoom_linked"]:
            ratio = scale_of(self._chips[Side.RIGHT].orientation @ self._warp)
            self._chips[leader.other].look(
                zoom=self._chips[leader].zoom * (ratio if leader is Side.RIGHT else 1 / ratio)
            )

    def _follow_settings(self, name: str) -> None:
        if name in ("geom", "link", "chip_zoom_linked"):
            self._rescale = True
            self._orient()
        if name == "link":
            self.follow(Side.LEFT)
