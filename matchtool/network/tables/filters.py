"""The filter language: `measures >= 3 and residual > 0.5`, `id ~ "pole_*"`, `any(type = Candidate and fit < 0.8)`.

Text that is neither a column nor compared with anything is a search, as in `p013` or `N1597* and not ignored`.
"""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import shortened
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.column_hints import column_hint
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.filter_comparisons import SIGNS, ComparisonParser, is_value_of
from matchtool.network.tables.filter_tokens import Token, TokenReader
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.network.tables.row_tests import Test, counted, negated, of_any_measure, of_point
from matchtool.network.tables.searching import Search

LONGEST = 100_000
DEEPEST = 50
WORDS = ("and", "or", "not", "in", "any(", "all(", "count(", "none")
_ENDS_OF_SEARCH = ("and", "or", ")", ",")


class BareText(NamedTuple):
    """A search without quotes, which may be a slip of the fingers."""

    search: Search
    hint: str
    """A sentence offering the condition that it looks like, or nothing."""


@dataclass(frozen=True)
class Filter:
    text: str
    test: Test
    needs: frozenset[Need]
    """The derived results that its columns show."""
    image_columns: tuple[str, ...] = ()
    """The names of its columns that come from the image files."""
    bare_texts: tuple[BareText, ...] = ()

    def refuse_slips(self, context: TableContext) -> None:
        """For commands and scripts, where nobody sees that `not lockd` has passed every row."""
        for search, hint in self.bare_texts:
            if hint or search.finds_nothing(context):
                cause = f".{hint}" if hint else ", and no id or image name matches it."
                raise MatchtoolError(
                    f"In the filter, '{shortened(search.text)}' is not a column{cause} "
                    "To search for it all the same, put it in quotes."
                )


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def both(first: str, second: str) -> str:
    """The text of the filter that narrows one with another."""
    parts = [
        f"({part})" if re.search(r"(?i)\bor\b", part) else part for part in (first.strip(), second.strip()) if part
    ]
    return " and ".join(parts) if len(parts) > 1 else first.strip() or second.strip()


def _named_columns(table: Table) -> dict[str, Column]:
    """The columns that a filter of this table can reach, by the names that it gives them."""
    named = {column.name: column for column in table.columns}
    if other := {POINTS: MEASURES, MEASURES: POINTS}.get(table):
        for column in other.columns:
            named[f"{other.name[:-1]}.{column.name}" if table.find(column.name) else column.name] = column
    return named


def _slip_hint(text: str, columns: dict[str, Column]) -> str:
    """A sentence offering the condition that a search may have been meant as, or nothing."""
    for name, column in columns.items():
        if column.kind == "text" and is_value_of(column, text):
            return f" Did you mean {name} = {text}?"
    flags = [name for name, column in columns.items() if column.kind == "flag"]
    return column_hint(text, flags) if re.fullmatch(r"[a-zA-Z_. ]+", text) else ""


def vocabulary(table: Table) -> list[str]:
    """What completion offers."""
    columns = _named_columns(table)
    choices = [choice for column in columns.values() for choice in column.choices]
    return list(dict.fromkeys([*columns, *choices, *WORDS]))


def parse_filter(text: str, table: Table) -> Filter | None:
    """None for an empty filter."""
    if not text.strip():
        return None
    if len(text) > LONGEST:
        raise MatchtoolError(f"The filter is over the limit of {LONGEST:,} characters.")
    reader = TokenReader(text)
    parser = _Parser(reader, table)
    test = parser.alternatives(table, 0)
    if reader.next.text or reader.next.is_quoted:
        raise reader.error("expected `and` or `or`")
    needs = (column.needs for column in parser.columns if column.needs)
    image_columns = (column.name for column in parser.columns if column.uses_images)
    return Filter(text, test, frozenset(needs), tuple(image_columns), tuple(parser.bare_texts))


class _Parser:
    def __init__(self, reader: TokenReader, table: Table) -> None:
        self._reader = reader
        self._comparisons = ComparisonParser(reader)
        self._compared: Column | None = None
        """The column of the last condition, if that was a comparison."""
        self._outermost = table
        self.columns: list[Column] = []
        self.bare_texts: list[BareText] = []

    def alternatives(self, table: Table, depth: int) -> Test:
        return self._joined(
            "or", operator.or_, lambda: self._joined("and", operator.and_, lambda: self._condition(table, depth))
        )

    def _joined(self, word: str, combine: Callable[[Array, Array], Array], parse: Callable[[], Test]) -> Test:
        tests = [parse()]
        while self._reader.take(word):
            tests.append(parse())
        return (
            tests[0]
            if len(tests) == 1
            else lambda context, rows: reduce(combine, (test(context, rows) for test in tests))
        )

    def _condition(self, table: Table, depth: int) -> Test:
        if depth > DEEPEST:
            raise self._reader.error(f"nested over the limit of {DEEPEST} deep")
        if self._reader.take("not"):
            return negated(self._condition(table, depth + 1))
        if self._reader.take("("):
            test = self.alternatives(table, depth + 1)
            self._reader.need(")")
            return test
        if table is POINTS and (quantifier := self._reader.take("any", "all", "count")):
            self._reader.need("(")
            inner = self.alternatives(MEASURES, depth + 1)
            self._reader.need(")")
            if quantifier != "count":
                return of_any_measure(inner) if quantifier == "any" else negated(of_any_measure(negated(inner)))
            return self._comparison(Column("count(...)", "", "count", counted(inner)), lambda test: test)
        token = self._reader.value("a column's name, or text to search for")
        found = self._column(table, token)
        if found is None:
            return self._searches(table, token)
        column, owner = found
        self.columns.append(column)
        if owner is table:
            return self._comparison(column, lambda test: test)
        return self._comparison(column, of_any_measure if table is POINTS else of_point)

    def _column(self, table: Table, token: Token) -> tuple[Column, Table] | None:
        prefix, _, name = token.word.rpartition(".")
        related = {POINTS: (POINTS, MEASURES), MEASURES: (MEASURES, POINTS)}.get(table, (table,))
        if self._outermost is POINTS and not prefix and name in ("latitude", "longitude"):
            related = (POINTS,)  # Even inside any(), where saved filters meant the point's.
        for owner in related:
            column = owner.find({"n": "measures", "goodness_of_fit": "fit"}.get(name, name))
            if column and prefix in ("", owner.name[:-1]):
                return column, owner
        return None

    def _searches(self, table: Table, first: Token) -> Test:
        """Commas part the names of a pasted list."""
        searches = [self._search(table, first)]
        while self._reader.take(","):
            searches.append(self._search(table, self._reader.value("text to search for")))
        return lambda context, rows: reduce(operator.or_, (search(context, rows) for search in searches))

    def _search(self, table: Table, first: Token) -> Search:
        """Words in a row are one text, since serial numbers and file names may have spaces."""
        if first.word in _ENDS_OF_SEARCH:
            raise self._reader.error("expected a column's name, or text to search for", first)
        last = first
        while not first.is_quoted and self._reader.next.word not in ("", "(", "not", *_ENDS_OF_SEARCH, *SIGNS):
            if last.word != "of" and self._column(table, self._reader.next) and self._reader.after_next.word in SIGNS:
                break  # A comparison follows, with no `and` before it. "Goodness of fit" is one name, though.
            last = self._reader.pop()
        text = first.text if first.is_quoted else self._reader.text[first.at : last.at + len(last.text)]
        columns = _named_columns(table)
        if self._reader.next.word in ("(", *SIGNS):
            raise self._reader.error(f"there is no such column.{column_hint(text, columns)}", first)
        search = Search(text, table)
        if not first.is_quoted:
            if self._compared and is_value_of(self._compared, text):  # As in `measures = 2 or 3`.
                cause = f"compare {self._compared.name} with this too, or put it in quotes to search for it"
                raise self._reader.error(cause, first)
            self.bare_texts.append(BareText(search, _slip_hint(text, columns)))
        self._compared = None
        return search

    def _comparison(self, column: Column, lift: Callable[[Test], Test]) -> Test:
        self._compared = column
        return self._comparisons.parse(column, lift)
