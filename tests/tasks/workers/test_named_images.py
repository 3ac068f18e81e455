import pickle

from matchtool import open_image
from matchtool.formats.images.files import image_files
from matchtool.tasks.workers.images import NamedImages
from tests.samples import cube


def test_another_process_gets_the_users_choice_of_camera(tmp_path):
    name = str(cube(tmp_path / "a.cub"))
    chosen = open_image(name).with_camera(shape="dem.cub", linked=tmp_path / "a.isd")
    assert pickle.loads(pickle.dumps(NamedImages({name: chosen})))(name).camera_source == chosen.camera_source


def test_every_camera_file_beside_an_image_is_one_of_its_files(tmp_path):
    beside = [tmp_path / "a.json", tmp_path / "a.state.json"]
    for path in beside:
        path.write_text("{}")
    assert set(beside) <= set(image_files(cube(tmp_path / "a.cub")))
