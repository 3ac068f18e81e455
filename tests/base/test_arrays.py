import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from matchtool.base import arrays


@given(st.lists(st.integers(-5, 5)), st.lists(st.integers(-5, 5)))
def test_arrays_as_sets(first, second):
    ours, theirs = np.array(first, int), np.array(second, int)
    assert arrays.sorted_set(ours).tolist() == sorted(set(first))
    assert arrays.set_union(ours, theirs).tolist() == sorted(set(first) | set(second))
    assert arrays.set_intersection(ours, theirs).tolist() == sorted(set(first) & set(second))
    assert arrays.set_difference(ours, theirs).tolist() == sorted(set(first) - set(second))
