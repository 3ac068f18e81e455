"""A table column, declared once. Display, sorting, filtering, editing and export all come from it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from matchtool.base.arrays import Array
from matchtool.base.errors import Refused
from matchtool.base.parsing import how_to_write, parse_flag, parse_number
from matchtool.base.wording import either, shortened
from matchtool.network.network import Swap
from matchtool.network.numbers import Slots
from matchtool.network.point import Point
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.texts import Texts

Kind = Literal["number", "count", "flag", "text"]


@dataclass(frozen=True)
class Column:
    name: str
    """As filters and CSV files spell it."""
    title: str
    kind: Kind
    values: Callable[[TableContext, Array], Any]
    """For any rows: an array, or Texts. A number that is absent is NaN."""
    help: str = ""
    shown: bool = False
    digits: int = 2
    choices: tuple[str, ...] = ()
    edit: Callable[[Point, int, Any], Point] | None = None
    """Given the point, the index of the measure (for a measure column) and the value."""
    needs: Need | None = None
    """The derived result that it shows."""
    uses_images: bool = False
    """Whether its values come from the image files."""
    is_ranked: bool = False
    """Whether its texts sort in the order of their labels, and not by the alphabet."""

    def cells(self, context: TableContext, rows: Array) -> list[Any]:
        values = self.values(context, rows)
        return values.strings() if isinstance(values, Texts) else list(values.tolist())

    def display(self, value: Any) -> str:
        if self.kind == "number":
            if math.isnan(value):
                return ""
            # A tiny fit means something in an image of tiny values; a tiny shift does not.
            is_tiny = self.name == "fit" and 0 < abs(value) < 10**-self.digits / 2
            return f"{value:.1e}" if is_tiny or abs(value) >= 1e9 else f"{value:z.{self.digits}f}"
        if self.kind == "flag":
            return "yes" if value else ""
        return str(value)

    def parse(self, typed: Any) -> Any:
        """The value for what a user typed or ticked."""
        text = str(typed).strip()
        if self.kind == "flag":
            try:
                return parse_flag(text) if text and isinstance(typed, str) else bool(typed)
            except ValueError:
                raise Refused(f"{self.title} must be yes or no, not '{shortened(text)}'.") from None
        if self.kind == "text":
            if self.choices and text not in self.choices:
                raise Refused(f"{self.title} must be {either(self.choices)}, not '{shortened(text)}'.")
            return text
        try:
            value = parse_number(text) if text else None
        except ValueError:
            value = math.nan
        if value is not None and not abs(value) < 1e15:
            raise Refused(f"{self.title} must be a number, not '{shortened(text)}'{how_to_write(text)}.")
        return value


class Table:
    """A kind of row. A key names a row through every edit; `rows` finds what the columns need to read it now."""

    name: str
    columns: Sequence[Column]

    def __init__(self, columns: Iterable[Column]) -> None:
        self.columns = tuple(columns)
        self._by_name = {column.name.replace("_", ""): column for column in self.columns}

    def find(self, name: str) -> Column | None:
        return self._by_name.get(name.lower().replace("_", ""))

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name.replace("_", "")]

    def keys(self, context: TableContext, slots: Slots | None = None) -> Array:
        """Every row, or those of some points."""
        raise NotImplementedError

    def rows(self, context: TableContext, keys: Array) -> Array:
        return keys

    def slots(self, keys: Array) -> Slots:
        """The point that each row belongs to."""
        raise NotImplementedError

    def is_reshaped(self, context: TableContext, swap: Swap) -> bool:
        """Whether an edit has added or removed rows."""
        return swap.adds_or_deletes
