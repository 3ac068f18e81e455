import pytest

from matchtool.models import open_files
from tests.samples import point, saved


def test_the_name_of_a_listed_image_is_refused_although_the_image_is_absent(app, tmp_path):
    listing, absent = tmp_path / "more.lis", tmp_path / "absent.cub"
    listing.write_text(f"{absent}\n")
    app.workspace.image_set.add([str(listing)])
    app.settle()
    app.workspace.saver.save(absent)
    app.settle()
    assert ("would overwrite an input" in app.said[-1], absent.exists()) == (True, False)


def test_replacing_another_network_reads_no_label(app, tmp_path, monkeypatch):
    other = saved(tmp_path / "other.net", point())
    monkeypatch.setattr(open_files, "input_files", lambda *_: pytest.fail("The labels were read"))
    app.workspace.saver.save(other)
    app.settle()
    assert app.document.path == other


def test_the_data_of_an_image_that_does_not_open_is_refused_although_it_looks_like_csv(app, tmp_path):
    data, label = tmp_path / "rover.img", tmp_path / "rover.lbl"
    header = b"LBLSIZE=512 SERIAL_NUMBER=1 FIRST_LINE_SAMPLE=(1,1)"
    data.write_bytes(header)
    label.write_text('PDS_VERSION_ID = PDS3\n^IMAGE = ("rover.img", 9)\nOBJECT = IMAGE\n')
    app.workspace.image_set.add([str(label)])
    app.settle()
    app.workspace.saver.save(data)
    app.settle()
    assert ("would overwrite an input" in app.said[-1], data.read_bytes()) == (True, header)
