"""Read reduced copies of images, for work on the whole of them."""

import math

import numpy as np

from matchtool.base.arrays import Array
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.copies import Copy
from matchtool.formats.images.image import Image


def reduction(pixels: float, most: int) -> int:
    """The least power of two that, dividing each side, brings this many pixels within `most`."""
    return 1 << max(0, math.ceil(math.log(pixels / most, 4)))


def read_reduced(image: Image, step: int, left: int, top: int, width: int, height: int) -> Array:
    """The box is in reduced pixels. It is read at twice that size and averaged, to keep noise and aliasing down."""
    if step == 1:
        return image.window(left, top, width, height)
    pixels = image.window(2 * left, 2 * top, 2 * width, 2 * height, step // 2)
    return np.asarray((pixels[::2, ::2] + pixels[1::2, ::2] + pixels[::2, 1::2] + pixels[1::2, 1::2]) / 4)


def copy_around(image: Image, places: Array, margin: float, most: int) -> Copy:
    """The part of the image within `margin` of the box around some places, in at most `most` pixels."""
    low = np.maximum(places.min(axis=0) - margin, 0)
    high = np.minimum(places.max(axis=0) + margin, (image.samples, image.lines))
    step = reduction(np.prod(high - low), most)
    corner, size = (low // step).astype(int), np.maximum((high - low) // step, 1).astype(int)
    matrix = affine.enlarging(1 / step)
    matrix[:, 2] -= corner
    return Copy(read_reduced(image, step, *corner.tolist(), *size.tolist()), matrix)
