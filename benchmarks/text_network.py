"""Open a text network of 600,000 measures in the real window. Usage: text_network.py FOLDER"""

import sys
from pathlib import Path

import inputs
from stopwatch import Stopwatch

import matchtool
from matchtool.tasks.project.opening import Inputs

POINTS = 100_000


def main():
    path = Path(sys.argv[1]).absolute() / "text.pvl"
    if not path.exists():
        matchtool.write_network(matchtool.read_network(inputs.network(path.parent, POINTS)), path, "pvl")
    watch = Stopwatch()
    files, points = watch.workspace.opener, watch.workspace.points
    seconds = watch.report("Open", lambda: files.open(Inputs(path)), until=points.rowCount)
    print(f"| Measures a second | {watch.workspace.document.network.measure_count / seconds:,.0f} | |")
    watch.close()


if __name__ == "__main__":
    main()
