"""Questions about records and rows, answered for whole arrays at once.

The answers hold for every version in the store, whether or not the present state of the network shows it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network import scan
from matchtool.network.numbers import ABSENT, RecordNumber, RecordNumbers, Row, Rows, Slots
from matchtool.network.point import MEASURE_TYPES, MeasureType, Point, PointType
from matchtool.network.store import Store

_POINT_TYPE_CODES = {
    PointType.FREE: scan.FREE,
    PointType.CONSTRAINED: scan.CONSTRAINED,
    PointType.FIXED: scan.FIXED,
}


class Queries:
    """The part of `Network` that needs only its store."""

    store: Store

    # Images

    @property
    def image_serials(self) -> Sequence[str]:
        """The serial number of each image number, including images that have no measure."""
        return self.store.serials

    def image_number(self, serial: str) -> int:
        """ABSENT for an image that the network has never known."""
        return self.store.numbering.known_images.get(serial, ABSENT)

    # Points, by record

    def point_in(self, record: RecordNumber) -> Point:
        return self.store.point(record)

    def encoded(self, records: RecordNumbers) -> Iterator[bytes | None]:
        """The bytes of each record, or None for ABSENT."""
        return self.store.each_data(records)

    def point_ids(self, records: RecordNumbers) -> list[str]:
        return self.store.ids(records)

    def may_differ_in_id(self, first: RecordNumbers, second: RecordNumbers) -> Array:
        hashes = self.store.points["id_hash"]
        return np.asarray((first < 0) | (second < 0) | (hashes[first] != hashes[second]))

    def differ_in_images(self, first: RecordNumbers, second: RecordNumbers) -> Array:
        """Whether the measures are on other images, or in another order."""
        hashes = self.store.points["images_hash"]
        return np.asarray(hashes[first] != hashes[second])

    def rows_in(self, records: RecordNumbers) -> Rows:
        """The measures of each record in turn."""
        return self.store.measure_rows(records)

    def first_rows(self, records: RecordNumbers) -> Rows:
        """The rows of a record's measures run on from this one."""
        return self.store.points["first"][records]

    def usable_counts(self, records: RecordNumbers) -> Array:
        """How many measures of each point are not ignored."""
        return self.store.points["usable"][records]

    def point_is(self, records: RecordNumbers, kind: PointType) -> Array:
        return np.asarray(self.store.points["type"][records] == _POINT_TYPE_CODES[kind])

    def is_regular(self, records: RecordNumbers) -> Array:
        """Which points have no fault, and no measure with a keyword or log entry that ISIS does not define."""
        return np.asarray(self.store.points["faults"][records] == 0)

    def point_locked(self, records: RecordNumbers) -> Array:
        return self.store.points["flags"][records] & scan.LOCKED > 0

    def point_ignored(self, records: RecordNumbers) -> Array:
        return self.store.points["flags"][records] & scan.IGNORED > 0

    def ground_positions(self, records: RecordNumbers, stage: str) -> Array:
        """(n, 3) body-fixed metres as the records hold them, NaN where absent. `stage` is "apriori" or "adjusted"."""
        fields = (Point.fields[f"{stage}_{axis}"].number for axis in "xyz")
        xyz = np.full((len(records), 3), np.nan)
        having = np.flatnonzero(self.store.points["flags"][records] & scan.HAS_COORDINATE)
        xyz[having] = np.hstack([self.store.numbers(self.store.points, records[having], number) for number in fields])
        return xyz

    def apriori_covariances(self, records: RecordNumbers) -> Array:
        """(n, 6), NaN where absent."""
        return self.store.numbers(self.store.points, records, Point.apriori_covariance.number, width=6)

    def measure_counts(self, records: RecordNumbers) -> Array:
        return self.store.points["count"][records]

    def slots_of_records(self, records: RecordNumbers) -> Slots:
        return self.store.points["slot"][records]

    @property
    def record_limit(self) -> int:
        """The length of an array that has a place for every record so far."""
        return len(self.store.points)

    def has_ignored_reference(self, records: RecordNumbers) -> Array:
        rows = self.rows_in(records)
        owners = np.repeat(np.arange(len(records)), self.store.points["count"][records])
        both = scan.REFERENCE | scan.IGNORED
        found = np.zeros(len(records), bool)
        found[owners[self.store.measures["flags"][rows] & both == both]] = True
        return found

    # Measures, by row

    @property
    def row_limit(self) -> int:
        """The length of an array that has a place for every row so far."""
        return len(self.store.measures)

    def records_of(self, rows: Rows) -> RecordNumbers:
        return self.store.measures["record"][rows]

    def slots_of(self, rows: Rows) -> Slots:
        return self.store.points["slot"][self.records_of(rows)]

    def indices_of(self, rows: Rows) -> Array:
        """The place of each measure among those of its point."""
        return np.asarray(rows - self.first_rows(self.records_of(rows)))

    def point_of(self, row: Row) -> Point:
        return self.store.point(self.store.measures["record"][row])

    def images_of(self, rows: Rows) -> Array:
        """Image numbers, which index `image_serials`."""
        return self.store.measures["image"][rows]

    def serial_of(self, row: Row) -> str:
        return self.store.serials[int(self.store.measures["image"][row])]

    def serials_among(self, rows: Rows) -> list[str]:
        """Each serial number once, in order of image number."""
        counts = np.bincount(self.images_of(rows))
        return [self.store.serials[image] for image in np.flatnonzero(counts)]

    def positions(self, rows: Rows) -> Array:
        """(n, 2) samples and lines, NaN for a measure without a position."""
        return np.column_stack([self.store.measures["sample"][rows], self.store.measures["line"][rows]])

    def has_position(self, rows: Rows) -> Array:
        return np.asarray(np.isfinite(self.store.measures["sample"][rows]))

    def fits(self, rows: Rows) -> Array:
        """The recorded goodness of fit, or NaN."""
        return self.store.measures["fit"][rows]

    def measure_is(self, rows: Rows, kind: MeasureType) -> Array:
        return np.asarray(self.store.measures["type"][rows] == MEASURE_TYPES.index(kind))

    def is_measured(self, rows: Rows) -> Array:
        """Placed by hand or registered, unlike a Candidate."""
        return ~self.measure_is(rows, MeasureType.CANDIDATE)

    def measure_locked(self, rows: Rows) -> Array:
        """The measure's own flag. `locks` has the rules that also involve its point."""
        return self.store.measures["flags"][rows] & scan.LOCKED > 0

    def measure_ignored(self, rows: Rows) -> Array:
        """The measure's own flag. `locks` has the rules that also involve its point."""
        return self.store.measures["flags"][rows] & scan.IGNORED > 0

    def is_reference(self, rows: Rows) -> Array:
        return self.store.measures["flags"][rows] & scan.REFERENCE > 0

    def is_stale(self, rows: Rows) -> Array:
        """Moved since its residual was computed."""
        return self.store.is_stale(rows)

    def reference_rows(self, rows: Rows) -> Rows:
        """The row of the reference measure of each measure's point."""
        records = self.records_of(rows)
        starts = np.diff(records, prepend=-1) != 0
        siblings = self.rows_in(records[starts])
        references = siblings[self.is_reference(siblings)]
        return np.asarray(references[np.cumsum(starts) - 1])
