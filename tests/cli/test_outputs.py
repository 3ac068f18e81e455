"""No command overwrites an input, loses work, or drops anything unsaid."""

import os
import shlex

import numpy as np
import pytest
from PySide6.QtGui import QImage

import matchtool
from matchtool.formats.images.files import image_files
from matchtool.formats.networks.notes import DemChoice, Notes, notes_path, write_notes_file
from matchtool.formats.templates.reading import template_text
from matchtool.tasks.programs import pointreg, validation
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.project.export import export_chips
from matchtool.tasks.project.outputs import input_files
from matchtool.tasks.registering import batch
from tests import samples

TIES = "NAH=3 NAV=3 ITIE=(200,400,400,300,500,550) OTIE=(174,374,352,158,593,393)"
REGISTER = "register demo/demo.net --images demo/demo.lis --template qnet --measures candidates"
POINTREG = "pointreg fromlist=demo/demo.lis cnet=demo/demo.net deffile=qnet measures=candidates"
WITH_LISTS = (
    "convert demo/demo.net {output} --to binary --images {images}",
    "register demo/demo.net --images {images} --template qnet -o {output}",
    "register demo/demo.net --images {images} --template qnet -o out.net --report {output}",
    "stats demo/demo.net --images {images} --image-table {output}",
    "stats demo/demo.net --images {images} --point-table {output}",
    "stats demo/demo.net --images {images} --map {output}",
    "tune demo/demo.net --images {images} --seconds 1 -o {output}",
    "tune demo/demo.net --images {images} --seconds 1 -o out.def --report {output}",
    "pointreg fromlist={images} cnet=demo/demo.net deffile=qnet onet={output}",
    "pointreg fromlist={images} cnet=demo/demo.net deffile=qnet onet=out.net flatfile={output}",
    "pointreg fromlist={images} cnet=demo/demo.net deffile=qnet onet=out.net falsepositives={output}",
    "open demo/demo.net --images {images} --screenshot {output}",
)
WITH_IMAGES = (
    "coreg from={image} match=demo/orbit_2.cub to={output}",
    "coreg from=demo/orbit_2.cub match={image} onet={output}",
    "coreg from=demo/orbit_2.cub match={image} flatfile={output}",
    "picmatch INP=({image},demo/orbit_2.cub) OUT={output} " + TIES,
    "find-pattern demo/orbit_2.cub {image} --positions places.csv -o {output}",
    "open {image} --screenshot {output}",
)


@pytest.fixture(autouse=True)
def no_window(monkeypatch):
    monkeypatch.setattr("matchtool.views.platform_check.prepare_qt", lambda **_: None)
    monkeypatch.setattr("matchtool.views.application.run", lambda *_: None)


@pytest.fixture
def refuses(run, demo, tmp_path, monkeypatch):
    monkeypatch.setenv("SITE", str(demo.network.parent))

    def refuses(line, role="an input"):
        status, _, err = run(*shlex.split(line))
        return status == 1 and f"would overwrite {role}" in err

    return refuses


def detach(cube):
    """Leaves a label, a pixel file and a history file in the cube's place."""
    label = cube.read_bytes().partition(b"\0")[0].decode()
    label = label.replace("Object = Core\n", "Object = Core\n^Core = pixels.raw\n")
    cube.with_suffix(".lbl").write_text(label.replace("End\n", 'Object = History\n^History = "its.log"\nEnd_Object\n'))
    cube.with_name("its.log").write_text("history")
    cube.rename(cube.with_name("pixels.raw"))


@pytest.mark.parametrize("line", WITH_LISTS)
def test_nothing_that_a_list_names_is_overwritten(refuses, demo, tmp_path, line):
    folder = demo.network.parent
    detach(folder / "orbit_4.cub")
    (folder / "damaged.cub").write_text("not a cube")
    (folder / "orbit_5.cub.aux.xml").write_text("<PAMDataset/>")
    demo.images.write_text("$SITE/orbit_1.cub\norbit_2\norbit_3.cub+1\norbit_4.lbl\norbit_5.cub\ndamaged.cub\nlost.cub")
    (tmp_path / "soft").symlink_to(folder / "orbit_1.cub")
    os.link(folder / "orbit_1.cub", tmp_path / "hard")
    inside = "demo.lis orbit_2.cub orbit_3.cub orbit_4.lbl pixels.raw its.log damaged.cub orbit_5.cub.aux.xml"
    outputs = ["soft", "hard", *(f"demo/{name}" for name in inside.split())]
    assert [name for name in outputs if not refuses(line.format(images="$SITE/demo.lis", output=name))] == []
    assert refuses(line.format(images="$SITE/orbit_*", output="demo/pixels.raw"))


@pytest.mark.parametrize("line", WITH_IMAGES)
def test_no_file_of_a_named_image_is_overwritten(refuses, demo, tmp_path, line):
    detach(demo.network.with_name("orbit_4.cub"))
    (tmp_path / "places.csv").write_text("sample,line\n50,50\n")
    os.link(demo.network.with_name("orbit_1.cub"), tmp_path / "hard.cub")
    assert refuses(line.format(image="$SITE/orbit_1+1", output="hard.cub"))
    for name in ("orbit_4.lbl", "pixels.raw", "its.log"):
        assert refuses(line.format(image="demo/orbit_4.lbl", output=f"demo/{name}"))


@pytest.mark.parametrize("line", [line for line in WITH_LISTS if "--images" in line])
def test_images_that_are_beside_the_network_or_linked_are_inputs(refuses, demo, tmp_path, line):
    notes = Notes(links={"any": str(samples.cube(tmp_path / "linked.cub"))})
    write_notes_file(notes_path(demo.network), notes, demo.network)
    line = line.replace("--images {images}", "")
    assert refuses(line.format(output="demo/orbit_1.cub"))
    assert refuses(line.format(output="linked.cub"))


@pytest.mark.parametrize(
    "line", [line for line in WITH_LISTS if not line.endswith(("qnet -o {output}", "qnet onet={output}"))]
)
def test_the_network_is_an_input(refuses, line):
    assert refuses(line.format(images="demo/demo.lis", output="demo/../demo/demo.net"))


def test_templates_and_positions_are_inputs(refuses, tmp_path, monkeypatch):
    (tmp_path / "t.def").write_text(template_text("qnet"))
    (tmp_path / "places.csv").write_text("sample,line\n50,50\n")
    monkeypatch.setattr("matchtool.formats.templates.reading.shipped_templates", lambda: {"qnet": tmp_path / "t.def"})
    find = "find-pattern demo/orbit_1.cub demo/orbit_2.cub --positions places.csv -o"
    assert refuses(f"{REGISTER} -o t.def")
    assert refuses(f"{POINTREG} onet=t.def")
    assert refuses("tune demo/demo.net --seconds 1 -o t.def")
    assert refuses("coreg from=demo/orbit_1 match=demo/orbit_2 deffile=qnet flatfile=t.def")
    assert refuses("open demo/demo.net --template qnet --screenshot t.def")
    assert refuses(f"{find} t.def")
    assert refuses(f"{find} places.csv")
    assert refuses(f"picmatch INP=(demo/orbit_1,demo/orbit_2,places.csv) OUT=places.csv {TIES}")


def test_the_files_that_an_output_brings_count_too(refuses, demo, tmp_path):
    assert refuses(f"{REGISTER} -o demo/demo.net --report demo/demo.net.bak", "another output")
    assert refuses("coreg from=demo/orbit_1.cub match=demo/orbit_2.cub to=demo/orbit_1")
    demo.images.rename(demo.network.with_name("demo.net.bak"))
    assert refuses("register demo/demo.net --images demo/demo.net.bak --template qnet -o demo/demo.net")
    image = samples.cube(tmp_path / "chips.search.cub")
    result = matchtool.register(samples.template(), samples.texture(), (80, 80), samples.texture(), (80, 80))
    with pytest.raises(matchtool.MatchtoolError, match="would overwrite an input"):
        export_chips(result, tmp_path / "chips", [image])
    assert not (tmp_path / "chips.pattern.cub").exists()


def test_a_screenshot_may_replace_a_picture_without_measures(refuses, tmp_path):
    picture = QImage(8, 8, QImage.Format.Format_Grayscale8)
    for name in ("frame.png", "shot.png"):
        picture.save(str(tmp_path / name))
    samples.saved(tmp_path / "a.net", samples.point(measures=[samples.measure("frame.png")]))
    assert refuses("open a.net --screenshot frame.png")
    assert not refuses("open a.net --screenshot shot.png")
    assert not refuses("open a.net --images . --screenshot shot.png")
    assert refuses("open a.net --images shot.png --screenshot shot.png")


def test_a_screenshot_spares_the_remembered_basemap_and_dem(refuses, demo):
    ground = demo.network.with_name("ground")
    notes = Notes(basemap=str(ground / "basemap.cub"), dem=DemChoice(str(ground / "dem.cub"), True))
    write_notes_file(notes_path(demo.network), notes, demo.network)
    assert refuses("open demo/demo.net --screenshot demo/ground/basemap.cub")
    assert refuses("open demo/demo.net --screenshot demo/ground/dem.cub")


def test_the_demo_overwrites_nothing(refuses, tmp_path):
    (tmp_path / "orbit_3.cub").write_text("mine")
    assert refuses("demo --folder . --no-window", "this file")
    assert (tmp_path / "orbit_3.cub").read_text() == "mine"
    assert refuses("demo --folder new --screenshot new/ground/dem.cub")


def test_labels_lead_to_their_files(tmp_path):
    files = {
        "a.ecub": "Object = IsisCube\n^DnFile = b.l-\n   bl\n",
        "b.lbl": '^IMAGE = ("C.IMG", 2)\n^Again = a.ecub',
        "c.img": "",
        "c.xml": "<File><file_name>d.dat</file_name></File>",
        "d.dat": "",
        "d.tfw": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "other.cub").touch()
    assert {path.name.lower() for path in image_files(tmp_path / "a.ecub")} == set(files)


def test_the_basemap_is_an_input(tmp_path):
    basemap = samples.cube(tmp_path / "map.cub", np.ones((4, 4)))
    assert basemap in input_files(Catalog(basemap=matchtool.open_image(basemap)), [])


@pytest.mark.parametrize(
    "line",
    [
        f"{REGISTER} -o out.pvl",
        f"{POINTREG} onet=out.net",
        *(f"convert demo/demo.net out --to {form}" for form in ("binary", "pvl", "csv")),
    ],
)
def test_dropped_comments_are_announced(run, demo, line):
    matchtool.write_network(matchtool.read_network(demo.network), demo.network, "pvl")
    assert "comments" not in run(*line.split())[2]
    demo.network.write_text(demo.network.read_text().replace("= demo_009", "= demo_009 # checked"))
    status, _, err = run(*line.split())
    assert status == 0
    assert "comments would be dropped" in err


def test_picmatch_announces_what_text_cannot_hold(run, tmp_path):
    for name in ("caf\u00e9.cub", "b.cub"):
        samples.cube(tmp_path / name, samples.texture(300))
    ties = "(50,50,50,250,250,50)"
    status, _, err = run("picmatch", "(caf\u00e9.cub,b.cub)", "t.pvl", f"itie={ties}", f"otie={ties}", "nah=3", "nav=3")
    assert status == 0
    assert "would have characters escaped" in err


def test_register_in_place_keeps_a_save_made_meanwhile_and_its_own_work(run, demo, monkeypatch):
    accept = batch.accept

    def save_meanwhile(network, *more):
        matchtool.write_network(network.with_points([samples.point("theirs", [])]), demo.network)
        return accept(network, *more)

    with monkeypatch.context() as patch:
        patch.setattr(batch, "accept", save_meanwhile)
        status, _, err = run(*REGISTER.split(), "-o", demo.network)
    theirs = demo.network.read_bytes()
    assert status == 1
    assert "another program has changed it" in err
    assert "theirs" in matchtool.read_network(demo.network)
    assert "Kept from an interrupted run" in run(*REGISTER.split(), "-o", demo.network)[1]
    assert demo.network.with_name("demo.net.bak").read_bytes() == theirs


@pytest.mark.parametrize(("module", "step"), [(validation, "validate"), (pointreg, "write_csv")])
def test_pointreg_keeps_its_checkpoint_until_all_is_written(run, demo, home, monkeypatch, module, step):
    def fail(*_):
        raise matchtool.MatchtoolError("no space left")

    words = f"{POINTREG} onet=out.net flatfile=out.csv validate=after".split()
    with monkeypatch.context() as patch:
        patch.setattr(module, step, fail)
        assert run(*words)[0] == 1
    assert list(home.glob("checkpoints/*"))
    assert run(*words)[0] == 0
    assert not list(home.glob("checkpoints/*"))
