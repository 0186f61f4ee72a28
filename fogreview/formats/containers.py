"""Opens gzip and zip files, recognised by content, into a scratch folder."""

import errno
import gzip
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO

from fogreview.errors import FogReviewError
from fogreview.formats import limits

# Workbooks and ActiGraph files are zips too, but each is one document.
_DOCUMENT_MEMBERS = {"[Content_Types].xml", "mimetype", "log.bin", "activity.bin"}
# A data set, a subject, a session and a kind of data.
_BIDS_DEPTH = 4
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, LZMAError)


@dataclass(frozen=True)
class _Folder:
    path: Path

    def get(self, name: str) -> Path | None:
        return self.path / name if (self.path / name).is_file() else None

    def around(self) -> list[tuple[str, Path]]:
        """Its files, and if it lies in a BIDS data set, those of the folders above it up to the data set's own."""
        folders = [self.path.resolve(), *self.path.resolve().parents][:_BIDS_DEPTH]
        top = next((at for at, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()), 0)
        return [
            (path.name, path) for folder in folders[: top + 1] for path in sorted(folder.iterdir()) if path.is_file()
        ]


@dataclass(frozen=True)
class Source:
    """A file to read. `name` is what the user calls it, which for an upload or a zip's member is not its path.

    `sheet` is set for a sheet of a workbook. `others` has, by name, the files that came with it. Once `abandoned` is
    set, nobody wants its rows any more.
    """

    path: Path
    name: str
    sheet: str = ""
    others: "dict[str, Path] | _Folder | None" = None
    abandoned: threading.Event | None = None

    @classmethod
    def at(cls, path: Path) -> "Source":
        return cls(path, path.name, others=_Folder(path.parent))

    def beside(self, name: str) -> "Source | None":
        """The file of that name in the same folder."""
        full = "/".join([*self.name.split("/")[:-1], name])
        path = None if self.others is None else self.others.get(full)
        return Source(path, full) if path else None

    def around(self) -> "list[Source]":
        """The files that came with it, in its own folder and then in those above, nearest first."""
        if isinstance(self.others, _Folder):
            return [Source(path, name) for name, path in self.others.around()]
        folders = PurePosixPath(self.name).parents
        near = [
            Source(path, name) for name, path in (self.others or {}).items() if PurePosixPath(name).parent in folders
        ]
        return sorted(near, key=lambda each: -each.name.count("/"))

    def head(self, size: int = 4096) -> bytes:
        try:
            with self.path.open("rb") as file:
                return file.read(size)
        except OSError as error:
            reason = "it is a folder" if self.path.is_dir() else (error.strerror or "").lower()
            raise FogReviewError(f"{self.name} cannot be opened: {reason}.") from error


def scratch_file(scratch: Path) -> Path:
    """A new file whose name owes nothing to any input, so that no archive chooses where it is written."""
    with tempfile.NamedTemporaryFile(dir=scratch, delete=False) as file:
        return Path(file.name)


@contextmanager
def unpacking(source: Source) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGED, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise FogReviewError(f"{source.name} is a damaged or cut-off archive ({error}). Copy it again.") from error


def _copy(stream: IO[bytes] | gzip.GzipFile, name: str, packed_bytes: Callable[[], int], scratch: Path) -> Path:
    target, written = scratch_file(scratch), 0
    with target.open("wb") as out:
        while block := stream.read(1 << 22):
            written += out.write(block)
            limits.check_expansion(name, packed_bytes(), written)
    return target


def gunzipped(source: Source, scratch: Path) -> Source:
    """The source itself unless it is gzip. Refuses a file that is empty or too large."""
    head = source.head(2)
    if not head:
        raise FogReviewError(f"{source.name} is empty. Export it again.")
    if (size := source.path.stat().st_size) > limits.MAX_FILE_BYTES:
        raise limits.LimitError(
            f"{source.name} is {size / limits.GB:.0f} GB; the limit is {limits.MAX_FILE_BYTES // limits.GB} GB. "
            "Split it into trials."
        )
    if head != b"\x1f\x8b":
        return source
    with unpacking(source), source.path.open("rb") as file, gzip.open(file) as stream:
        # Gzip does not state its size. Measured against what has been read so far, a bomb is known at its start.
        return replace(source, path=_copy(stream, source.name, file.tell, scratch))


def _check_file_count(name: str, count: int) -> None:
    if count > limits.MAX_ARCHIVE_FILES:
        raise limits.LimitError(f"{name} holds {count:,} files or more; the limit is {limits.MAX_ARCHIVE_FILES:,}.")


def _stated_file_count(source: Source) -> int:
    """From a zip's last record, since listing a million files takes seconds. 0 if the record does not say."""
    with source.path.open("rb") as file:
        file.seek(max(0, source.path.stat().st_size - 1024))
        tail = file.read()
    for mark, start, size in ((b"PK\x06\x06", 32, 8), (b"PK\x05\x06", 10, 2)):
        if (at := tail.rfind(mark)) >= 0:
            return int.from_bytes(tail[at + start : at + start + size], "little")
    return 0


def zip_names(source: Source) -> list[str]:
    """The names in a zip, once its stated size is known to be within limits. Empty for any other file."""
    if source.head(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        return []
    _check_file_count(source.name, _stated_file_count(source))
    with unpacking(source), zipfile.ZipFile(source.path) as archive:
        members = archive.infolist()
    _check_file_count(source.name, len(members))
    if not members:
        raise FogReviewError(f"{source.name} is an empty archive.")
    if any(member.flag_bits & 1 for member in members):
        raise FogReviewError(f"{source.name} is protected by a password. Unpack it yourself first.")
    limits.check_expansion(source.name, source.path.stat().st_size, sum(member.file_size for member in members))
    return [member.filename for member in members]


def is_phone_export(source: Source) -> bool:
    """phyphox and Sensor Logger each save one recording as a zip with a table for each sensor."""
    names = [name for name in zip_names(source) if not name.startswith("__MACOSX")]
    marks = [name for name in names if name.split("/")[-1] == "Metadata.csv" or name.endswith("meta/device.csv")]
    sensors = ("Accelerometer", "TotalAcceleration", "Gyroscope")
    return len(marks) == 1 and (
        marks[0].endswith("device.csv") or any(name.split("/")[-1].startswith(sensors) for name in names)
    )


def members(source: Source, scratch: Path) -> list[Source]:
    """A zip's files in order of name, less the ones that operating systems add."""
    paths: dict[str, Path] = {}
    with unpacking(source), zipfile.ZipFile(source.path) as archive:
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            parts = [p for p in PurePosixPath(member.filename.replace("\\", "/")).parts if p not in ("/", "..")]
            hidden = any(part.startswith((".", "__MACOSX")) for part in parts)
            if not parts or member.is_dir() or hidden or parts[-1].lower() in ("thumbs.db", "desktop.ini"):
                continue
            name = "/".join(parts)
            with archive.open(member) as stream:
                path = _copy(stream, source.name, lambda: source.path.stat().st_size, scratch)
            paths[f"{name} ({len(paths)})" if name in paths else name] = path
    if not paths:
        raise FogReviewError(f"{source.name} holds no files.")
    return [Source(path, name, others=paths) for name, path in paths.items()]


def unzipped(source: Source, scratch: Path) -> list[Source]:
    """The files of a zip that is a batch. Any other source, also a zip that is one document, comes back alone."""
    names = zip_names(source)
    is_batch = names and not _DOCUMENT_MEMBERS.intersection(names) and not is_phone_export(source)
    return members(source, scratch) if is_batch else [source]
