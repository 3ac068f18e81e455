"""Numbers and flags mean the same wherever they are typed or read, and the ambiguous is refused."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchtool
from matchtool import MatchtoolError
from matchtool.base.parsing import parse_number
from matchtool.formats.contours import read_contours
from matchtool.formats.networks.measures_csv import write_network_csv
from matchtool.formats.templates.reading import check_template
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.filters import parse_filter
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.parameters import Parameter
from matchtool.tasks.tuning.sweep import PATTERN, parse_axis
from tests.samples import measure, network, point, saved, template, template_text

SIGMA = POINTS["apriori_radius_sigma"]
SHIFT = Parameter("SHIFT", float, None, "")
LIST = Parameter("LIST", float, None, "", counts=(1, 9))
ADVICE = "could be thousands or a fraction; write 10000 for the first or 10.000 for the second"


def passes(text, sample):
    tested = network(point(measures=[measure("a", sample)]))
    return bool(parse_filter(text, POINTS).test(TableContext(tested, {}), tested.live_records)[0])


def read_csv(tmp_path, text):
    (tmp_path / "m.csv").write_text(text)
    return list(matchtool.read_network(tmp_path / "m.csv"))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.234", 1.234),
        ("7,5", 7.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,000,000", 1e6),
        ("10\u00a0000", 1e4),
        ("\u22121,5e3", -1500),
    ],
)
def test_clear_numbers_are_read_alike(tmp_path, text, value):
    assert SIGMA.parse(text) == SHIFT.parse(text) == value
    assert passes(f'sample = "{text}"', value)
    assert read_csv(tmp_path, f"point;serial;sample;line\np;a;{text};2")[0].measures[0].sample == value


@pytest.mark.parametrize("text", ["1_0", "1,2,3", "1.2.3", "12,34.5", "nan", "inf", "1e999", "-", "1 2"])
def test_other_things_are_not_numbers(text):
    for parse in (SIGMA.parse, SHIFT.parse):
        with pytest.raises(MatchtoolError, match="must be a number"):
            parse(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_what_python_writes_is_read_back(value):
    assert parse_number(repr(value)) == value


def test_thousands_or_a_fraction_is_refused_with_advice(tmp_path):
    path = saved(tmp_path / "a.pvl", point(measures=[measure("a", 77.0)]), format="pvl")
    path.write_text(path.read_text().replace("77.0", "10,000"))
    assert ADVICE in matchtool.read_network(path).damage[0]
    for parse in (SIGMA.parse, SHIFT.parse, lambda text: template(Tolerance=text), lambda t: passes(f"sample>{t}", 1)):
        with pytest.raises(MatchtoolError, match=ADVICE):
            parse("10,000")


def test_commas_in_lists():
    assert LIST.parse("(200,400 1,5, 20,0)") == (200, 400, 1, 5, 20, 0)
    assert passes("sample in (100,200)", 200)
    assert passes("(sample > 0,5) and sample < 0,7", 0.6)
    with pytest.raises(MatchtoolError, match="write 10000"):
        LIST.parse("(10,000, 5)")
    with pytest.raises(MatchtoolError, match="write 10000"):
        passes("sample in (5, 10,000)", 10)


def test_a_sweep_does_not_split_a_number():
    assert parse_axis(template(), PATTERN, "15,21, 31").values == (15, 21, 31)
    assert parse_axis(template(), "Algorithm.Tolerance", "0.5,0.7; 1, 2").values == (0.5, 0.7, 1, 2)
    for key, typed in (("Algorithm.Tolerance", "0,5 0,7"), (PATTERN, "15, 1,001")):
        with pytest.raises(MatchtoolError, match="one value or several"):
            parse_axis(template(), key, typed)


@pytest.mark.parametrize(("word", "value"), [("Yes", True), ("on", True), ("1", True), ("no", False), ("F", False)])
def test_flags_are_read_alike(tmp_path, word, value):
    assert POINTS["ignored"].parse(word) is value
    assert Parameter("REVERT", bool, None, "").parse(word) is value
    assert template(SubpixelAccuracy=word)["Algorithm.SubpixelAccuracy"] is value
    assert passes(f"ignored = {word}", 1) is not value
    assert read_csv(tmp_path, f"point,serial,sample,line,ignored\np,a,1,2,{word}")[0].measures[0].ignored is value


@pytest.mark.parametrize(
    "values",
    [
        {"Tolerance": "0,7"},
        {"Tolerance": "1 000"},
        {"SubpixelAccuracy": "t"},
        {"SubpixelAccuracy": "y"},
        {"ReductionFactor": "1.0"},
    ],
)
def test_spellings_that_isis_lacks_are_not_the_same_in_isis(values):
    assert not check_template(template_text(**values)).same_in_isis


def test_a_typographic_minus_is_not_the_same_in_isis():
    assert not check_template(template_text(Tolerance="-7").replace("-7", "\u22127")).same_in_isis


@given(
    st.sampled_from(["3,4", "1.1", "1,234.5"]), st.sampled_from([123.456, 1.001, 5.0]), st.sampled_from([20.5, 2.125])
)
def test_our_own_csv_comes_back_whatever_the_ids(tmp_path, name, sample, line):
    written = point(name, [measure(name, sample, line)], apriori_covariance=[1.125, 0, 0, 2.0, 0, 1e-9])
    write_network_csv(network(written), tmp_path / "own.csv")
    assert list(matchtool.read_network(tmp_path / "own.csv")) == [written]


@pytest.mark.parametrize(
    ("row", "sample"),
    [
        ("1.1;2.2;123,456;20", 123.456),
        ("3,4;a;123.456;20", 123.456),
        ("p;a;1.234;20,5", 1234),
        ("p;a;1.234;2.345,5", 1234),
        ("p;a;1,234;2.5e1", 1234),
    ],
)
def test_only_numeric_columns_tell_the_decimal_mark(tmp_path, row, sample):
    assert read_csv(tmp_path, f"point;serial;sample;line\n{row}")[0].measures[0].sample == sample
    assert read_contours(tmp_path / "m.csv")[0][0, 0] == sample


@pytest.mark.parametrize("rows", ["p;a;1,234;2.345", "p;a;1,234;2.5\np;b;1,5;2"])
def test_a_file_with_both_marks_is_refused_where_it_matters(tmp_path, rows):
    with pytest.raises(MatchtoolError, match="line 2: '1,234' could be thousands or a fraction"):
        read_csv(tmp_path, f"point;serial;sample;line\n{rows}")


@pytest.mark.parametrize("odd", ['"12,5"', "1.024.500"])
def test_one_odd_cell_does_not_make_thousands_of_the_others(tmp_path, odd):
    (tmp_path / "a.csv").write_text(f"point,serial,sample,line\np,a,123.456,200.125\np,b,{odd},3\n")
    with pytest.raises(matchtool.MatchtoolError, match="line 2"):
        matchtool.read_network(tmp_path / "a.csv")
