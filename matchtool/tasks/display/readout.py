"""Say what is at a place in an image."""

import math

from matchtool.base.arrays import Position
from matchtool.formats.images.image import Image
from matchtool.formats.images.pixels import SPECIAL_NAMES, special_kinds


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
    place = image.ground_model.describe(at) if image.ground_model else ""
    return f"{text}, value {value}" + (f", {place}" if place else "")
