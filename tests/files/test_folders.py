"""Nothing in a folder or zip is left out in silence."""

import errno
import os
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

from core.files.tables.sources import find_sources, unpacked
from core.values.problems import Refused
from tests.files.books import zipped
from tests.helpers import source


@pytest.fixture
def folder(tmp_path):
    for name in ("prices/a.csv", "elsewhere/b.csv", "beside.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("x")
    return tmp_path / "prices"


def names(folder):
    return [each.name for each in find_sources([folder])]


def test_a_linked_folder_is_read_unless_it_leads_back_up(folder):
    for name, target in {"2025": "../elsewhere", "here": ".", "up": ".."}.items():
        (folder / name).symlink_to(target)
    assert names(folder) == ["2025/b.csv", "a.csv"]


def test_a_broken_link_is_refused_unless_it_is_an_editors_lock(folder):
    (folder / ".#a.csv").symlink_to("someone@somewhere.1")
    assert names(folder) == ["a.csv"]
    (folder / "2024").symlink_to("../unmounted")
    with pytest.raises(Refused, match="2024: is a link that leads to no file"):
        names(folder)


def test_a_folder_that_may_not_be_read_is_refused_unless_it_is_the_systems(folder, monkeypatch):
    def iterdir(path, real=Path.iterdir):  # No file mode keeps the superuser out.
        if path != folder:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path)

    monkeypatch.setattr(Path, "iterdir", iterdir)
    (folder / "lost+found").mkdir()
    assert names(folder) == ["a.csv"]
    (folder / "2024").mkdir()
    with pytest.raises(Refused, match="2024: cannot be read: Permission denied"):
        names(folder)


def test_a_zip_packed_with_deflate64_is_not_called_damaged():
    content = bytearray(zipped({"a.csv": "x"}))
    content[content.index(b"PK\x01\x02") + 10] = 9  # Its method, in the zip's directory.
    with pytest.raises(Refused, match="Deflate64"), unpacked([source("a.zip", bytes(content))]):
        pass


def test_a_folders_entry_with_a_backslash_is_no_empty_file():
    with unpacked([source("a.zip", zipped({"2026\\": "", "2026\\06\\b.csv": "x"}))]) as files:
        assert [file.name for file in files] == ["a.zip/2026/06/b.csv"]


def test_no_thread_reads_a_zip_while_another_opens_a_file_in_it(monkeypatch):
    """Python 3.12.3 would go on from where the reader stopped, and call the zip damaged."""
    finished_meanwhile = []

    def open_slowly(archive, entry, real=zipfile.ZipFile.open):
        finished_meanwhile.extend(wait([pool.submit(stream.read)], timeout=0.05).done)
        return real(archive, entry)

    with (
        unpacked([source("a.zip", zipped({"a.csv": "a", "b.csv": "b"}))]) as (first, second),
        first.open() as stream,
        ThreadPoolExecutor() as pool,
    ):
        monkeypatch.setattr(zipfile.ZipFile, "open", open_slowly)
        with second.open() as other:
            assert (other.read(), finished_meanwhile) == (b"b", [])


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS allows no such name")
def test_a_name_that_is_not_utf8_can_be_stored(folder):
    (folder / os.fsdecode(b"caf\xe9.csv")).write_text("x")
    assert names(folder) == ["a.csv", "caf\ufffd.csv"]


def test_a_path_that_is_no_file_says_why(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in {"pipe": "is a pipe", "x" * 300: "name too long", "y": "no such"}.items():
        with pytest.raises(Refused, match=cause):
            find_sources([tmp_path / name])
