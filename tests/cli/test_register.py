import csv
import math

import matchtool
from tests import samples


def register(run, demo, *more, network=None):
    return run(
        "register", network or demo.network, "--images", demo.images, "--template", "qnet", "-o", "out.net", *more
    )


def test_displaced_measures_come_back_and_protected_ones_stay(run, demo, tmp_path):
    status, out, _ = register(run, demo, "--report", "report.csv")
    before, after = matchtool.read_network(demo.network), matchtool.read_network(tmp_path / "out.net")
    rows = {
        (row["point"], row["serial"]): row for row in csv.DictReader((tmp_path / "report.csv").read_text().splitlines())
    }
    assert status == 0
    assert f"of {len(rows)} measures" in out
    for (name, serial), fault in demo.planted.items():
        measure = after[name].measure_on(serial)
        if fault == "displaced":
            assert math.dist(measure.position, demo.truth[name, serial]) < 1
        elif fault in ("locked", "ignored"):
            assert measure == before[name].measure_on(serial)
            assert (name, serial) not in rows
    failed = [key for key, row in rows.items() if not row["status"].startswith("Success")]
    assert failed
    assert all(
        after[name].measure_on(serial) == before[name].measure_on(serial) and rows[name, serial]["reason"]
        for name, serial in failed
    )


def test_candidates_only(run, demo):
    displaced = list(demo.planted.values()).count("displaced")
    assert f"Registered {displaced} of {displaced} measures" in register(run, demo, "--measures", "candidates")[1]


def test_the_order_of_the_points_makes_no_difference(run, demo, tmp_path):
    backwards, answers = (
        samples.saved(tmp_path / "backwards.net", *list(matchtool.read_network(demo.network))[::-1]),
        [],
    )
    for network in (demo.network, backwards):
        register(run, demo, network=network)
        answers.append(
            {point.id: [m.position for m in point.measures] for point in matchtool.read_network(tmp_path / "out.net")}
        )
    assert answers[0] == answers[1]


def test_errors_are_one_plain_message(run, demo, tmp_path):
    status, _, err = run("register", "absent.net", "--template", "qnet", "-o", "out.net")
    assert (status, err) == (1, "matchtool: absent.net: cannot be read: no such file or directory")
    assert "would overwrite an input" in register(run, demo, "--report", demo.images)[2]
    assert not (tmp_path / "out.net").exists()
