import copy
import io
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import matchtool
from matchtool import MatchtoolError, Network, edits, from_dataframe, to_dataframe
from matchtool.formats.pvl import parse
from matchtool.formats.pvl_objects import to_module
from tests.samples import cube, network, point, template, texture

NET = network(point("p", apriori_covariance=range(6), explicit_reference=1), point("q"))
PIXELS = texture()


@pytest.mark.parametrize("where", ["image != a.cub", "outside", "not special", "point.reference_image = a"])
def test_a_filter_on_image_files_is_refused_without_them(where):
    with pytest.raises(MatchtoolError, match="images="):
        edits.delete_measures(NET, where)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Network.of(None, []),
        lambda: Network.of(NET.header, [1]),
        lambda: NET.with_points("p"),
        lambda: NET[0],
        lambda: matchtool.read_network(None),
        lambda: matchtool.write_network(NET, None),
        lambda: matchtool.open_image(None),
        lambda: matchtool.read_template(None),
        lambda: matchtool.check_network(NET, progress=3),
        lambda: matchtool.register("qnet", PIXELS, (50, 50), PIXELS, (50, 50)),
        lambda: matchtool.register(template(), "a.cub", (50, 50), PIXELS, (50, 50)),
        lambda: matchtool.register(template(), PIXELS, (50, 50), None, (50, 50)),
        lambda: matchtool.register(template(), PIXELS, 50, PIXELS, (50, 50)),
        lambda: matchtool.register(template(), PIXELS, (50, 50), PIXELS, ("a", "b")),
        lambda: matchtool.register(template(), PIXELS, (50, 50), PIXELS, (50, 50), [[1, 0], [1]]),
        lambda: edits.set_point(NET, "p", apriori_covariance=[math.nan] * 6),
        lambda: from_dataframe(to_dataframe(NET).assign(sampleResidual=math.inf)),
        lambda: from_dataframe(to_dataframe(NET).assign(serialnumber=" ")),
    ],
)
def test_a_bad_value_raises_our_error(call):
    with pytest.raises(MatchtoolError):
        call()


@pytest.mark.parametrize("band", ["a", None, 0, 1.5, 2])
def test_a_band_that_an_image_lacks_is_refused(tmp_path, band):
    with pytest.raises(MatchtoolError, match="there is no band"):
        matchtool.open_image(cube(tmp_path / "a.cub")).read(band)


@pytest.mark.parametrize("where", ["not point.reviewed", "status != good", "not picked", "reason = none"])
def test_a_filter_on_what_the_network_does_not_hold_is_refused(where):
    with pytest.raises(MatchtoolError, match="cannot filter on status"):
        edits.delete_measures(NET, where)
    with pytest.raises(MatchtoolError, match="cannot filter on status"):
        matchtool.filter_points(NET, where.replace("point.", ""))


def test_values_are_taken_in_their_natural_forms():
    assert edits.set_point(NET, "p", apriori_covariance=np.ones(6))["p"].apriori_covariance == (1,) * 6
    assert [each.id for each in edits.delete_points(NET, matchtool.filter_points(NET, "id = p"))] == ["q"]
    assert NET.with_points(NET["q"].replace(ignored=True))["q"].ignored


def test_a_network_can_be_pickled_and_copied():
    for other in (pickle.loads(pickle.dumps(NET)), copy.deepcopy(NET)):
        assert (other.header, list(other)) == (NET.header, list(NET))


def test_a_table_survives_csv():
    frame = pd.read_csv(io.StringIO(to_dataframe(NET).to_csv(index=False)))
    assert list(from_dataframe(frame, header=NET.header, first_pixel=1)) == list(NET)


def test_sorting_a_table_without_its_bytes_warns_of_references():
    with pytest.warns(UserWarning, match="reference"):
        from_dataframe(to_dataframe(NET).drop(columns="pointBytes").iloc[::-1])


def test_a_label_keeps_based_integers():
    text = "MASK = 2#11111111#\nNULL_DN = 16#FF7FFFFB#\nEnd\n"
    assert dict(to_module(parse(text, "label"), text)) == {"MASK": 255, "NULL_DN": 0xFF7FFFFB}
