import numpy as np
import pvl
import pytest

import matchtool
from matchtool.formats.pvl import parse
from matchtool.formats.pvl_objects import to_module, to_text
from matchtool.formats.templates.reading import check_template, shipped_templates
from tests.samples import cube, template


def test_a_label_is_what_pvl_would_load(tmp_path):
    values = {"Exposure": "1.5 <ms>", "Id": '"007"', "Pairs": "((1, 2), (3, 4)) <m>", "Start": "2001-02-03T04:05:06"}
    path = cube(tmp_path / "a.cub", Instrument=values)
    label = matchtool.open_image(path).label_as_pvl()
    assert label == pvl.load(path)
    assert label["IsisCube"]["Instrument"]["Id"] == "007"


def test_a_label_with_an_unclosed_comment_is_still_read():
    text = "/* from 2006\nGroup = A\n  /* another\n  Size = 3 <m>\nEnd_Group\nEnd\n"
    assert to_module(parse(text, "label"), text)["A"]["Size"] == pvl.Quantity(3, "m")


def test_an_image_without_a_label_has_none(tmp_path):
    import cv2

    cv2.imwrite(str(tmp_path / "a.png"), np.zeros((8, 8), np.uint8))
    assert matchtool.open_image(tmp_path / "a.png").label_as_pvl() is None


@pytest.mark.parametrize("name", shipped_templates())
def test_a_template_survives_being_a_pvl_object(name):
    original = matchtool.read_template(name)
    again = matchtool.parse_template(original.as_pvl())
    assert again.given == original.given
    assert check_template(again.text).same_in_isis == check_template(original.text).same_in_isis


def test_true_is_spelled_as_isis_needs_it():
    module = template().as_pvl()
    module["AutoRegistration"]["Algorithm"]["SubpixelAccuracy"] = True
    assert check_template(matchtool.parse_template(module).text).same_in_isis


@pytest.mark.parametrize("bad", [None, 3, {}, {"AutoRegistration": {"Algorithm": {"Name": object()}}}, {1: 2}])
def test_what_is_not_a_template_is_refused(bad):
    with pytest.raises(matchtool.MatchtoolError):
        matchtool.parse_template(bad)


@pytest.mark.parametrize(
    "text", ["007", "1e5", "NULL", "Null", "True", "2001-02-03", "End", "a # b", "it's", "x" * 200]
)
def test_text_stays_text(text):
    written = to_text({"Results": {"Name": text}})
    assert pvl.loads(written)["Results"]["Name"] == text
    assert parse(written, "log").child("Results").get("Name") == text


def test_groups_are_written_as_isis_writes_them():
    values = {"Total": 3, "Mean": np.float64(0.25), "Least": None, "On": True, "Gradient": "None"}
    assert to_text({"Results": values}).splitlines() == [
        "Group = Results",
        "  Total    = 3",
        "  Mean     = 0.25",
        "  Least    = Null",
        "  On       = True",
        "  Gradient = None",
        "End_Group",
    ]
