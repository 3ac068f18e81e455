"""A column of text, held as codes so that a million rows need no million strings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.record import decode_text


class Texts(NamedTuple):
    """A column of text: row i reads `labels[codes[i]]`. Labels are an array of bytes."""

    codes: Array
    labels: Array

    @classmethod
    def named(cls, codes: Array, names: Sequence[str]) -> "Texts":
        return cls(codes, np.array([name.encode(errors="replace") for name in names] or [b""]))

    def strings(self) -> list[str]:
        return [decode_text(label) for label in self.labels[self.codes].tolist()]
