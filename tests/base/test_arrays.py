from unittest.mock import patch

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


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 3))))
def test_runs_are_set_end_to_end_across_blocks(runs):
    starts, counts = np.array(runs, np.int32).reshape(-1, 2).T
    with patch.object(arrays, "BLOCK", 16):
        assert arrays.ranges(starts, counts).tolist() == [start + n for start, count in runs for n in range(count)]


def test_repeating_and_converting_in_blocks_give_what_numpy_does(monkeypatch):
    monkeypatch.setattr(arrays, "BLOCK", 16)
    values, counts = np.arange(7) / 2, np.array([2, 0, 0, 0, 3, 1, 0])
    assert arrays.repeated(values, counts).tolist() == np.repeat(values, counts).tolist()
    assert arrays.repeated(values[:0], counts[:0]).shape == (0,)
    converted = arrays.array_of_positions([(1.0, 2.0), None, (3.0, 4.0)])
    np.testing.assert_array_equal(converted, [[1, 2], [np.nan, np.nan], [3, 4]])
