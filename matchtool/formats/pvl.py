"""Read and write PVL. Values stay text, because `698713127.000` is part of a serial number."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError, located
from matchtool.base.right_of_way import give_way
from matchtool.base.wording import shortened

DEEPEST_NESTING = 32
OPENERS = {"object": "Object", "beginobject": "Object", "group": "Group", "begingroup": "Group"}
CLOSERS = {"endobject": "Object", "endgroup": "Group"}

# A /* with no */ before the next /* is a line comment, as in cubes from 2006.
_GAP = r"(?:\s++|(?:\#|//)[^\n]*+|/\*(?:[^*/]++|\*(?!/)|/(?!\*))*+\*/|/\*[^\n]*+)*+"
_QUOTED = r"""(?:"[^"]*+"|'[^']*+'|\u201c[^\u201d]*+\u201d|\u2018[^\u2019]*+\u2019)"""
# ISIS leaves GCP#1 and CTX;HiRISE unquoted, so a # or ; inside a word belongs to the value.
_BARE = r"(?!\#)(?:-\n[^\S\n]*+|[^\s</;]|;++(?=[^\s#]|\#\S)(?!\w++[ ]*+=)|/(?!\*)|[^\S\n]++(?=[^\s#</;]|/(?![*/])))++"
_NEXT_STATEMENT = r"""(?:[^\s="'(){}]++[^\S\n]*+=|end(?:[_ ]?(?:group|object))?\b|\#|/[*/]|\Z)"""
_SKIP = re.compile(_GAP)
_STATEMENT = re.compile(
    rf"""{_GAP}(?P<name>(?:end[ ](?=group|object))?[\w^](?:[^\s=\#;/"'(){{}}<>,]|/(?![*/]))*+)
    (?:[^\S\n]*+(?P<equals>=)[^\S\n]*+(?:\n\s*+(?!{_NEXT_STATEMENT}))?
       (?:(?P<quoted>{_QUOTED})|(?P<opener>[({{"'])|(?P<bare>{_BARE}))?)?""",
    re.VERBOSE | re.IGNORECASE,
)
_UNIT = re.compile(r"[^\S\n]*+(?:<([^>\n]*+)>)?[^\S\n]*+;?")
_ELEMENT = re.compile(rf"""{_GAP}(?:({_QUOTED})|([(){{}},])|<[^>]*+>|((?:-\n\s*+|[^\s,(){{}}<"=])++))""")
_SINGLE_VALUE = re.compile(rf"(?:{_QUOTED}|(?P<bare>[^<]*[^<\s]))(?:\s*+<[^>]*+>)?")
# Values that may hold a comment's mark are matched too, so as to be passed over.
_COMMENT = re.compile(
    rf"""=(?:\s*+{_QUOTED}|\s*+[({{](?:{_QUOTED}|[^)}}\#/"'=]|(?<![\s,])//|/(?![*/]))*+|[^\S\n]*+//)
    |\#(?<![^\s;"')}}>=]\#)[^\n]*+|/(?:\*|/(?<![^\s;"')>]//))[^\n]*+""",
    re.VERBOSE,
)
_CONTINUATION, _LINE_BREAK = re.compile(r"-\n\s*"), re.compile(r"(?<![^\S\n])[^\S\n]*+\n\s*")
_PLAIN = re.compile(r"(?!//|(?:end|null)\w*\Z)[A-Za-z0-9_./:$+\-]*[A-Za-z0-9_./:]\Z", re.IGNORECASE)


class PvlError(MatchtoolError):
    def __init__(self, source: object, line: int, cause: str) -> None:
        super().__init__(located(source, line, cause))
        self.line, self.cause = line, cause


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """Names compare without case, spaces or underscores."""
    return name.lower().replace("_", "").replace(" ", "")


class Statement(NamedTuple):
    name: str
    value: str
    items: tuple[str, ...]
    """The elements of an array, flattened."""
    unit: str
    start: int
    value_start: int
    end: int


@dataclass
class Block:
    kind: str
    name: str
    start: int = 0
    close: int = 0
    """Where its End_Object or End_Group starts."""
    statements: list[Statement] = field(default_factory=list)
    blocks: list["Block"] = field(default_factory=list)

    def statement(self, name: str) -> Statement | None:
        key = fold(name)
        return next((statement for statement in self.statements if fold(statement.name) == key), None)

    def get(self, name: str, default: str = "") -> str:
        statement = self.statement(name)
        return default if statement is None else statement.value

    def child(self, name: str) -> "Block | None":
        key = fold(name)
        return next((block for block in self.blocks if fold(block.name) == key), None)

    def descendant(self, name: str) -> "Block | None":
        return self.child(name) or next(filter(None, (block.descendant(name) for block in self.blocks)), None)


class Reader:
    """Reads statements and blocks in turn from `at`."""

    def __init__(self, text: str, source: object) -> None:
        self.text, self.source, self.at = text, source, 0

    def line(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error(self, offset: int, cause: str) -> PvlError:
        return PvlError(self.source, self.line(offset), cause)

    def _past_gap(self) -> int:
        gap = _SKIP.match(self.text, self.at)
        assert gap is not None
        return gap.end()

    @property
    def is_exhausted(self) -> bool:
        return self._past_gap() == len(self.text)

    def statement(self) -> Statement | None:
        """The next statement, or None at `End` or the end of the text."""
        match = _STATEMENT.match(self.text, self.at)
        if match is None:
            if self.is_exhausted:
                return None
            raise self._unexpected(self._past_gap())
        name, equals, quoted, opener, bare = match.groups()
        start, end = match.start(1), match.end()
        items: tuple[str, ...] = ()
        if not equals:
            if fold(name) == "end":
                return None
            if fold(name) not in CLOSERS:
                raise self._unexpected(start)
        value = quoted[1:-1] if quoted else bare or ""
        value_start = end - len(quoted or opener or bare or "")
        if opener:
            if opener in "\"'":
                raise self.error(start, f"the quote after {name} is never closed")
            items, end = self._array(name, end - 1)
            value = items[0] if len(items) == 1 else f"({', '.join(items)})"
        elif "\n" in value:
            value = _unwrap(value)
        unit = _UNIT.match(self.text, end)
        assert unit is not None
        self.at = unit.end()
        return Statement(name, value, items, unit[1] or "", start, value_start, unit.end(1) + 1 if unit[1] else end)

    def _unexpected(self, at: int) -> PvlError:
        found = shortened(self.text[at : at + 100].partition("\n")[0], 40)
        return self.error(at, f"expected Name = value, but found '{found}'")

    def _array(self, name: str, at: int) -> tuple[tuple[str, ...], int]:
        items, depth, start = [], 0, at
        while match := _ELEMENT.match(self.text, at):
            quoted, mark, bare = match.groups()
            at = match.end()
            if quoted or bare:
                items.append(_unwrap(quoted[1:-1] if quoted else bare))
            elif mark and mark != ",":
                depth += 1 if mark in "({" else -1
                if depth == 0:
                    return tuple(items), at
        raise self.error(start, f"the list after {name} is never closed")

    def contents(self, block: Block) -> Iterator[Statement | Block]:
        """What a block holds. A nested block comes empty: `fill` it, or go through its `contents`, before going on."""
        while statement := self.statement():
            key = fold(statement.name)
            if key in CLOSERS:
                if CLOSERS[key] != block.kind:
                    inside = f"{block.kind} {block.name} is still open" if block.kind else "nothing is open"
                    raise self.error(statement.start, f"{statement.name} comes where {inside}")
                block.close = statement.start
                return
            if key not in OPENERS:
                yield statement
            elif block.kind == "Group":
                raise self.error(statement.start, f"Group {block.name} needs End_Group before this line")
            else:
                yield Block(OPENERS[key], statement.value, statement.start)
        if block.kind:
            raise self.error(block.start, f"{block.kind} {shortened(block.name)} is never closed with End_{block.kind}")

    def fill(self, block: Block, depth: int = 0, until: str = "") -> Block:
        if depth > DEEPEST_NESTING:
            raise self.error(block.start, f"objects are nested over the limit of {DEEPEST_NESTING} deep")
        give_way()
        for item in self.contents(block):
            if isinstance(item, Statement):
                block.statements.append(item)
                continue
            block.blocks.append(self.fill(item, depth + 1))
            if until and fold(item.name) == fold(until):
                break
        return block


def parse(text: str, source: object, until: str = "") -> Block:
    """The whole text, or as far as the end of the top-level block named `until`."""
    return Reader(text, source).fill(Block("", ""), until=until)


def comments(text: str) -> Iterator[str]:
    """The first line of each comment, wherever on a line it starts."""
    return (found for match in _COMMENT.finditer(text) if not (found := match[0]).startswith("="))


def _unwrap(value: str) -> str:
    return _LINE_BREAK.sub(" ", _CONTINUATION.sub("", value))


def _printable(character: str) -> str:
    if " " <= character <= "~":
        return character
    if character.isspace() and character.isascii():
        return " "
    return ascii(character)[1:-1]


def holdable(text: str) -> str:
    """The nearest text that ISIS reads back from PVL: printable ASCII, with at most one kind of quote."""
    if not (text.isascii() and text.isprintable()):
        text = "".join(map(_printable, text))
    return text.replace('"', "\\x22") if '"' in text and "'" in text else text


def quote(text: str) -> str:
    """A value as it must be written so that it stays one text."""
    if _PLAIN.match(text) or text == "Null":
        return text
    text = holdable(text)
    return f"'{text}'" if '"' in text else f'"{text}"'


def quote_blanks(written: str, trim: Callable[[str], str] = str) -> str:
    """A value as written, with quotes round each bare text that holds a blank, which ISIS refuses.

    Brackets, units and comments stay. Each bare text goes through `trim` first.
    """

    def respelled(bare: str) -> str:
        text = _unwrap(bare)
        trimmed = trim(text)
        if len(trimmed.split()) != 1:
            return quote(trimmed)
        return bare if trimmed == text else trimmed

    if written.startswith(("(", "{")):
        return _respelled_array(written, respelled)
    single = _SINGLE_VALUE.fullmatch(written)
    if single is None:
        return quote(written)
    return respelled(single["bare"]) + written[single.end("bare") :] if single["bare"] else written


def _respelled_array(written: str, respelled: Callable[[str], str]) -> str:
    pieces, at, follows_value = [], 0, False
    while match := _ELEMENT.match(written, at):
        quoted, mark, bare = match.groups()
        if follows_value and (quoted or bare or mark in ("(", "{")):
            pieces.append(",")
        follows_value = mark not in ("(", "{", ",")
        if bare:
            end = match.end()
            # Words with only blanks between them are one element.
            while (word := _ELEMENT.match(written, end)) and word[3] and word[0].lstrip() == word[3]:
                end = word.end()
            pieces += [written[at : match.start(3)], respelled(written[match.start(3) : end])]
            at = end
        else:
            pieces.append(match[0])
            at = match.end()
    return "".join(pieces) if at == len(written) else quote(written)


def group_text(name: str, values: dict[str, object], indent: str = "") -> str:
    """A group whose values are already written as PVL."""
    width = max(map(len, values), default=0)
    lines = [f"Group = {name}", *(f"  {key:<{width}} = {value}" for key, value in values.items()), "End_Group"]
    return "".join(f"{indent}{line}\n" for line in lines)
