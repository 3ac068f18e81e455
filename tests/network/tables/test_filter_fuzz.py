import os
import random
from contextlib import suppress

import pytest

from matchtool import MatchtoolError
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.filters import parse_filter, vocabulary
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from tests.samples import network, point

SIGNS = ["=", "!=", "<", "<=", ">", ">=", "~", "!~", "in", "==", ""]
VALUES = ["1", "-0", "1e999", "nan", "1,5", "10,000", "(1, 2)", "()", "p*", "[", "[z-a]", "\\", '"', "''", "\0", "yes"]
VALUES += ["\u0663", "\u00b2", "\ud800", "9" * 400, "none", "Fixed", '"a b"', "*" * 40 + "x", "?", "(a,", "\n"]
JOINS = ["and", "or", "not", "(", ")", "any(", "all(", "count(", "point.", "measure.", ",", "&&", "!", "."]


@pytest.mark.parametrize("table", [POINTS, MEASURES, IMAGES], ids=lambda table: table.name)
def test_any_text_is_a_filter_or_a_plain_error(table):
    chance = random.Random(table.name)
    context = TableContext(network(point("p"), point("q", "ab"), point("empty", "")))
    rows = table.rows(context, table.keys(context))
    names = [*vocabulary(table), *VALUES, "p", "q*", "a/b c"]
    worked = 0
    for _ in range(int(os.environ.get("FILTER_TRIES", 600))):
        words = []
        for _ in range(chance.randint(1, 3)):
            words += [chance.choice(each) for each in (JOINS, names, SIGNS, VALUES, JOINS)]
        words = [word for word in words if chance.random() < (0.3 if word in JOINS else 0.95)]
        with suppress(MatchtoolError):
            if chosen := parse_filter(chance.choice([" ", " ", ""]).join(words), table):
                passing = chosen.test(context, rows)
                assert (passing.dtype, passing.shape) == (bool, rows.shape)
                worked += 1
    assert worked
