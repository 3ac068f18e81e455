import os
import shutil
from dataclasses import replace
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from matchtool.base import kernels
from matchtool.tasks.demo.scene import make_demo

pytest_plugins = ["tests.window_fixtures", "tests.adjustment_fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# So that what a test runs does not depend on the tests before it.
kernels.starter = kernels.Starter(microseconds=0)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("MATCHTOOL_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def pristine_demo(tmp_path_factory):
    return make_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture
def demo(pristine_demo, tmp_path):
    """A copy that a test may change."""
    folder = Path(shutil.copytree(pristine_demo.network.parent, tmp_path / "demo"))
    return replace(pristine_demo, network=folder / "demo.net", images=folder / "demo.lis")


@pytest.fixture(scope="session")
def real_data():
    folder = Path(__file__).resolve().parents[2] / "shared/data"
    if not folder.is_dir():
        pytest.skip("the public sample data is not beside this checkout")
    return folder


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run the command line in this process; gives (status, output, errors)."""
    from matchtool.cli.main import main

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("sys.argv", ["matchtool", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        code = stop.value.code
        return (1, out, err + code) if isinstance(code, str) else (code or 0, out, err)

    return run
