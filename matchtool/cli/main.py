"""The command line: finds the command, and turns every error into one plain message."""

import gc
import importlib
import io
import os
import sys

import click

from matchtool.base import compiler
from matchtool.base.errors import MatchtoolError
from matchtool.base.version import __version__

COMMANDS = (
    "demo",
    "info",
    "convert",
    "merge",
    "extract",
    "diff",
    "check",
    "stats",
    "build",
    "register",
    "adjust",
    "template",
    "tune",
    "pointreg",
    "coreg",
    "picmatch",
    "align",
    "find-pattern",
)
WINDOW = "open"
"""The command that runs when none is named."""
COMPILING = "Compiling the parts of the engine that this needs. Later runs will be quicker."
NEW_OBJECTS = 50_000
"""Between searches for cycles. A batch keeps millions of objects, and Python would go through them far too often."""


class Commands(click.Group):
    """Imports a command's module only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [WINDOW, *COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"matchtool.cli.{cmd_name.replace('-', '_')}").command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        named = args and args[0] in (*self.list_commands(ctx), "--help", "-h", "--version")
        return super().parse_args(ctx, args if named else [WINDOW, *args])


@click.group(
    "matchtool", cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def program() -> None:
    """Edit, register and check ISIS control networks.

    With no command, matchtool opens the window: see `matchtool open --help`.

    \b
    Example:
      matchtool demo.net --images demo.lis
    """


def main() -> None:
    # Small matrices gain nothing from BLAS threads, and those would compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(NEW_OBJECTS)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if sys.stderr and sys.stderr.isatty():
        compiler.before_compiling.append(lambda: print(COMPILING, file=sys.stderr))
    try:
        program(prog_name="matchtool")
    except MatchtoolError as error:
        sys.exit(f"matchtool: {error}")
    except MemoryError:
        sys.exit("matchtool: there is not enough memory for this input")
