"""KEY=VALUE parameters, as ISIS and VICAR take them. The command line, its help and the window's forms read these."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.parsing import how_to_write, parse_flag, parse_number, thousands_in_list
from matchtool.base.wording import either, shortened, suggestion
from matchtool.formats.paths import expand_variables

Values = dict[str, Any]
LARGEST_NUMBER = 1e100
"""So that squares and products stay finite."""


class Parameter(NamedTuple):
    name: str
    kind: type
    """int, float, bool, Path, or str with `choices`."""
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    least: float = -math.inf
    most: float = math.inf
    counts: tuple[int, int] | None = None
    """The fewest and most values, for one that takes a list."""
    required: bool = False
    added: bool = False
    """Not in the original program, so it gives way when a short name could also mean another."""
    opposite: str = ""
    """VICAR's keyword that turns this flag off."""

    def parse(self, text: str) -> Any:
        if self.counts is None:
            return self._one(text.strip())
        text = text.strip().removeprefix("(").removesuffix(")").strip()
        if self.kind is not Path and (number := thousands_in_list(text)):
            raise MatchtoolError(
                f"{self.name}: {number} could be one number or several; write {number.replace(',', '')}, "
                "or a space after each comma"
            )
        pieces = re.split(r"\s*,\s*" if self.kind is Path and "," in text else r"[\s,]+", text)
        if not self.counts[0] <= len(pieces) <= self.counts[1]:
            wanted = " to ".join(map(str, dict.fromkeys(self.counts)))
            raise MatchtoolError(f"{self.name} takes {wanted} values, not {len(pieces)}")
        return tuple(map(self._one, pieces))

    def _one(self, text: str) -> Any:
        text = text.strip("\"'")
        allowed = "a file name"
        if self.kind is Path and text:
            return Path(expand_variables(text))
        if self.kind is bool:
            allowed = "TRUE or FALSE"
            if len(found := abbreviated(text, (self.name, self.opposite))) == 1 and len(text) > 2:
                return found[0] == self.name
            with suppress(ValueError):
                return parse_flag(text)
        elif self.choices:
            allowed = either(self.choices)
            if len(found := abbreviated(text, self.choices)) == 1:
                return found[0]
        elif self.kind is not Path:
            return self._number(text)
        raise MatchtoolError(f"{self.name} must be {allowed}, not '{shortened(text)}'")

    def _number(self, text: str) -> Any:
        advice = ""
        try:
            number = parse_number(text)
        except ValueError:
            advice = how_to_write(text)
        else:
            if self.least <= number <= self.most and abs(number) < LARGEST_NUMBER and number == self.kind(number):
                return self.kind(number)
        limits = (("at least", self.least), ("at most", self.most))
        bounds = [f"{word} {bound:g}" for word, bound in limits if math.isfinite(bound)]
        allowed = ", ".join(["a whole number" if self.kind is int else "a number", *bounds])
        raise MatchtoolError(f"{self.name} must be {allowed}, not '{shortened(text)}'{advice}")

    @property
    def default_text(self) -> str:
        if isinstance(self.default, tuple):
            return f"({','.join(f'{value:g}' for value in self.default)})"
        if self.default is None:
            return ""
        return str(self.default).upper() if self.kind is bool else str(self.default)


def abbreviated(word: str, names: Sequence[str]) -> list[str]:
    """The names that `word` could stand for. A whole name stands only for itself."""
    if word.upper() in names:
        return [word.upper()]
    return [name for name in names if word and name.startswith(word.upper())]


def defaults(parameters: Sequence[Parameter]) -> Values:
    return {parameter.name: parameter.default for parameter in parameters}


def parse_words(words: Sequence[str], parameters: Sequence[Parameter], positional: Sequence[str] = ()) -> Values:
    """Names take any case and may be cut short. A flag may stand alone, with or without VICAR's leading quote."""
    by_name = {each.name: each for each in parameters}
    values = defaults(parameters)
    named = {
        name for word in rejoined(words) if "=" in word for name in abbreviated(word.partition("=")[0], positional)
    }
    unnamed = [name for name in positional if name not in named]
    given = set()
    for word in rejoined(words):
        name, equals, text = word.partition("=")
        found = abbreviated(name.lstrip("'-"), list(by_name))
        found = [each for each in found if not by_name[each].added] or found
        if not equals and (flag := _turned_off(word, parameters)):
            found, text = [flag], "false"
        elif not equals and len(found) == 1 and by_name[found[0]].kind is bool:
            text = "true"
        elif not equals and unnamed:
            found, text = [unnamed.pop(0)], word
        elif not equals:
            raise MatchtoolError(f"expected NAME=VALUE, but found '{shortened(word)}'")
        if len(found) != 1:
            cause = f"could be {either(found)}" if found else f"is not a parameter.{suggestion(name, by_name)}"
            raise MatchtoolError(f"{shortened(name)} {cause}")
        if found[0] in given:
            raise MatchtoolError(f"{found[0]} is given twice")
        given.add(found[0])
        values[found[0]] = by_name[found[0]].parse(text)
    if missing := [each.name for each in parameters if each.required and values[each.name] is None]:
        raise MatchtoolError(f"{missing[0]} is needed: {by_name[missing[0]].help}")
    return values


def _turned_off(word: str, parameters: Sequence[Parameter]) -> str | None:
    """The flag whose opposite keyword is `word`. It may be cut short only after a quote or dash."""
    keyword = word.lstrip("'-")
    for each in parameters:
        if (
            abbreviated(keyword, [each.opposite])
            and each.opposite
            and (keyword != word or word.upper() == each.opposite)
        ):
            return each.name
    return None


def rejoined(words: Sequence[str]) -> list[str]:
    """The shell splits `a = b` and `(1, 2)` into several words."""
    joined: list[str] = []
    for word in words:
        if joined and (word.startswith("=") or (joined[-1].endswith("=") and not re.match(r"-?\w+=", word))):
            joined[-1] += word
        elif joined and re.fullmatch(r"([^=]*=)?\([^)]*", joined[-1]):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined
