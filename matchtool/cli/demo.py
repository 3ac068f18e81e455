import shutil
import tempfile
from pathlib import Path

import click

from matchtool.cli.common import FILE
from matchtool.cli.open import screenshot_option, show_window
from matchtool.formats.saving import check_outputs
from matchtool.tasks.demo.scene import make_demo


@click.command("demo")
@click.option(
    "--folder",
    type=FILE,
    help="Keep the demo's files in this folder, instead of a temporary one. The folder must not have them already.",
)
@click.option("--no-window", is_flag=True, help="Only make the files.")
@screenshot_option
def command(folder: Path | None, no_window: bool, screenshot: Path | None) -> None:
    """Make a small cratered scene with planted errors, and open it.

    \b
    Example:
      matchtool demo --folder tutorial
    """
    demo = make_demo(folder or Path(tempfile.mkdtemp(prefix="matchtool-demo-")))
    files = set(demo.network.parent.iterdir())
    try:
        if not no_window:
            check_outputs([screenshot], demo.files)
            show_window(demo.inputs, screenshot)
    finally:
        # Any save leaves a new file, if only the backup, and the user's work is then not ours to delete.
        if folder or no_window or files != set(demo.network.parent.iterdir()):
            click.echo(f"The demo is in {demo.network.parent}")
        else:
            shutil.rmtree(demo.network.parent, ignore_errors=True)
