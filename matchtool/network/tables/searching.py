"""Bare text in a filter: a search of point ids and image names."""

import fnmatch
import re
from pathlib import PureWindowsPath

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.record import decode_text
from matchtool.network.tables.column import Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS, over_measures

_LOWER_CASE = np.frombuffer(bytes(range(256)).lower(), np.uint8)
_UNSURE = re.compile(r"[^\x01-\x7f]|\?")
"""Characters that cannot be looked for as one byte."""


class Search:
    """Plain text may be any part of a name. With * or ? it describes the whole name. Letter case never counts."""

    def __init__(self, text: str, table: Table) -> None:
        self.text = text
        self._table = table
        self._pattern = text if "*" in text or "?" in text else f"*{text}*"
        self._matches = re.compile(fnmatch.translate(self._pattern.replace("[", "[[]")), re.IGNORECASE).match

    def __call__(self, context: TableContext, rows: Array) -> Array:
        """A mask of the rows that are found: by their point's id, or by an image that they are on."""
        images = self._images(context)
        if self._table not in (POINTS, MEASURES):
            return np.asarray(images[rows])
        ids = (POINTS["id"] if self._table is POINTS else MEASURES["point"]).values(context, rows)
        found = self._ids(ids.labels)[ids.codes]
        if images.any() and self._table is POINTS:
            on_them = images[context.network.images_of(context.network.rows_in(rows))]
            found |= over_measures(context, rows, on_them, np.logical_or, False)
        elif images.any():
            found |= images[context.network.images_of(rows)]
        return np.asarray(found)

    def finds_nothing(self, context: TableContext) -> bool:
        return not self(context, self._table.rows(context, self._table.keys(context))).any()

    def _images(self, context: TableContext) -> Array:
        """By image number. A few digits occur in most serial numbers, so a part of one counts only with a slash."""
        text = self.text.lower()
        file_name = PureWindowsPath(text).name

        def is_found(serial: str) -> bool:
            name = context.facts(serial).name
            is_serial = serial.lower() == text or ("/" in text and self._matches(serial))
            return bool(is_serial or self._matches(name) or name.lower() == file_name)

        return np.array([is_found(serial) for serial in list(context.store.serials)], bool)

    def _ids(self, labels: Array) -> Array:
        """There may be millions, so NumPy looks for the pattern's pieces in turn, and Python sees few ids or none."""
        lowered = _LOWER_CASE[labels.view(np.uint8)].view(labels.dtype)
        plain = _UNSURE.sub("*", self._pattern)
        first, *middle, last = plain.lower().encode().split(b"*")
        kept = np.flatnonzero(np.strings.startswith(lowered, first))
        starts = np.full(len(kept), len(first))
        for piece in filter(None, middle):
            places = np.strings.find(lowered[kept], piece, starts)
            kept, starts = kept[places >= 0], places[places >= 0] + len(piece)
        found = np.zeros(len(labels), bool)
        found[kept] = np.strings.endswith(lowered[kept], last, starts)
        if plain != self._pattern:
            found[found] = [bool(self._matches(decode_text(label))) for label in labels[found].tolist()]
        return found
