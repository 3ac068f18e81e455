import sys
from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import either, suggestion
from matchtool.cli.common import FILE, warn
from matchtool.engine.registry import algorithms
from matchtool.formats.pvl import fold
from matchtool.formats.saving import write_text
from matchtool.formats.templates import template_editing
from matchtool.formats.templates.isis_form import for_isis
from matchtool.formats.templates.reading import (
    DEFAULT_TEMPLATE,
    algorithm_named,
    check_template,
    check_template_file,
    parse_template,
    template_text,
)


@click.group("template")
def command() -> None:
    """Make and check registration templates.

    \b
    Example:
      matchtool template check qnet
    """


@command.command()
@click.argument("output", type=FILE, required=False)
@click.option(
    "--from", "base", metavar="T", default=DEFAULT_TEMPLATE, show_default=True, help="The template to start from."
)
@click.option("--algorithm", metavar="NAME", help="Change the algorithm, and take its usual Tolerance.")
@click.option("--pattern", type=int, help="The side of the pattern chip.")
@click.option("--search", type=int, help="The side of the search chip.")
@click.option("--set", "settings", metavar="KEYWORD=VALUE", multiple=True, help="Any keyword, as Name or Group.Name.")
def new(
    output: Path | None,
    base: str,
    algorithm: str | None,
    pattern: int | None,
    search: int | None,
    settings: tuple[str, ...],
) -> None:
    """Write a template, to OUTPUT or to standard output.

    \b
    Example:
      matchtool template new mine.def --pattern 31 --search 71 --set Gradient=Sobel --set Tolerance=0.3
    """
    text = for_isis(parse_template(template_text(base), base).text)
    if algorithm or pattern or search or settings:
        text = template_editing.without_heading(text)
    if algorithm:
        chosen = algorithm_named(algorithm)
        if chosen is None:
            raise MatchtoolError(f"--algorithm must be {either(algorithms())}, not '{algorithm}'")
        text = template_editing.with_algorithm(text, chosen)
    sizes = {"PatternChip": pattern, "SearchChip": search}
    values: dict[str, object] = {
        f"{chip}.{axis}": side for chip, side in sizes.items() for axis in ("Samples", "Lines") if side is not None
    }
    keywords = check_template(text).draft.keywords
    for setting in settings:
        name, _, value = setting.partition("=")
        keys = [keyword.key for keyword in keywords if fold(name) in (fold(keyword.name), fold(keyword.key))]
        if len(keys) != 1:
            hint = f"say {either(keys)}" if keys else f"no such keyword.{suggestion(name, (k.name for k in keywords))}"
            raise MatchtoolError(f"--set {name}: {hint}")
        values[keys[0]] = value
    text = parse_template(template_editing.with_values(text, values), "the new template").text
    for diagnostic in check_template(text).diagnostics:
        warn(diagnostic.message)
    if output is None:
        click.echo(text, nl=False)
    elif output.exists():
        raise MatchtoolError(f"{output}: it already exists; choose another name")
    else:
        write_text(output, text)


@command.command()
@click.argument("names", metavar="T...", nargs=-1, required=True)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
def check(names: tuple[str, ...], strict: bool) -> None:
    """List a template's errors, and whatever ISIS would treat differently.

    \b
    Example:
      matchtool template check precise wide
    """
    failed = False
    for name in names:
        checked = check_template_file(name)
        for diagnostic in checked.diagnostics:
            click.echo(diagnostic.describe(name), err=diagnostic.is_error)
        if not checked.errors:
            in_isis = "gives the same results" if checked.same_in_isis else "would differ"
            click.echo(f"{name}: usable, and ISIS {in_isis}")
        failed |= bool(checked.diagnostics if strict else checked.errors)
    sys.exit(1 if failed else 0)
