import pytest

import matchtool
from matchtool.formats.networks import pvl_reader as network_pvl
from matchtool.formats.networks.losses import losses
from matchtool.network.point import ForeignKeyword, LogEntry
from tests.samples import measure, network, point, saved


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("line", "is_comment"),
    [
        ("# checked", True),
        ("ChooserName = Ann # checked", True),
        ("ChooserName = Ann #checked", True),
        ("ChooserName = Ann /* checked */", True),
        ("ChooserName = Ann // checked", True),
        ('ChooserName = "Ann"// checked', True),
        ("ChooserName = Ann's # isn't sure", True),
        ("Note = (1, # first\n 2)", True),
        ("Note = (1, // first\n 2)", True),
        ("# Adjusted by Ann", True),
        ("# AprioriLatitude = 1.5 <degrees> is wrong", True),
        ("# AprioriLatitude = -1.5 <degrees>", False),
        ("# AdjustedLatitudeSigma = 1 <meters>  AdjustedLongitudeSigma = 2 <meters>", False),
        ('ChooserName = "Ann #1 /* // "', False),
        ("ChooserName = 'Ann\n  #1'", False),
        ('Note = ("a", "#1)", "/*", http://a/b)', False),
        ("AprioriXYZSourceFile = http://a/b", False),
        ("AprioriXYZSourceFile = //server/b", False),
    ],
)
def test_comments_count_wherever_they_stand(tmp_path, monkeypatch, compiled, line, is_comment):
    if compiled:
        monkeypatch.setattr(network_pvl, "WORTH_COMPILING", 0)
    path = saved(tmp_path / "a.pvl", point("p"), point("second"), format="pvl")
    path.write_text(path.read_text().replace("= second\n", f"= second\n{line}\n"))
    read = matchtool.read_network(path)
    assert (len(read), read.damage) == (2, ())
    assert losses(read, "binary") == (["the file's comments would be dropped"] if is_comment else [])


@pytest.mark.parametrize(
    ("form", "points", "said"),
    [
        ("pvl", [point(foreign=[ForeignKeyword(name="Not\u00e9", value="1")])], "1 unknown keyword would be dropped"),
        ("pvl", [point(foreign=[ForeignKeyword(name="Note", value="\u00e9")])], "1 text would have characters"),
        ("pvl", [point(measures=[measure("a", log=[LogEntry(kind=2, value=1.0)] * 2)])], "1 repeated log value"),
        ("pvl", [point(measures=[measure("a", foreign=[ForeignKeyword(name="A", value="1")])])], "measure keyword"),
        ("csv", [point(measures=[measure("a", foreign=[ForeignKeyword(name="A", value="1")])])], "have no column"),
        ("csv", [point("p"), point("p")], "the same id"),
        ("csv", [], "1 header would be dropped"),
    ],
)
def test_each_loss_is_said_once_and_binary_has_none(form, points, said):
    (loss,) = losses(network(*points), form)
    assert said in loss
    assert losses(network(*points), "binary") == []


@pytest.mark.parametrize("form", ["binary", "pvl", "csv"])
def test_an_ordinary_network_loses_nothing(pristine_demo, form):
    assert losses(matchtool.read_network(pristine_demo.network), form) == []


def test_ids_that_isis_would_rewrite_are_named():
    (said,) = losses(network(point("\u70b91"), point("\xe9")), "binary")
    assert said.startswith("\u70b91 would lose the characters beyond Latin-1")
