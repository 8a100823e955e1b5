"""What every mirror carries for whoever finds it without siafs."""

import contextlib
import hashlib
from pathlib import Path

from store.mirrors.backend import Backend
from store.mirrors.errors import MirrorError

FOLDER = Path(__file__).with_name("for_finders")
KEYS = ("README.txt", "recover.py")


def leave_instructions(store: Backend) -> None:
    """Also in place of stale or damaged ones. A mirror with no room for them is still a mirror."""
    for key in KEYS:
        ours, found = (FOLDER / key).read_bytes(), b""
        with contextlib.suppress(OSError, MirrorError):
            with contextlib.suppress(OSError):
                found = store.read_bytes(key)
            if ours not in found:  # The owner may have added to it.
                if key == "README.txt" and found.strip(b"\0") and found not in ours:  # Or written it.
                    store.write(f"README-{hashlib.sha256(found).hexdigest()[:8]}.txt", [found])
                store.write(key, [ours])
