"""Read registration templates, and check them as they are typed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from matchtool.base.errors import MatchtoolError, file_errors, located
from matchtool.base.folders import RESOURCES
from matchtool.base.wording import either, shortened, suggestion
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.keywords import ADDITIONS, KEYWORDS, NAME, TEMPLATE_VERSION, Keyword
from matchtool.engine.registry import algorithms
from matchtool.engine.template import Template, conflicts
from matchtool.formats import pvl
from matchtool.formats.paths import as_path
from matchtool.formats.pvl import Block, Statement, fold
from matchtool.formats.pvl_objects import to_text
from matchtool.formats.templates.isis_form import encoding_fault, respellings, without_marks
from matchtool.formats.text import MEGABYTE, read_text, tidy

DEFAULT_TEMPLATE = "qnet"
_NO_EFFECT = {
    "searchchip.validpercent": "ValidPercent has no effect under SearchChip. Use SubchipValidPercent.",
    "spicetolerance": "SpiceTolerance has no effect, here or in ISIS. Use MaximumShift in Group = Matchtool.",
} | {
    fold(name): f"{name} is retired and has no effect, here or in ISIS."
    for name in ("Sampling", "EccentricityRatio", "ResidualTolerance", "FitChipScale")
}


class Diagnostic(NamedTuple):
    line: int
    message: str
    is_error: bool = False
    isis_differs: bool = False

    def describe(self, source: object) -> str:
        return located(source, self.line, self.message if self.is_error else f"warning: {self.message}")


@dataclass(frozen=True)
class CheckedTemplate:
    """`draft` holds whatever could be read, for a form to show. It is fit to register with only without errors."""

    draft: Template
    diagnostics: tuple[Diagnostic, ...]

    @property
    def errors(self) -> list[Diagnostic]:
        return [diagnostic for diagnostic in self.diagnostics if diagnostic.is_error]

    @property
    def template(self) -> Template | None:
        return None if self.errors else self.draft

    @property
    def same_in_isis(self) -> bool:
        return not any(diagnostic.is_error or diagnostic.isis_differs for diagnostic in self.diagnostics)

    def with_file_fault(self, fault: str) -> "CheckedTemplate":
        if not fault:
            return self
        return CheckedTemplate(self.draft, (*self.diagnostics, Diagnostic(1, fault, isis_differs=True)))


def parse_template(text: str | Mapping[str, Any], source: object = "template") -> Template:
    """Make a template from PVL.

    Parameters
    ----------
    text
        The text of a .def file, or a `pvl` module or nested dict with an AutoRegistration object in it.
    source
        What to call the template in errors.
    """
    if isinstance(text, Mapping):
        text = to_text(text) + "End\n"
    if not isinstance(text, str):
        raise MatchtoolError(f"{source}: a template must be text or a pvl module, not {type(text).__name__}")
    checked = check_template(text)
    if checked.errors:
        raise MatchtoolError(checked.errors[0].describe(source))
    return checked.draft


def read_template(path: str | PathLike[str]) -> Template:
    """Read a registration template.

    Parameters
    ----------
    path
        An ISIS .def file, or the name of a shipped template, such as "qnet".
    """
    return parse_template(template_text(path), path)


def shipped_templates() -> dict[str, Path]:
    return {path.stem: path for path in sorted((RESOURCES / "templates").glob("*.def"))}


def template_path(name: str | PathLike[str]) -> Path:
    path = as_path(name)
    if path.exists() and not path.is_dir():
        return path
    shipped = shipped_templates()
    if str(name) not in shipped:
        raise MatchtoolError(f"{name}: no such template file. The shipped templates are {', '.join(shipped)}.")
    return shipped[str(name)]


def template_text(name: str | PathLike[str]) -> str:
    return read_text(template_path(name), "a template", 1)


def algorithm_named(name: str) -> Algorithm | None:
    return next((a for a in algorithms().values() if fold(name) in map(fold, (a.name, *a.aliases))), None)


def check_template(text: str) -> CheckedTemplate:
    return _Checker(tidy(text)).check()


def file_fault(name: str | PathLike[str]) -> str:
    """What keeps ISIS from reading the file, though its text may be sound; else nothing."""
    path = template_path(name)
    if not path.is_file():  # A pipe can be read only once.
        return ""
    with file_errors(path), open(path, "rb") as file:
        return encoding_fault(file.read(MEGABYTE))


def check_template_file(name: str | PathLike[str]) -> CheckedTemplate:
    """The check of a file as it stands on the disk."""
    return check_template(template_text(name)).with_file_fault(file_fault(name))


class _Checker:
    def __init__(self, text: str) -> None:
        self.reader = pvl.Reader(text, "template")
        self.diagnostics: list[Diagnostic] = []
        self.given: dict[str, Any] = {}
        self.places: dict[str, int] = {}
        self.algorithm: Algorithm = algorithms()[NAME.default]

    def check(self) -> CheckedTemplate:
        try:
            if len(self.reader.text) > MEGABYTE:
                raise self.reader.error(0, "too large for a template; the limit is 1 MB")
            root = self.reader.fill(Block("", "")).descendant("AutoRegistration")
            if root is None:
                raise self.reader.error(0, "not a registration template: it has no Object = AutoRegistration")
            self._read(root)
        except pvl.PvlError as error:
            self.diagnostics.append(Diagnostic(error.line, error.cause, is_error=True))
        draft = Template(self.algorithm, self.given, self.reader.text)
        if not any(diagnostic.is_error for diagnostic in self.diagnostics):
            for key, message in conflicts(draft):
                self._note(self.places.get(key, 0), message, is_error=True)
            for key, message, differs in _advice(draft):
                self._note(self.places.get(key, 0), message, isis_differs=differs)
        return CheckedTemplate(
            draft, tuple(sorted(self.diagnostics, key=lambda found: (not found.is_error, found.line)))
        )

    def _note(self, offset: int, message: str, **kind: bool) -> None:
        if len(self.diagnostics) < 200 or (kind.get("is_error") and len(self.diagnostics) < 300):
            self.diagnostics.append(Diagnostic(self.reader.line(offset), message, **kind))

    def _read(self, root: Block) -> None:
        for respelling in respellings(self.reader.text):
            self._note(respelling.start, respelling.message, isis_differs=True)
        for block in root.blocks[:100]:
            block.statements[:500] = map(self._without_marks, block.statements[:500])
        self._read_name((root.child("Algorithm") or Block("", "")).statement("Name"))
        keywords = KEYWORDS + self.algorithm.keywords
        groups = {fold(keyword.group): keyword.group for keyword in keywords}
        for statement in root.statements:
            self._note(statement.start, f"{statement.name} is outside any group, and has no effect.")
        for block in root.blocks[:100]:
            if fold(block.name) not in groups:
                hint = suggestion(block.name, groups.values())
                self._note(block.start, f"Group {shortened(block.name)} is unknown, and has no effect.{hint}")
            elif root.child(block.name) is not block:
                self._note(block.start, f"Group {block.name} is repeated; only the first counts.")
            else:
                for statement in block.statements[:500]:
                    self._read_statement(groups[fold(block.name)], statement, keywords)
        for keyword in keywords:
            if keyword.required and keyword.key not in self.places:
                group = root.child(keyword.group)
                written = [statement.name for statement in group.statements] if group else []
                near = next((name for name in written[:100] if suggestion(name, [keyword.name])), None)
                hint = f"; is {near} a misspelling?" if near else ""
                self._note((group or root).start, f"Group {keyword.group} needs {keyword.name}{hint}", is_error=True)
        if not self.reader.text.isascii():
            place = next(index for index, character in enumerate(self.reader.text) if not character.isascii())
            if place < root.close:
                self._note(place, "ISIS stops reading at this line's non-ASCII character.", isis_differs=True)

    def _without_marks(self, statement: Statement) -> Statement:
        if self.reader.text.startswith(('"', "'"), statement.value_start):
            return statement
        return statement._replace(value=without_marks(statement.value))

    def _read_name(self, statement: Statement | None) -> None:
        if statement is None:
            return
        self.places[NAME.key] = statement.start
        algorithm = algorithm_named(statement.value)
        if algorithm is None:
            message = f"Name must be {either(algorithms())}, not '{shortened(statement.value)}'."
            self._note(statement.start, message + suggestion(statement.value, algorithms()), is_error=True)
            return
        self.algorithm, self.given[NAME.key] = algorithm, algorithm.name
        if not algorithm.isis:
            self._note(statement.start, f"ISIS has no {algorithm.name}, and refuses this template.", isis_differs=True)
        elif fold(statement.value) != fold(algorithm.name):
            self._note(statement.start, f"ISIS knows this algorithm only as {algorithm.name}.", isis_differs=True)

    def _read_statement(self, group: str, statement: Statement, keywords: tuple[Keyword, ...]) -> None:
        name = fold(statement.name)
        keyword = next((k for k in keywords if k.group == group and fold(k.name) == name), None)
        if keyword is NAME:
            return
        if (group, name) == (ADDITIONS, "version"):
            if statement.value != str(TEMPLATE_VERSION):
                self._note(
                    statement.start, f"Version {shortened(statement.value)} needs a newer matchtool", is_error=True
                )
            return
        if message := _NO_EFFECT.get(name) or _NO_EFFECT.get(f"{fold(group)}.{name}"):
            self._note(statement.start, message)
        if keyword is None:
            if not message:
                self._note(statement.start, _unknown(group, statement.name, keywords))
        elif keyword.key in self.places:
            self._note(statement.start, f"{keyword.name} is repeated; only the first counts.")
        else:
            self.places[keyword.key] = statement.start
            try:
                value = self.given[keyword.key] = keyword.parse(statement.value)
            except ValueError:
                self._note(statement.start, keyword.refusal(statement.value), is_error=True)
            else:
                if message := _isis_difference(keyword, statement, value):
                    self._note(statement.start, message, isis_differs=True)


def _unknown(group: str, name: str, keywords: tuple[Keyword, ...]) -> str:
    if home := next((keyword.group for keyword in keywords if fold(keyword.name) == fold(name)), None):
        return f"{name} has no effect under {group}; it belongs in Group = {home}."
    for algorithm in algorithms().values():
        if any(fold(keyword.name) == fold(name) for keyword in algorithm.keywords):
            return f"{name} has no effect with this algorithm; it is for {algorithm.name}."
    hint = suggestion(name, (keyword.name for keyword in keywords if keyword.group == group))
    return f"{shortened(name)} is not a keyword of {group}, and has no effect.{hint}"


def _isis_difference(keyword: Keyword, statement: Statement, value: Any) -> str | None:
    written = f"{keyword.name} = {statement.value}"
    if not keyword.isis:
        return f"{written} is a matchtool addition, which ISIS ignores." if value != keyword.default else None
    if keyword.kind is bool and value and statement.value != "True":
        return f"{written} is on here but off in ISIS. Write True."
    if (keyword.choices and statement.value != value) or (
        keyword.kind is int and not statement.value.lstrip("+-").isdigit()
    ):
        return f"ISIS refuses {written}. Write {value}."
    if keyword not in KEYWORDS and statement.name.lower() != keyword.name.lower():
        return f"ISIS ignores {statement.name}. Write {keyword.name}."
    return None


def _advice(template: Template) -> Iterator[tuple[str, str, bool]]:
    """(keyword, message, whether ISIS differs) for settings that are allowed but will surprise."""
    for chip in ("PatternChip", "SearchChip"):
        for key in (f"{chip}.ValidMinimum", f"{chip}.ValidMaximum"):
            if template[key] is not None and not template["Matchtool.MaskInvalid"] and not template.algorithm.masks:
                yield (
                    key,
                    f"Pixels beyond {key.split('.')[1]} are counted as invalid but still matched. See MaskInvalid.",
                    False,
                )
    if template.given.get("SurfaceModel.WindowSize") == 3 and template["Matchtool.Refinement"] == "Centroid":
        yield "SurfaceModel.WindowSize", "WindowSize 3 always gives whole pixels, although labelled sub-pixel.", False
    if template.algorithm.name == "AdaptiveGruen":
        message = (
            "ISIS misplaces AdaptiveGruen's result when the images differ in rotation or scale; matchtool does not."
        )
        yield NAME.key, message, True
