"""What every mirror carries for whoever finds it without siafs."""

import contextlib
from pathlib import Path

from store.mirrors.backend import Backend
from store.mirrors.errors import MirrorError

FOLDER = Path(__file__).with_name("for_finders")
KEYS = ("README.txt", "recover.py")


def leave_instructions(store: Backend) -> None:
    """A file that is there stays: it may be the owner's. A mirror with no room for them is still a mirror."""
    for key in KEYS:
        with contextlib.suppress(OSError, MirrorError):
            if store.stat(key) is None:
                store.write(key, [(FOLDER / key).read_bytes()])
