import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from matchtool.engine import chips
from tests.samples import texture

PIXELS = texture(40).astype(float)
PIXELS[20, 18:21] = np.nan
PLACES, TERMS = st.floats(-2, 43), st.floats(-1.3, 1.3)


@settings(deadline=None)
@given(PLACES, PLACES, st.tuples(TERMS, TERMS, TERMS, TERMS))
def test_a_warped_chip_is_the_image_sampled_at_each_place(sample, line, terms):
    raster, (a, b, c, d) = chips.ArrayRaster(PIXELS), terms
    dy, dx = np.mgrid[-3:5, -4:5]
    expected = chips.sample_at(raster, sample + (a * dx + b * dy), line + (c * dx + d * dy), chips.CUBIC)
    chip = chips.load_chip(raster, (sample, line), (9, 8), np.reshape(terms, (2, 2)))
    np.testing.assert_allclose(chip, expected, rtol=1e-9, atol=1e-9)
