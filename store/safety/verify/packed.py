"""A ZIP or TGZ that is not itself in the archive is judged by its members."""

from collections.abc import Iterator
from pathlib import Path

from store.base.digests import sha256_of_chunks
from store.core.repository import Repository
from store.ingest.content import OutsideFile
from store.ingest.unpack.members import Member, UnpackError, is_export, members_of
from store.safety.verify.copies import CopyReader
from store.safety.verify.files import verify_bytes
from store.safety.verify.walking import Shortfall, unreadable

_ADVICE = "Download it again, or unpack it with another program and import the folder."


def verify_members(
    repo: Repository, reader: CopyReader, path: Path, whole: Shortfall
) -> list[Shortfall | int]:
    """The size of each that verified. `whole` stands for one that is no export and was never opened."""
    try:
        status = path.stat()
        file = OutsideFile(str(path), status.st_size, status.st_mtime_ns)
        found = list(_judge_all(repo, reader, file))
        if file.has_changed():
            return [whole]
    except OSError as error:
        return [unreadable(path, error)]
    is_unknown = all(
        isinstance(each, Shortfall) and each.code in (whole.code, "unreadable") for each in found
    )
    return [whole] if not found or (is_unknown and not is_export(file, path.name)) else found


def _judge_all(repo: Repository, reader: CopyReader, file: OutsideFile) -> Iterator[Shortfall | int]:
    try:
        for member in members_of(file):
            if not member.is_nothing:
                yield _judge(repo, reader, f"{file.path}/{member.path}", member) or member.size
    except UnpackError as error:
        yield Shortfall(file.path, "unreadable", str(error), _ADVICE)


def _judge(repo: Repository, reader: CopyReader, path: str, member: Member) -> Shortfall | None:
    if member.problem or not member.is_regular:
        return Shortfall(path, "unreadable", member.problem or "it is not a regular file", _ADVICE)
    try:
        sha256 = sha256_of_chunks(member.chunks())
    except OSError as error:
        return Shortfall(path, "unreadable", f"it cannot be read: {error.strerror}", _ADVICE)
    return verify_bytes(repo, reader, Path(path), sha256, member.size, member.head)
