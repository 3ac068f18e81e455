"""Outside the window, a filter on live residuals runs a trial adjustment."""

import numpy as np
import pytest

import matchtool
from tests.samples import cube, network, point


def test_scores_find_the_false_matches(demo, run, tmp_path):
    whole = matchtool.read_network(demo.network)
    found = matchtool.find_measures(whole, "live > 10", images=demo.images)
    assert found
    assert {demo.planted.get(measure) for measure in found} == {"false"}
    suspects = matchtool.filter_points(whole, "score > 4", images=demo.images)
    assert suspects
    assert {each.id for each in suspects} <= {name for name, _ in demo.planted}
    run(
        "convert", demo.network, tmp_path / "out.net", "--to", "binary", "--where", "score > 4", "--images", demo.images
    )
    assert len(matchtool.read_network(tmp_path / "out.net")) == len(suspects)


def test_the_lack_of_images_or_cameras_is_named(demo, run, tmp_path):
    with pytest.raises(matchtool.MatchtoolError, match="live needs the image files"):
        matchtool.filter_points(network(point()), "live > 1")
    cube(tmp_path / "a.cub", np.zeros((8, 8)))
    serial = matchtool.open_image(tmp_path / "a.cub").serial_number
    with pytest.raises(matchtool.MatchtoolError, match=r"needs cameras, and no image has one\. a\.cub"):
        matchtool.find_measures(network(point(measures=[serial])), "score > 4", images=tmp_path / "a.cub")
    assert "Give --images" in str(
        run("convert", demo.network, tmp_path / "out.net", "--to", "pvl", "--where", "live > 1")
    )
    assert not (tmp_path / "out.net").exists()
