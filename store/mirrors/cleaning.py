"""Deleting from one store what purges have made needless. This is the only place that deletes an object."""

import contextlib
import re
from collections.abc import Iterator

from store.base.digests import is_sha256, sha256_of_chunks
from store.base.errors import DamageError
from store.core.catalog.reads.objects import is_own_commit, segment_checksum
from store.core.catalog.reads.purged import newest_purge, purged_objects
from store.core.journal.segments import Segment, decode_segment
from store.core.layout import object_key, segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.errors import MirrorError
from store.mirrors.segments import segment_number, sound_segment

_LISTED_FROM = 200  # For more objects than this, a list of all costs less than asking for each.
_SEGMENT_COPY = re.compile(r"quarantine/([0-9]{9})\.jsonl\..*")
# What `siafs rebuild --from csv` sets aside: a journal, a catalog and CSV files.
_RECORDS_COPY = re.compile(r"quarantine/(journal|catalog\.db|[^/]*\.csv)\.[0-9]{8}T[0-9]{6}Z\..*")


def clean_store(repo: Repository, store: Backend, last: int) -> int:
    """Returns the purge that it is clean of. The caller keeps other writers out.

    The store must hold the commits up to `last`, and nothing goes until those have been read back from it.
    """
    with repo.catalog.snapshot() as session:
        purge, purged = newest_purge(session), purged_objects(session)
    if last < purge:
        raise MirrorError(f"{store.location} has yet to get the newest purge; run `siafs sync`")
    numbers = (segment_number(entry.key) for entry in store.list("journal"))
    superseded = [number for number in numbers if number and number < purge]
    others = [*_objects(store, purged), *_in_quarantine(store, purge, purged)]
    if superseded or others:
        _require_own_history(repo, store, superseded)
        _read_back(repo, store, purge, last)
        store.remove(others)
        store.remove([segment_key(number) for number in superseded])
    return purge


def _objects(store: Backend, purged: set[str]) -> list[str]:
    keys = set(map(object_key, purged))
    if len(keys) > _LISTED_FROM and not store.key_file:  # A damaged encrypted one is listed without its name.
        return [entry.key for entry in store.list("objects") if entry.key in keys]
    return [key for key in sorted(keys) if store.stat(key)]


def _in_quarantine(store: Backend, purge: int, purged: set[str]) -> Iterator[str]:
    for key, _, _, is_regular in list(store.list("quarantine")):
        name = key.rpartition("/")[2]
        if is_sha256(name[:64]):
            is_trace = name[:64] in purged
        elif segment := _SEGMENT_COPY.fullmatch(key):
            is_trace = int(segment[1]) < purge
        else:
            is_trace = bool(_RECORDS_COPY.fullmatch(key))
            with contextlib.suppress(OSError):
                is_trace = is_trace or (is_regular and sha256_of_chunks(store.read(key)) in purged)
        if is_trace:
            yield key


def _require_own_history(repo: Repository, store: Backend, superseded: list[int]) -> None:
    """Commits that the purge never saw would be lost. The newest readable segment speaks for all."""
    segments = filter(None, (sound_segment(store, each) for each in reversed(superseded)))
    if segment := next((each for each in segments if each.lines()), None):  # An empty one loses nothing.
        with repo.reading() as session:
            if not is_own_commit(session, segment.checksum):
                raise MirrorError(
                    f"{store.location} keeps purged files, as its journal segment {segment.number} is another "
                    "copy's, which the purge did not know; run `siafs mirror merge` on that copy, or move it away"
                )


def _read_back(repo: Repository, store: Backend, purge: int, last: int) -> None:
    def read(number: int) -> Segment:
        with contextlib.suppress(OSError, DamageError):
            segment = decode_segment(store.read_bytes(segment_key(number), uncached=True), number)
            with repo.reading() as session:
                if segment.checksum == segment_checksum(session, number):
                    return segment
        raise DamageError(
            f"{store.location} keeps purged files, as its journal segment {number} does not read back; "
            "run `siafs fsck --repair`"
        )

    for number in range(max(purge, read(last).generation), last):
        read(number)
