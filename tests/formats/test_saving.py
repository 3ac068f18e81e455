import errno
import os
import stat
import struct

import pytest

from matchtool import MatchtoolError
from matchtool.base.errors import Cancelled
from matchtool.formats.networks.files import save_network, write_network
from matchtool.formats.saving import (
    FileChanged,
    backup_path,
    check_outputs,
    conflict_backup_path,
    fingerprint,
    replacing,
    write_text,
    write_together,
)
from tests.samples import network, point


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


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a").write_text("old")
    return tmp_path / "a"


def refuse(*_):
    raise OSError(errno.EPERM, "Operation not permitted")


def test_the_file_is_synced_whole_before_the_rename_and_the_folder_after(old, monkeypatch):
    synced = []

    def fsync(descriptor):
        status = os.fstat(descriptor)
        synced.append(("folder" if stat.S_ISDIR(status.st_mode) else status.st_size, old.read_text()))

    monkeypatch.setattr(os, "fsync", fsync)
    write_text(old, "newer")
    assert synced == [(5, "old"), ("folder", "newer")]


def test_a_failed_sync_is_a_failed_save(old, monkeypatch):
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(MatchtoolError, match="cannot be written"):
        write_text(old, "new", backup=True)
    assert contents(old.parent) == {"a": "old"}


def test_a_folder_that_cannot_be_synced_does_not_fail_the_save(old, monkeypatch):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            refuse()

    monkeypatch.setattr(os, "fsync", fsync)
    write_text(old, "new")
    assert old.read_text() == "new"


def test_a_file_that_only_others_may_write_is_not_replaced(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(MatchtoolError, match="read-only"):
        write_text(old, "new")


def test_a_folder_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(MatchtoolError, match="it is a folder"):
        write_text(tmp_path, "new")


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_text(tmp_path / "pipe", "new")
    received = os.read(reader, 10)
    os.close(reader)
    assert received == b"new"


def test_a_private_file_is_private_while_it_is_written(old):
    old.chmod(0o600)
    with replacing(old) as aside:
        assert stat.S_IMODE(aside.stat().st_mode) == 0o600


def test_a_mode_wider_than_the_umask_is_kept(old):
    old.chmod(0o666)
    write_text(old, "new")
    assert stat.S_IMODE(old.stat().st_mode) == 0o666


def test_the_group_is_kept_even_where_the_owner_cannot_be(old, monkeypatch):
    asked = []

    def chown(_, owner, group):
        asked.append((owner, group))
        if owner != -1:
            refuse()

    monkeypatch.setattr(os, "chown", chown)
    before = old.stat()
    write_text(old, "new")
    assert asked == [(-1, before.st_gid), (before.st_uid, before.st_gid)]


def set_attribute(path, name, value):
    try:
        os.setxattr(path, name, value)
    except (OSError, AttributeError):
        pytest.skip(f"this file system has no {name}")


def acl(user):
    """Linux's encoding of an ACL that lets `user` write."""
    entries = ((1, 6, -1), (2, 6, user), (4, 4, -1), (16, 6, -1), (32, 0, -1))
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@pytest.mark.parametrize(("name", "value"), [("user.origin", b"Ann"), ("system.posix_acl_access", acl(os.getuid()))])
def test_extended_attributes_and_the_acl_are_kept(old, name, value):
    set_attribute(old, name, value)
    write_text(old, "new")
    assert os.getxattr(old, name) == value


def test_a_folders_default_acl_grants_nothing_new(old):
    set_attribute(old.parent, "system.posix_acl_default", acl(os.getuid()))
    write_text(old, "new")
    assert "system.posix_acl_access" not in os.listxattr(old)


def test_the_backup_is_a_copy_where_links_cannot_be_made(old, monkeypatch):
    monkeypatch.setattr(os, "link", refuse)
    write_text(old, "new", backup=True)
    assert contents(old.parent) == {"a": "new", "a.bak": "old"}


def test_without_its_backup_the_file_is_not_replaced(old):
    (old.parent / "a.bak").mkdir()
    with pytest.raises(MatchtoolError, match="cannot be written"):
        write_text(old, "new", backup=True)
    assert old.read_text() == "old"
    assert sorted(os.listdir(old.parent)) == ["a", "a.bak"]


def test_a_long_name_can_be_saved(tmp_path):
    for _ in range(2):
        write_text(tmp_path / ("a" * 250), "new", backup=True)
    assert len(contents(tmp_path)) == 2


def test_two_saves_at_once_do_not_mix(old):
    with replacing(old) as aside:
        aside.write_text("first")
        write_text(old, "second")
    assert contents(old.parent) == {"a": "first"}


@pytest.mark.parametrize("step", ["fsync", "link"])
def test_a_change_during_the_save_stops_it_and_nothing_is_touched(old, monkeypatch, step):
    expected = fingerprint(old)
    backup_path(old).write_text("older")
    real = getattr(os, step)

    def change_meanwhile(*arguments):
        real(*arguments)
        old.write_text("theirs")

    monkeypatch.setattr(os, step, change_meanwhile)
    with pytest.raises(FileChanged, match="another program"):
        save_network(network(point()), old, "binary", backup=backup_path(old), expected=expected)
    assert contents(old.parent) == {"a": "theirs", "a.bak": "older"}


def test_a_file_deleted_meanwhile_is_written_again(old):
    with replacing(old, backup_path(old), fingerprint(old)) as aside:
        old.unlink()
        aside.write_text("new")
    assert contents(old.parent) == {"a": "new"}


@pytest.mark.parametrize("change", ["inode", "size", "time"])
def test_the_fingerprint_sees_each_kind_of_change(old, change):
    before = fingerprint(old)
    time = old.stat().st_mtime_ns
    if change == "inode":
        write_text(old, "new")
    else:
        old.write_text("longer" if change == "size" else "new")
    if change == "time":
        time += 2 * 10**9
    os.utime(old, ns=(time, time))
    assert fingerprint(old) != before


def test_a_save_gives_the_fingerprint_of_its_own_file(old, monkeypatch):
    assert save_network(network(point()), old, "pvl") == fingerprint(old)
    rename = os.replace

    def change_just_after(source, target):
        rename(source, target)
        old.write_text("theirs")

    monkeypatch.setattr(os, "replace", change_just_after)
    assert save_network(network(point()), old, "pvl") != fingerprint(old)


def test_each_conflict_gets_a_backup_of_its_own(old):
    for text in ("second", "third"):
        with replacing(old, conflict_backup_path(old)) as aside:
            aside.write_text(text)
    write_text(old, "fourth", backup=True)
    assert contents(old.parent) == {"a": "fourth", "a.bak": "third", "a.other-1.bak": "old", "a.other-2.bak": "second"}


def test_a_network_is_backed_up_on_request_and_refused_if_unsound(old):
    with pytest.raises(MatchtoolError, match="needs repair"):
        write_network(network(point("p"), point("p")), old)
    with pytest.raises(MatchtoolError, match="the format must be"):
        write_network(network(point()), old, "csv")
    write_network(network(point()), old, backup=True)
    assert backup_path(old).read_text() == "old"


def test_a_cancelled_network_save_leaves_the_old_file(old):
    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        write_network(network(point()), old, progress=cancel)
    assert contents(old.parent) == {"a": "old"}


def test_files_written_together_fail_together_under_their_own_names(old):
    def fail(aside):
        raise MatchtoolError(f"{aside}: no good")

    with pytest.raises(MatchtoolError, match="/b: no good"):
        write_together((old, lambda aside: aside.write_text("new")), (old.with_name("b"), fail))
    assert contents(old.parent) == {"a": "old"}


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (["a"], "would overwrite an input"),
        (["soft"], "would overwrite an input"),
        (["hard"], "would overwrite an input"),
        (["missing"], "would overwrite an input"),
        (["new", "new"], "would overwrite another output"),
        (["new", "here/new"], "would overwrite another output"),
        (["new", "dangling"], "would overwrite another output"),
        (["nowhere/new"], "its folder does not exist"),
        (["here"], "it is a folder"),
    ],
)
def test_outputs_that_are_refused(old, tmp_path, outputs, message):
    os.link(old, tmp_path / "hard")
    for name, target in (("soft", "a"), ("here", "."), ("dangling", "new")):
        (tmp_path / name).symlink_to(target)
    with pytest.raises(MatchtoolError, match=message):
        check_outputs([tmp_path / name for name in outputs], [old, None, tmp_path / "missing"])


def test_one_name_in_two_folders_is_two_outputs(tmp_path):
    (tmp_path / "other").mkdir()
    check_outputs([tmp_path / "new", tmp_path / "other/new"], [])


def test_case_counts_where_the_volume_says_so(old, tmp_path):
    if (tmp_path / "A").exists():
        pytest.skip("this volume ignores case")
    check_outputs([tmp_path / "A", tmp_path / "new", tmp_path / "New"], [old])
    assert contents(tmp_path) == {"a": "old"}


def test_case_does_not_count_on_a_volume_that_ignores_it(old, tmp_path, monkeypatch):
    real = os.stat

    def stat_ignoring_case(path, **options):
        folder, name = os.path.split(path)
        return real(os.path.join(folder, name.lower()) if folder == str(tmp_path) else path, **options)

    monkeypatch.setattr(os, "stat", stat_ignoring_case)
    with pytest.raises(MatchtoolError, match="would overwrite an input"):
        check_outputs([tmp_path / "A"], [old])
    with pytest.raises(MatchtoolError, match="would overwrite another output"):
        check_outputs([tmp_path / "New", tmp_path / "new"], [])
