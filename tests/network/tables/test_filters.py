from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchtool
from matchtool import MatchtoolError
from matchtool.base import arrays, sorting
from matchtool.network import ground_edits
from matchtool.network.point import Log
from matchtool.network.tables import arranging, measure_columns
from matchtool.network.tables.arranging import arrange
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.filter_recipes import RECIPES
from matchtool.network.tables.filters import parse_filter, vocabulary
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.quality.deriving import filtered
from tests.samples import measure, network, point


def off(serial, by, **values):
    return measure(serial, sample_residual=by, line_residual=0.0, apriori_sample=10 - by, apriori_line=20.0, **values)


NETWORK = network(
    ground_edits.set_position(
        point(
            "pole_10", [off("N1597", 0.2), off("b", 0.9).with_log({Log.GoodnessOfFit: 0.6}), off("c", 9, ignored=True)]
        ),
        (80, 359.9999, 1e6),
    ),
    ground_edits.set_position(
        point("pole_2", [off("b", 0.4, type="Candidate", line=23.0), "c"], type="Fixed"), (80, 0.0001, 1e6)
    ).replace(locked=True),
    ground_edits.set_position(point('say "x"', ["N1597"], ignored=True), (-5, 100, 1e6)),
    point("empty", ""),
)


def passing(text):
    return [
        index
        for index, each in enumerate(NETWORK)
        if each.id in filtered(NETWORK, Catalog(), parse_filter(text, POINTS))
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("measures >= 3 and residual > 0.5", [0]),
        ("residual > 1", []),
        ('id ~ "POLE_*"', [0, 1]),
        ('image ~ "*1597*" and not ignored', [0]),
        ("image != b", [2, 3]),
        ("locked or ignored AND n = 1", [1, 2]),
        ("(locked or ignored) and n=1", [2]),
        ("type = fixed", [1]),
        ("measure.ignored", [0]),
        ("any(type = Candidate and image = c)", []),
        ("all(not ignored) and count(sample > 0) == 2", [1]),
        ("residual = none", [2, 3]),
        ('id in (empty, "say ""x""")', [2, 3]),
        ("ignored = false and latitude > 0", [0, 1]),
        ("OLE_1", [0]),
        ("pole_?", [1]),
        ("p*0", [0]),
        ("n159", [0, 2]),
        ("/data/cubes/N1597 and not ignored", [0]),
        ("not pole or locked", [1, 2, 3]),
        ("pole_2, empty", [1, 3]),
        ("any(N1597 and residual < 1)", [0]),
        ("'say \"x'", [2]),
        ('"locked"', []),
    ],
)
def test_filters(text, expected):
    assert passing(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("residul > 1", "'residul' .character 1.: there is no such column. Did you mean residual"),
        ("goodness < 0.8", "no such column. Did you mean fit"),
        ("goodness of fit < 0.8", "no such column. Did you mean fit"),
        ("lat > 0", "Did you mean latitude"),
        ("EditLock = true", "Did you mean locked"),
        ("pole fit < 0.8", "expected `and` or `or`"),
        ("pole and or", "expected a column's name"),
        ("residual >", "At the end: expected a value"),
        ("residual > big", "needs a number"),
        ("residual", "expected a comparison"),
        ("type = Manual", "write measure.type"),
        ('id = "open', "never closed"),
        ("(locked", "expected \\)"),
        ("__import__('os').system('true')", "no such column"),
        ("(" * 500, "over the limit"),
    ],
)
def test_errors_are_plain(text, message):
    with pytest.raises(MatchtoolError, match=message):
        parse_filter(text, POINTS)


@pytest.mark.parametrize(
    ("number", "fields", "expected"),
    [
        (0, ("0,5", ""), [0]),
        (1, ("", "1"), [0]),
        (2, ("*_?",), [1]),
        (3, ("0", "3"), [1, 2]),
        (4, ("Free", "Yes", "Any"), [2, 3]),
        (5, ("0", "", "-10", "10"), [0, 1]),
        (6, ("5",), [0, 1]),
        (7, ("Manual", "Yes", "No"), [0]),
        (8, ("0.5", "0.7"), [0]),
        (9, ("N15*, c",), [0, 1, 2]),
    ],
)
def test_qnets_point_filters(number, fields, expected):
    assert passing(RECIPES["points"][number].spell(*fields)) == expected


@pytest.mark.parametrize(
    ("number", "fields", "expected"),
    [(0, ("n*",), ["N1597"]), (1, ("1", ""), ["b"]), (2, ("4", "Pixels"), ["b"]), (2, ("0.1", "Metres"), [])],
)
def test_qnets_cube_filters(number, fields, expected):
    context = TableContext(NETWORK)
    keys = IMAGES.keys(context)
    assert (
        IMAGES["image"].cells(
            context, keys[parse_filter(RECIPES["images"][number].spell(*fields), IMAGES).test(context, keys)]
        )
        == expected
    )


@given(st.sampled_from([POINTS, MEASURES, IMAGES]), st.data())
def test_any_words_give_a_filter_or_a_message(table, data):
    words = st.one_of(st.sampled_from(vocabulary(table)), st.sampled_from([*"()<>=~,1", '""', "!=", "nan"]))
    with suppress(MatchtoolError):
        chosen, context = (
            parse_filter(" ".join(data.draw(st.lists(words, min_size=1, max_size=4))), table),
            TableContext(NETWORK),
        )
        rows = table.rows(context, table.keys(context))
        assert chosen.test(context, rows).shape == rows.shape


@pytest.mark.parametrize("table", [POINTS, MEASURES, IMAGES])
@pytest.mark.parametrize("points", [list(NETWORK), [point(measures="")], []])
def test_every_column_reads_and_sorts(table, points):
    context = TableContext(network(*points))
    keys = table.keys(context)
    rows = table.rows(context, keys)
    for column in table.columns:
        assert len([column.display(cell) for cell in column.cells(context, rows)]) == len(rows)
        assert sorted(arrange(table, context, keys, None, (column, True))) == sorted(keys)


@pytest.mark.parametrize("table", [POINTS, MEASURES, IMAGES])
def test_the_order_does_not_depend_on_how_the_rows_are_divided(table, monkeypatch):
    context = TableContext(NETWORK)

    def every_order():
        orders = [(column, down) for column in table.columns for down in (False, True)]
        return [arrange(table, context, table.keys(context), None, order).tolist() for order in orders]

    whole = every_order()
    for module in (arranging, sorting, measure_columns):
        monkeypatch.setattr(module, "blocks", lambda count, size=0: arrays.blocks(count, 2))
    assert every_order() == whole


def test_ids_sort_by_their_numbers_and_absent_values_come_last():
    def ordered(name, down):
        return arrange(POINTS, TableContext(NETWORK), NETWORK.slots, None, (POINTS[name], down)).tolist()

    assert ordered("id", False) == [3, 1, 0, 2]
    assert [ordered("residual", down) for down in (False, True)] == ([[1, 0, 2, 3], [0, 1, 2, 3]])


def test_convert_takes_the_same_filters(run, demo, tmp_path):
    assert run("convert", demo.network, "worst.csv", "--to", "csv", "--where", "residual > 10")[0] == 0
    assert [each.id for each in matchtool.read_network(tmp_path / "worst.csv")] == [
        name for (name, _), fault in demo.planted.items() if fault == "false"
    ]
    assert "--where: At the end" in run("convert", demo.network, "x", "--to", "pvl", "--where", "fit <")[2]


def test_latitude_in_a_filter_of_points_is_the_points_unless_it_says_otherwise():
    assert parse_filter("any(latitude > 0)", POINTS).image_columns == ()
    assert parse_filter("any(measure.latitude > 0)", POINTS).image_columns == ("latitude",)


def test_one_very_long_id_does_not_widen_every_other_while_sorting(monkeypatch):
    widths, ranks = [], arranging._ranks
    monkeypatch.setattr(arranging, "_ranks", lambda labels: widths.append(labels.itemsize) or ranks(labels))
    context = TableContext(network(point("z"), point("m" * 4000), point("a")))
    assert arrange(POINTS, context, POINTS.keys(context), None, (POINTS["id"], False)).tolist() == [2, 1, 0]
    assert widths == [arranging.MOST_COMPARED]
