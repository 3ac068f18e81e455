import pytest

from tests.adjustment_samples import Block, views


@pytest.fixture(scope="session")
def four_frames(tmp_path_factory):
    return Block.written(tmp_path_factory.mktemp("frames"), views())
