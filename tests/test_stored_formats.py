"""Version 1 of each stored format goes on opening. They are written out here, where no writer can change them."""

import hashlib
import os
import struct

import pytest

import matchtool
from tests.samples import cube
from tests.tasks.registering.batches import Job, spot

CHECKPOINT = """
[[1, "SuccessSubPixel", "", 0, [81.25, 80.5], 0.875, [-2.5, 2.25], null, null, null, [["centroids", 1]], 15], \
[2, "FitChipToleranceNotMet", "Too poor.", 0, null, 0.25, [-2.5, 2.25], 0.5, 1, [null, true, 3, 0.5, 1.0], [], 15]]"""

SERIAL_NUMBERS = """version = 1

[[camera]]
spacecraft = ["Kite"]
instruments = ["Eye"]
parts = ["=K", "InstrumentId", "Frame", "BandBin.Filter", "Absent?"]
rename = { Eye = "EYE-1" }
"""

TEMPLATE = """Object = AutoRegistration
  Group = Algorithm
    Name      = MaximumCorrelation
    Tolerance = 0.7
  End_Group
  Group = PatternChip
    Samples = 15
    Lines   = 15
  End_Group
  Group = SearchChip
    Samples = 31
    Lines   = 31
  End_Group
  Group = Matchtool
    Version          = 1
    Refinement       = LeastSquares
    MaskInvalid      = True
    RefuseReversed   = True
    MinimumPeakRatio = 1.2
    MaximumShift     = 6
    ReverseTolerance = 0.5
    Relay            = True
    Widenings        = 2
  End_Group
End_Object
End
"""


def additions(template):
    return {key.removeprefix("Matchtool."): value for key, value in template.given.items() if "Matchtool." in key}


def version_1_name(paths):
    """Of the checkpoint for TEMPLATE and one point at (80, 80) on three plain cubes. It depends on their inodes."""
    given = [
        ("Algorithm.Name", "MaximumCorrelation"),
        ("Algorithm.Tolerance", 0.7),
        ("Matchtool.MaskInvalid", True),
        ("Matchtool.MaximumShift", 6.0),
        ("Matchtool.MinimumPeakRatio", 1.2),
        ("Matchtool.Refinement", "LeastSquares"),
        ("Matchtool.RefuseReversed", True),
        ("Matchtool.Relay", True),
        ("Matchtool.ReverseTolerance", 0.5),
        ("Matchtool.Widenings", 2),
        ("PatternChip.Lines", 15),
        ("PatternChip.Samples", 15),
        ("SearchChip.Lines", 31),
        ("SearchChip.Samples", 31),
    ]
    files = []
    for path in paths:
        status = os.stat(path)
        files += [(path, (status.st_ino, status.st_size, status.st_mtime_ns))] * 2  # For the label and the pixels.
    settings = repr((matchtool.__version__, "MaximumCorrelation", given, paths, files)).encode()
    targets = struct.pack("=2q4d2i", 1, 2, 80, 80, 80, 80, 1, 2)
    references = struct.pack("=2q4d2i", 0, 0, 80, 80, 80, 80, 0, 0)
    warps = struct.pack("=8d2?", 1, 0, 0, 1, 1, 0, 0, 1, True, True)
    return hashlib.sha256(settings + targets + references + warps).hexdigest()[:32] + ".v1.jsonl"


def test_a_version_1_checkpoint_is_passed_over_as_it_has_no_doubts(tmp_path, home):
    job = Job(tmp_path)
    job.use(spot())
    job.template = matchtool.parse_template(TEMPLATE)
    (home / "checkpoints").mkdir(parents=True)
    (home / "checkpoints" / version_1_name(job.names)).write_text(CHECKPOINT)
    found = [outcome.position for outcome in job.run()]
    assert found == [pytest.approx((sample, 80), abs=0.1) for sample in (81, 82)]
    assert job.checkpoint.resumed == 0


@pytest.fixture
def kite(tmp_path, home):
    home.mkdir()
    instrument = {"SpacecraftName": "KITE", "InstrumentId": "Eye", "Frame": "007"}
    return matchtool.open_image(cube(tmp_path / "a.cub", Instrument=instrument, BandBin={"Filter": "Red"}))


def test_version_1_of_a_users_serial_number_rules(kite, home):
    (home / "serial_numbers.toml").write_text(SERIAL_NUMBERS)
    assert kite.serial_number == "K/EYE-1/007/Red"


def test_version_1_of_the_template_group():
    assert additions(matchtool.parse_template(TEMPLATE)) == {
        "Refinement": "LeastSquares",
        "MaskInvalid": True,
        "RefuseReversed": True,
        "MinimumPeakRatio": 1.2,
        "MaximumShift": 6,
        "ReverseTolerance": 0.5,
        "Relay": True,
        "Widenings": 2,
    }


def test_later_versions_ask_for_a_newer_matchtool(kite, home):
    (home / "serial_numbers.toml").write_text(SERIAL_NUMBERS.replace("version = 1", "version = 99"))
    with pytest.raises(matchtool.MatchtoolError, match="needs a newer matchtool"):
        _ = kite.serial_number
    with pytest.raises(matchtool.MatchtoolError, match="needs a newer matchtool"):
        matchtool.parse_template(TEMPLATE.replace("Version          = 1", "Version = 99"))


def test_the_template_that_the_release_saved(real_data):
    template = matchtool.read_template(real_data / "released/15233fa/saved.def")
    assert (template.size("PatternChip"), template.size("SearchChip")) == ((33, 33), (61, 61))
    assert additions(template) == {
        "Refinement": "LeastSquares",
        "RefuseReversed": True,
        "MinimumPeakRatio": 1.1,
        "MaximumShift": 9,
    }
