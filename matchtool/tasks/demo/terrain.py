"""Made-up cratered ground, and pictures of it under a chosen sun."""

import numpy as np

from matchtool.base.arrays import Array


def cratered_heights(size: int, random: np.random.Generator) -> Array:
    """Heights in pixels: rolling plains, then craters from old and large to fresh and small."""
    from scipy import fft

    frequency = np.hypot(fft.fftfreq(size)[:, None], fft.rfftfreq(size)).clip(min=2 / size)
    heights: Array = fft.irfft2(fft.rfft2(random.normal(size=(size, size))) * frequency**-1.9, (size, size))
    heights *= 0.05 / np.diff(heights).std()
    radii = np.sort(2.2 * random.random(size * size // 330) ** -0.53)[::-1]
    for radius in radii[radii < size / 10]:
        (x, y), reach = random.uniform(0, size, 2), int(2.5 * radius) + 2
        rows = slice(max(int(y) - reach, 0), min(int(y) + reach, size))
        columns = slice(max(int(x) - reach, 0), min(int(x) + reach, size))
        distance = np.hypot(np.arange(size)[rows, None] - y, np.arange(size)[columns] - x) / radius
        freshness = random.random() ** 2
        bowl = np.minimum(distance**2 - 0.8, 3)
        ejecta = 0.2 * np.maximum(distance, 0.5) ** -3 * np.clip(2.5 - distance, 0, 1)
        softness = 0.25 - 0.2 * freshness
        profile = -softness * np.logaddexp(-bowl / softness, -ejecta / softness)
        heights[rows, columns] += radius * (0.05 + 0.27 * freshness) * profile
    return heights


def shaded(heights: Array, azimuth: float, elevation: float) -> Array:
    """Reflectance under a sun given in degrees, clockwise from the top of the picture."""
    slope_y, slope_x = np.gradient(heights)
    azimuth, elevation = np.radians(azimuth), np.radians(elevation)
    toward = np.sin(azimuth) * slope_x - np.cos(azimuth) * slope_y
    lit = (np.sin(elevation) - np.cos(elevation) * toward) / np.sqrt(1 + slope_x**2 + slope_y**2)
    return np.asarray(0.005 + 0.2 * lit.clip(min=0))
