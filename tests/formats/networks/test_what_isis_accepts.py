import re

import pytest

import matchtool
from matchtool.formats import pvl
from matchtool.formats.networks.pvl_point import point_text
from matchtool.network import ground_edits
from matchtool.network.point import ForeignKeyword
from tests.samples import point, saved


@pytest.mark.parametrize("value", ["tie#7", "WAC;NAC", "/data/run#2/a.cub", "last#"])
def test_marks_inside_a_word_belong_to_the_value(value):
    text = f"A = {value} # note\nB = 2;\n"
    block = pvl.parse(text, "trial")
    assert (block.get("A"), block.get("B")) == (value, "2")
    assert list(pvl.comments(text)) == ["# note"]


def test_a_long_covariance_is_saved_and_its_first_six_terms_count(tmp_path):
    terms = [4, 0, 0, 4, 0, 4, *[9] * 6]
    ground = point(type="Constrained", apriori_x=1e6, apriori_y=0, apriori_z=0, apriori_covariance=terms)
    read = matchtool.read_network(saved(tmp_path / "a.net", ground))
    assert (read["p"], ground_edits.sigmas(read["p"])) == (ground, pytest.approx([2, 2, 2]))
    assert len(matchtool.filter_points(read, "apriori_latitude_sigma = 2")) == 1


@pytest.mark.parametrize("description", ["a;b = (c", "x" * 70_000 + '"'], ids=["unclosed", "long"])
def test_only_the_core_and_version_of_a_binary_label_matter(tmp_path, description):
    data = saved(tmp_path / "a.net", point()).read_bytes()
    label = (
        data[:65536].rstrip(b"\0").decode().replace("NumberOfPoints", f"Description = {description}\nNumberOfPoints")
    )
    label = re.sub(r"(StartByte *= )(\d+)", lambda found: f"{found[1]}{int(found[2]) + 65536}", label)
    (tmp_path / "a.net").write_bytes(label.encode().ljust(2 * 65536, b"\0") + data[65536:])
    assert list(matchtool.read_network(tmp_path / "a.net")) == [point()]


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ("two words", '"two words"'),
        ("two\twords <m>", '"two words" <m>'),
        ("it's a b's", "\"it's a b's\""),
        ("(a b, c)", '("a b", c)'),
        ("((a b <m>, 2 <km>), {c d}) <s>", '(("a b" <m>, 2 <km>), {"c d"}) <s>'),
        ("(it's a b's, 'c d')", "(\"it's a b's\", 'c d')"),
        ("('a' 'b', 1 <m> 2)", "('a', 'b', 1 <m>, 2)"),
        *[(same, same) for same in ("1.0 <m s>", '("a b", c)', "GCP#1", "lo-\n  ng", "( a, # b c\n d )", "()")],
    ],
)
def test_an_unknown_keyword_is_written_so_that_isis_reads_it(given, written):
    assert f"= {written}\n" in point_text(point(foreign=[ForeignKeyword(name="Note", value=given)]))


def test_a_group_may_follow_a_binary_label(tmp_path):
    data = saved(tmp_path / "a.net", point()).read_bytes()
    label = data[:65536].rstrip(b"\0").rstrip().removesuffix(b"End") + b"Group = Mine\nEnd_Group\nEnd\n"
    (tmp_path / "a.net").write_bytes(label.ljust(65536, b"\0") + data[65536:])
    assert list(matchtool.read_network(tmp_path / "a.net")) == [point()]


@pytest.mark.parametrize(
    "lines",
    [
        "Version =\n  5",
        'Version = 5\nDescription = "made from\n  Version = 2 of the net"',
    ],
    ids=["next line", "before a wrapped description"],
)
def test_the_version_of_a_binary_label_is_found_wherever_it_stands(tmp_path, lines):
    data = saved(tmp_path / "a.net", point()).read_bytes()
    label, count = re.subn(r"Version *= 5", lines, data[:65536].rstrip(b"\0").decode())
    (tmp_path / "a.net").write_bytes(label.encode().ljust(65536, b"\0") + data[65536:])
    assert (count, list(matchtool.read_network(tmp_path / "a.net"))) == (1, [point()])
