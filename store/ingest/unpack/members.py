"""The files in a ZIP or TGZ, one after another, in little memory."""

import contextlib
import errno
import functools
import re
import stat
import struct
import tarfile
import time
import zipfile
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter
from typing import Any, BinaryIO, cast

from zlib_ng import gzip_ng, zlib_ng

from store.base.digests import CHUNK_SIZE
from store.base.errors import SiafsError
from store.ingest.content import OutsideFile
from store.ingest.gather.source_kinds import EXPORT_NAME, INNER_ZIP, is_in_export
from store.ingest.unpack.member_names import name_in_zip, tidy_path
from store.ingest.unpack.methods import METHODS
from store.ingest.unpack.zip_member import ZipEntry, ZipMember
from store.media.litter import is_litter_content
from store.media.metadata.formats import HEAD_SIZE

EXPANSION_FACTOR = 100
EXPANSION_ALLOWANCE = 256 * 2**20
LARGEST_DIRECTORY = 32 * 2**20  # Of a ZIP, which is held in memory: about 200,000 members.
_LARGEST_TAR_HEADER = 2 * 2**20  # More than CHUNK_SIZE, as the members are read the same way.
_ENCRYPTED = 1
_GZIP = b"\x1f\x8b"
_InflateError = cast(type[Exception], zlib_ng.error)  # Its stub calls it an instance.
_DAMAGE: tuple[type[Exception], ...] = (
    *(zipfile.BadZipFile, tarfile.TarError, gzip_ng.BadGzipFile, _InflateError, struct.error),
    *(EOFError, ValueError, OverflowError, NotImplementedError, RecursionError),
)
_DAMAGED = "it is cut off or damaged; download or copy it again"


class UnpackError(SiafsError):
    """The rest of the ZIP or TGZ cannot be read."""


@dataclass
class Member:
    """It can be read once, and only until the next one is asked for."""

    path: str
    size: int
    mtime_ns: int
    open: Callable[[], BinaryIO]
    content: ZipMember | None = None  # Where it can also be read later, by another process.
    problem: str | None = None  # Why it cannot be read.
    is_regular: bool = True

    @functools.cached_property
    def _stream(self) -> BinaryIO:
        return self.open()

    @functools.cached_property
    def head(self) -> bytes:
        with _reading():
            return self._stream.read(HEAD_SIZE)

    @property
    def is_litter(self) -> bool:
        return self.is_regular and not self.problem and is_litter_content(self.path, lambda: self.head)

    @property
    def is_nothing(self) -> bool:
        """No bytes of anyone's are lost with it."""
        return (self.is_regular and not self.size and not self.problem) or self.is_litter

    def chunks(self) -> Iterator[bytes]:
        yield self.head
        with _reading():
            while chunk := self._stream.read(CHUNK_SIZE):
                yield chunk


def members_of(file: OutsideFile) -> Generator[Member, None, None]:
    """Raises UnpackError, also after some members. Folders are left out."""
    budget = _Budget(file.size)
    try:
        with open(file.path, "rb") as stream, _reading():
            head = stream.peek(512)
            if head.startswith(_GZIP):
                with gzip_ng.GzipNGFile(fileobj=stream) as plain:  # type: ignore[no-untyped-call]
                    yield from _in_tar(cast(BinaryIO, plain), budget)
            else:
                yield from _in_tar(stream, budget) if _is_tar(head) else _in_zip(stream, budget, file)
    except OSError as error:
        raise UnpackError(f"it cannot be read: {error.strerror}") from error


def is_export(file: OutsideFile, name: str) -> bool:
    """Whether Google or Apple packed it. One that is damaged is known by its name, or by its first member."""
    if EXPORT_NAME.match(name):
        return True
    with contextlib.suppress(OSError, UnpackError), open(file.path, "rb") as stream, _reading():
        head = stream.peek(512)
        if head.startswith(_GZIP) or _is_tar(head):
            with contextlib.closing(members_of(file)) as members:
                return any(is_in_export(each.path) for each in islice(members, 1))
        first = head[30 : 30 + int.from_bytes(head[26:28], "little")].decode("latin-1")
        return is_in_export(first) or any(is_in_export(each.filename) for each in _directory(stream))
    return False


def _is_tar(head: bytes) -> bool:
    """A browser may take the gzip off a TGZ as it downloads it, with or without a change of name."""
    return head[257:262] == b"ustar" and not head.startswith(b"PK\3\4")


class _Budget:
    def __init__(self, packed_size: int) -> None:
        self._limit = self._left = EXPANSION_ALLOWANCE + EXPANSION_FACTOR * packed_size

    def spend(self, size: int) -> None:
        self._left -= max(size, 0)
        if self._left < 0:
            raise UnpackError(
                f"it expands past the limit of {self._limit:,} bytes for its size; if you trust it, unpack it yourself"
            )


class _ShortReads:
    """zipfile and tarfile read as much at once as a header tells them to."""

    def __init__(self, file: Any, limit: int) -> None:
        self._file, self._limit = file, limit
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable

    def read(self, size: int = -1) -> bytes:
        if size > self._limit:
            raise UnpackError(
                f"its index is past the limit of {self._limit // 2**20} MiB; unpack it yourself"
            )
        return cast(bytes, self._file.read(self._limit if size < 0 else size))


def _directory(file: BinaryIO) -> list[zipfile.ZipInfo]:
    with zipfile.ZipFile(cast(BinaryIO, _ShortReads(file, LARGEST_DIRECTORY))) as opened:
        return [each for each in opened.infolist() if not each.filename.endswith(("/", "\\"))]


def _in_zip(file: BinaryIO, budget: _Budget, outer: OutsideFile | None) -> Iterator[Member]:
    """Without `outer`, `file` is a member itself, and reading it backwards is slow."""
    infos = sorted(_directory(file), key=_by_name if outer else attrgetter("header_offset"))[::-1]
    budget.spend(sum(each.file_size for each in infos))
    if infos and all(each.flag_bits & _ENCRYPTED for each in infos):
        raise UnpackError("it is encrypted; unpack it with its password, and import the folder")
    while infos:
        info = infos.pop()
        entry = ZipEntry(info.header_offset, info.compress_type, info.compress_size, info.file_size, info.CRC)
        member = Member(
            tidy_path(name_in_zip(info)),
            info.file_size,
            _zip_time(info),
            functools.partial(entry.open_in, file),
            outer and ZipMember(outer, entry),
            _zip_problem(info),
            not stat.S_ISLNK(info.external_attr >> 16),
        )
        if outer and not member.problem and INNER_ZIP.search(member.path):
            yield from _in_inner_zip(member, budget)
        else:
            yield member


def _by_name(info: zipfile.ZipInfo) -> tuple[bool, str]:
    """So that a picture meets its sidecars in one batch, and finds iCloud's lists before it."""
    return not info.filename.lower().endswith(".csv"), info.filename


def _in_inner_zip(zip_file: Member, budget: _Budget) -> Iterator[Member]:
    try:
        with _reading():
            for member in _in_zip(zip_file.open(), budget, None):
                member.path = f"{zip_file.path}/{member.path}"
                yield member
    except (OSError, UnpackError) as error:
        zip_file.problem = getattr(error, "strerror", None) or str(error)
        yield zip_file


def _zip_problem(info: zipfile.ZipInfo) -> str | None:
    if info.flag_bits & _ENCRYPTED:
        return "it is encrypted; unpack it with its password"
    if info.compress_type not in METHODS:
        return "it is packed by a method that siafs does not read; unpack it with another program"
    return None


def _zip_time(info: zipfile.ZipInfo) -> int:
    """As unzip would set it: the exact time where there is one, else the wall clock in this computer's zone."""
    if exact := re.match(rb"UT[\5\t\r]\0[\1\3\5\7](....)", info.extra, re.DOTALL):
        return int.from_bytes(exact[1], "little") * 10**9
    try:
        return int(time.mktime((*info.date_time, 0, 0, -1))) * 10**9 if info.date_time[0] > 1980 else 0
    except (OverflowError, ValueError):
        return 0


def _in_tar(plain: BinaryIO, budget: _Budget) -> Iterator[Member]:
    with tarfile.TarFile(
        fileobj=cast(BinaryIO, _ShortReads(plain, _LARGEST_TAR_HEADER)), encoding="utf-8"
    ) as tar:
        while info := tar.next():
            tar.members.clear()  # type: ignore[attr-defined]  # It would remember every one.
            budget.spend(info.offset_data - info.offset + max(info.size, tar.offset - info.offset_data))
            if info.size < 0:
                raise tarfile.HeaderError
            if not info.isdir():
                opener = cast(Callable[[], BinaryIO], functools.partial(tar.extractfile, info))
                yield Member(
                    tidy_path(info.name), info.size, int(info.mtime * 1e9), opener, is_regular=info.isreg()
                )
        # tarfile takes a damaged header for the end, and gzip's checksum comes last.
        padding = 0
        while chunk := plain.read(CHUNK_SIZE):
            padding += len(chunk)
            budget.spend(len(chunk))
            if chunk.strip(b"\0"):
                raise tarfile.HeaderError
        if not padding:
            raise EOFError


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise OSError(errno.EIO, _DAMAGED) from error
