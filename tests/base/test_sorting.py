from functools import partial
from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from matchtool.base import arrays, sorting

NEIGHBOURS = st.integers(-9, 9).map(lambda steps: 1 + steps * 2.0**-52)


@given(st.lists(st.floats() | NEIGHBOURS | NEIGHBOURS.map(lambda value: -value), max_size=40), st.integers(1, 50))
def test_numbers_are_ordered_as_a_stable_sort_orders_them_whatever_the_size_of_a_block(values, size):
    values = np.array(values, float)
    with patch.object(sorting, "blocks", partial(arrays.blocks, size=size)):
        order = sorting.order_of_numbers(len(values), values.__getitem__)
    assert order.tolist() == np.argsort(values, kind="stable").tolist()
