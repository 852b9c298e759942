"""Turn paths into files to read, looking inside folders and zips."""

import hashlib
import io
import shutil
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO

from core.values.limits import limit_of
from core.values.problems import Problem, Refused

MOST_BYTES_IN_MEMORY = 32 * 2**20
UNREADABLE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, LZMAError, NotImplementedError)


@dataclass(frozen=True)
class Source:
    """One file, wherever it is. `name` is what messages call it."""

    name: str
    size: int
    opener: Callable[[], IO[bytes]]
    folders: tuple[str, ...] = ()
    argument: int = 0
    """Which of the paths given it came from."""
    bundled: bool = False
    """Found in a folder or zip, not named by the user."""

    @classmethod
    def from_path(cls, path: Path, name: str = "") -> "Source":
        if not path.is_file():
            raise Refused(Problem("no such file or folder.", str(path)))
        folders = (path.resolve().parent.name,)
        return cls(name or path.name, path.stat().st_size, lambda: path.open("rb"), folders)

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> "Source":
        return cls(name, len(content), partial(io.BytesIO, content))

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except UNREADABLE as error:
            cause = getattr(error, "strerror", None) or f"it is damaged or cut off ({error})"
            raise self.refusal(f"cannot be read: {cause}.") from error

    def in_memory(self) -> "Source":
        """A small file read once, so that a second pass does not unzip it again."""
        if self.size > MOST_BYTES_IN_MEMORY:
            return self
        with self.open() as stream:
            return replace(self, opener=partial(io.BytesIO, stream.read()))

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        with self.open() as stream:
            while piece := stream.read(2**20):
                digest.update(piece)
        return digest.hexdigest()

    def refusal(self, message: str, line: int | None = None) -> Refused:
        return Refused(Problem(message, self.name, line))


def megabytes(size: int) -> str:
    return f"{size / 10**6:,.1f} MB" if size >= 10**5 else f"{size:,} bytes"


def require_size(name: str, size: int, setting: str) -> None:
    if size > (limit := limit_of(setting)):
        message = f"is {megabytes(size)}, over the limit of {megabytes(limit)} ({setting})."
        raise Refused(Problem(f"{message} Load it in parts.", name))


def require_expansion(source: Source, expanded: int) -> None:
    if expanded > (limit := limit_of("TARIFFDESK_MAX_EXPANSION")) * source.size:
        raise source.refusal(
            f"would expand to {megabytes(expanded)}, over the limit of {limit} times its size "
            "(TARIFFDESK_MAX_EXPANSION)."
        )


def find_sources(paths: Sequence[Path | str]) -> list[Source]:
    """The files at these paths. A folder stands for everything below it."""
    sources: list[Source] = []
    for argument, path in enumerate(map(Path, paths)):
        found = _below(path) if path.is_dir() else [Source.from_path(path)]
        require_size(str(path), sum(each.size for each in found), "TARIFFDESK_MAX_BUNDLE_BYTES")
        sources += [replace(source, argument=argument) for source in found]
    return sources


def _below(folder: Path) -> list[Source]:
    files = [path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()]
    if not files:
        raise Refused(Problem("the folder is empty.", str(folder)))
    return [
        replace(
            Source.from_path(folder / file, file.as_posix()),
            folders=(folder.resolve().name, *file.parts[:-1]),
            bundled=True,
        )
        for file in files
    ]


@contextmanager
def unpacked(sources: Sequence[Source]) -> Iterator[list[Source]]:
    """The same files with each zip replaced by what it holds."""
    with ExitStack() as cleanup:
        yield [
            member for source in sources for member in _Unpacker(source, cleanup).members(source)
        ]


@contextmanager
def unzipping() -> Iterator[None]:
    """A damaged directory makes `zipfile` raise errors of many kinds."""
    try:
        yield
    except (ValueError, RuntimeError, OverflowError, struct.error) as error:
        raise zipfile.BadZipFile(error) from error


class _Unpacker:
    """Opens one zip and the zips inside it, within the limits on depth and expansion."""

    def __init__(self, outermost: Source, cleanup: ExitStack) -> None:
        self.outermost = outermost
        self.cleanup = cleanup
        self.expanded = 0

    def members(self, source: Source, depth: int = 1) -> Iterator[Source]:
        if source.suffix != ".zip" or is_litter(source):
            yield source
            return
        if depth > (limit := limit_of("TARIFFDESK_MAX_ARCHIVE_DEPTH")):
            raise source.refusal(
                f"zips are nested more than {limit} deep (TARIFFDESK_MAX_ARCHIVE_DEPTH)."
            )
        archive = self._open(source, nested=depth > 1)
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        self.expanded += sum(entry.file_size for entry in entries)
        require_expansion(self.outermost, self.expanded)
        if not entries:
            raise source.refusal("the zip is empty.")
        if any(entry.flag_bits & 1 for entry in entries):
            raise source.refusal("the zip has a password. Unzip it first.")
        for entry in sorted(entries, key=lambda entry: entry.filename):
            inner = PurePosixPath(entry.filename.replace("\\", "/"))
            member = replace(
                source,
                name=f"{source.name}/{inner}",
                size=entry.file_size,
                opener=partial(unzipping()(archive.open), entry),
                folders=(*source.folders, PurePosixPath(source.name).stem, *inner.parts[:-1]),
                bundled=True,
            )
            yield from self.members(member, depth + 1)

    def _open(self, source: Source, *, nested: bool) -> zipfile.ZipFile:
        with source.open() as stream, unzipping():
            if nested:  # A zip is read by seeking, which is slow inside another zip.
                seekable: IO[bytes] = self.cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                shutil.copyfileobj(stream, seekable)
            else:
                seekable = self.cleanup.enter_context(source.opener())
            return self.cleanup.enter_context(zipfile.ZipFile(seekable))


def is_litter(source: Source) -> bool:
    """Whether an operating system or a spreadsheet left this file in a folder or zip."""
    hidden = source.base_name.startswith((".", "~$")) or "__MACOSX" in source.folders
    return source.bundled and (hidden or source.base_name.lower() == "thumbs.db")
