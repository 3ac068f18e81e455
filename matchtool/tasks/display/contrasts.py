"""Explain a failed match by how differently its two images saw the ground."""

import math

import numpy as np

from matchtool.tasks.display.places import Place, length_in_words

SUNS_APART = 20
LOW_SUN = 70
"""Beyond this incidence, shadows make much of the picture, and a few degrees change their length."""
SHADOW_RATIO = 2
SIZE_RATIO = 2


def contrasts(left: Place | None, right: Place | None, is_robust: bool) -> str:
    """Sentences with the numbers and a remedy, or nothing if the two are alike or unknown."""
    if left is None or right is None:
        return ""
    return " ".join(filter(None, (_suns(left, right, is_robust), _sizes(left, right))))


def _suns(left: Place, right: Place, is_robust: bool) -> str:
    for side, place in (("left", left), ("right", right)):
        if place.incidence > 90:
            return f"The sun is down on the {side} (incidence {place.incidence:.0f}\u00b0): choose another image."
    apart = math.degrees(np.arccos(np.clip(left.to_sun @ right.to_sun, -1, 1)))
    if math.isnan(apart):
        return ""
    short, long = sorted(math.tan(math.radians(place.incidence)) for place in (left, right))
    shadows_differ = max(left.incidence, right.incidence) > LOW_SUN and long > SHADOW_RATIO * short
    if apart < SUNS_APART and not shadows_differ:
        return ""
    remedy = "match through an image lit in between, or by hand" if is_robust else "try the robust template"
    incidences = f"incidence {left.incidence:.0f}\u00b0 and {right.incidence:.0f}\u00b0"
    return f"The suns are {apart:.0f}\u00b0 apart ({incidences}): {remedy}."


def _sizes(left: Place, right: Place) -> str:
    fine, coarse = sorted((left.pixel_size, right.pixel_size))
    if not (fine > 0 and coarse >= SIZE_RATIO * fine):
        return ""
    # The pattern is counted in pixels of the left image.
    is_left_finer = left.pixel_size < right.pixel_size
    remedy = "enlarge the pattern, or put the coarser on the left" if is_left_finer else "match through one in between"
    sizes = f"{length_in_words(left.pixel_size)} and {length_in_words(right.pixel_size)} a pixel"
    return f"The resolutions differ {coarse / fine:.1f} times ({sizes}): {remedy}."
