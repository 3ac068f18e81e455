import os
import re
import subprocess
import sys
from pathlib import Path

MANUAL = (Path(__file__).parents[2] / "docs/scripting.md").read_text()
WINDOW = """
from matchtool.tasks.project.opening import Inputs
from matchtool.views.application import open_window, settle
from pathlib import Path
window = open_window()
window.show()
window.workspace.opener.open(Inputs(Path("demo.net"), template="clipped.def"))
settle(window)
form, heat_map = window.docks["Template"].panel.form, window.docks["Fit chip"].panel.heat_map
print("Matchtool.Clip" in form.fields, heat_map.shape)
window.close()
"""


def test_the_manuals_plug_in_installs_and_works_everywhere(tmp_path, demo):
    source, measure = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    for name, text in re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", MANUAL, re.S):
        (source / name).write_text(text)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(measure)}
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=demo.network.parent,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    python("-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--target", measure, source)
    python(
        "-m", "matchtool", "template", "new", "clipped.def", "--algorithm", "ClippedDifference", "--set", "Clip=0.05"
    )
    summary = python("-m", "matchtool", "register", "demo.net", "--template", "clipped.def", "-o", "out.net")
    assert re.search(r"SuccessSubPixel: \d+", summary)
    assert python("-c", WINDOW) == "True (16, 16)\n"
