import errno

import pytest

from matchtool import MatchtoolError
from matchtool.formats.saving import replacing, write_text


def test_a_failure_part_way_leaves_the_old_file_and_no_litter(tmp_path):
    (tmp_path / "a").write_text("old")

    def fill_the_disk():
        with replacing(tmp_path / "a", backup=tmp_path / "a.bak") as aside:
            aside.write_text("ne")
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(MatchtoolError, match="a: cannot be written: no space left"):
        fill_the_disk()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_links_and_permissions_are_kept_and_the_old_file_is_the_backup(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "a").chmod(0o640)
    (tmp_path / "link").symlink_to("a")
    write_text(tmp_path / "link", "new", backup=True)
    assert ((tmp_path / "link").is_symlink(), (tmp_path / "a").stat().st_mode & 0o777) == (True, 0o640)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "new", "link": "new", "a.bak": "old"}


def test_a_read_only_file_is_not_replaced(tmp_path):
    (tmp_path / "a").touch(0o444)
    with pytest.raises(MatchtoolError, match="read-only"):
        write_text(tmp_path / "a", "new")
