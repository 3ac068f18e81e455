"""The filter language: `measures >= 3 and residual > 0.5`, `id ~ "pole_*"`, `any(type = Candidate and fit < 0.8)`.

Text that is neither a column nor compared with anything is a search, as in `p013` or `N1597* and not ignored`.
"""

import fnmatch
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.errors import MatchtoolError
from matchtool.base.parsing import how_to_write, parse_flag, parse_number, thousands_in_list
from matchtool.base.wording import either, shortened
from matchtool.network.record import decode_text
from matchtool.network.tables.column import Column, Table
from matchtool.network.tables.column_hints import column_hint
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.filter_tokens import Token, tokens_of
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS, over_measures
from matchtool.network.tables.searching import Search
from matchtool.network.texts import Texts

Test = Callable[[TableContext, Array], Array]
"""Takes rows of a table, and gives a mask of those that pass."""
LONGEST = 100_000
DEEPEST = 50
WORDS = ("and", "or", "not", "in", "any(", "all(", "count(", "none")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
}
_OPPOSITES = {"!=": "=", "!~": "~"}
_SIGNS = ("~", "in", *_COMPARISONS, *_OPPOSITES)
_ENDS_OF_SEARCH = ("and", "or", ")", ",")


class BareText(NamedTuple):
    """A search without quotes, which may be a slip of the fingers."""

    search: Search
    hint: str
    """A sentence offering the flag that it looks like, or nothing."""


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
    parser = _Parser(text, table)
    test = parser.alternatives(table, 0)
    if parser.next.text or parser.next.is_quoted:
        raise parser.error("expected `and` or `or`")
    needs = (column.needs for column in parser.columns if column.needs)
    image_columns = (column.name for column in parser.columns if column.uses_images)
    return Filter(text, test, frozenset(needs), tuple(image_columns), tuple(parser.bare_texts))


class _Parser:
    def __init__(self, text: str, table: Table) -> None:
        self._text = text
        self._outermost = table
        self.columns: list[Column] = []
        self.bare_texts: list[BareText] = []
        self._tokens = tokens_of(text)[::-1]

    @property
    def next(self) -> Token:
        return self._tokens[-1]

    def error(self, cause: str, token: Token | None = None) -> MatchtoolError:
        token = token or self.next
        place = (
            f"At '{shortened(token.text, 30)}' (character {token.at + 1})"
            if token is not self._tokens[0]
            else "At the end"
        )
        if not cause.endswith((".", "?")):
            cause += "."
        return MatchtoolError(f"{place}: {cause}")

    def _take(self, *words: str) -> str:
        return self._tokens.pop().word if self.next.word in words else ""

    def _need(self, word: str) -> None:
        if not self._take(word):
            raise self.error(f"expected {word}")

    def _value(self, wanted: str) -> Token:
        if self.next is self._tokens[0] or self.next.word in ("(", ")", ",", "~", *_COMPARISONS, *_OPPOSITES):
            raise self.error(f"expected {wanted}")
        return self._tokens.pop()

    def alternatives(self, table: Table, depth: int) -> Test:
        return self._joined(
            "or", operator.or_, lambda: self._joined("and", operator.and_, lambda: self._condition(table, depth))
        )

    def _joined(self, word: str, combine: Callable[[Array, Array], Array], parse: Callable[[], Test]) -> Test:
        tests = [parse()]
        while self._take(word):
            tests.append(parse())
        return (
            tests[0]
            if len(tests) == 1
            else lambda context, rows: reduce(combine, (test(context, rows) for test in tests))
        )

    def _condition(self, table: Table, depth: int) -> Test:
        if depth > DEEPEST:
            raise self.error(f"nested over the limit of {DEEPEST} deep")
        if self._take("not"):
            return _negated(self._condition(table, depth + 1))
        if self._take("("):
            test = self.alternatives(table, depth + 1)
            self._need(")")
            return test
        if table is POINTS and (quantifier := self._take("any", "all", "count")):
            self._need("(")
            inner = self.alternatives(MEASURES, depth + 1)
            self._need(")")
            if quantifier != "count":
                return _any(inner) if quantifier == "any" else _negated(_any(_negated(inner)))
            return self._comparison(Column("count(...)", "", "count", _counted(inner)), lambda test: test)
        token = self._value("a column's name, or text to search for")
        found = self._column(table, token)
        if found is None:
            return self._searches(table, token)
        column, owner = found
        self.columns.append(column)
        if owner is table:
            return self._comparison(column, lambda test: test)
        return self._comparison(column, _any if table is POINTS else _of_point)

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
        while self._take(","):
            searches.append(self._search(table, self._value("text to search for")))
        return lambda context, rows: reduce(operator.or_, (search(context, rows) for search in searches))

    def _search(self, table: Table, first: Token) -> Search:
        """Words in a row are one text, since serial numbers and file names may have spaces."""
        if first.word in _ENDS_OF_SEARCH:
            raise self.error("expected a column's name, or text to search for", first)
        last = first
        while not first.is_quoted and self.next.word not in ("", "(", "not", *_ENDS_OF_SEARCH, *_SIGNS):
            if last.word != "of" and self._column(table, self.next) and self._tokens[-2].word in _SIGNS:
                break  # A comparison follows, with no `and` before it. "Goodness of fit" is one name, though.
            last = self._tokens.pop()
        text = first.text if first.is_quoted else self._text[first.at : last.at + len(last.text)]
        columns = _named_columns(table)
        if self.next.word in ("(", *_SIGNS):
            raise self.error(f"there is no such column.{column_hint(text, columns)}", first)
        search = Search(text, table)
        if not first.is_quoted:
            flags = [name for name, column in columns.items() if column.kind == "flag"]
            is_wordy = re.fullmatch(r"[a-zA-Z_. ]+", text)
            self.bare_texts.append(BareText(search, column_hint(text, flags) if is_wordy else ""))
        return search

    def _comparison(self, column: Column, lift: Callable[[Test], Test]) -> Test:
        """`lift` carries a test to the table being filtered. Negation comes after, so `image != a` means none is."""
        sign = self._take(*_SIGNS)
        if not sign and column.kind != "flag":
            example = f"{column.name} {'~ a*' if column.kind == 'text' else '> 1'}"
            raise self.error(f"expected a comparison, as in {example}. To search for a column's name, put it in quotes")
        tokens = [self._value("a value")] if sign not in ("", "in") else []
        if tokens and column.kind != "text":
            tokens = [self._with_commas(tokens[0])]
        if sign == "in":
            self._need("(")
            tokens.append(self._value("a value"))
            while self._take(","):
                tokens.append(self._value("a value"))
            if column.kind != "text":
                self._refuse_thousands(tokens[0])
            self._need(")")
        relation = _OPPOSITES.get(sign, "=" if sign == "in" else sign)
        test = lift((self._text_test if column.kind == "text" else self._number_test)(column, relation, tokens))
        return _negated(test) if sign in _OPPOSITES else test

    def _with_commas(self, token: Token) -> Token:
        """Outside a list, a comma that touches a number is part of it."""
        while not token.is_quoted and self.next.at == token.at + len(token.text):
            if "," not in (self.next.word, token.text[-1]) or self.next.word in ("", ")"):
                break
            token = Token(token.text + self._tokens.pop().text, token.at)
        return token

    def _refuse_thousands(self, first: Token) -> None:
        if number := thousands_in_list(self._text[first.at : self.next.at]):
            cause = (
                f"{number} could be one number or several; write {number.replace(',', '')}, or a space after each comma"
            )
            raise self.error(cause, first)

    def _number_test(self, column: Column, sign: str, tokens: list[Token]) -> Test:
        if not sign:
            return column.values
        if sign == "~":
            raise self.error(f"~ is for text, and {column.name} is not", tokens[0])
        compare = _COMPARISONS[sign]
        numbers = [self._number(column, token) for token in tokens]

        def test(context: TableContext, rows: Array) -> Array:
            values = column.values(context, rows)
            return np.asarray(
                reduce(operator.or_, (compare(values, n) if n == n else values != values for n in numbers))
            )

        return test

    def _number(self, column: Column, token: Token) -> float:
        if column.kind == "flag":
            try:
                return float(parse_flag(token.text))
            except ValueError:
                raise self.error(f"{column.name} needs true or false", token) from None
        try:
            return np.nan if token.word == "none" else parse_number(token.text, finite=False)
        except ValueError:
            advice = how_to_write(token.text)
            cause = f"{column.name} needs a number, not this{advice}" if advice else f"{column.name} needs a number"
            raise self.error(cause, token) from None

    def _text_test(self, column: Column, sign: str, tokens: list[Token]) -> Test:
        texts = [token.text for token in tokens]
        choices = {choice.lower(): choice for choice in column.choices}
        matches: Callable[[str], Any]
        if sign == "~":
            matches = re.compile(fnmatch.translate(texts[0]), re.IGNORECASE).match
        elif _COMPARISONS[sign] is operator.eq:
            if unknown := [token for token in tokens if choices and token.text.lower() not in choices]:
                hint = " For a measure's type, write measure.type." if column is POINTS["type"] else ""
                raise self.error(f"{column.name} is {either(column.choices)}.{hint}", unknown[0])
            matches = {choices.get(text.lower(), text) for text in texts}.__contains__
        else:

            def matches(label: str) -> Any:
                return _COMPARISONS[sign](label, texts[0])

        def passing(values: Texts) -> Array:
            return np.array([bool(matches(decode_text(label))) for label in values.labels.tolist()], bool)[values.codes]

        # An image answers to its serial number as well as its file name.
        columns = [column, MEASURES["serial"]] if column is MEASURES["image"] else [column]
        return lambda context, rows: reduce(operator.or_, (passing(each.values(context, rows)) for each in columns))


def _negated(test: Test) -> Test:
    return lambda context, rows: ~test(context, rows)


def _counted(test: Test) -> Test:
    return lambda context, records: over_measures(
        context, records, test(context, context.store.measure_rows(records)).astype(np.int32), np.add, 0
    )


def _any(test: Test) -> Test:
    return lambda context, records: _counted(test)(context, records) > 0


def _of_point(test: Test) -> Test:
    def lifted(context: TableContext, rows: Array) -> Array:
        records = context.store.measures["record"][rows]
        starts = np.diff(records, prepend=-1) != 0
        return np.asarray(test(context, records[starts])[np.cumsum(starts) - 1])

    return lifted
