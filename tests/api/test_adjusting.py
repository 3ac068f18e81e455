import numpy as np
import pytest

from matchtool import MatchtoolError, adjust_network
from tests.adjustment_samples import moved, network_of, noisy_points


@pytest.fixture(scope="module")
def network(four_frames):
    points = noisy_points(four_frames, 16)
    return network_of(points).with_points([moved(points[9], 1, 3, 3)])


def test_a_script_gets_suspects_a_network_and_tables(four_frames, network, tmp_path):
    shares, listing = [], tmp_path / "cubes.lis"
    listing.write_text("".join(f"{file}\n" for file in four_frames.files))
    with pytest.warns(UserWarning, match="UPDATE has no effect"):
        result = adjust_network(
            network, listing, progress=shares.append, radius=np.True_, maxits=9.0, heldlist=None, update=True
        )
    assert (result.converged, result.remarks, result.suspects[0][:2]) == (True, {}, ("p9", four_frames.serials[1]))
    assert (shares == sorted(shares), 0 <= shares[0] < shares[-1] <= 1) == (True, True)
    assert (network["p9"].measures[1].residual, result.network["p9"].measures[1].residual > 1) == (None, True)
    result.write_table("points", tmp_path / "points.csv")
    assert len((tmp_path / "points.csv").read_text().splitlines()) == len(result.table("points")) + 1 == 17
    for name, path in (
        ("cameras", "a.csv"),
        ([], "a.csv"),
        ("points", 5),
        ("points", listing),
        ("points", four_frames.files[0]),
    ):
        with pytest.raises(MatchtoolError):
            result.write_table(name, path)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"network": "a.net"}, "must be a Network"),
        ({"images": 5}, "images must be"),
        ({"images": None}, "images must be"),
        ({"images": "none.lis"}, "none.lis"),
        ({"progress": 1}, "progress must be"),
        ({"radios": True}, "RADIUS"),
        ({"radius": "perhaps"}, "RADIUS must be"),
        ({"radius": True, "RADIUS": False}, "twice"),
        ({"camera_angles_sigma": float("nan")}, "must be a number"),
        ({"maxits": 2.5}, "whole number"),
        ({"heldlist": ["a.cub"]}, "heldlist must be"),
        ({"onet": "out.net"}, "belongs to the command"),
        ({"outlier_rejection": True}, "not supported"),
    ],
)
def test_bad_arguments(four_frames, network, arguments, cause):
    with pytest.raises(MatchtoolError, match=cause):
        adjust_network(**{"network": network, "images": four_frames.files} | arguments)
