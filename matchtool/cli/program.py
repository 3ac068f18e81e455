"""Make a command that takes KEY=VALUE parameters."""

from collections.abc import Callable, Sequence

import click

from matchtool.tasks.programs.parameters import Parameter, Values, parse_words


class Program(click.Command):
    def __init__(
        self, name: str, parameters: Sequence[Parameter], run: Callable[[Values], None], positional: Sequence[str] = ()
    ) -> None:
        super().__init__(
            name,
            context_settings={"ignore_unknown_options": True},
            callback=lambda words: run(parse_words(words, parameters, positional)),
            params=[click.Argument(["words"], nargs=-1, metavar="KEY=VALUE...")],
            help=run.__doc__,
        )
        self.parameters = parameters

    def records(self) -> list[tuple[str, str]]:
        return [(each.name, _described(each)) for each in self.parameters]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Parameters"):
            formatter.write_dl(self.records())
        super().format_options(ctx, formatter)


def _described(parameter: Parameter) -> str:
    text = parameter.help
    if parameter.choices:
        text += f" {' | '.join(parameter.choices)}"
    if parameter.required:
        text += " [required]"
    elif parameter.default_text:
        text += f" [default: {parameter.default_text}]"
    return text
