import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchtool
from matchtool import MatchtoolError
from matchtool.network.image_facts import ImageFacts, ImageState
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.filters import parse_filter, quoted
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from tests.samples import network, point

LETTERS = "aAb1[.\u00e9\u00c9"
SERIAL = "NEW HORIZONS/LORRI/1/0299:013"


def found(text, table, context):
    return parse_filter(text, table).test(context, table.rows(context, table.keys(context))).tolist()


@given(
    st.lists(st.text(LETTERS, min_size=1, max_size=5), min_size=1, max_size=12, unique=True),
    st.lists(st.text(LETTERS + "***?", min_size=1, max_size=4), min_size=8, max_size=8),
)
def test_a_search_finds_what_a_regular_expression_does_and_joins_like_any_condition(ids, texts):
    context = TableContext(network(*(point(name, "", locked=len(name) > 2) for name in ids)))
    for text in texts:
        pattern = re.escape(text).replace(r"\*", ".*").replace(r"\?", ".")
        look = re.fullmatch if set(text) & set("*?") else re.search
        expected = [bool(look(pattern, name, re.IGNORECASE)) for name in ids]
        assert found(text, POINTS, context) == found(quoted(text), POINTS, context) == expected
        assert found(f"not ({text}) and locked", POINTS, context) == [
            not hit and len(name) > 2 for hit, name in zip(expected, ids, strict=True)
        ]


@pytest.mark.parametrize("table", [POINTS, MEASURES, IMAGES], ids=lambda table: table.name)
def test_a_columns_name_is_never_a_search(table):
    for column in table.columns:
        if column.kind == "flag":
            assert parse_filter(column.name, table).bare_texts == ()
        else:
            with pytest.raises(MatchtoolError, match="expected a comparison"):
                parse_filter(column.name, table)


@pytest.mark.parametrize("text", [SERIAL, "horizons/lorri", "LOR_02", "lor*.cub", "C:\\cubes\\lor_0299.cub"])
def test_an_image_is_found_in_every_table_by_its_name_path_or_serial_number(text):
    images = {SERIAL: ImageFacts("lor_0299.cub", ImageState.FOUND)}
    context = TableContext(network(point("p013", ["b"]), point("p014", [SERIAL, "b"])), images)
    assert found(text, POINTS, context) == [False, True]
    assert found(text, MEASURES, context) == [False, True, False]
    assert sum(found(text, IMAGES, context)) == 1
    assert found("013", POINTS, context) == [True, False]


@pytest.mark.parametrize(
    "text", ["measures = 2 or 3", "measures != 2 and not 3", "type = Fixed or free", "count(locked) = 1 or (2)"]
)
def test_a_second_value_for_a_comparison_is_not_a_search(text):
    with pytest.raises(MatchtoolError, match="with this too"):
        parse_filter(text, POINTS)


def test_other_text_beside_a_comparison_is_a_search_and_a_columns_word_gets_a_hint():
    context = TableContext(network(point("p3", "a"), point("p4", "ab"), point("p5", "a")))
    for text in ('measures = 2 or "3"', "measures = 2 or p3", "3 or measures = 2"):
        assert found(text, POINTS, context) == [True, True, False]
    assert parse_filter("Fixed", POINTS).bare_texts[0].hint == " Did you mean type = Fixed?"


def test_scripts_and_commands_refuse_a_slip(run, demo):
    net = network(point("block_1"), point("p2"))
    assert [each.id for each in matchtool.filter_points(net, "p2")] == ["p2"]
    assert [len(matchtool.filter_points(net, text)) for text in ('"lock"', '"p3"')] == [1, 0]
    for choose in (matchtool.filter_points, matchtool.find_measures):
        for text, said in (("not lockd", "mean locked"), ("lock", "mean locked"), ("p2 or p3", "no id or image")):
            with pytest.raises(MatchtoolError, match=said):
                choose(net, text)
    for command in (("convert", demo.network, "out.net", "--to", "pvl"), ("extract", demo.network, "-o", "out.net")):
        status, _, said = run(*command, "--where", "not ignord")
        assert (status, "Did you mean ignored?" in said) == (1, True)
