"""Turn points written the way ISIS writes them straight into records, in compiled code.

Anything unusual stops the pass before that point and is left to the full reader, which gives the same bytes.
"""

from functools import cache

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.kernels import checked_kernel
from matchtool.formats.pvl import fold
from matchtool.network.point import Log, Measure, Point
from matchtool.network.record import Choice, Flag, Number, Numbers, Text
from matchtool.network.wire import HASH_FACTOR, HASH_MASK, LOG_TAG, MEASURE_TAG

# What a keyword is. A WORD's value is looked up too, and is then a CODE, an opener or the mark of the reference.
TEXT, NUMBER, NUMBERS, LOG, WORD, CODE, FALSE, OPEN_POINT, OPEN_MEASURE, CLOSE = range(1, 11)
IN_NETWORK, IN_POINT, IN_MEASURE = 1, 2, 3
REFERENCE, FIRST_LOG, FIELDS = 31, 32, 41
"""Places in a record's table of fields, beyond the protobuf numbers."""
EXPLICIT_REFERENCE = Point.explicit_reference.number
NUMBER_WIDTH = 32
TAB, NEWLINE, SPACE, QUOTE, HASH, OPEN, SHUT, COMMA, MINUS, LESS, EQUALS, MORE, UNKNOWN, UNDERSCORE = (
    b'\t\n "#(),-<=>?_'
)
_BARE = np.array([32 < byte < 127 and chr(byte) not in "#<;?\"'({*" for byte in range(256)])
_NUMERIC = np.array([chr(byte) in "0123456789+-.eE" for byte in range(256)])


class PlainPoints:
    """Reads one stretch of text."""

    def __init__(self, text: str) -> None:
        # Whatever is not ASCII becomes a question mark, which is never taken as plain.
        self._text = np.frombuffer(text.encode("ascii", "replace") + b"\n?", np.uint8)
        self._out = np.empty((3, 4 * len(text) + 64), np.uint8)
        self._ends = np.empty(len(text) // 20 + 1, np.int64)
        self._numbers = np.empty((len(text) // 2 + 1, NUMBER_WIDTH), np.uint8)
        self._places = np.empty(len(self._numbers), np.int64)
        self._is_usable = True

    def read(self, at: int) -> tuple[list[bytes], int]:
        """The records of the plain points from `at` on, and the place after the last."""
        if not self._is_usable:
            return [], at
        fields, counter = np.empty((2, FIELDS, 3), np.int64), np.zeros(1, np.int64)
        count, reached, numbered = _points(
            self._text, at, _keywords(), fields, self._numbers, self._places, counter, self._out, self._ends
        )
        if not count:
            return [], at
        # Only Python rounds decimals exactly, so the kernel leaves a gap for each number.
        doubles = np.ndarray(self._out.shape[1] - 7, "<f8", self._out[0], strides=(1,))
        try:
            doubles[self._places[:numbered]] = self._numbers[:numbered].view(f"S{NUMBER_WIDTH}")[:, 0].astype(float)
        except ValueError:
            self._is_usable = False
            return [], at
        ends = self._ends[:count].tolist()
        data = self._out[0, : ends[-1]].tobytes()
        return [data[start:end] for start, end in zip([0, *ends], ends, strict=False)], reached


@cache
def _keywords() -> Array:
    """Rows of hash, meaning, field number and code, sorted by hash."""
    rows = {}

    def add(seed: int, word: str, meaning: int, number: int = 0, code: int = 0) -> int:
        for byte in word.lower().encode():
            seed = (seed * HASH_FACTOR + byte) & HASH_MASK
        rows[seed] = (seed, meaning, number, code)
        return seed

    def add_flag(level: int, keyword: str, number: int) -> None:
        key = add(level, keyword, WORD)
        add(key, "true", CODE, number, 1)
        add(key, "false", FALSE, number)

    for level, kind in ((IN_POINT, Point), (IN_MEASURE, Measure)):
        for field in kind.fields.values():
            if isinstance(field, Flag):
                add_flag(level, field.keyword, field.number)
            elif isinstance(field, Choice):
                for name, code in field.codes.items():
                    add(add(level, field.keyword, WORD), name, CODE, field.number, code)
            elif field.keyword:
                add(level, field.keyword, {Text: TEXT, Number: NUMBER, Numbers: NUMBERS}[type(field)], field.number)
    for log in Log:
        add(IN_MEASURE, fold(log.name), LOG, code=log)
    add_flag(IN_MEASURE, "Reference", REFERENCE)
    add(add(IN_NETWORK, "Object", WORD), "ControlPoint", OPEN_POINT)
    add(add(IN_POINT, "Group", WORD), "ControlMeasure", OPEN_MEASURE)
    add(IN_POINT, "EndObject", CLOSE)
    add(IN_MEASURE, "EndGroup", CLOSE)
    return np.array(sorted(rows.values()), np.int64)


@checked_kernel
def _look_up(keywords: Array, key: int) -> int:
    low, high = 0, len(keywords) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keywords[middle, 0] < key else (low, middle)
    return low if keywords[low, 0] == key else -1


@checked_kernel
def _past_spaces(text: Array, at: int) -> int:
    while text[at] == SPACE or text[at] == TAB:
        at += 1
    return at


@checked_kernel
def _up_to(text: Array, at: int, mark: int, across_lines: bool) -> int:
    while text[at] != mark:
        if text[at] == UNKNOWN or (text[at] == NEWLINE and not across_lines):
            return -1
        at += 1
    return at


@checked_kernel
def _value(text: Array, at: int) -> tuple[int, int, int]:
    """The start and stop of the value at `at`, and the end of its line; that is -1 if the value is not plain."""
    start = stop = at
    if text[at] == QUOTE or text[at] == OPEN:
        stop = _up_to(text, at + 1, QUOTE if text[at] == QUOTE else SHUT, text[at] == OPEN)
        start, at = start + (text[at] == QUOTE), stop + 1
    else:
        while _BARE[text[at]]:
            at = stop = at + 1
            if text[at - 1] == MINUS and text[at] == NEWLINE:
                at = _past_spaces(text, at + 1)
                stop = stop if _BARE[text[at]] else -1
    if stop <= start:
        return 0, 0, -1
    at = _past_spaces(text, at)
    if text[at] == LESS:
        at = _up_to(text, at, MORE, False)
        if at < 0:
            return 0, 0, -1
        at = _past_spaces(text, at + 1)
    return start, stop, at if text[at] == NEWLINE else -1


@checked_kernel
def _statement(text: Array, at: int, level: int, keywords: Array) -> tuple[int, int, int, int]:
    """The row in `keywords`, or -1; the start and stop of the value; and the end of the line."""
    while text[at] == SPACE or text[at] == NEWLINE or text[at] == TAB or text[at] == HASH:
        if text[at] == HASH:
            while text[at] != NEWLINE:
                at += 1
        at += 1
    key = level
    while 97 <= text[at] | 32 <= 122 or text[at] == UNDERSCORE:
        key = key if text[at] == UNDERSCORE else (key * HASH_FACTOR + (text[at] | 32)) & HASH_MASK
        at += 1
    row, at = _look_up(keywords, key), _past_spaces(text, at)
    if row < 0 or text[at] != (NEWLINE if keywords[row, 1] == CLOSE else EQUALS):
        return -1, 0, 0, at
    if keywords[row, 1] == CLOSE:
        return row, 0, 0, at
    start, stop, at = _value(text, _past_spaces(text, at + 1))
    if at < 0 or (text[start] == OPEN) != (keywords[row, 1] == NUMBERS):
        return -1, 0, 0, at
    if keywords[row, 1] == WORD:
        for place in range(start, stop):
            key = (key * HASH_FACTOR + (text[place] | 32)) & HASH_MASK
        row = _look_up(keywords, key)
    return row, start, stop, at


@checked_kernel
def _put_varint(out: Array, at: int, value: int) -> int:
    while value > 127:
        out[at], at, value = value & 127 | 128, at + 1, value >> 7
    out[at] = value
    return at + 1


@checked_kernel
def _put_bytes(out: Array, at: int, source: Array, size: int) -> int:
    for offset in range(size):
        out[at + offset] = source[offset]
    return at + size


@checked_kernel
def _put_text(out: Array, at: int, text: Array, start: int, stop: int) -> int:
    """Copy text without its line continuations, and return its length. With `at` negative, nothing is written."""
    size = 0
    while start < stop:
        if text[start] == MINUS and text[start + 1] == NEWLINE:
            start = _past_spaces(text, start + 2)
            continue
        if at >= 0:
            out[at + size] = text[start]
        size, start = size + 1, start + 1
    return size


@checked_kernel
def _gather(text: Array, start: int, stop: int, numbers: Array, counter: Array) -> int:
    """Note the numbers in a value. Returns how many, or 0 if there is anything else."""
    count, is_list = 0, text[start] == OPEN
    start += is_list
    while start < stop:
        size = 0
        while start + size < stop and _NUMERIC[text[start + size]]:
            size += 1
        if size > NUMBER_WIDTH or not (size or (is_list and (text[start] == COMMA or text[start] <= SPACE))):
            return 0
        if size:
            for offset in range(NUMBER_WIDTH):
                numbers[counter[0], offset] = text[start + offset] if offset < size else 0
            count, counter[0] = count + 1, counter[0] + 1
        start += max(size, 1)
    return count


@checked_kernel
def _put_fields(out: Array, at: int, fields: Array, text: Array, places: Array) -> int:
    """Write a record's fields in order of number, as protobuf does. `places` receives where each double belongs."""
    for number in range(FIELDS):
        meaning, first, second = fields[number, 0], fields[number, 1], fields[number, 2]
        if meaning == CODE and number != REFERENCE:
            at = _put_varint(out, _put_varint(out, at, number * 8), first)
        elif meaning == TEXT:
            at = _put_varint(out, _put_varint(out, at, number * 8 + 2), _put_text(out, -at - 1, text, first, second))
            at += _put_text(out, at, text, first, second)
        elif meaning == NUMBER:
            places[first] = _put_varint(out, at, number * 8 + 1)
            at = places[first] + 8
        elif meaning == NUMBERS:
            at = _put_varint(out, _put_varint(out, at, number * 8 + 2), 8 * second)
            for index in range(first, first + second):
                places[index], at = at, at + 8
        elif meaning == LOG:
            at = _put_varint(out, at, LOG_TAG)
            out[at], out[at + 1], out[at + 2], out[at + 3] = 11, 8, second, 17
            places[first], at = at + 4, at + 12
    return at


@checked_kernel
def _note(fields: Array, keyword: Array, text: Array, start: int, stop: int, numbers: Array, counter: Array) -> bool:
    """Enter a statement in its record's table. A repeated keyword is not plain."""
    meaning, number, first, second = keyword[1], keyword[2], keyword[3], 0
    if meaning == TEXT:
        first, second = start, stop
    elif meaning <= LOG:
        first = counter[0]
        second = _gather(text, start, stop, numbers, counter)
        if not second:
            return False
    if meaning == LOG:
        number, second = FIRST_LOG, keyword[3]
        while fields[number, 0] and fields[number, 2] != second:
            number += 1
    if fields[number, 0]:
        return False
    fields[number, 0], fields[number, 1], fields[number, 2] = meaning, first, second
    return True


@checked_kernel
def _points(
    text: Array, at: int, keywords: Array, fields: Array, numbers: Array, places: Array, counter: Array, out: Array,
    ends: Array
) -> tuple[int, int, int]:  # fmt: skip
    """Records go to `out[0]`; the other rows hold the current point's measures and the current measure."""
    count, reached, used, level, measures, measure_bytes = 0, at, 0, IN_NETWORK, 0, 0
    numbered = measure_numbered = 0
    while True:
        row, start, stop, at = _statement(text, at, level, keywords)
        if row < 0:
            return count, reached, numbered
        meaning = keywords[row, 1]
        if OPEN_POINT <= meaning <= OPEN_MEASURE:
            for number in range(FIELDS):
                fields[level - IN_NETWORK, number, 0] = 0
            level, measure_numbered = level + 1, counter[0]
        elif meaning != CLOSE:
            if not _note(fields[level - IN_POINT], keywords[row], text, start, stop, numbers, counter):
                return count, reached, numbered
        elif level == IN_MEASURE:
            size = _put_fields(out[2], 0, fields[1], text, places)
            measure_bytes = _put_varint(out[1], _put_varint(out[1], measure_bytes, MEASURE_TAG), size)
            for index in range(measure_numbered, counter[0]):
                places[index] += measure_bytes
            measure_bytes = _put_bytes(out[1], measure_bytes, out[2], size)
            if fields[1, REFERENCE, 0] == CODE:
                fields[0, EXPLICIT_REFERENCE, 0], fields[0, EXPLICIT_REFERENCE, 1] = CODE, measures
            level, measures = IN_POINT, measures + 1
        else:
            head = _put_fields(out[0], used, fields[0], text, places)
            for index in range(numbered, counter[0]):
                places[index] += head
            # Written again, since the point's own numbers must not move with its measures'.
            used = _put_bytes(out[0], _put_fields(out[0], used, fields[0], text, places), out[1], measure_bytes)
            ends[count], numbered = used, counter[0]
            count, reached, level, measures, measure_bytes = count + 1, at, IN_NETWORK, 0, 0
