from pathlib import Path

import matchtool
from matchtool.formats.ground_csv import GroundList
from matchtool.network import ground_edits
from matchtool.tasks.ground.importing import Measured, add_measured
from tests.samples import point, saved


def test_doubtful_matches_are_named(tmp_path):
    network = matchtool.read_network(saved(tmp_path / "a.net", point("old")))
    points = [ground_edits.set_position(point(name), (1, 2, 1e6)) for name in ("old", "clear", "")]
    added = add_measured(Measured(GroundList(Path("a.csv"), [], []), points, [], {0, 2}), network)
    assert added.outcome.endswith("Check the matches of ground_001. The network already has old.")
