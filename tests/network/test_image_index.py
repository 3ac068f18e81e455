from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from matchtool.network import image_index


@given(st.lists(st.lists(st.integers(0, 5), max_size=12), max_size=5))
def test_the_rows_on_an_image_are_found_as_rows_are_added(additions):
    index, images = image_index.ImageIndex(), np.empty(0, np.int32)
    with patch.multiple(image_index, MOST_UNINDEXED=3, PART=4):
        for added in additions:
            images = np.append(images, np.array(added, np.int32))
            for image in range(7):
                assert index.rows_on(image, images).tolist() == np.flatnonzero(images == image).tolist()
