"""Writing a file whole or not at all."""

import errno
import os
import resource
import stat
from contextlib import contextmanager

import pytest

from wmpc_base.errors import InputError
from wmpc_base.files import writing
from wmpc_base.files.writing import Draft, write_file


@contextmanager
def room_for(size):
    """The kernel refuses to let any file grow beyond so many bytes, as a full disk would."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def old(tmp_path):
    (tmp_path / "r.json").write_bytes(b"old")
    return tmp_path / "r.json"


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("name", ["r.json", "new.json"])
def test_a_full_disk_changes_nothing(old, tmp_path, name, keep):
    with pytest.raises(InputError, match=f"{name}: cannot be written") as error, room_for(100):
        write_file(tmp_path / name, bytes(200), keep)
    assert ("the earlier file is unchanged" in str(error.value)) == (name == "r.json")
    assert contents(tmp_path) == {"r.json": b"old"}


def test_ctrl_c_while_writing_changes_nothing(old, tmp_path):
    with pytest.raises(KeyboardInterrupt), Draft(old) as draft:
        draft.file.write(b"half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"r.json": b"old"}


def test_a_link_stays_a_link_and_a_private_file_private(old, tmp_path):
    old.chmod(0o600)
    (link := tmp_path / "latest.json").symlink_to(old.name)
    write_file(link, b"new")
    assert link.is_symlink() and old.read_bytes() == b"new"
    assert stat.S_IMODE(old.stat().st_mode) == 0o600


def test_earlier_files_are_kept_under_numbers(old, tmp_path):
    kept = [write_file(old, data, keep=True).name for data in (b"second", b"third")]
    assert kept == ["r.1.json", "r.2.json"]
    assert contents(tmp_path) == {"r.json": b"third", "r.1.json": b"old", "r.2.json": b"second"}


def test_the_longest_name_can_be_written(tmp_path):
    write_file(tmp_path / ("é" * 127), b"new")
    assert contents(tmp_path) == {"é" * 127: b"new"}


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_file(pipe, b"new")
        assert reader.read() == b"new" and pipe.is_fifo()


def test_a_file_that_cannot_be_renamed_over_is_written_in_place(old, monkeypatch):
    def mounted(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    monkeypatch.setattr(writing.Path, "replace", mounted)
    for data in (b"a longer text", b"short"):
        write_file(old, data)
        assert contents(old.parent) == {"r.json": data}
    monkeypatch.setattr(writing, "Draft", mounted)
    with pytest.raises(InputError, match="unchanged"), room_for(100):
        write_file(old, bytes(200))
    assert old.read_bytes() == b"short"
