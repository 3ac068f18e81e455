import pytest

from matchtool.formats import pvl
from matchtool.network.problems import _fix_covariances
from tests.samples import point


@pytest.mark.parametrize("value", ["tie#7", "WAC;NAC", "/data/run#2/a.cub", "last#"])
def test_marks_inside_a_word_belong_to_the_value(value):
    text = f"A = {value} # note\nB = 2;\n"
    block = pvl.parse(text, "trial")
    assert (block.get("A"), block.get("B")) == (value, "2")
    assert list(pvl.comments(text)) == ["# note"]


def test_repair_keeps_six_terms_of_a_long_covariance():
    mended = _fix_covariances(point(apriori_covariance=range(12), adjusted_covariance=[1.0]))
    assert tuple(mended.apriori_covariance) == (0, 1, 2, 3, 4, 5)
    assert not mended.adjusted_covariance
