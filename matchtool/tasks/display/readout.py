"""Say what is at a place in an image."""

import math

from matchtool.base.arrays import Position
from matchtool.formats.images.image import Image
from matchtool.formats.images.pixels import SPECIAL_NAMES, special_kinds
from matchtool.tasks.display.places import length_in_words, place_at


def value_at(image: Image, at: Position) -> float | str:
    """The pixel's value, or the name of the special value that it is."""
    pixel = image.window(math.floor(at[0] - 0.5), math.floor(at[1] - 0.5), 1, 1)[0]
    return SPECIAL_NAMES[special_kinds(pixel)[0]] if math.isnan(pixel[0]) else float(pixel[0])


def describe_pixel(image: Image, at: Position) -> str:
    text = f"sample {at[0]:.2f}, line {at[1]:.2f}"
    if not image.contains(at):
        return f"{text}, outside the image"
    value = value_at(image, at)
    if isinstance(value, float):
        value = f"{value:.7g}"
    return ", ".join([text, f"value {value}", *_ground(image, at)])


def _ground(image: Image, at: Position) -> list[str]:
    model = image.ground_model
    place = place_at(model, at)
    if model is None or place is None:
        return ["off the body"] if model else []
    size = f"{length_in_words(place.pixel_size)}/px"
    if image.projection:
        return [model.describe(at), size] if place.pixel_size > 0 else [model.describe(at)]
    if place.is_resized:
        size += f" (taken at {length_in_words(place.resolution)})"
    angles = {"emission": place.emission, "incidence": place.incidence, "phase": place.phase}
    return [
        f"lat {place.latitude:z.5f}\u00b0, lon {place.longitude:.5f}\u00b0E",
        size,
        *(f"{name} {degrees:.1f}\u00b0" for name, degrees in angles.items() if not math.isnan(degrees)),
        f"on {place.shape}",  # Last, since a DEM's name may be too long to show whole.
    ]
