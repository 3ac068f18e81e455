import matchtool
from matchtool.tasks.project.catalog import open_listed
from tests.samples import clementine, cube


def test_a_listed_image_tells_the_same_of_its_label(tmp_path):
    path = cube(tmp_path / "a.cub", Instrument=clementine("1994-03-04T00:00:00") | {"TargetName": "Moon"})
    plain, listed = matchtool.open_image(path), open_listed([str(path)])[0].image
    assert isinstance(listed._label, bytes)
    assert listed.label == plain.label
    assert (listed.target, listed.serial_number) == ("Moon", plain.serial_number)
    assert listed.label_group("INSTRUMENT") == plain.label_group("Instrument")
    assert listed.label_group("Mapping") is None
