"""Keys are declared and written as on Linux. macOS changes a few, and names them in its own way."""

import re
import sys
from collections.abc import Iterable

IS_MAC = sys.platform == "darwin"
MINIMISE = "Cmd+M"
ON_MAC = {
    "Ctrl+M": ("Ctrl+Shift+M",),  # Cmd+M minimises.
    "Ctrl+H": ("Ctrl+Shift+H",),  # Cmd+H hides the application.
    "Del": ("Backspace", "Del"),
    "Shift+Del": ("Shift+Backspace", "Shift+Del"),
    "F1": ("Ctrl+/", "F1"),
}
"""In Qt's spelling, where Ctrl is the Command key."""
_MAC_NAMES = {
    "Ctrl": "Cmd",
    "Alt": "Option",
    "Backspace": "Delete",
    "Del": "Fn+Delete",
    "PgUp": "Fn+Up",
    "PgDown": "Fn+Down",
}
_KEY = re.compile(r"\b(?:(?:Ctrl|Alt|Shift)\+)+\w+|\b(?:Del|F1|PgUp|PgDown)\b")


def bindings(keys: Iterable[str]) -> list[str]:
    """What to give Qt for the declared keys."""
    if not IS_MAC:
        return list(keys)
    return [bound.replace("Cmd", "Ctrl") for key in keys for bound in ON_MAC.get(key, (key,))]


def key_name(binding: str) -> str:
    """One of Qt's keys, as this keyboard's owner would call it."""
    return "+".join(_MAC_NAMES.get(part, part) for part in binding.split("+")) if IS_MAC else binding


def with_key_names(text: str) -> str:
    """Our own prose, naming the keys that work here."""
    return _KEY.sub(lambda key: key_name(bindings([key[0]])[0]), text)
