"""For a long run: MONKEY_STEPS=3000 MONKEY_SEEDS=8 pytest tests/views/test_monkey.py"""

import gc
import multiprocessing
import os
import threading

import pytest

from tests.samples import measure, point, saved
from tests.views.monkey import Monkey

STEPS, SEEDS = int(os.environ.get("MONKEY_STEPS", 150)), int(os.environ.get("MONKEY_SEEDS", 1))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_use_breaks_nothing(start, demo, tmp_path, monkeypatch, seed):
    threads, folder = set(threading.enumerate()), demo.network.parent
    bare = saved(tmp_path / "bare.net", point("a"), point("b", [measure("a", None, None)]), point("c", []))
    projects = [(demo.network, demo.images)] * 3 + [(bare,), (folder / "orbit_1.cub", folder / "orbit_2.cub")]
    app = start(*projects[0])
    monkey = Monkey(app, monkeypatch, seed, projects, tmp_path)
    try:
        for step in range(1, STEPS + 1):
            monkey.step()
            if step % 50 == 0:
                monkey.check()
                gc.collect()
    finally:
        print("The last steps:", *monkey.done[-60:], sep="\n")
    app.window._leave()
    assert (set(threading.enumerate()) - threads, multiprocessing.active_children()) == (set(), [])
