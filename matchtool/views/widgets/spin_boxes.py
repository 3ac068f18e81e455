"""Spin boxes that read numbers as the tables do. Qt's own drop a mark that the locale lacks, making 15 of 1,5."""

import re

from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox

from matchtool.base.parsing import doubtful_mark, parse_number


class WholeBox(QSpinBox):
    def validate(self, text: str, at: int) -> tuple[QValidator.State, str, int]:
        return _state(self, text), text, at

    def fixup(self, text: str) -> str:
        return text

    def valueFromText(self, text: str) -> int:
        value = _value(self, text)
        return self.value() if value is None else int(value)


class DecimalBox(QDoubleSpinBox):
    def validate(self, text: str, at: int) -> tuple[QValidator.State, str, int]:
        return _state(self, text), text, at

    def fixup(self, text: str) -> str:
        return text

    def valueFromText(self, text: str) -> float:
        value = _value(self, text)
        return self.value() if value is None else value

    def textFromValue(self, value: float) -> str:
        return f"{value:.{self.decimals()}f}"


def _typed(box: QSpinBox | QDoubleSpinBox, text: str) -> str:
    return text.removeprefix(box.prefix()).removesuffix(box.suffix()).strip()


def _value(box: QSpinBox | QDoubleSpinBox, text: str) -> float | None:
    typed = _typed(box, text)
    is_whole = isinstance(box, QSpinBox)
    if is_whole and (mark := doubtful_mark(typed)):  # Where there are no fractions, 10,000 can only be thousands.
        typed = typed.replace(mark, "")
    try:
        value = parse_number(typed)
    except ValueError:
        return None
    if is_whole and not value.is_integer():
        return None
    return value if box.minimum() <= value <= box.maximum() else None


def _state(box: QSpinBox | QDoubleSpinBox, text: str) -> QValidator.State:
    if _value(box, text) is not None:
        return QValidator.State.Acceptable
    if re.fullmatch(r"[-+]?[\d.,]*", _typed(box, text)):
        return QValidator.State.Intermediate
    return QValidator.State.Invalid
