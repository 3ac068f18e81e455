"""Small pieces of phrasing that messages share."""

import difflib
import re
from collections.abc import Iterable, Sequence


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def either(options: Iterable[str]) -> str:
    *others, last = options
    return f"{', '.join(others)} or {last}" if others else last


def some(names: Iterable[str], most: int = 3) -> str:
    """The first few names, and how many are left out."""
    listed = list(names)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known word, or nothing."""
    spelled = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:80], spelled, n=1, cutoff=0.7)
    return f" Did you mean {spelled[close[0]]}?" if close else ""


def shortened(text: str, most: int = 60) -> str:
    """A piece of the user's input, short and printable enough to quote in a message."""
    shown = "".join(character if character.isprintable() else "?" for character in text[:most])
    return shown + "..." if len(text) > most else shown


def distinguishing(names: Sequence[str]) -> list[str]:
    """Each name without the words that all of them start and end with."""
    words = [re.split(r"(?<=[-_./ ])|(?=[-_./ ])", name) for name in names]
    start, end = (_shared([each[::step] for each in words]) for step in (1, -1))
    return ["".join(each[start : len(each) - end]) or name for name, each in zip(names, words, strict=True)]


def _shared(words: list[list[str]]) -> int:
    return next((place for place, found in enumerate(zip(*words, strict=False)) if len(set(found)) > 1), 0)
