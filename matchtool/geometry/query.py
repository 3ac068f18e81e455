"""One question to the locator, with all that a source may draw on to answer it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from matchtool.base.arrays import Array
from matchtool.geometry.alignments import Alignments
from matchtool.geometry.cameras.camera import Camera
from matchtool.geometry.fits import Fits
from matchtool.geometry.ground_model import GroundModel
from matchtool.geometry.tie_index import LocatedImage, TieIndex
from matchtool.geometry.ties import Ties


@dataclass
class Query:
    """Where do these places in the first image lie in the second?"""

    first: LocatedImage
    second: LocatedImage
    places: Array
    leave_out: Array
    """For each place, the slot of a point that must not be used as a tie."""
    ties: TieIndex
    ground_model_of: Callable[[str], GroundModel | None]
    alignments: Alignments
    for_warps: bool = False
    """Only the warps and their sources will be used, so positions need not be refined."""
    _direct_fits: Fits | None = field(default=None, init=False)

    def ground_model(self, ref: LocatedImage) -> GroundModel | None:
        return self.ground_model_of(ref) if isinstance(ref, str) else ref.ground_model

    @cached_property
    def models(self) -> tuple[GroundModel, GroundModel] | None:
        """The ground models of both images, if both have one."""
        first = self.ground_model(self.first)
        second = self.ground_model(self.second) if first else None
        return (first, second) if first and second else None

    @cached_property
    def cameras(self) -> tuple[GroundModel, GroundModel] | None:
        """The same, if at least one is a camera."""
        has_camera = self.models and any(isinstance(model, Camera) for model in self.models)
        return self.models if has_camera else None

    def between(self, first: LocatedImage, second: LocatedImage) -> Ties:
        return self.ties.between(first, second, is_strict=self.cameras is not None)

    def direct_fits(self) -> Fits:
        """Fits to the measures that the two images share. Several sources use them, so they are made once."""
        if self._direct_fits is None:
            self._direct_fits = self.between(self.first, self.second).fit(self.places, self.leave_out)
        return self._direct_fits
