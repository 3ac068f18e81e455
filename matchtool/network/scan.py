"""Compiled, bounds-checked passes over protobuf records, which fill columns without making an object."""

import math

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import checked_kernel, costing
from matchtool.network.wire import FOREIGN_TAG, HASH_FACTOR, HASH_MASK, LOG_TAG, MEASURE_TAG

# Values of a point's `type` column. The scan turns the two old codes into FREE and FIXED.
OLD_TIE, OLD_GROUND, FREE, CONSTRAINED, FIXED = range(5)
# Values of a measure's `type` column.
CANDIDATE, MANUAL, PIXEL, SUB_PIXEL = range(4)
# Bits of the `flags` columns.
LOCKED, IGNORED, REJECTED, REFERENCE, EXPLICIT, STALE, HAS_COORDINATE = (1 << bit for bit in range(7))
# Bits of a point's `faults`.
(
    MALFORMED, NO_ID, BAD_TYPE, BAD_REFERENCE, BAD_COVARIANCE, BAD_SOURCE, BAD_MEASURE, HALF_POSITION, BAD_LOG,
    REPEATED_SERIAL, UNKNOWN_LOG, FOREIGN_KEYWORD,
) = (1 << bit for bit in range(12))  # fmt: skip

POINT_INTEGERS = {
    "type": np.int8,
    "flags": np.uint8,
    "faults": np.int16,
    "usable": np.int32,
    "id_hash": np.int64,
    "id_offset": np.int32,
    "id_size": np.int32,
}
POINT_NUMBERS = ("residual", "fit", "shift")
MEASURE_INTEGERS = {"start": np.int64, "size": np.int32, "type": np.int8, "flags": np.uint8}
MEASURE_NUMBERS = ("sample", "line", "residual", "fit", "shift")
_POWERS = np.ldexp(1.0, np.maximum(np.arange(2047) - 1075, -1074))


def id_hash(data: bytes) -> int:
    value = 0
    for byte in data:
        value = (value * HASH_FACTOR + byte) & HASH_MASK
    return value


def _by_the_byte(heap: Array, starts: Array, sizes: Array, *_: object) -> float:
    return float(sizes.sum()) / 4


@checked_kernel
def _hash(heap: Array, start: int, stop: int) -> int:
    value = 0
    for at in range(start, stop):
        value = (value * HASH_FACTOR + heap[at]) & HASH_MASK
    return value


@checked_kernel
def _varint(heap: Array, at: int, end: int, most_bytes: int) -> tuple[int, int]:
    """The value and the place after it; the place is -1 if it runs off the end."""
    value = 0
    for count in range(min(most_bytes, end - at)):
        byte = heap[at + count]
        if count < 9:
            value |= (byte & 127) << (7 * count)
        else:  # The tenth byte holds only the sign.
            value -= (byte & 1) << 63
        if byte < 128:
            return value, at + count + 1
    return 0, -1


@checked_kernel
def _field(heap: Array, at: int, end: int) -> tuple[int, int, int]:
    """The next field's tag, its value (a varint) or start (the others), and its end. The tag is -1 if malformed."""
    tag, at = _varint(heap, at, end, 5)
    if at < 0 or tag < 8 or tag >= 1 << 32:
        return -1, 0, end
    wire = tag & 7
    if wire == 0:
        value, at = _varint(heap, at, end, 10)
        return (tag, value, at) if at >= 0 else (-1, 0, end)
    size = 8 if wire == 1 else 4
    if wire == 2:
        size, at = _varint(heap, at, end, 5)
    elif wire != 1 and wire != 5:
        at = -1
    return (tag, at, at + size) if at >= 0 and at + size <= end else (-1, 0, end)


@checked_kernel
def _double(heap: Array, at: int) -> float:
    """The little-endian double there. Infinities and ISIS's special values, which are near -1e308, become NaN."""
    bits = 0
    for byte in range(8):
        bits |= (heap[at + byte] & 255) << (8 * byte)
    exponent = (bits >> 52) & 2047
    if exponent >= 2046:
        return np.nan
    value = ((bits & ((1 << 52) - 1)) | (min(exponent, 1) << 52)) * _POWERS[exponent]
    return float(-value if heap[at + 7] > 127 else value)


@checked_kernel
def _length(x: float, y: float) -> float:
    """Products, because uncompiled powers raise an error where these become infinite."""
    return math.sqrt(x * x + y * y)


@checked_kernel
def _log_entry(heap: Array, at: int, end: int) -> tuple[int, float, int]:
    """The kind, the value and any faults."""
    kind, value, valued = 0, np.nan, False
    while at < end:
        tag, start, at = _field(heap, at, end)
        if tag < 0:
            return 0, np.nan, MALFORMED
        if tag == 8:
            kind = start
        elif tag == 17:
            value, valued = _double(heap, start), True
    if kind == 0 or not valued:
        return kind, value, BAD_LOG
    return kind, value, 0 if 1 <= kind <= 8 else UNKNOWN_LOG


@checked_kernel
def _well_formed(heap: Array, at: int, end: int) -> bool:
    while at < end:
        tag, _, at = _field(heap, at, end)
        if tag < 0:
            return False
    return True


@costing(lambda heap, at, end, *_: (end - at) / 100)
@checked_kernel
def split_sized(heap: Array, at: int, end: int, starts: Array, sizes: Array) -> tuple[int, int]:
    """Find records that each follow a 4-byte length. Returns how many, and the place after the last."""
    count = 0
    while at + 4 <= end and count < len(starts):
        size = heap[at] + (heap[at + 1] << 8) + (heap[at + 2] << 16) + (heap[at + 3] << 24)
        if size == 0 or at + 4 + size > end:
            break
        starts[count], sizes[count] = at + 4, size
        count, at = count + 1, at + 4 + size
    return count, at


@costing(_by_the_byte)
@checked_kernel
def count_measures(heap: Array, starts: Array, sizes: Array, counts: Array) -> None:
    for index in range(len(starts)):
        at, end, count = starts[index], starts[index] + sizes[index], 0
        while at < end:
            tag, _, at = _field(heap, at, end)
            count += tag == MEASURE_TAG
        counts[index] = count


@checked_kernel
def _scan_measure(heap: Array, at: int, end: int, row: int, integers: Array, numbers: Array) -> int:
    integers[0, row], integers[1, row] = at, end - at
    kind, flags, faults, given, serial_start, serial_size = -1, 0, 0, 0, at, -1
    sample = line = sample_residual = line_residual = apriori_sample = apriori_line = fit = np.nan
    while at < end:
        tag, start, at = _field(heap, at, end)
        if tag == 10:
            serial_start, serial_size = start, at - start
        elif tag == 16:
            kind = start
        elif tag == 25:
            sample, given = _double(heap, start), given | 1
        elif tag == 33:
            line, given = _double(heap, start), given | 2
        elif tag == 41:
            sample_residual = _double(heap, start)
        elif tag == 49:
            line_residual = _double(heap, start)
        elif tag == 105:
            apriori_sample = _double(heap, start)
        elif tag == 113:
            apriori_line = _double(heap, start)
        elif tag == LOG_TAG:
            logged, value, fault = _log_entry(heap, start, at)
            fit, faults = value if logged == 2 else fit, faults | fault
        elif tag == 72 or tag == 80 or tag == 88:
            bit = 1 << (tag // 8 - 9)
            flags = flags | bit if start else flags & ~bit
        elif tag == FOREIGN_TAG:
            faults |= FOREIGN_KEYWORD if _well_formed(heap, start, at) else MALFORMED
        elif tag < 0:
            faults |= MALFORMED
    if serial_size < 0 or not CANDIDATE <= kind <= SUB_PIXEL:
        kind = CANDIDATE
        faults |= BAD_MEASURE
    if not abs(sample) + abs(line) < 1e15:
        sample = line = np.nan
    integers[2, row], integers[3, row], integers[4, row], integers[5, row] = (
        kind,
        flags,
        serial_start,
        max(serial_size, 0),
    )
    numbers[0, row], numbers[1, row], numbers[3, row] = sample, line, fit
    numbers[2, row] = _length(sample_residual, line_residual)
    numbers[4, row] = _length(sample - apriori_sample, line - apriori_line)
    return faults | (HALF_POSITION if given == 1 or given == 2 else 0)


@costing(_by_the_byte)
@checked_kernel
def scan_points(
    heap: Array, starts: Array, sizes: Array, integers: Array, numbers: Array, measure_integers: Array,
    measure_numbers: Array
) -> None:  # fmt: skip
    """Fill the rows named above. `measure_integers` has two more: the start and size of the serial number."""
    row = 0
    for index in range(len(starts)):
        at, end, first = starts[index], starts[index] + sizes[index], row
        kind, flags, faults, reference, id_start, id_end, apriori, adjusted = -1, 0, 0, 0, at, at, 0, 0
        while at < end:
            tag, start, at = _field(heap, at, end)
            if tag == MEASURE_TAG:
                faults |= _scan_measure(heap, start, at, row, measure_integers, measure_numbers)
                row += 1
            elif tag == 10:
                id_start, id_end = start, at
            elif tag == 16:
                kind = start
            elif tag == 40 or tag == 48 or tag == 56:
                bit = 1 << (tag // 8 - 5)
                flags = flags | bit if start else flags & ~bit
            elif tag == 64:
                reference, flags = start, flags | EXPLICIT
            elif tag == 72 or tag == 88:
                barred = (start == 4 or start == 5) if tag == 72 else (start == 3 or start == 6)
                faults |= BAD_SOURCE if barred or not 0 <= start <= 7 else 0
            elif tag == 153 or tag == 154 or tag == 185 or tag == 186:
                apriori += at - start if tag < 160 else 0
                adjusted += at - start if tag > 160 else 0
                faults |= MALFORMED if (at - start) % 8 else 0
            elif 129 <= tag <= 177 and tag & 7 == 1:
                flags |= HAS_COORDINATE
            elif tag < 0 or ((tag == 24 * 8 + 2 or tag == FOREIGN_TAG) and not _well_formed(heap, start, at)):
                faults |= MALFORMED
        if kind == OLD_TIE:
            kind = FREE
        elif kind == OLD_GROUND:
            kind = FIXED
        elif not FREE <= kind <= FIXED:
            kind = FREE
            faults |= BAD_TYPE
        if flags & EXPLICIT and not 0 <= reference < row - first:
            flags, faults = flags & ~EXPLICIT, faults | BAD_REFERENCE
        if 0 < apriori < 48 or 0 < adjusted < 48:  # ISIS reads the first six terms of a longer one.
            faults |= BAD_COVARIANCE
        usable, implied, residual, fit, shift = 0, first, np.nan, np.nan, np.nan
        for measure in range(row - 1, first - 1, -1):
            if not measure_integers[3, measure] & IGNORED:
                usable, implied = usable + 1, measure
                residual, shift = (
                    np.fmax(residual, measure_numbers[2, measure]),
                    np.fmax(shift, measure_numbers[4, measure]),
                )
                fit = np.fmin(fit, measure_numbers[3, measure])
        if row > first:
            measure_integers[3, first + reference if flags & EXPLICIT else implied] |= REFERENCE | flags & EXPLICIT
        integers[0, index], integers[1, index] = kind, flags
        integers[2, index], integers[3, index] = faults | (0 if id_end > id_start else NO_ID), usable
        integers[4, index] = _hash(heap, id_start, id_end)
        integers[5, index], integers[6, index] = id_start - starts[index], id_end - id_start
        numbers[0, index], numbers[1, index], numbers[2, index] = residual, fit, shift


@costing(_by_the_byte)
@checked_kernel
def intern(heap: Array, starts: Array, sizes: Array, table: Array, codes: Array, firsts: Array) -> int:
    """Number the distinct strings, noting where each first occurs. `table` is zeros, a power of two in length."""
    count, mask = 0, len(table) - 1
    for index in range(len(starts)):
        start, size = starts[index], sizes[index]
        hashed = _hash(heap, start, start + size)
        cell = (hashed ^ (hashed >> 29)) & mask
        while table[cell]:
            other = firsts[table[cell] - 1]
            same, theirs = sizes[other] == size, starts[other]
            for offset in range(size if same else 0):
                same &= heap[start + offset] == heap[theirs + offset]
            if same:
                break
            cell = (cell + 1) & mask
        if not table[cell]:
            firsts[count], table[cell] = index, count + 1
            count += 1
        codes[index] = table[cell] - 1
    return count


@checked_kernel
def mark_repeats(codes: Array, counts: Array, last_seen: Array, faults: Array, hashes: Array) -> None:
    """Flag the points that have two measures on one image, and hash each point's sequence of images.

    `last_seen` starts at -1 for each code.
    """
    row = 0
    for point in range(len(counts)):
        hashed = 0
        for _ in range(counts[point]):
            hashed = (hashed * HASH_FACTOR + codes[row] + 1) & HASH_MASK
            if last_seen[codes[row]] == point:
                faults[point] |= REPEATED_SERIAL
            last_seen[codes[row]] = point
            row += 1
        hashes[point] = hashed


@costing(_by_the_byte)
@checked_kernel
def find_field(heap: Array, starts: Array, sizes: Array, wanted: int, values: Array, lengths: Array) -> None:
    """For each record with the tag, the field's value (a varint) or its start and length."""
    for index in range(len(starts)):
        at, end = starts[index], starts[index] + sizes[index]
        while at < end:
            tag, start, at = _field(heap, at, end)
            if tag == wanted:
                values[index], lengths[index] = start, at - start


@costing(_by_the_byte)
@checked_kernel
def list_fields(heap: Array, starts: Array, sizes: Array, found: Array) -> int:
    """Give each field a row: its record, its tag, its value (a varint) or start, and its end. Returns how many."""
    count = 0
    for index in range(len(starts)):
        at, end = starts[index], starts[index] + sizes[index]
        while at < end:
            tag, start, at = _field(heap, at, end)
            found[count, 0], found[count, 1], found[count, 2], found[count, 3] = index, tag, start, at
            count += 1
    return count


@costing(_by_the_byte)
@checked_kernel
def find_numbers(heap: Array, starts: Array, sizes: Array, number: int, log_kind: int, values: Array) -> None:
    """Fill each record's row with the doubles of a field, or with the value of one kind of log entry."""
    for index in range(len(starts)):
        at, end, count = starts[index], starts[index] + sizes[index], 0
        while at < end:
            tag, start, at = _field(heap, at, end)
            if log_kind and tag == LOG_TAG:
                kind, value, _ = _log_entry(heap, start, at)
                if kind == log_kind:
                    values[index, 0] = value
            elif tag == number * 8 + 1 or (tag == number * 8 + 2 and values.shape[1] > 1):
                for place in range(start, at - 7, 8):
                    if values.shape[1] == 1:
                        values[index, 0] = _double(heap, place)  # Of a repeated single value, the last counts.
                    elif count < values.shape[1]:
                        values[index, count] = _double(heap, place)
                    count += 1


@costing(_by_the_byte)
@checked_kernel
def copy_spans(heap: Array, starts: Array, sizes: Array, places: Array, target: Array) -> None:
    for index in range(len(starts)):
        source, into = heap[starts[index] : starts[index] + sizes[index]], target[places[index] :]
        for offset in range(len(source)):
            into[offset] = source[offset]


@checked_kernel
def _copy(source: Array, start: int, stop: int, target: Array, at: int) -> int:
    """Returns the place after the copy."""
    piece, into = source[start:stop], target[at : at + stop - start]
    for offset in range(len(piece)):
        into[offset] = piece[offset]
    return at + stop - start


@costing(_by_the_byte)
@checked_kernel
def replace_fields(
    heap: Array, starts: Array, sizes: Array, tags: Array, fields: Array, edges: Array, places: Array, ends: Array
) -> None:
    """Copy each record to its place, with other bytes for the fields that have `tags`, and note where it ends.

    The tags ascend, `edges` divides `fields` between them, and each field goes where protobuf would put it.
    """
    for index in range(len(starts)):
        at, end, into, given = starts[index], starts[index] + sizes[index], places[index], 0
        while at < end:
            start = at
            tag, _, at = _field(heap, at, end)
            is_replaced = False
            for which in range(len(tags)):
                is_replaced = is_replaced or tags[which] == tag
                if which == given and tags[which] <= tag:
                    into, given = _copy(fields, edges[which], edges[which + 1], heap, into), given + 1
            if not is_replaced:
                into = _copy(heap, start, at, heap, into)
        ends[index] = _copy(fields, edges[given], len(fields), heap, into)
