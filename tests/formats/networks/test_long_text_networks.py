"""The compiled reader and reading in stretches must give what the full reader gives."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchtool
from matchtool.formats import text
from matchtool.formats.networks import pvl_reader as network_pvl
from matchtool.formats.networks.pvl_fast import PlainPoints

ODDITIES = (
    "# a comment", "/* another */", "Colour = red", "Ignore = False", "Ignore = TRUE", "Edit_Lock = yes",
    "Sample = 1e-3", "Diameter = 1-2", "Diameter = Null", "Diameter = 0.1 <meters>", 'Diameter = "7"', "Diameter = (1)",
    "ChooserName = café", "ChooserName = two words", "AprioriXYZSourceFile = /a/lo-\n      ng.cub",
    'AprioriXYZSourceFile = "a b-\n   c"', "AprioriRadiusSourceFile = 'x'", "AprioriRadiusSourceFile =",
    "AprioriCovarianceMatrix = (1.0, 2,\n  3e5, -4, 5, 6)", "AdjustedCovarianceMatrix = ()", "Reference = True",
    "Reference = False", "PixelShift = 2", "GoodnessOfFit = 0.5", "AprioriXYZSource = user", "End_Group", "End", "=",
)  # fmt: skip


@pytest.fixture(scope="module")
def lines(pristine_demo, tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "demo.pvl"
    matchtool.write_network(matchtool.read_network(pristine_demo.network), path, "pvl")
    head, *points = path.read_text().split("  Object = ControlPoint\n")
    return "  Object = ControlPoint\n".join([head, *points[:4], points[-1]]).splitlines()


def read(path, compiled):
    with pytest.MonkeyPatch.context() as patch:
        if compiled:
            patch.setattr(network_pvl, "WORTH_COMPILING", 0)
            patch.setattr(text, "STRETCH", 3000)
        try:
            network = matchtool.read_network(path)
        except matchtool.MatchtoolError as error:
            return str(error)
    return network.header, list(network), network.damage, network.has_comments


@given(st.lists(st.tuples(st.integers(9, 330), st.sampled_from(ODDITIES)), max_size=6), st.sampled_from(["\n", "\r\n"]))
def test_both_readers_agree(lines, tmp_path, insertions, ending):
    lines = list(lines)
    for place, line in insertions:
        lines.insert(min(place, len(lines) - 2), line)
    (tmp_path / "a.pvl").write_text("\n".join(lines).replace("\n", ending), newline="")
    assert read(tmp_path / "a.pvl", compiled=True) == read(tmp_path / "a.pvl", compiled=False)


def test_what_isis_writes_is_plain(lines, pristine_demo):
    whole, points = "\n".join(lines), list(matchtool.read_network(pristine_demo.network))
    records, _ = PlainPoints(whole).read(whole.index("Object = ControlPoint"))
    assert records == [point.encode() for point in (*points[:4], points[-1])]
