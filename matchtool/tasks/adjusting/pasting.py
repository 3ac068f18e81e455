"""Find one program's arguments in text that was copied from a terminal, a script or a document."""

import re
from collections.abc import Collection
from pathlib import PureWindowsPath

from matchtool.base.errors import MatchtoolError

# A shell repeats its own prompt after a continued line. One that a setting follows is no redirection.
_CONTINUATION = re.compile(r"[\\^`][ \t\r]*(\n(>+ +(?=\w+ *=|-))?|\Z)")
_QUOTED = r"""'[^']*'|"[^"]*"|\u201c[^\u201d]*\u201d|\u2018[^\u2019]*\u2019"""
# A backslash escapes only a blank, so that Windows paths survive.
_TOKEN = re.compile(
    rf"""\#.*|(?P<redirection>\d?[<>]+&?|&>+)|(?P<end>[|&;]|\n(?!\s*\w+[ \t]*=))"""
    rf"""|(?P<word>(?:{_QUOTED}|\\[ ]|[^\s|&;<>'"])+)|(?P<unclosed>['"])"""
)
_REDIRECTION = None


def arguments_of(text: str, programs: Collection[str]) -> list[str] | None:
    """Those of the first command that runs one of `programs`, or settings that stand alone, or else None."""
    text = _CONTINUATION.sub(" ", text.strip())
    commands = _commands(text) or _commands(text.lstrip("#"))  # Alone, it is root's prompt and not a comment.
    calls = [
        _without_redirections(command[place + 1 :])
        for command in commands
        for place, word in enumerate(command)
        if word and "=" not in word and PureWindowsPath(word).name.lower().removesuffix(".exe") in programs
    ]
    # A prompt, or an earlier command, may name a folder after the program.
    for words in calls:
        if re.match(r"\w+ ?=|-", " ".join(words)):
            return words
    bare = (words for words in map(_without_redirections, commands) if any("=" in word for word in words))
    return calls[-1] if calls else next(bare, None)


def _commands(text: str) -> list[list[str | None]]:
    commands: list[list[str | None]] = [[]]
    for token in _TOKEN.finditer(text):
        if token["unclosed"]:
            raise MatchtoolError("The command line has a quote that is never closed.")
        if token["end"]:
            commands.append([])
        elif token["redirection"]:
            commands[-1].append(_REDIRECTION)
        elif token["word"]:
            commands[-1].append(re.sub(rf"{_QUOTED}|\\( )", lambda found: found[1] or found[0][1:-1], token["word"]))
    return [command for command in commands if command]


def _without_redirections(words: list[str | None]) -> list[str]:
    return [word for before, word in zip(["", *words], words, strict=False) if word and before is not _REDIRECTION]
