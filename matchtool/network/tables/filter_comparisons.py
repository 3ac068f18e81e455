"""What follows a column's name in a filter: a sign, and the values to compare with."""

import fnmatch
import operator
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.parsing import how_to_write, parse_flag, parse_number, thousands_in_list
from matchtool.base.wording import either
from matchtool.network.record import decode_text
from matchtool.network.tables.column import Column
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.filter_tokens import MARKS, Token, TokenReader
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.network.tables.row_tests import Test, negated
from matchtool.network.texts import Texts

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
}
OPPOSITES = {"!=": "=", "!~": "~"}
SIGNS = ("in", *MARKS)


def is_value_of(column: Column, text: str) -> bool:
    """Whether the text is a number for a column of numbers, or one of a column's few words."""
    if column.kind in ("text", "flag"):
        return text.lower() in (choice.lower() for choice in column.choices)
    try:
        parse_number(text, finite=False)
    except ValueError:
        return text.lower() == "none"
    return True


class ComparisonParser:
    def __init__(self, reader: TokenReader) -> None:
        self._reader = reader

    def parse(self, column: Column, lift: Callable[[Test], Test]) -> Test:
        """`lift` carries a test to the table being filtered. Negation comes after, so `image != a` means none is."""
        sign = self._reader.take(*SIGNS)
        if not sign and column.kind != "flag":
            example = f"{column.name} {'~ a*' if column.kind == 'text' else '> 1'}"
            raise self._reader.error(
                f"expected a comparison, as in {example}. To search for a column's name, put it in quotes"
            )
        tokens = [self._reader.value("a value")] if sign not in ("", "in") else []
        if tokens and column.kind != "text":
            tokens = [self._with_commas(tokens[0])]
        if sign == "in":
            self._reader.need("(")
            tokens.append(self._reader.value("a value"))
            while self._reader.take(","):
                tokens.append(self._reader.value("a value"))
            if column.kind != "text":
                self._refuse_thousands(tokens[0])
            self._reader.need(")")
        relation = OPPOSITES.get(sign, "=" if sign == "in" else sign)
        test = lift((self._text_test if column.kind == "text" else self._number_test)(column, relation, tokens))
        return negated(test) if sign in OPPOSITES else test

    def _with_commas(self, token: Token) -> Token:
        """Outside a list, a comma that touches a number is part of it."""
        while not token.is_quoted and self._reader.next.at == token.at + len(token.text):
            if "," not in (self._reader.next.word, token.text[-1]) or self._reader.next.word in ("", ")"):
                break
            token = Token(token.text + self._reader.pop().text, token.at)
        return token

    def _refuse_thousands(self, first: Token) -> None:
        if number := thousands_in_list(self._reader.text[first.at : self._reader.next.at]):
            cause = (
                f"{number} could be one number or several; write {number.replace(',', '')}, or a space after each comma"
            )
            raise self._reader.error(cause, first)

    def _number_test(self, column: Column, sign: str, tokens: list[Token]) -> Test:
        if not sign:
            return column.values
        if sign == "~":
            raise self._reader.error(f"~ is for text, and {column.name} is not", tokens[0])
        compare = COMPARISONS[sign]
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
                raise self._reader.error(f"{column.name} needs true or false", token) from None
        try:
            return np.nan if token.word == "none" else parse_number(token.text, finite=False)
        except ValueError:
            advice = how_to_write(token.text)
            cause = f"{column.name} needs a number, not this{advice}" if advice else f"{column.name} needs a number"
            raise self._reader.error(cause, token) from None

    def _text_test(self, column: Column, sign: str, tokens: list[Token]) -> Test:
        texts = [token.text for token in tokens]
        choices = {choice.lower(): choice for choice in column.choices}
        matches: Callable[[str], Any]
        if sign == "~":
            matches = re.compile(fnmatch.translate(texts[0]), re.IGNORECASE).match
        elif COMPARISONS[sign] is operator.eq:
            if unknown := [token for token in tokens if choices and token.text.lower() not in choices]:
                hint = " For a measure's type, write measure.type." if column is POINTS["type"] else ""
                raise self._reader.error(f"{column.name} is {either(column.choices)}.{hint}", unknown[0])
            matches = {choices.get(text.lower(), text) for text in texts}.__contains__
        else:

            def matches(label: str) -> Any:
                return COMPARISONS[sign](label, texts[0])

        def passing(values: Texts) -> Array:
            return np.array([bool(matches(decode_text(label))) for label in values.labels.tolist()], bool)[values.codes]

        # An image answers to its serial number as well as its file name.
        columns = [column, MEASURES["serial"]] if column is MEASURES["image"] else [column]
        return lambda context, rows: reduce(operator.or_, (passing(each.values(context, rows)) for each in columns))
