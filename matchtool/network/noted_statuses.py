"""Statuses in a form that outlasts the window. Each is found again only on a measure that is as it was left."""

from dataclasses import dataclass

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.network import Network
from matchtool.network.numbers import Rows
from matchtool.network.stale import measure_hashes
from matchtool.network.statuses import Grade, Statuses

_RECORD = np.dtype([("key", "<u8"), ("grade", "u1"), ("reason", "<u2"), ("peak", "<f8", 2)])


@dataclass(frozen=True)
class NotedStatuses:
    """The failed, doubtful and accepted ones. The good may be millions, and want no second look."""

    packed: bytes = b""
    """Records in the order of their keys."""
    reasons: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        records = self._records
        if (records["grade"] > max(Grade)).any() or (records["reason"] >= len(self.reasons)).any():
            raise ValueError("a status has an unknown grade or reason")

    @classmethod
    def of(cls, statuses: Statuses, network: Network) -> "NotedStatuses":
        statuses = statuses.having((Grade.ACCEPTED, Grade.DOUBTFUL, Grade.FAILED))
        if not len(statuses):
            return cls()
        statuses = statuses.where(statuses.are_true_of(network))
        records = np.zeros(len(statuses), _RECORD)
        records["key"] = _keys(network, rows_of_ids(network, statuses.ids))
        records["grade"], records["reason"] = statuses.entries["grade"], statuses.entries["reason"]
        records["peak"] = statuses.peaks_in(network)
        return cls._in_order(records, statuses.reasons)

    @classmethod
    def _in_order(cls, records: Array, reasons: tuple[str, ...]) -> "NotedStatuses":
        """Of records with the same key, the first stays."""
        records = records[np.unique(records["key"], return_index=True)[1]]
        used, records["reason"] = np.unique(records["reason"], return_inverse=True)
        texts = [reasons[number] for number in used.tolist()]
        distinct = tuple(sorted(set(texts)))
        records["reason"] = np.array([distinct.index(text) for text in texts], int)[records["reason"]]
        return cls(records.tobytes(), distinct)

    @property
    def _records(self) -> Array:
        return np.frombuffer(self.packed, _RECORD)

    def on(self, network: Network) -> Statuses:
        if not self.packed:
            return Statuses()
        rows = network.measure_rows
        places, is_noted = self._find(_keys(network, rows))
        records = self._records[places[is_noted]]
        reasons = [self.reasons[number] for number in records["reason"].tolist()]
        ids = ids_of_rows(network, rows[is_noted])
        return Statuses.of(network, ids, records["grade"].tolist(), reasons, records["peak"].tolist())

    def changed(self, before: "NotedStatuses", after: "NotedStatuses") -> "NotedStatuses":
        """These with the changes from `before` to `after`, so that another window's changes stay."""
        if before == after:
            return self
        if self == before:
            return after
        ours = self._records[~np.isin(self._records["key"], before._unlike(after)["key"])]
        arriving = after._unlike(before)
        arriving["reason"] += len(self.reasons)
        return self._in_order(np.concatenate([arriving, ours]), self.reasons + after.reasons)

    def _unlike(self, other: "NotedStatuses") -> Array:
        """The records that `other` lacks, or has with another grade or reason."""
        places, is_same = other._find(self._records["key"])
        ours, theirs = self._records[is_same], other._records[places[is_same]]
        has_same_reason = np.array(self.reasons)[ours["reason"]] == np.array(other.reasons)[theirs["reason"]]
        has_same_peak = np.isclose(ours["peak"], theirs["peak"], rtol=0, equal_nan=True).all(axis=1)
        is_same[is_same] = (ours["grade"] == theirs["grade"]) & has_same_reason & has_same_peak
        return np.asarray(self._records[~is_same])

    def _find(self, keys: Array) -> tuple[Array, Array]:
        known = self._records["key"]
        return np.searchsorted(known, keys), np.isin(keys, known)


def _keys(network: Network, rows: Rows) -> Array:
    # Rounded, since a network that is saved as text may not keep the last digit.
    samples, lines = np.rint(np.nan_to_num(network.positions(rows)).clip(-1e12, 1e12).T * 1000).astype(np.int64)
    return measure_hashes(network, rows, samples, lines, network.store.measures["type"][rows].astype(np.int64))
