"""A program that prints PVL groups and takes ISIS's reserved arguments, such as -log."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from textwrap import indent

import click

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.wording import either, shortened
from matchtool.cli.common import warn
from matchtool.cli.program import Program
from matchtool.formats.images.signatures import holds_image
from matchtool.formats.networks.files import network_format
from matchtool.formats.paths import expand_variables
from matchtool.formats.saving import check_outputs, write_text
from matchtool.formats.text import read_head
from matchtool.tasks.parameters import Parameter, Values, abbreviated, parse_words, rejoined
from matchtool.tasks.registering.engine_statistics import Groups, groups_text

ACCEPTED = ("LOG", "BATCHLIST", "ERRLIST", "ONERROR", "PREFERENCE", "VERBOSE", "NOGUI", "INFO", "PID")
UNSUPPORTED = ("GUI", "LAST", "RESTORE", "SAVE", "WEBHELP")
_ON_ERROR = Parameter("-ONERROR", str, "ABORT", "", ("ABORT", "CONTINUE"))
_SKIPPED = re.compile(r"\s*($|#|//)")
_LABEL_BYTES = 2**20


class IsisProgram(Program):
    def __init__(self, name: str, parameters: Sequence[Parameter], run: Callable[[Values], Groups]) -> None:
        super().__init__(name, parameters, run)
        self._groups_for = run

    def records(self) -> list[tuple[str, str]]:
        return [
            *super().records(),
            ("-LOG", "Also append the results to this file; alone, to print.prt."),
            ("-BATCHLIST", "Run once for each line of this file, with its columns for $1, $2 and so on."),
            ("-ONERROR", "After a line of the batch fails: ABORT or CONTINUE. [default: ABORT]"),
            ("-ERRLIST", "A file for the lines of the batch that failed."),
            ("-PREFERENCE", "Accepted and not used, like -VERBOSE, -NOGUI, -INFO and -PID."),
        ]

    def run_words(self, words: Sequence[str]) -> None:
        words, reserved = _split_reserved(words)
        log = Path(reserved["LOG"] or "print.prt") if "LOG" in reserved else None
        if "BATCHLIST" in reserved:
            self._run_batch(words, reserved, log)
        else:
            self._run_once(parse_words(words, self.parameters), log)

    def _run_batch(self, words: Sequence[str], reserved: dict[str, str], log: Path | None) -> None:
        path = Path(reserved["BATCHLIST"])
        error_list = Path(reserved["ERRLIST"]) if "ERRLIST" in reserved else None
        carries_on = _ON_ERROR.parse(reserved.get("ONERROR", "ABORT")) == "CONTINUE"
        with file_errors(path, "read"):
            text = path.read_text(encoding="utf-8-sig", errors="replace")
        lines = {number: line for number, line in enumerate(text.splitlines(), 1) if not _SKIPPED.match(line)}
        for line in lines.values():
            named = [path]
            with suppress(MatchtoolError):  # Reported when the line's turn comes.
                named += _files_of(self._values_for(words, line))
            _check_records([log, error_list], named)
        failed = ""
        if error_list and error_list.is_file():
            write_text(error_list, "")  # Or an earlier run's failures would pass for this one's.
        for number, line in lines.items():
            try:
                self._run_once(self._values_for(words, line), log)
            except MatchtoolError as error:
                message = f"{path}, line {number}: {error}"
                failed += f"{line}\n"
                if error_list:
                    write_text(error_list, failed)
                if not carries_on:
                    raise MatchtoolError(message) from None
                warn(message)

    def _values_for(self, words: Sequence[str], line: str) -> Values:
        return parse_words([_with_columns(word, line) for word in words], self.parameters)

    def report(self, values: Values) -> Groups:
        """Do the work and print its results. Gives what goes in the log."""
        groups = self._groups_for(values)
        click.echo(groups_text(groups))
        return groups

    def _run_once(self, values: Values, log: Path | None) -> None:
        _check_records([log], _files_of(values))
        groups = self.report(values)
        if log:
            used: Groups = {"UserParameters": {name: str(value) for name, value in values.items() if value is not None}}
            with file_errors(log, "written"), open(log, "a", encoding="utf-8", errors="replace") as file:
                file.write(f"Object = {self.name}\n{indent(groups_text(used | groups), '  ')}End_Object\n\n")


def _files_of(values: Values) -> list[Path]:
    return [value for value in values.values() if isinstance(value, Path)]


def _check_records(records: Sequence[Path | None], named: Sequence[Path]) -> None:
    """Keep a log or error list off the files that are `named`, and off images, which a list may name."""
    check_outputs(records, named)
    for path in filter(None, records):
        if not os.path.isfile(path):
            continue
        with file_errors(path, "read"), open(path, "rb") as file:
            start = file.read(_LABEL_BYTES)
        if b"\0" in start or holds_image(path) or network_format(read_head(path)):
            raise MatchtoolError(f"{path}: this output would overwrite an image or network; choose another name")


def _split_reserved(words: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The program's own words, and the value of each reserved argument."""
    own = []
    reserved = {}
    for word in rejoined(words):
        name, _, text = word.partition("=")
        found = abbreviated(name[1:], ACCEPTED + UNSUPPORTED) if name.startswith("-") else []
        if not found:
            own.append(word)
        elif len(found) > 1:
            raise MatchtoolError(f"{shortened(name)} could be {either([f'-{each}' for each in found])}")
        elif found[0] in UNSUPPORTED:
            raise MatchtoolError(f"ISIS's -{found[0]} is not supported; give the parameters on the command line")
        elif not text and found[0] in ("BATCHLIST", "ERRLIST"):
            raise MatchtoolError(f"-{found[0]} needs a file name")
        else:
            reserved[found[0]] = expand_variables(text) if found[0] in ("LOG", "BATCHLIST", "ERRLIST") else text
    return own, reserved


def _with_columns(word: str, line: str) -> str:
    columns: list[str] = [column.strip('"') for column in re.findall(r'"[^"]*"|[^\s,]+', line)]

    def column(match: re.Match[str]) -> str:
        number = int(match[1] or match[2])
        if not 1 <= number <= len(columns):
            raise MatchtoolError(f"there is no column {number} for {shortened(word)}")
        return columns[number - 1]

    return re.sub(r"\$(\d{1,4})|\$\{(\d{1,4})\}", column, word)
