"""Spellings that we read but ISIS does not, and the text without them."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from matchtool.base.wording import shortened
from matchtool.formats import pvl
from matchtool.formats.pvl import Statement, fold

_SEMICOLON = re.compile(r"[^\S\n]*;+")
_LINE_END = re.compile(r"[^\S\n]*(?:[\n#;]|\Z)")
_PLAIN_QUOTES = str.maketrans("\u201c\u201d\u2018\u2019\u2212", "\"\"''-")
_QUOTED_VALUE = re.compile(r"""=\s*(?:'[^'\n]*'|"[^"\n]*")""")
_NO_INNER_QUOTES = str.maketrans("\u201c\u201d\u2018\u2019", "````")
"""Straightened, a curly quote inside a quoted value could end it."""


class Respelling(NamedTuple):
    start: int
    end: int
    replacement: str
    message: str


def respellings(text: str) -> list[Respelling]:
    """In order of place, as far as the text can be read."""
    reader = pvl.Reader(text, "template")
    found: list[Respelling] = []
    with suppress(pvl.PvlError):
        while statement := reader.statement():
            found += _of_statement(statement, text)
    return found


def for_isis(text: str) -> str:
    """The same template, as it must be saved for ISIS to read it."""
    for start, end, replacement, _ in reversed(respellings(text)):
        text = text[:start] + replacement + text[end:]
    text = _QUOTED_VALUE.sub(lambda found: found[0].translate(_NO_INNER_QUOTES), text)
    unaccented = unicodedata.normalize("NFKD", text.translate(_PLAIN_QUOTES))
    return "".join(each for each in unaccented if not unicodedata.combining(each)).encode("ascii", "replace").decode()


def encoding_fault(data: bytes) -> str:
    """Why ISIS cannot read a file with these bytes, where decoding hides the cause; else nothing."""
    if b"\0" in data.rstrip(b"\0"):
        return "ISIS cannot read this file, which is not plain ASCII but UTF-16 or the like. Save it again from here."
    if b"\xef\xbb\xbf" in data or b"\xe2\x80\x8b" in data:
        return "ISIS cannot read this file, which has a byte-order mark or zero-width space. Save it again from here."
    if re.search(rb"\r(?!\r*\n)", data):
        return "ISIS cannot read this file, whose lines end in a bare carriage return. Save it again from here."
    return ""


def without_marks(value: str) -> str:
    """No setting holds a # or ;, so one that touches a value was meant to end it."""
    return value.partition("#")[0].partition(";")[0].rstrip()


def _of_statement(statement: Statement, text: str) -> Iterator[Respelling]:
    name, key = statement.name, fold(statement.name)
    proper = name
    if key.startswith("begin") and key in pvl.OPENERS:
        proper = pvl.OPENERS[key]
    elif " " in name and key in pvl.CLOSERS:
        proper = f"End_{pvl.CLOSERS[key]}"
    if proper != name:
        message = f"ISIS refuses {name}. Write {proper}."
        yield Respelling(statement.start, statement.start + len(name), proper, message)

    advice = f"ISIS takes the # or ; after {shortened(name)} as part of its value. Remove it."
    yield from _of_value(statement, text, advice)
    if mark := _SEMICOLON.match(text, statement.end):
        ends_line = not text[mark.end() :].partition("\n")[0].strip()
        yield Respelling(mark.start(), mark.end(), "" if ends_line else "\n", advice)


def _of_value(statement: Statement, text: str, advice: str) -> Iterator[Respelling]:
    remarks: list[str] = []

    def trim(bare: str) -> str:
        value = without_marks(bare)
        if value != bare:
            remarks.append(bare[len(value) :].lstrip("#; "))
        return value

    written = text[statement.value_start : statement.end]
    proper = pvl.quote_blanks(written, trim) if statement.value else written
    if remarks:
        # The new comment must not swallow whatever else is on the line.
        ending = "" if _LINE_END.match(text, statement.end) else "\n"
        yield Respelling(statement.value_start, statement.end, f"{proper} # {' '.join(remarks)}{ending}", advice)
    elif proper != written:
        message = f"ISIS refuses the blank in {shortened(statement.name)}. Write {shortened(' '.join(proper.split()))}."
        yield Respelling(statement.value_start, statement.end, proper, message)
