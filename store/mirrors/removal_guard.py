"""Whether the mirrors hold a file well enough for its source to be removed."""

import logging
import time

from store.base.errors import SiafsError
from store.core.catalog.reads.objects import StoredObject, object_by_sha256
from store.core.layout import object_key
from store.core.repository import Repository
from store.mirrors.copies import is_sound, known_path
from store.mirrors.errors import UnreachableMirrorError
from store.mirrors.finder import Copy
from store.mirrors.known_damage import note_damaged_object
from store.mirrors.lacks import Lacks
from store.mirrors.opening import mirror_names, open_mirror
from store.mirrors.shortfall import shortfall
from store.mirrors.sync import COMMIT_WAIT_SECONDS, sync_mirror

log = logging.getLogger(__name__)


class RemovalGuard:
    """Every mirror in reach must be able to restore the file. What it lacks of other files is no reason."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._answers: dict[str, Lacks | None] = {}  # None for a mirror that did not take the commit.
        self._warned: set[str] = set()
        self._hanging: set[str] = set()
        self._spot_checked: set[str] = set()
        self._started_at = repo.head()

    def send(self) -> None:
        """Call it after each commit, before `objection`."""
        self._answers = {}
        for name in mirror_names(self._repo):
            if name in self._hanging:
                continue
            started = time.monotonic()
            try:
                is_first = name not in self._spot_checked
                self._answers[name] = sync_mirror(self._repo, name, skip_damaged=True, retry=is_first).lacks
                self._spot_checked.add(name)
            except UnreachableMirrorError:
                if time.monotonic() - started >= COMMIT_WAIT_SECONDS:
                    self._hanging.add(name)
                self._warn(
                    name, f"mirror {name} is out of reach, so the files that are moved are not on it yet"
                )
            except SiafsError as error:
                self._answers[name] = None
                self._warn(name, str(error))
            else:
                if lacks := self._answers[name]:
                    self._warn(name, str(shortfall(self._repo, name, lacks)))

    def objection(self, sha256: str) -> str | None:
        if not self._answers:
            return None
        with self._repo.reading() as session:
            stored = object_by_sha256(session, sha256)
        for name, lacks in self._answers.items():
            if lacks is None or sha256 in lacks.objects:
                return f"it was not removed, as mirror {name} did not take it"
            if lacks.segments:
                return f"it was not removed, as the journal of mirror {name} has a gap"
            if stored and stored.segment <= self._started_at and (why := self._read_back(name, stored)):
                return f"it was not removed, as {why}; import it again"
        return None

    def _read_back(self, name: str, stored: StoredObject) -> str | None:
        """A copy from an earlier import has had time to rot. Once that is noted, the next sync mends it."""
        try:
            copy = Copy(name, open_mirror(self._repo, name), object_key(stored.sha256))
        except SiafsError:
            return f"mirror {name} could not be read"
        if is_sound(copy, stored, uncached=True):
            return None
        note_damaged_object(self._repo, name, stored.sha256, known_path(self._repo, stored.sha256))
        return f"its copy in mirror {name} is damaged"

    def _warn(self, name: str, message: str) -> None:
        if name not in self._warned:
            self._warned.add(name)
            log.warning("%s", message)
