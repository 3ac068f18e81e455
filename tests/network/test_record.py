import math

import numpy as np
import pytest

import matchtool
from matchtool import MatchtoolError, Measure, Point
from tests.samples import measure, point, saved

BAD_FOR_POINTS = [
    {"type": "free"},
    {"type": 2},
    {"id": 7},
    {"ignored": "False"},
    {"ignore": True},
    {"reference": 1},
    {"apriori_x": math.inf},
    {"apriori_covariance": "123456"},
    {"explicit_reference": 2**40},
    {"measures": ["a"]},
    {"measures": measure("a")},
]
BAD_FOR_MEASURES = [{"sample": math.nan}, {"line": "3"}, {"diameter": "wide"}, {"serial": b"a"}, {"position": (1, 2)}]


@pytest.mark.parametrize(
    ("record", "values"),
    [(point(), each) for each in BAD_FOR_POINTS] + [(measure("a"), each) for each in BAD_FOR_MEASURES],
)
def test_a_bad_value_is_refused_by_name(record, values):
    [name] = values
    with pytest.raises(MatchtoolError, match=name):
        record.replace(**values)
    with pytest.raises(MatchtoolError, match=name):
        type(record)(**values)


def test_numpy_values_are_taken():
    made = Point(
        ignored=np.True_, apriori_x=np.float32(2), apriori_covariance=np.ones(6), explicit_reference=np.int64(0)
    )
    assert (made.ignored, made.apriori_x, made.apriori_covariance, made.explicit_reference) == (True, 2, (1,) * 6, 0)


@pytest.mark.parametrize("form", ["binary", "pvl"])
def test_a_file_that_holds_nan_is_still_read(tmp_path, form):
    odd = Measure.as_read(serial="a", type="Manual", sample=math.nan, line=1.0)
    network = matchtool.read_network(saved(tmp_path / "a.net", point(measures=[odd]), format=form))
    assert network["p"].measures[0].replace(ignored=True).position is None
