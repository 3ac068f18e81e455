"""Write text networks of version 5."""

from typing import BinaryIO

from matchtool.base.progress import Progress, tracked
from matchtool.formats.pvl import quote, quote_blanks
from matchtool.network.network import Network
from matchtool.network.point import LOG_NAMES, ForeignKeyword, Header, Point
from matchtool.network.record import Flag, Number, Numbers, Record


def write_pvl(network: Network, file: BinaryIO, progress: Progress) -> None:
    header = network.header
    pairs = [
        (field.keyword, quote(getattr(header, name) if header.has(name) else "Null"))
        for name, field in Header.fields.items()
        if field.keyword
    ]
    file.write(
        f"Object = ControlNetwork\n{_lines([*pairs, ('Version', '5'), *_foreign(header.foreign)], 2)}".encode("ascii")
    )
    for record in tracked(network.live_records.tolist(), progress):
        file.write(point_text(network.point_in(record)).encode("ascii"))
    file.write(b"End_Object\nEnd\n")


def point_text(point: Point) -> str:
    text = "\n  Object = ControlPoint\n" + _lines([*_pairs(point), *_foreign(point.foreign)], 4)
    for index, measure in enumerate(point.measures):
        pairs = _pairs(measure)
        logged = {entry.kind: entry.value for entry in measure.log}
        pairs += [(LOG_NAMES[kind], repr(value)) for kind, value in logged.items() if kind in LOG_NAMES]
        if index == point.explicit_reference:
            pairs.append(("Reference", "True"))
        text += f"\n    Group = ControlMeasure\n{_lines(pairs, 6)}    End_Group\n"
    return text + "  End_Object\n"


def _pairs(record: Record) -> list[tuple[str, str]]:
    pairs, present = [], record.present()
    for name, field in record.fields.items():
        if name not in present or not field.keyword:
            continue
        value = getattr(record, name)
        if isinstance(field, Number):
            pairs.append((field.keyword, f"{value!r} <{field.unit}>" if field.unit else repr(value)))
        elif isinstance(field, Numbers):
            pairs.append((field.keyword, f"({', '.join(map(repr, value))})"))
        elif not isinstance(field, Flag):
            pairs.append((field.keyword, quote(value)))
        elif value:
            pairs.append((field.keyword, "True"))
    return pairs


def _foreign(keywords: tuple[ForeignKeyword, ...]) -> list[tuple[str, str]]:
    """The keywords that ISIS does not define, as they were written in the text network that they came from."""
    return [(keyword.name, _foreign_value(keyword.value)) for keyword in keywords if keyword.name.isascii()]


def _foreign_value(written: str) -> str:
    return quote_blanks(written) if written and written.isascii() else quote(written.strip("\"'"))


def _lines(pairs: list[tuple[str, str]], indent: int) -> str:
    width = max(len(name) for name, _ in pairs)
    return "".join(f"{' ' * indent}{name:<{width}} = {value}\n" for name, value in pairs)
