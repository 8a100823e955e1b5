"""Giving findings the names that the owner knows, and summing them up by year and day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import bindparam, func, select

from store.core.catalog import tables as t
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.photos import file_by_id, versions_of_object
from store.core.catalog.reads.volumes import all_volumes, volumes_holding
from store.core.catalog.reads.working import entries_of_object, entry_path
from store.core.catalog.session import Prepared, Session
from store.safety.fsck.findings import Code, Finding

_DAYS_LISTED = 10  # Of one year. With more, the year is summed up as a whole.
_FILES_IN = Prepared(select(func.count()).where(t.files.c.day.between(bindparam("first"), bindparam("last"))))


class Period(NamedTuple):
    store: str
    code: Code
    period: str  # A year or a day.
    files: int  # Those with an affected version,
    total: int  # out of this many.


def name_findings(session: Session, findings: Iterable[Finding]) -> tuple[list[Finding], list[Period]]:
    """The findings, with the paths and volumes of those about an object, and their summary."""
    named = []
    has_volumes = bool(all_volumes(session))
    affected: dict[tuple[str, Code, str], dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for finding in findings:
        if not finding.sha256:
            named.append(finding)
            continue
        paths = []
        for version in versions_of_object(session, finding.sha256):
            shown = version if version.version_count == 1 else file_by_id(session, version.file_id)
            if shown and shown.seq == version.seq and not version.trashed:
                paths.append(version.path)
            paths.append(version.version_path)
            affected[finding.store, finding.code, version.day[:4]][version.day].add(version.file_id)
        paths += [f"held/{held.name}" for held in held_files(session, sha256=finding.sha256)]
        paths += [
            f"unmanaged/{entry_path(session, each)}" for each in entries_of_object(session, finding.sha256)
        ]
        volumes = (
            tuple(each.label for each in volumes_holding(session, finding.sha256)) if has_volumes else ()
        )
        named.append(replace(finding, paths=tuple(paths) or finding.paths, volumes=volumes))
    return named, [period for key in sorted(affected) for period in _periods(session, *key, affected[key])]


def _periods(
    session: Session, store: str, code: Code, year: str, days: dict[str, set[int]]
) -> Iterator[Period]:
    count, total = sum(map(len, days.values())), _files_in(session, year)
    if len(days) > _DAYS_LISTED or count == total > 1:
        yield Period(store, code, year, count, total)
    else:
        yield from (Period(store, code, day, len(days[day]), _files_in(session, day)) for day in sorted(days))


def _files_in(session: Session, period: str) -> int:
    count: int = session.scalar(_FILES_IN, first=period, last=f"{period}~")
    return count
