"""Write the manual's reference pages from the declarations in the code. Run it with `make docs`."""

import inspect
from itertools import groupby, takewhile
from pathlib import Path
from unittest.mock import patch

import click

from matchtool.cli.main import program
from matchtool.cli.program import Program
from matchtool.engine.keywords import KEYWORDS, NAME
from matchtool.engine.registry import algorithms
from matchtool.formats.templates.reading import shipped_templates
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.views.commands.actions import key_groups

NOTICE = "<!-- Written by make_reference.py from the code. Change the code, then run `make docs`. -->"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)


def keyword_table(keywords):
    rows = [
        (
            f"`{each.name}`",
            "an algorithm's name" if each is NAME else each.allowed,
            "required" if each.required else "unset" if each.default is None else each.default,
            each.help,
        )
        for each in keywords
    ]
    return table(("Keyword", "Allowed", "Default", "Meaning"), rows)


def templates():
    yield "# Template reference"
    yield (
        "A template is an ISIS AutoReg `.def` file. matchtool's own keywords go in `Group = Matchtool`, which\n"
        "ISIS ignores. Its `Version` is the version of that group. [Tuning](tuning.md) says how to choose values."
    )
    yield "## Shipped templates"
    comments = {
        name: " ".join(line[2:] for line in takewhile(lambda line: line.startswith("#"), path.read_text().splitlines()))
        for name, path in sorted(shipped_templates().items())
    }
    yield table(("Name", "Use"), [(f"`{name}`", comment) for name, comment in comments.items()])
    yield "## Algorithms"
    built_in = [each for _, each in sorted(algorithms().items()) if type(each).__module__.startswith("matchtool.")]
    rows = [(f"`{each.name}`", "yes" if each.isis else "no", each.tolerance, each.summary) for each in built_in]
    yield table(("Name", "In ISIS", "Tolerance to start from", "What it does"), rows)
    for group, keywords in groupby(KEYWORDS, lambda keyword: keyword.group):
        yield f"## Group = {group}"
        yield keyword_table(keywords)
    for each in built_in:
        for group, keywords in groupby(each.keywords, lambda keyword: keyword.group):
            yield f"## {each.name}, in Group = {group}"
            yield keyword_table(keywords)


def all_commands(group=program, prefix="matchtool"):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from all_commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", command


def description_and_example(command):
    description, _, example = inspect.cleandoc(command.help).replace("\b\n", "").partition("Example:\n")
    return description.strip(), "\n".join(line.removeprefix("  ") for line in example.splitlines())


def option_cell(option):
    """A row may name a whole group of parameters in words."""
    return f"*{option}*" if option[0].isupper() and option[1:].islower() else f"`{option}`"


def commands():
    yield "# Command reference"
    yield (
        "Errors go to standard error as one message, with a non-zero exit status. `T` is a template file or a shipped\n"
        "template's name. `KEY=VALUE` names take any letter case. The examples run in a folder made by\n"
        "`matchtool demo --folder . --no-window`, except `find-pattern`, which needs a pattern of your own."
    )
    yield (
        "Before it does any work, a command refuses to write over one of its inputs, or to write two outputs to one\n"
        "file. Inputs include image lists and every label, pixel file and side file of an image. Without `--images`,\n"
        "they include the images beside the network. The exception is a network that is being updated: `register`,\n"
        "`build`, `pointreg` and `adjust` may write to the network that they read, and keep the old file as\n"
        "`NAME.bak`. `extract` keeps a backup of the list that it replaces, and `demo` and `template new` replace\n"
        "nothing. Any other file that has an output's name is replaced without a question or a backup."
    )
    for name, command in all_commands():
        context, (description, example) = click.Context(command), description_and_example(command)
        yield f"## {name}"
        yield f"`{name} {' '.join(command.collect_usage_pieces(context))}`"
        yield description
        yield f"```sh\n{example}\n```"
        records = (
            command.records()
            if isinstance(command, Program)
            else (each.get_help_record(context) for each in command.params if isinstance(each, click.Option))
        )
        if rows := [(option_cell(option), " ".join(meaning.split())) for option, meaning in filter(None, records)]:
            yield table(("Option", "Meaning"), rows)


def columns():
    yield "# Columns"
    yield (
        "These are the columns of the window's three kinds of table. Each can be shown, sorted, exported, and used by\n"
        "its name in a [filter](filters.md). Right-click a table's headings to choose which are shown, and\n"
        "double-click a cell to edit it. A priori values are those that `jigsaw` starts from, and adjusted values are\n"
        "those that it found."
    )
    for each in (POINTS, MEASURES, IMAGES):
        yield f"## {each.name.title()}"
        rows = [(f"`{c.name}`", c.kind, "yes" if c.edit else "", c.help) for c in each.columns]
        yield table(("Name", "Kind", "Editable", "Meaning"), rows)


def keys():
    yield "# Keys and mouse"
    yield (
        "F1 shows this list in the window. Ctrl+K finds any command, panel or template by name, and Enter runs it.\n"
        "**Help > Manual** shows these pages without a connection."
    )
    yield (
        "On macOS, Cmd takes the place of Ctrl, Option that of Alt, and the Delete key deletes. Cmd+M and Cmd+H\n"
        "keep their usual meanings, so matchtool's commands on those letters add Shift. Cmd+/ shows this list."
    )
    for title, rows in key_groups().items():
        yield f"## {title}"
        yield table(("Key", "Does"), rows)


@patch("matchtool.base.keys.IS_MAC", False)
def pages():
    return {
        f"{page.__name__}.md": "\n\n".join([NOTICE, *page()]) + "\n" for page in (templates, commands, columns, keys)
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
