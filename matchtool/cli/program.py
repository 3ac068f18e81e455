"""Make a command that takes KEY=VALUE parameters."""

from collections.abc import Callable, Sequence

import click

from matchtool.tasks.parameters import Parameter, Values, parse_words


class Program(click.Command):
    def __init__(
        self,
        name: str,
        parameters: Sequence[Parameter],
        run: Callable[[Values], object],
        positional: Sequence[str] = (),
    ) -> None:
        super().__init__(
            name,
            callback=self.run_words,
            params=[click.Argument(["words"], nargs=-1, metavar="KEY=VALUE...")],
            help=run.__doc__,
        )
        self.parameters = parameters
        self._run = run
        self._positional = positional

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Click would take any word with a dash and an h, such as -nohpf, for -h."""
        if any(word.lower() in ("-h", "-help", "--help") for word in args):
            return super().parse_args(ctx, ["--help"])
        return super().parse_args(ctx, ["--", *(word for word in args if word != "--")])

    def run_words(self, words: Sequence[str]) -> None:
        self._run(parse_words(words, self.parameters, self._positional))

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
