"""Cut the text of a filter into words, signs and quoted texts."""

import re
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError

_TOKEN = re.compile(
    r"""\s*(?:("(?:[^"]|"")*"|'(?:[^']|'')*'|\u201c[^\u201d]*\u201d)|(<=|>=|==|!=|!~|[<>=~(),])|([^\s<>=!~(),"']+))"""
)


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
