"""Where things lie in an archive's folder. Keys are the same in every mirror."""

from pathlib import Path

RESTORING = "restoring"  # In state/, with the archive's id, while another restore may add to the folder.
FORMAT_VERSION = 2


def object_key(sha256: str) -> str:
    return f"objects/{sha256[:2]}/{sha256}"


def segment_key(number: int) -> str:
    """A thousand segments to a folder, so that finding the newest never lists them all."""
    return f"journal/{number // 1000:06d}/{number:09d}.jsonl"


class Layout:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.settings = root / "siafs.toml"
        self.extensions = root / "extensions.txt"
        self.hooks = root / "hooks"
        self.objects = root / "objects"
        self.journal = root / "journal"
        self.catalog = root / "catalog.db"
        self.metadata = root / "metadata"
        self.staging = root / "staging"
        self.quarantine = root / "quarantine"
        self.cache = root / "cache"
        self.state = root / "state"  # Locks, logs and notes of this copy. Nothing in it is archived data.

    def was_archive(self) -> bool:
        """Whatever became of siafs.toml. A mirror and an unfinished restore have a journal too."""
        if (self.state / RESTORING).exists() and not self.settings.exists():
            return False
        is_store = self.objects.is_dir() or self.journal.is_dir()
        return is_store and any(path.exists() for path in (self.state, self.catalog, self.hooks))

    def create_folders(self) -> None:
        for folder in (self.objects, self.journal, self.staging, self.quarantine, self.cache, self.state):
            folder.mkdir(exist_ok=True)
