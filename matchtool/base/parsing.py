"""The one reader of numbers and of true and false, wherever they are typed or stored."""

import math
import re

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import shortened

_TRUE = ("true", "yes", "on", "t", "y", "1")
_FALSE = ("false", "no", "off", "f", "n", "0")
_MINUS = "\u2212"
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' \u00a0\u202f\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([,.])\d{3}")
_FRACTION = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
# Nobody writes an item of a list as 000.
_THOUSANDS_IN_LIST = re.compile(r"(?<![^\s;])[-+]?[1-9]\d{0,2},0\d\d(?:,000)*(?=,?(?:[\s;]|$))")


def parse_flag(text: str) -> bool:
    word = text.strip().lower()
    if word not in (*_TRUE, *_FALSE):
        raise ValueError(text)
    return word in _TRUE


def parse_plain_number(text: str, finite: bool = True) -> float:
    """A number as ISIS reads it: with a decimal point, and no marks between thousands."""
    number = float(text.replace(_MINUS, "-"))
    if "_" in text or (finite and not math.isfinite(number)):
        raise ValueError(text)
    return number


def parse_number(text: str, decimal_mark: str = "", finite: bool = True) -> float:
    """A number as people and spreadsheets write it. 1,234 is refused, unless the `decimal_mark` is known."""
    return parse_plain_number(plainly(text, decimal_mark), finite)


def plainly(text: str, decimal_mark: str = "") -> str:
    """The same digits, with a decimal point and no marks between thousands."""
    text = text.strip().replace(_MINUS, "-")
    if mark := doubtful_mark(text):
        if mark == "," and not decimal_mark:
            raise ValueError(text)
        is_fraction = mark == (decimal_mark or ".")
        return text.replace(mark, "." if is_fraction else "")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")


def doubtful_mark(text: str) -> str:
    """The mark in a number such as 1,234, which could be thousands or a fraction; else nothing."""
    match = _TWO_WAYS.fullmatch(text.strip().replace(_MINUS, "-"))
    return match[1] if match else ""


def evident_mark(text: str) -> str:
    """The decimal mark, if this number leaves no doubt of it; else nothing."""
    if doubtful_mark(text):
        return ""
    text = text.replace(_MINUS, "-")
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2] or {",": ".", ".": ","}.get(grouped[1], "")
    fraction = _FRACTION.fullmatch(text)
    return fraction[1] if fraction else ""


def thousands_in_list(text: str) -> str:
    """The first number such as 10,000 in a list, whose commas would make two items of it; else nothing."""
    match = _THOUSANDS_IN_LIST.search(text)
    return match[0] if match else ""


def how_to_write(text: str) -> str:
    """The end of a sentence that refuses `text` as a number; nothing if there is no advice to give."""
    text = text.strip()
    if doubtful_mark(text) == ",":
        whole, fraction = plainly(text, "."), plainly(text, ",")
        return f", which could be thousands or a fraction; write {whole} for the first or {fraction} for the second"
    try:
        parse_number(text)
    except ValueError:
        return ""
    return "" if plainly(text) == text or len(text) > 60 else f"; write {plainly(text)}"


def parse_latitude(text: str) -> float:
    return _degrees(text, "Latitude", "NS", 90)


def parse_longitude(text: str) -> float:
    return _degrees(text, "Longitude", "EW", 360) % 360


def _degrees(text: str, name: str, letters: str, most: int) -> float:
    """The second of the two letters turns the sign."""
    typed = text.strip().upper()
    number = typed[:-1] if typed.endswith(tuple(letters)) else typed
    try:
        # No angle reaches a thousand, so a comma can only be a decimal mark.
        degrees = parse_plain_number(number.rstrip(" \u00b0").replace(",", "."))
    except ValueError:
        degrees = math.inf
    if abs(degrees) > most:
        raise MatchtoolError(f"{name} must be degrees from -{most} to {most}, not '{shortened(text)}'.")
    return -degrees if typed.endswith(letters[1]) else degrees
