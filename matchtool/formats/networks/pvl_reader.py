"""Read text networks of versions 1 to 5, upgrading as ISIS does."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from matchtool.base.errors import MatchtoolError
from matchtool.base.parsing import how_to_write, parse_flag, parse_plain_number
from matchtool.base.progress import Progress, part
from matchtool.base.wording import counted, either, shortened
from matchtool.formats.networks.binary_v1 import constrained_by_covariance
from matchtool.formats.networks.pvl_fast import PlainPoints
from matchtool.formats.pvl import Block, PvlError, Reader, Statement, comments, fold
from matchtool.formats.text import read_stretches
from matchtool.network import ground
from matchtool.network.network import Network
from matchtool.network.point import ForeignKeyword, Header, Log, LogEntry, Measure, Point
from matchtool.network.record import Choice, Field, Flag, Number, Numbers, Record, Text

LARGEST_MEGABYTES = 16_384
WORTH_COMPILING = 400_000
"""Characters. Shorter texts are read sooner than the compiled reader is loaded."""
_POINT_START = re.compile(rb"(?<=\n)[ \t]*Object *= *ControlPoint\s", re.IGNORECASE)
LOGS = {fold(kind.name): int(kind) for kind in Log}
# ISIS writes latitudes and longitudes as comments, and those are no loss.
_GROUND_VALUE = r" *(?:Apriori|Adjusted)(?:Latitude|Longitude|Radius)(?:Sigma)? *= *[^\s<]++(?: *<\w+>)?"
_ISIS_COMMENT = re.compile(rf"#(?:{_GROUND_VALUE})++ *$", re.MULTILINE)
_OLD_NAMES = {
    "apriorilatlonsource": "apriorixyzsource",
    "apriorilatlonsourcefile": "apriorixyzsourcefile",
    "apostcovariancematrix": "adjustedcovariancematrix",
    "errorsample": "sampleresidual",
    "errorline": "lineresidual",
    "x": "adjustedx",
    "y": "adjustedy",
    "z": "adjustedz",
}
_OLD_VALUES = {
    "tie": "Free",
    "ground": "Fixed",
    "unmeasured": "Candidate",
    "estimated": "Candidate",
    "automatic": "RegisteredPixel",
    "automaticpixel": "RegisteredPixel",
    "validatedmanual": "RegisteredPixel",
    "validatedautomatic": "RegisteredSubPixel",
    "automaticsubpixel": "RegisteredSubPixel",
}
_AXES = ("latitude", "longitude", "radius")


def keyword_fields(kind: type[Record]) -> dict[str, Field[Any]]:
    return {fold(field.keyword): field for field in kind.fields.values() if field.keyword}


_FIELDS: dict[type[Record], dict[str, Field[Any]]] = {kind: keyword_fields(kind) for kind in (Header, Point, Measure)}


def parse_value(field: Field[Any], text: str) -> Any:
    """A field's value from its text. The ValueError says what is allowed."""
    word = text.strip().lower()
    if isinstance(field, Flag):
        try:
            return word not in ("", "null") and parse_flag(word)
        except ValueError:
            raise ValueError("True or False") from None
    if isinstance(field, Choice):
        name = next((name for name in field.names if name.lower() == word), _OLD_VALUES.get(word))
        if name not in field.codes:
            raise ValueError(either(dict.fromkeys(field.names)))
        return name
    try:
        if isinstance(field, Number):
            return None if word in ("", "null") else parse_plain_number(word, finite=False)
        if isinstance(field, Numbers):
            return [parse_plain_number(term, finite=False) for term in word.strip("()").split(",") if term.strip()]
    except ValueError:
        raise ValueError("a number" if isinstance(field, Number) else "a list of numbers") from None
    return text


def _has_own_comment(text: str) -> bool:
    # Most stretches are settled by looking for the marks alone, which is many times quicker.
    marks = text.count("#")
    if "/*" not in text and "//" not in text and (not marks or marks == len(_ISIS_COMMENT.findall(text))):
        return False
    return not all(map(_ISIS_COMMENT.match, comments(text)))


def read_pvl(path: Path, progress: Progress) -> Network:
    return _NetworkReader(path, progress).read()


class _NetworkReader(Reader):
    """Holds one stretch of the text at a time, since a polar network takes over a gigabyte."""

    version = 1

    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__("", path)
        self._stretches = read_stretches(path, "a text network", LARGEST_MEGABYTES, _POINT_START)
        self._progress, self._outer, self._lines_before, self._has_comments = progress, Block("", ""), 0, False
        self._share = self._share_before = 0.0
        self._written: dict[Statement, str] = {}
        self._plain: PlainPoints | None = None

    def line(self, offset: int) -> int:
        return self._lines_before + super().line(offset)

    def statement(self) -> Statement | None:
        while not (statement := super().statement()) and self.is_exhausted and (more := next(self._stretches, None)):
            self._lines_before, self._share_before = self._lines_before + self.text.count("\n"), self._share
            (self.text, self._share), self.at, self._plain = more, 0, None
            self._outer.start = len(self.text)
            self._has_comments = self._has_comments or _has_own_comment(self.text)
        return statement

    def _plain_points(self) -> list[bytes]:
        if self.version < 3 or len(self.text) < WORTH_COMPILING:
            return []
        self._plain = self._plain or PlainPoints(self.text)
        encoded, self.at = self._plain.read(self.at)
        return encoded

    def read(self) -> Network:
        outer = next((item for item in self.contents(Block("", "")) if isinstance(item, Block)), None)
        if outer is None or fold(outer.name) != "controlnetwork":
            raise MatchtoolError(f"{self.source}: not a control network: its first object is not ControlNetwork")
        self._outer = outer
        encoded: list[bytes] = []
        damage: list[str] = []
        reading = part(self._progress, 0, 0.9)
        try:
            for item in self.contents(outer):
                if isinstance(item, Statement):
                    self._header_statement(outer, item, after_points=bool(encoded))
                    continue
                part(reading, self._share_before, self._share)(self.at / len(self.text))
                self.fill(item)
                try:
                    encoded.append(self._point(item).encode())
                except PvlError as error:
                    damage.append(f"Line {error.line}: {error.cause}, so that point could not be read")
                    if len(damage) >= 100:
                        raise self.error(self.at, "reading stopped after 100 unreadable points") from None
                encoded += self._plain_points()
        except PvlError as error:
            if not encoded:
                raise
            damage.append(f"Line {error.line}: {error.cause}; {counted(len(encoded), 'point')} could be read")
        header = Header(**self._values(outer, Header, ("version", "networktype"))[0])
        network = Network.of_encoded(header, encoded, part(self._progress, 0.9, 1))
        return replace(
            network, format="pvl", version=self.version, damage=tuple(damage), has_comments=self._has_comments
        )

    def _header_statement(self, outer: Block, statement: Statement, after_points: bool) -> None:
        outer.statements.append(statement)
        self._written[statement] = self.text[statement.value_start : statement.end]
        if fold(statement.name) == "version":
            if statement.value not in ("1", "2", "3", "4", "5"):
                raise self.error(
                    statement.start, f"Version {shortened(statement.value)} is unknown; 1 to 5 can be read"
                )
            if after_points and int(statement.value) != self.version:
                raise self.error(statement.start, "Version must come before the first point")
            self.version = int(statement.value)

    def _parsed(self, field: Field[Any], statement: Statement) -> Any:
        try:
            # Only text can hold a #. After anything else, it was meant to start a comment.
            return parse_value(field, statement.value if isinstance(field, Text) else statement.value.partition("#")[0])
        except ValueError as error:
            advice = how_to_write(statement.value) if isinstance(field, Number) else ""
            cause = f"{statement.name} must be {error}, not '{shortened(statement.value)}'{advice}"
            raise self.error(statement.start, cause) from None

    def _values(self, block: Block, kind: type[Record], special: Any) -> tuple[dict[str, Any], dict[str, Statement]]:
        """Field values by name, with unknown and repeated keywords as foreign; and the `special` statements."""
        values: dict[str, Any] = {"foreign": []}
        others: dict[str, Statement] = {}
        for statement in block.statements:
            key = fold(statement.name)
            if self.version == 1:
                key = _OLD_NAMES.get(key, key)
            if (self.version == 1 and not statement.value) or (
                self.version <= 2 and key in ("zscore", "errormagnitude")
            ):
                continue
            field = _FIELDS[kind].get(key)
            if key in special and key not in others:
                others[key] = statement
            elif field is None or field.name in values:
                written = self._written.get(statement, self.text[statement.value_start : statement.end])
                values["foreign"].append(ForeignKeyword(name=statement.name, value=written))
            else:
                values[field.name] = self._parsed(field, statement)
        return values, others

    def _point(self, block: Block) -> Point:
        stray = next((inner for inner in block.blocks if fold(inner.name) != "controlmeasure"), None)
        if stray or fold(block.name) != "controlpoint":
            unknown = stray or block
            raise self.error(unknown.start, f"{unknown.kind} {shortened(unknown.name)} does not belong in a network")
        old = {"held"} | {stage + axis for stage in ("", "apriori", "apriorisigma", "adjustedsigma") for axis in _AXES}
        values, others = self._values(block, Point, old if self.version == 1 else ())
        measures = [self._measure(inner) for inner in block.blocks]
        references = [index for index, (_, is_reference) in enumerate(measures) if is_reference]
        if self.version == 1:
            self._upgrade_ground(values, others)
        point = Point.as_read(
            **values, measures=[measure for measure, _ in measures], explicit_reference=max(references, default=None)
        )
        return constrained_by_covariance(point) if self.version <= 2 else point

    def _measure(self, block: Block) -> tuple[Measure, bool]:
        position = ("sample", "line") if self.version == 1 else ()
        values, others = self._values(block, Measure, {"reference", *LOGS, *position})
        for axis in position:
            if axis in others:
                values[axis] = None
                with suppress(ValueError):
                    values[axis] = parse_value(Measure.sample, others[axis].value)
                if values[axis] is None:
                    values[axis], values["ignored"] = 0.0, True
        if self.version <= 2 and values.get("diameter") == 0:  # Old networks wrote 0 for none, and ISIS leaves it out.
            del values["diameter"]
        logged = [(LOGS[key], self._parsed(Measure.sample, others[key])) for key in others if key in LOGS]
        log = [LogEntry(kind=kind, value=value) for kind, value in logged if value is not None]
        is_reference = "reference" in others and self._parsed(Measure.locked, others["reference"])
        return Measure.as_read(**values, log=log), is_reference

    def _upgrade_ground(self, values: dict[str, Any], others: dict[str, Statement]) -> None:
        if "held" in others and self._parsed(Point.locked, others.pop("held")):
            values["type"] = "Fixed"
        old = {key: self._parsed(Point.apriori_x, statement) for key, statement in others.items() if key != "held"}
        xyz = None
        for stage, prefix in (("adjusted", ""), ("apriori", "apriori")):
            spherical = [old.get(prefix + axis) for axis in _AXES]
            given = [values.get(f"{stage}_{axis}") for axis in "xyz"]
            if all(value is not None and math.isfinite(value) for value in spherical):
                xyz = ground.to_body_fixed(*map(float, spherical)).tolist()  # type: ignore[arg-type]
            elif None not in given:
                xyz = given
            if xyz is None:
                continue
            values |= {f"{stage}_{axis}": value for axis, value in zip("xyz", xyz, strict=True)}
            sigmas = [old.get(f"{stage}sigma{axis}") for axis in _AXES]
            if sigmas != [None] * 3 and not values.get(f"{stage}_covariance") and any(xyz):
                limit = ground.UNKNOWN_SIGMA
                values[f"{stage}_covariance"] = ground.covariance_of(
                    xyz, [s if s and 0 < s < limit else limit for s in sigmas]
                )
