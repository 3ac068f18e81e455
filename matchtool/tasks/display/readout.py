"""Say what is at a place in an image."""

import math

from matchtool.base.arrays import Position
from matchtool.formats.images.image import Image
from matchtool.formats.images.pixels import SPECIAL_NAMES, special_kinds


def describe_pixel(image: Image, at: Position) -> str:
    text = f"sample {at[0]:.2f}, line {at[1]:.2f}"
    if not image.contains(at):
        return f"{text}, outside the image"
    pixel = image.window(math.floor(at[0] - 0.5), math.floor(at[1] - 0.5), 1, 1)[0]
    value = SPECIAL_NAMES[special_kinds(pixel)[0]] if math.isnan(pixel[0]) else f"{pixel[0]:.7g}"
    place = image.ground_model.describe(at) if image.ground_model else ""
    return f"{text}, value {value}" + (f", {place}" if place else "")
