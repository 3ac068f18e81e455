"""Square brackets around text that a spreadsheet, or our own reader, would otherwise change."""

import re

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_CONVERTED = re.compile(
    r"(?=\D*\d)[-+($\u20ac\u00a3]*[\d.,][-\d.,/: ]*(?:e[-+]?\d+|[ap]m?)?[%)$\u20ac]?"
    rf"|(?:\d+[-/. ]*)?{_MONTH}[-/., ]*\d[-\d/., ]*|\d+[-/. ]*{_MONTH}"
    r"|true|false|[-+]?(?:nan|inf|infinity)",
    re.IGNORECASE,
)
_SMALL_INTEGER = re.compile(r"0|[1-9][0-9]{0,10}")
"""A spreadsheet saves these as they were. Longer ones get an exponent."""
_MANGLED = re.compile(rf"\d(?:[.,]\d+)?E\+\d\d|\d\d?-{_MONTH}|{_MONTH}-\d\d", re.IGNORECASE)
_LONGEST_CONVERTED = 400


def _is_at_risk(text: str) -> bool:
    # Text that looks shielded already needs brackets of its own.
    depth = min(len(text) - len(text.lstrip("[")), len(text) - len(text.rstrip("]")))
    text = text[depth : len(text) - depth]
    if text != text.strip():
        return True
    return len(text) <= _LONGEST_CONVERTED and bool(_CONVERTED.fullmatch(text)) and not _SMALL_INTEGER.fullmatch(text)


def shielded(value: object) -> object:
    return f"[{value}]" if isinstance(value, str) and value and _is_at_risk(value) else value


def unshielded(cell: str) -> str:
    return cell[1:-1] if cell.startswith("[") and cell.endswith("]") and _is_at_risk(cell) else cell


def looks_converted(cell: str) -> bool:
    """Whether a cell is what a spreadsheet makes of an id, such as 1.00E+05 or 01-Mar."""
    return bool(_MANGLED.fullmatch(cell))
