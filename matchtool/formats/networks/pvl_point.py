"""One point as it stands in a text network of version 5."""

from matchtool.formats.pvl import quote, quote_blanks
from matchtool.network.point import LOG_NAMES, ForeignKeyword, Point
from matchtool.network.record import Flag, Number, Numbers, Record

POINT_START, POINT_END = "\n  Object = ControlPoint\n", "  End_Object\n"
MEASURE_START, MEASURE_END = "\n    Group = ControlMeasure\n", "    End_Group\n"


def point_text(point: Point) -> str:
    text = POINT_START + lines([*_pairs(point), *foreign_pairs(point.foreign)], 4)
    for index, measure in enumerate(point.measures):
        pairs = _pairs(measure)
        logged = {entry.kind: entry.value for entry in measure.log}
        pairs += [(LOG_NAMES[kind], repr(value)) for kind, value in logged.items() if kind in LOG_NAMES]
        if index == point.explicit_reference:
            pairs.append(("Reference", "True"))
        text += MEASURE_START + lines(pairs, 6) + MEASURE_END
    return text + POINT_END


def _pairs(record: Record) -> list[tuple[str, str]]:
    pairs, present = [], record.present()
    for name, field in record.fields.items():
        if name not in present or not field.keyword:
            continue
        value = getattr(record, name)
        if isinstance(field, Number):
            pairs.append((field.keyword, f"{value!r} <{field.unit}>" if field.unit else repr(value)))
        elif isinstance(field, Numbers):
            pairs.append((field.keyword, array_text(value)))
        elif not isinstance(field, Flag):
            pairs.append((field.keyword, quote(value)))
        elif value:
            pairs.append((field.keyword, "True"))
    return pairs


def foreign_pairs(keywords: tuple[ForeignKeyword, ...]) -> list[tuple[str, str]]:
    """The keywords that ISIS does not define, as they were written in the text network that they came from."""
    return [(keyword.name, _foreign_value(keyword.value)) for keyword in keywords if keyword.name.isascii()]


def _foreign_value(written: str) -> str:
    return quote_blanks(written) if written and written.isascii() else quote(written.strip("\"'"))


def lines(pairs: list[tuple[str, str]], indent: int) -> str:
    width = max((len(name) for name, _ in pairs), default=0)
    return "".join(f"{' ' * indent}{name:<{width}} = {value}\n" for name, value in pairs)


def array_text(numbers: tuple[float, ...]) -> str:
    return f"({', '.join(map(repr, numbers))})"
