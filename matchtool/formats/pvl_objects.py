"""Convert to and from the objects of the `pvl` package, which is imported only when used.

Our own tokenizer finds the statements, because `pvl` refuses some labels and templates that ISIS reads.
"""

import datetime
import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from matchtool.base.errors import MatchtoolError
from matchtool.formats.pvl import Block, Statement, quote

_BASED_INTEGER = re.compile(r"\d{1,2}#[+-]?[0-9A-Fa-f]+#")


def to_module(root: Block, text: str = "") -> Any:
    """A `pvl.PVLModule` of what `root` holds. `text` is what it was parsed from; a label kept as JSON has none."""
    import pvl

    return pvl.PVLModule(_contents(root, text))


def _contents(block: Block, text: str) -> list[tuple[str, Any]]:
    import pvl

    items: list[Statement | Block] = [*block.statements, *block.blocks]
    pairs = []
    for item in sorted(items, key=lambda item: item.start):
        if isinstance(item, Statement):
            pairs.append((item.name, _value(item, text)))
        elif item.kind == "Group":
            pairs.append((item.name, pvl.PVLGroup(_contents(item, text))))
        else:
            pairs.append((item.name, pvl.PVLObject(_contents(item, text))))
    return pairs


def _value(statement: Statement, text: str) -> Any:
    """Typed as `pvl` would type it, except that what was quoted stays text."""
    import pvl

    written = text[statement.value_start : statement.end]
    if written.startswith(("(", "{")):
        try:
            # Only the text has a list's nesting, and the units of its elements.
            return pvl.loads(f"List = {written}")["List"]
        except (ValueError, pvl.exceptions.ParseError):
            pass
    if based := _BASED_INTEGER.match(text, statement.value_start):  # Our reader takes its # for a comment.
        return _scalar(based[0])
    value: Any
    if statement.items:
        value = [_scalar(item) for item in statement.items]
    elif written.startswith(('"', "'")):
        value = statement.value
    else:
        value = _scalar(statement.value)
    return pvl.Quantity(value, statement.unit) if statement.unit else value


def _scalar(word: str) -> Any:
    import pvl

    try:
        return pvl.decoder.OmniDecoder(pvl.grammar.OmniGrammar()).decode_simple_value(word)
    except ValueError:
        return word


def to_text(module: Mapping[str, Any], null: str = "Null") -> str:
    """PVL as ISIS spells it, with `null` for None.

    A mapping inside `module` is a Group, unless it is a `PVLObject` or holds mappings.
    """
    import pvl

    class Encoder(pvl.encoder.ISISEncoder):  # type: ignore[misc]
        def _import_quantities(self) -> None:
            """Importing astropy and pint would take longer than most commands do."""

        def encode_simple_value(self, value: Any) -> str:
            if isinstance(value, list | tuple):
                return str(self.encode_sequence(value))
            return _spelled(value, null)

        def format(self, text: str, level: int = 0) -> str:
            """Lines are never wrapped, so that a search of the output finds a whole value."""
            return "  " * level + text

    encoder = Encoder(aggregation_end=False)
    return f"{encoder.encode_module(_with_groups(module))}\n"


def _with_groups(mapping: Mapping[str, Any]) -> Any:
    import pvl

    pairs = []
    is_object = isinstance(mapping, pvl.PVLObject)
    for name, value in mapping.items():
        if not isinstance(name, str):
            raise MatchtoolError(f"A PVL keyword must be text, not {name!r}")
        if isinstance(value, Mapping):
            is_object = True
            value = _with_groups(value)
        pairs.append((name, value))
    return pvl.PVLObject(pairs) if is_object else pvl.PVLGroup(pairs)


def _spelled(value: Any, null: str) -> str:
    """`pvl` would write TRUE, which AutoReg takes for false, and leave text such as 007 to be read as a number."""
    if value is None:
        return null
    if isinstance(value, bool | np.bool_ | numbers.Number):
        return str(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if not isinstance(value, str):
        raise MatchtoolError(f"{value!r} cannot be written as PVL")
    written = quote(value)
    if written == value and not isinstance(_scalar(value), str):
        return f'"{value}"'
    return written
