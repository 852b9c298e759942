"""Turn paths into files to read, looking inside folders, zips and gzipped files."""

import gzip
import hashlib
import io
import shutil
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO

from core.values.limits import limit_of
from core.values.problems import Problem, Refused

MOST_BYTES_IN_MEMORY = 32 * 2**20
TABLE_SUFFIXES = {".csv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
TEXT_SUFFIXES = {".txt", ".tsv", ".tab", ".dat", ".psv", ""}
"""In a folder or zip, a file with one of these may or may not be a table."""
LITTER = {"__macosx", "$recycle.bin", "thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r"}
LITTER |= {"lost+found", "system volume information"}
ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
"""Not Deflate64, with which Windows packs large files."""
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
    members: tuple["Source", ...] = ()
    """For a folder, the files below it."""
    column_choices: Mapping[str, Mapping[str, str]] = field(default_factory=dict, compare=False)
    """What staff have said that headings mean, by the signature of the header that they are in."""
    workbook: str = ""
    """The name of the file, where this stands for one of its several sheets."""

    @classmethod
    def from_path(cls, path: Path, name: str = "") -> "Source":
        if _is_folder(path):
            members = tuple(_below(path))
            size = sum(member.size for member in members)
            return cls(_legible(name or str(path)), size, lambda: path.open("rb"), members=members)
        if not path.is_file():
            cause = "is a pipe or a device. Save it as a file." if path.exists() else None
            raise Refused(Problem(cause or "no such file or folder.", str(path)))
        folders = (path.resolve().parent.name,)
        return cls(
            _legible(name or path.name), path.stat().st_size, lambda: path.open("rb"), folders
        )

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> "Source":
        return cls(name, len(content), partial(io.BytesIO, content))

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.workbook or self.name).name

    @property
    def suffix(self) -> str:
        """Such as ".csv", also for `prices.csv.gz`."""
        return PurePosixPath(self.name.lower().removesuffix(".gz")).suffix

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
        found = _below(path) if _is_folder(path) else [Source.from_path(path)]
        require_size(str(path), sum(each.size for each in found), "TARIFFDESK_MAX_BUNDLE_BYTES")
        sources += [replace(source, argument=argument) for source in found]
    return sources


def _is_folder(path: Path) -> bool:
    """`is_dir` raises an error for a path below a folder that may not be entered."""
    try:
        return path.is_dir()
    except OSError as error:
        raise Refused(Problem(f"cannot be read: {error.strerror}.", str(path))) from error


def _legible(name: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which no database takes."""
    return name.encode(errors="surrogateescape").decode(errors="replace")


def _below(folder: Path) -> list[Source]:
    files = [path.relative_to(folder) for path in sorted(_files_below(folder))]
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


def _files_below(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """`rglob` would pass in silence over a linked folder, and one that may not be read."""
    real = folder.resolve()
    if any(each.is_relative_to(real) for each in above):  # A link that leads back up.
        return
    try:
        for path in folder.iterdir():
            is_junk = _is_litter_name(path.name)
            if path.is_dir():
                with suppress(Refused) if is_junk else nullcontext():
                    yield from _files_below(path, (*above, real))
            elif path.is_file():
                yield path
            elif path.is_symlink() and not is_junk:
                raise Refused(Problem("is a link that leads to no file.", str(path)))
    except OSError as error:
        raise Refused(Problem(f"cannot be read: {error.strerror}.", str(folder))) from error


@contextmanager
def unpacked(sources: Sequence[Source]) -> Iterator[list[Source]]:
    """The same files with each folder, zip and gzipped file replaced by what it holds."""
    files = [
        replace(file, column_choices=source.column_choices)
        for source in sources
        for file in source.members or [source]
    ]
    with ExitStack() as cleanup:
        yield [member for file in files for member in _Unpacker(file, cleanup).members(file)]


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
        if is_litter(source):
            yield source
            return
        # A download can be gzipped under its plain name. Looking inside each member would be slow.
        if (depth == 1 or source.name.lower().endswith(".gz")) and _is_gzipped(source):
            source = self._gunzipped(source)
        if source.suffix != ".zip":
            yield source
            return
        if depth > (limit := limit_of("TARIFFDESK_MAX_ARCHIVE_DEPTH")):
            raise source.refusal(
                f"zips are nested more than {limit} deep (TARIFFDESK_MAX_ARCHIVE_DEPTH)."
            )
        archive = self._open(source, nested=depth > 1)
        # A folder's entry ends in a slash, or in a backslash if Windows PowerShell wrote it.
        entries = [each for each in archive.infolist() if not each.filename.endswith(("/", "\\"))]
        self.expanded += sum(entry.file_size for entry in entries)
        require_expansion(self.outermost, self.expanded)
        if not entries:
            raise source.refusal("the zip is empty.")
        if any(entry.flag_bits & 1 for entry in entries):
            raise source.refusal("the zip has a password. Unzip it first.")
        if any(entry.compress_type not in ZIP_METHODS for entry in entries):
            raise source.refusal(
                "the zip is packed by a method that cannot be read, such as Deflate64. "
                "Unzip it first."
            )
        for entry in sorted(entries, key=lambda entry: entry.filename):
            inner = PurePosixPath(entry.filename.replace("\\", "/"))
            member = replace(
                source,
                name=f"{source.name}/{inner}",
                size=entry.file_size,
                opener=partial(_open_member, archive, entry),
                folders=(*source.folders, PurePosixPath(source.name).stem, *inner.parts[:-1]),
                bundled=True,
            )
            yield from self.members(member, depth + 1)

    def _gunzipped(self, source: Source) -> Source:
        """A gzipped file does not state its size truly, so it is measured, within the limit."""
        plain, size = replace(source, opener=partial(_Gunzipping, source.opener)), 0
        with plain.open() as stream:
            while piece := stream.read(2**20):
                size += len(piece)
                require_expansion(self.outermost, self.expanded + size)
        self.expanded += size
        return replace(plain, size=size)

    def _open(self, source: Source, *, nested: bool) -> zipfile.ZipFile:
        with source.open() as stream, unzipping():
            if nested:  # A zip is read by seeking, which is slow inside another zip.
                seekable: IO[bytes] = self.cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                shutil.copyfileobj(stream, seekable)
            else:
                seekable = self.cleanup.enter_context(source.opener())
            return self.cleanup.enter_context(zipfile.ZipFile(seekable))


def _open_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    """Early releases of Python 3.12 lose their place if another thread reads the zip meanwhile."""
    with unzipping(), archive._lock:  # type: ignore[attr-defined]
        return archive.open(entry)


class _Gunzipping(io.BufferedReader):
    """What a gzipped file holds. Closing it closes that file too."""

    def __init__(self, opener: Callable[[], IO[bytes]]) -> None:
        self._packed = opener()
        super().__init__(gzip.GzipFile(fileobj=self._packed, mode="rb"))

    def close(self) -> None:
        super().close()
        self._packed.close()


def _is_gzipped(source: Source) -> bool:
    with source.open() as stream:
        return stream.read(3) == b"\x1f\x8b\x08"


def is_litter(source: Source) -> bool:
    """Whether an operating system or a spreadsheet left this file in a folder or zip."""
    parts = [part for part in PurePosixPath(source.name).parts if part != ".."]
    return source.bundled and any(map(_is_litter_name, parts))


def _is_litter_name(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in LITTER
