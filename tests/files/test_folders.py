"""Nothing in a folder or zip is left out in silence."""

import errno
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
