"""From the command to the first drawn window, and the demo's stalls with nothing compiled. Usage: start.py"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from matchtool.tasks.demo.scene import Demo

# The real command, which reports when the window first paints and when both images are in it.
WATCHED = """
import os, time
from matchtool.cli.main import main
from matchtool.views import application

def open_window(opened=application.open_window):
    window = opened()
    def once(text, seen=set()):
        if text not in seen:
            seen.add(text)
            print(time.time(), flush=True)
    window.paintEvent = lambda event: once("window")
    for view in window.pair.views:
        view.rendered.connect(lambda: all(v.latest for v in window.pair.views) and (once("images"), os._exit(0)))
    return window

application.open_window = open_window
main()
"""


def first_run(demo):
    from stopwatch import Stopwatch

    watch = Stopwatch()
    watch.report("Open the demo, with nothing compiled", lambda: watch.workspace.opener.open(demo.inputs))
    for key in ("R", "U", "W", "F", "P", "T", "Ctrl+3", "Ctrl+M", "Ctrl+G"):
        watch.window.pair.views[1].setFocus()
        watch.report(f"Then press {key}", lambda key=key: watch.press(key))
    watch.report("The rest of the compiling", lambda: None, until=lambda: watch.loader.is_idle)
    watch.close()


def first_and_later(demo, environment):
    """Seconds for each command to its exit, with nothing compiled and then again."""
    folder = demo.network.parent
    inputs = [demo.network, "--images", demo.images]
    commands = {
        "Window, to its first fit chip": [*inputs, "--screenshot", folder / "window.png"],
        "info": ["info", demo.network],
        "check": ["check", *inputs],
        "register": ["register", *inputs, "--template", "qnet", "-o", folder / "registered.net"],
        "build": ["build", "--images", demo.images, "--points", "40", "-o", folder / "built.net"],
    }
    for number, (title, words) in enumerate(commands.items()):
        own, times = environment | {"NUMBA_CACHE_DIR": str(folder / f"cache{number}")}, []
        for _ in range(2):
            began = time.perf_counter()
            subprocess.run([sys.executable, "-m", "matchtool", *words], env=own, check=True, stdout=subprocess.DEVNULL)
            times.append(time.perf_counter() - began)
        print("{}: {:.1f} s at first, then {:.1f} s".format(title, *times))


def main():
    with tempfile.TemporaryDirectory() as folder:
        usual, times = os.environ | {"MATCHTOOL_HOME": folder}, []
        subprocess.run(
            [
                sys.executable,
                "-c",
                "from matchtool.cli.main import main; main()",
                "demo",
                "--no-window",
                "--folder",
                folder,
            ],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        demo = Demo(Path(folder, "demo.net"), Path(folder, "demo.lis"))
        for _ in range(5):
            began = time.time()
            said = subprocess.check_output([sys.executable, "-c", WATCHED, demo.network], env=usual, text=True)
            times.append(np.array(said.split(), float) - began)
        print("First drawn window {:.2f} s; both images {:.2f} s".format(*np.median(times, axis=0)))
        first_and_later(demo, usual)
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "compiled"))
        first_run(demo)


if __name__ == "__main__":
    main()
