"""An image's whole label: the IsisCube object, the objects beside it, and the data attached to those."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.formats import pvl
from matchtool.formats.paths import expand_variables
from matchtool.formats.pvl import Block, Statement, fold
from matchtool.formats.text import label_text

HEX_DATA = "_data"
"""The keyword under which a label in JSON holds an object's data."""
ISIS_LABEL = re.compile(r"^[^\S\n]*object\s*=\s*IsisCube\b", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class WholeLabel:
    path: Path
    root: Block
    text: str = ""
    """What it was parsed from. A label kept as JSON has none."""

    def find(self, kind: str, name: str) -> Block | None:
        """The top-level object of this kind, such as Table, whose keyword Name is `name`."""
        wanted = fold(kind), fold(name)
        return next(
            (block for block in self.root.blocks if (fold(block.name), fold(block.get("Name"))) == wanted), None
        )

    def data(self, block: Block) -> bytes:
        """The bytes attached to a top-level object."""
        what = f"{block.name} {block.get('Name')}".strip()
        start, size = block.get("StartByte", "1"), block.get("Bytes")
        if not all(text.isascii() and text.isdecimal() and len(text) < 19 for text in (start, size)):
            raise MatchtoolError(f"{self.path}: the {what} needs whole numbers for StartByte and Bytes")
        if not self.text:
            return self._hex_data(block, what, int(size))
        pointer = block.get(f"^{block.name}")
        file = self.path.parent / expand_variables(pointer) if pointer else self.path
        with file_errors(file), open(file, "rb") as opened:
            if not 1 <= int(start) <= file.stat().st_size + 1 - int(size):
                raise MatchtoolError(f"{file}: the file is cut off before the end of the {what}")
            opened.seek(int(start) - 1)
            return opened.read(int(size))

    def _hex_data(self, block: Block, what: str, size: int) -> bytes:
        digits = next(filter(is_hex_data, block.statements), None)
        if digits is None:
            raise MatchtoolError(
                f"{self.path}: the {what} is named in the label, but its data was not copied into the TIFF. "
                "ISIS and GDAL 3.12 copy it; older GDAL does not."
            )
        try:
            data = bytes.fromhex(digits.value)
        except ValueError:
            data = b""
        if len(data) < size:
            raise MatchtoolError(f"{self.path}: the data of the {what} is damaged")
        return data[:size]


def has_data(block: Block) -> bool:
    return fold(block.name) != "label" and bool(block.get("Bytes"))


def is_hex_data(statement: Statement) -> bool:
    return statement.name == HEX_DATA


def without_hex_data(block: Block) -> Block:
    statements = [each for each in block.statements if not is_hex_data(each)]
    return replace(block, statements=statements, blocks=[without_hex_data(inner) for inner in block.blocks])


def keyword(name: str, value: object, unit: str = "") -> Statement:
    """A statement that comes from no text. A list or tuple becomes an array."""
    if not isinstance(value, list | tuple):
        return Statement(name, str(value), (), unit, 0, 0, 0)
    items = tuple(map(str, value))
    return Statement(name, items[0] if len(items) == 1 else f"({', '.join(items)})", items, unit, 0, 0, 0)


def group(name: str, values: dict[str, object]) -> Block:
    return Block("Group", name, statements=[keyword(key, value) for key, value in values.items()])


def read_whole_label(path: Path) -> WholeLabel:
    text = label_text(path)
    return WholeLabel(path, pvl.parse(text, path), text)


def read_label(path: Path, head: str) -> Block:
    """The IsisCube object alone, which is quicker, given the start of the file."""
    try:
        root = pvl.parse(head, path, until="IsisCube")
    except pvl.PvlError:
        root = pvl.parse(label_text(path), path, until="IsisCube")
    label = root.child("IsisCube")
    if label is None or label.child("Core") is None:
        raise MatchtoolError(f"{path}: the label has no IsisCube with a Core")
    return label
