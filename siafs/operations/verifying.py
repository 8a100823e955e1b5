"""May these files be wiped? Nothing changes but what is known of damage."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from siafs.mount.registry import live_mounts
from store.base.errors import InvalidInputError
from store.base.progress import Progress, ProgressCounter
from store.core.repository import Repository
from store.ingest.gather.selection import is_packed
from store.mirrors.opening import is_url, mirror_location
from store.safety.verify.copies import CopyReader
from store.safety.verify.files import verify_file
from store.safety.verify.packed import verify_members
from store.safety.verify.walking import Shortfall, files_below


@dataclass
class VerifyReport:
    copies: int  # How many were asked for.
    verified: int = 0
    bytes_verified: int = 0
    short: int = 0
    short_files: list[Shortfall] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return self.verified > 0 and not self.short

    def __bool__(self) -> bool:
        """So that `if archive.verify(card):` cannot wipe a card by mistake."""
        return self.ok

    def to_json(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self)}


def verify_paths(
    repo: Repository,
    paths: Sequence[str | os.PathLike[str]],
    copies: int,
    progress: Progress | None = None,
    on_short: Callable[[Shortfall], None] | None = None,
) -> VerifyReport:
    """What `on_short` is given stays out of the report's list."""
    if repo.backing:
        raise InvalidInputError(
            f"{repo.label} is a mirror; verify with its archive, which knows all the copies"
        )
    if not paths or not all(map(os.fspath, paths)):
        raise InvalidInputError("name the files or folders to verify; a path may not be empty")
    if copies < 1:
        raise InvalidInputError(f"copies must be 1 or more, not {copies}")
    tops, own = [Path(each).expanduser().absolute() for each in paths], _own_places(repo)
    report, reader, counter = VerifyReport(copies), CopyReader(repo, copies), ProgressCounter(progress)
    if progress:
        walked = (each for top in tops for each in files_below(top, own))
        counter.total = sum(each[1] for each in walked if not isinstance(each, Shortfall))
    repo.head()  # Catches up with other writers.
    try:
        for found in (each for top in tops for each in files_below(top, own)):
            for verdict in [found] if isinstance(found, Shortfall) else _judge(repo, reader, *found, counter):
                if isinstance(verdict, Shortfall):
                    report.short += 1
                    (on_short or report.short_files.append)(verdict)
                else:
                    report.verified += 1
                    report.bytes_verified += verdict
    finally:
        reader.record_damage()
    return report


def _judge(
    repo: Repository, reader: CopyReader, path: Path, size: int, counter: ProgressCounter
) -> list[Shortfall | int]:
    short = verify_file(repo, reader, path, counter.advance)
    if short and short.code == "not-archived" and is_packed(path.name):
        return verify_members(repo, reader, path, short)
    return [short or size]


def _own_places(repo: Repository) -> dict[Path, str]:
    places = {Path(mount.mountpoint): "the archive's mount" for mount in live_mounts(repo.root)}
    for name in repo.settings.mirrors:
        if not is_url(location := mirror_location(repo, name)):
            places[Path(location)] = f"mirror {name}"
    return places | {repo.root: "the archive"}
