import json
import math
import sys
from pathlib import Path

import click

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import some
from matchtool.cli.common import FILE, fail, images_option, json_option, load_images, load_network, progress_bar
from matchtool.network.problems import find_problems
from matchtool.network.tables.derived import Need
from matchtool.network.tables.image_columns import IMAGES
from matchtool.tasks.quality import findings
from matchtool.tasks.quality.deriving import context_with


@click.command("check")
@click.argument("path", metavar="NETWORK", type=FILE)
@images_option
@click.option(
    "--coverage",
    type=click.FloatRange(0, 1),
    default=findings.LOW_COVERAGE,
    show_default=True,
    help="Report images whose measures span less of them than this.",
)
@click.option("--pixels", is_flag=True, help="Also read the images, to find measures on special pixels.")
@click.option("--strict", is_flag=True, help="Fail on a weak network too.")
@json_option
def command(
    path: Path, image_sources: tuple[str, ...], coverage: float, pixels: bool, strict: bool, as_json: bool
) -> None:
    """Check that a network holds together.

    The exit status is 0 if it is healthy or only weak, 1 if it is broken, and 2 if it cannot be read.

    \b
    Example:
      matchtool check demo.net --images demo.lis --pixels
    """
    try:
        network = load_network(path)
        catalog = load_images(network, path, image_sources, needed=False)
    except MatchtoolError as error:
        fail(error, 2)
    with progress_bar("Checking") as progress:
        context = context_with(network, catalog, {Need.SPECIAL} if pixels else set(), progress)
        found = list(findings.findings(context, coverage))
        problems = find_problems(network, 1000)
    verdict = "broken" if any(problem.blocks_saving for problem in problems) else findings.verdict(found)
    if as_json:
        images = IMAGES.keys(context)
        covered = zip(IMAGES["serial"].cells(context, images), IMAGES["coverage"].cells(context, images), strict=True)
        report: dict[str, object] = {
            each.name: None if each.number is None else findings.members(context, each) for each in found
        }
        report |= {
            "islands": context.health.islands(),
            "coverage": {serial: share for serial, share in covered if not math.isnan(share)},
        }
        click.echo(
            json.dumps(
                report | {"problems": [problem.description for problem in problems], "verdict": verdict}, indent=2
            )
        )
    else:
        for each in found:
            number = each.answer or "not checked"
            if each.is_found:
                mark = "!!" if each.breaks else " !"
                click.echo(f"{mark} {each.title}: {number} ({some(findings.members(context, each))})")
                if each.name in findings.ADVICE:
                    click.echo(f"     {findings.ADVICE[each.name]}")
            else:
                click.echo(f"   {each.title}: {number}")
        for problem in problems[:20]:
            click.echo(f"{'!!' if problem.blocks_saving else ' !'} {problem.description}")
        click.echo(f"{path} is {verdict}. {findings.RULE}")
    sys.exit(1 if verdict == "broken" or (strict and verdict == "weak") else 0)
