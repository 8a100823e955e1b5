"""What an archive's parity is to cover: every object, and the segments of the journal's generation."""

import os
from collections.abc import Iterable, Iterator
from functools import partial

from sqlalchemy import bindparam, func, select

from store.base.digests import read_chunks
from store.base.errors import DamageError, raise_if_out_of_resources
from store.core.catalog import tables as t
from store.core.catalog.reads.objects import segment_checksum
from store.core.catalog.session import Prepared
from store.core.layout import segment_key
from store.core.objects import verified
from store.core.repository import Repository
from store.safety.parity.groups import OBJECT_MARK, SEGMENT_MARK, Input, Member

_COLUMNS = select(t.objects.c.sha256, t.objects.c.size, t.objects.c.xxh3, t.objects.c.number)
_BETWEEN = Prepared(_COLUMNS.where(t.objects.c.sha256.between(bindparam("low"), bindparam("high"))))
_PAGE = 5000


def inputs_of_commits(repo: Repository, after: int, last: int) -> Iterator[Input]:
    is_due = t.objects.c.segment.between(after + 1, last)
    with repo.reading() as session:
        number = session.scalar(select(func.min(t.objects.c.number + 0)).where(is_due))  # + 0: by `segment`.
    while number is not None:
        page = _COLUMNS.where(t.objects.c.number >= number, t.objects.c.segment + 0 <= last)
        with repo.reading() as session:
            rows = session.rows(page.order_by(t.objects.c.number).limit(_PAGE))
        yield from (_object(repo, *row[:3]) for row in rows if row[1])
        number = rows[-1][3] + 1 if len(rows) == _PAGE else None
    first = max(after + 1, repo.journal.generation())
    segments = select(t.segments.c.number, t.segments.c.checksum).order_by(t.segments.c.number)
    with repo.reading() as session:
        rows = session.rows(segments.where(t.segments.c.number.between(first, last)))
    yield from (_segment(repo, *row) for row in rows)


def inputs_of_members(repo: Repository, members: Iterable[Member]) -> list[Input]:
    """Those that are still to be covered."""
    inputs, generation = [], repo.journal.generation()
    with repo.reading() as session:
        for member in members:
            if (number := member.segment) is None:
                low, high = (member.mark.ljust(64, digit) for digit in "0f")
                inputs += [_object(repo, *row[:3]) for row in session.rows(_BETWEEN, low=low, high=high)]
            elif number >= generation and (checksum := segment_checksum(session, number)):
                inputs.append(_segment(repo, number, checksum))
    return inputs


def is_sound(source: Input) -> bool:
    try:
        for _ in source.read():
            pass
    except (DamageError, OSError) as error:
        raise_if_out_of_resources(error)
        return False
    return True


def _object(repo: Repository, sha256: str, size: int, xxh3: str) -> Input:
    mark = sha256[:OBJECT_MARK]
    member = Member(size, mark, f"objects/{mark[:2]}/{mark}*")
    return Input(member, partial(_read_object, repo, sha256, xxh3))


def _read_object(repo: Repository, sha256: str, xxh3: str) -> Iterator[bytes]:
    return verified(read_chunks(repo.objects.location(sha256)), xxh3, sha256)


def _segment(repo: Repository, number: int, checksum: str) -> Input:
    def read() -> Iterator[bytes]:
        segment = repo.journal.read(number)
        if segment.checksum != checksum:
            raise DamageError(f"journal segment {number} is not the one that was committed")
        yield segment.data

    key = segment_key(number)
    try:
        size = os.stat(f"{repo.root}/{key}").st_size
    except OSError:
        size = 0
    return Input(Member(size, checksum[:SEGMENT_MARK], key), read)
