"""What a mirror lacks of the commits that it was sent. The mirror itself keeps the list, so nobody forgets it."""

import json
from dataclasses import dataclass, field
from typing import Self

from store.base.errors import DamageError
from store.mirrors.backend import Backend

LACKS_KEY = "siafs-lacks.json"

# Seen, and not yet sent again:
MISSING = "is missing there"
DAMAGED = "is damaged there"
# Why sending failed:
NO_GOOD_COPY = "is damaged, with no good copy in reach"
TOO_LARGE = "is too large for that disk's file system"
NO_ROOM = "does not fit in the space left there"


@dataclass
class Lacks:
    """Each with its reason."""

    objects: dict[str, str] = field(default_factory=dict)
    segments: dict[int, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.objects or self.segments)

    def __or__(self, other: "Lacks") -> "Lacks":
        return Lacks(self.objects | other.objects, self.segments | other.segments)

    def exceeds(self, other: "Lacks") -> bool:
        return bool(
            self.objects.keys() - other.objects.keys() or self.segments.keys() - other.segments.keys()
        )

    @classmethod
    def from_json(cls, objects: dict[str, str], segments: dict[str, str]) -> Self:
        return cls(
            {sha256: str(reason) for sha256, reason in objects.items()},
            {int(number): str(reason) for number, reason in segments.items()},
        )

    @property
    def state(self) -> str:
        """Of a mirror with these lacks, as reports give it."""
        reasons = {*self.objects.values(), *self.segments.values()}
        if reasons <= {MISSING, DAMAGED}:
            return "behind"
        return "failed" if reasons & {TOO_LARGE, NO_ROOM} else "blocked"


def read_lacks(store: Backend) -> Lacks:
    """Empty if the list is damaged."""
    return sound_lacks(store) or Lacks()


def sound_lacks(store: Backend) -> Lacks | None:
    """None if the list is damaged."""
    try:
        values = json.loads(store.read_bytes(LACKS_KEY))
        return Lacks.from_json(values["objects"], values["segments"])
    except FileNotFoundError:
        return Lacks()
    except (OSError, DamageError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def write_lacks(store: Backend, lacks: Lacks) -> None:
    if lacks or not store.try_remove(LACKS_KEY):
        store.write(LACKS_KEY, [json.dumps(vars(lacks), indent=1).encode() + b"\n"])
