import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from matchtool.base import arrays
from matchtool.base.arrays import order_of_numbers

NEIGHBOURS = st.integers(-9, 9).map(lambda steps: 1 + steps * 2.0**-52)


@given(st.lists(st.floats() | NEIGHBOURS | NEIGHBOURS.map(lambda value: -value), max_size=40))
def test_numbers_are_ordered_as_a_stable_sort_orders_them(values):
    values = np.array(values, float)
    assert order_of_numbers(values).tolist() == np.argsort(values, kind="stable").tolist()


@given(st.lists(st.integers(-5, 5)), st.lists(st.integers(-5, 5)))
def test_arrays_as_sets(first, second):
    ours, theirs = np.array(first, int), np.array(second, int)
    assert arrays.sorted_set(ours).tolist() == sorted(set(first))
    assert arrays.set_union(ours, theirs).tolist() == sorted(set(first) | set(second))
    assert arrays.set_intersection(ours, theirs).tolist() == sorted(set(first) & set(second))
    assert arrays.set_difference(ours, theirs).tolist() == sorted(set(first) - set(second))
