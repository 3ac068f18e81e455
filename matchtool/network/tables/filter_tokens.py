"""Cut the text of a filter into words, signs and quoted texts."""

import re
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import shortened

_TOKEN = re.compile(
    r"""\s*(?:("(?:[^"]|"")*"|'(?:[^']|'')*'|\u201c[^\u201d]*\u201d)|(<=|>=|==|!=|!~|[<>=~(),])|([^\s<>=!~(),"']+))"""
)
MARKS = ("~", "!~", "<", "<=", ">", ">=", "=", "==", "!=")


class Token(NamedTuple):
    text: str
    at: int
    is_quoted: bool = False

    @property
    def word(self) -> str:
        return "" if self.is_quoted else self.text.lower()


def tokens_of(text: str) -> list[Token]:
    """The last is an empty one, which marks the end."""
    tokens = []
    at = 0
    end = len(text.rstrip())
    while at < end:
        match = _TOKEN.match(text, at)
        if match is None:
            place = len(text) - len(text[at:].lstrip())
            cause = "this quote is never closed" if text[place] in "\"'" else "write `not`, != or !~"
            raise MatchtoolError(f"At character {place + 1}: {cause}.")
        string = match[1] and match[1][1:-1].replace(match[1][0] * 2, match[1][0])
        tokens.append(Token(match[2] or match[3] or string, match.start(match.lastindex or 0), bool(match[1])))
        at = match.end()
    return [*tokens, Token("", end)]


class TokenReader:
    """Hands out a filter's tokens in turn, and says where an error lies."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._tokens = tokens_of(text)[::-1]

    def pop(self) -> Token:
        return self._tokens.pop()

    @property
    def after_next(self) -> Token:
        return self._tokens[-2]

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

    def take(self, *words: str) -> str:
        return self._tokens.pop().word if self.next.word in words else ""

    def need(self, word: str) -> None:
        if not self.take(word):
            raise self.error(f"expected {word}")

    def value(self, wanted: str) -> Token:
        if self.next is self._tokens[0] or self.next.word in ("(", ")", ",", *MARKS):
            raise self.error(f"expected {wanted}")
        return self._tokens.pop()
