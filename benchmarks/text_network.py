"""Write a text network of 600,000 measures, and open it in the real window. Usage: text_network.py FOLDER"""

import sys
import time
from pathlib import Path

import inputs
from stopwatch import Stopwatch

import matchtool
from matchtool.tasks.project.opening import Inputs

POINTS = 100_000


def main():
    path = Path(sys.argv[1]).absolute() / "text.pvl"
    path.unlink(missing_ok=True)
    network = matchtool.read_network(inputs.network(path.parent, POINTS))
    began = time.perf_counter()
    matchtool.write_network(network, path, "pvl")
    writing = time.perf_counter() - began
    watch = Stopwatch()
    print(f"| Write | {writing:.3f} | |\n| Measures a second | {network.measure_count / writing:,.0f} | |")
    files, points = watch.workspace.opener, watch.workspace.points
    seconds = watch.report("Open", lambda: files.open(Inputs(path)), until=points.rowCount)
    print(f"| Measures a second | {watch.workspace.document.network.measure_count / seconds:,.0f} | |")
    watch.close()


if __name__ == "__main__":
    main()
