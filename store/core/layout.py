"""Where things lie in an archive's folder. Keys are the same in every mirror."""

from pathlib import Path

RESTORING = "restoring"  # In state/, with the archive's id, while another restore may add to the folder.
MIRROR_NOTE = "mirror-location"  # In the folder, in the user's cache, through which a mirror is read.
FORMAT_VERSION = 2


def object_key(sha256: str) -> str:
    return f"objects/{sha256[:2]}/{sha256}"


def segment_key(number: int) -> str:
    """A thousand segments to a folder, so that finding the newest never lists them all."""
    return f"journal/{number // 1000:06d}/{number:09d}.jsonl"


class Layout:
    def __init__(self, root: Path, *, stand_in: Path | None = None, unwritable: str | None = None) -> None:
        """While the archive is `unwritable`, for that cause, what readers write goes to `stand_in`."""
        self.root = root
        self.unwritable = unwritable
        writable = stand_in or root
        self.settings = root / "siafs.toml"
        self.extensions = root / "extensions.txt"
        self.hooks = root / "hooks"
        self.objects = root / "objects"
        self.journal = root / "journal"
        self.catalog = writable / "catalog.db"
        self.metadata = root / "metadata"
        self.staging = root / "staging"
        self.workspaces = writable / "staging"
        self.quarantine = root / "quarantine"
        self.cache = writable / "cache"
        self.state = writable / "state"  # Locks, logs and notes of this copy. None of it is archived data.

    def was_archive(self) -> bool:
        """Whatever became of siafs.toml. A mirror and an unfinished restore have a journal too."""
        if (self.state / RESTORING).exists() and not self.settings.exists():
            return False
        is_store = self.objects.is_dir() or self.journal.is_dir()
        return is_store and any(path.exists() for path in (self.state, self.catalog, self.hooks))

    def create_folders(self) -> None:
        own = () if self.unwritable else (self.objects, self.journal, self.quarantine)
        for folder in (*own, self.workspaces, self.cache, self.state):
            folder.mkdir(exist_ok=True)
