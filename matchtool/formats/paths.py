"""File names as ISIS users write them: with $VARIABLES, band attributes and no extension."""

import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import shortened
from matchtool.formats import pvl
from matchtool.formats.text import read_text

_VARIABLE = re.compile(r"\$(?:(\w+)|\{(\w+)\})")
_BANDS = re.compile(r"(.+)\+(\d{1,9}(?:[,-]\d{1,9})*)")


def as_path(name: str | os.PathLike[str]) -> Path:
    """The path that a script gave, which may be anything."""
    try:
        return Path(name)
    except TypeError:
        raise MatchtoolError(f"A file's name must be text or a path, not {shortened(repr(name))}") from None


def expand_variables(name: str) -> str:
    """Replace names from ISIS's DataDirectory preferences, else from the environment. Unknown ones stay."""

    def value(match: re.Match[str]) -> str:
        key = match[1] or match[2]
        return _data_directories().get(key.lower()) or os.environ.get(key) or match[0]

    for _ in range(8):
        if "$" in name and len(name) < 4096:
            name = _VARIABLE.sub(value, name)
    return os.path.expanduser(name)


@cache
def _data_directories() -> dict[str, str]:
    found: dict[str, str] = {}
    for folder in filter(None, (os.environ.get("ISISROOT"), os.path.expanduser("~/.Isis"))):
        with suppress(MatchtoolError):
            path = Path(folder, "IsisPreferences")
            if group := pvl.parse(read_text(path, "preferences", 1), path).descendant("DataDirectory"):
                found |= {statement.name.lower(): statement.value for statement in group.statements}
    return found


def split_bands(name: str) -> tuple[str, str]:
    match = _BANDS.fullmatch(name)
    return (match[1], match[2]) if match and not os.path.exists(name) else (name, "")


def existing_image(path: Path) -> Path | None:
    """The file itself, or with the extension that ISIS would try."""
    for name in (str(path), f"{path}.cub", f"{os.path.splitext(path)[0]}.lbl"):
        if os.path.isfile(name):
            return Path(name)
    return None
