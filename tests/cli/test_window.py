import os
import subprocess
import sys

import numpy as np
import pytest

import matchtool
from matchtool.views.platform_check import missing_library


def launch(*arguments, **environment):
    plain = {
        name: value
        for name, value in os.environ.items()
        if name not in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
    }
    return subprocess.run(
        [sys.executable, *map(str, arguments)], env=plain | environment, capture_output=True, text=True
    )


def test_the_demo_draws_terrain_without_a_display(tmp_path):
    done = launch("-m", "matchtool", "demo", "--screenshot", tmp_path / "demo.png")
    assert (done.returncode, done.stderr) == (0, "")
    picture = matchtool.open_image(tmp_path / "demo.png")
    red, blue = picture.read(1), picture.read(3)
    assert np.mean((red == blue) & (red > 70) & (red < 190)) > 0.1


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize("environment", [{}, {"DISPLAY": ":913"}])
def test_a_missing_display_or_library_is_explained(environment):
    done = launch("-m", "matchtool", **environment)
    assert done.returncode == 1
    assert "ssh -X" in done.stderr or "apt install" in done.stderr
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
    ],
)
def test_a_missing_library_is_named_with_its_package(library, package):
    assert f"apt install {package}." in missing_library(f"{library}: cannot open shared object file")


def test_importing_the_package_loads_neither_qt_nor_numba():
    assert (
        launch("-c", "import sys, matchtool; print('PySide6' in sys.modules, 'numba' in sys.modules)").stdout
        == "False False\n"
    )
