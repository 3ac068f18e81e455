"""What an adjustment solves for, and how firmly each unknown is drawn to where it starts."""

from dataclasses import dataclass

Sigmas = tuple[float | None, float | None, float | None]
NO_SIGMAS: Sigmas = (None, None, None)


@dataclass(frozen=True)
class Terms:
    """The polynomial in time that corrects a camera's pointing, or its position."""

    count: int = 0
    """None, a constant, a rate as well, and so on."""
    sigmas: Sigmas = NO_SIGMAS
    """For the first three terms, in radians or metres."""
    over_table: bool = False
    """Add to the table as it is. Otherwise a polynomial through its records takes its place."""
    fit_degree: int = 2
    kept_degree: int = 2
    """That polynomial is cut to this degree."""


@dataclass(frozen=True)
class Settings:
    """The defaults are jigsaw's."""

    pointing: Terms = Terms(1)
    position: Terms = Terms()
    twist: bool = True
    radius: bool = False
    point_sigmas: Sigmas = NO_SIGMAS
    """Metres north, east and up."""
    tolerance: float = 1e-10
    """It has converged once sigma0 changes by no more than this."""
    most_steps: int = 50
    network_radii: bool = False
    """Ours: points start at the network's a priori radii, which stand in for a missing DEM."""

    @property
    def moves_cameras(self) -> bool:
        return bool(self.pointing.count or self.position.count)
