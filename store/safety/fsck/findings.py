"""What fsck can find. Scripts depend on the codes; docs/fsck.md lists them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

ARCHIVE = "archive"  # The name of the archive's own store, beside those of its mirrors.


class Code(StrEnum):
    OBJECT_MISSING = "object-missing"
    OBJECT_TRUNCATED = "object-truncated"
    OBJECT_CORRUPT = "object-corrupt"
    OBJECT_UNREADABLE = "object-unreadable"
    OBJECT_MODIFIED = "object-modified"
    SEGMENT_MISSING = "segment-missing"
    SEGMENT_CORRUPT = "segment-corrupt"
    SEGMENT_OUT_OF_CHAIN = "segment-out-of-chain"
    CATALOG_MISSING = "catalog-missing"
    CATALOG_CORRUPT = "catalog-corrupt"
    CATALOG_BEHIND = "catalog-behind"
    CATALOG_DISAGREES = "catalog-disagrees"
    CATALOG_UNREACHABLE = "catalog-unreachable"
    SETTINGS_DAMAGED = "settings-damaged"
    METADATA_STALE = "metadata-stale"
    PARITY_DAMAGED = "parity-damaged"
    STRAY_FILE = "stray-file"
    STAGING_LEFTOVER = "staging-leftover"
    MIRROR_BEHIND = "mirror-behind"
    MIRROR_DAMAGED = "mirror-damaged"
    MIRROR_UNREACHABLE = "mirror-unreachable"
    MIRROR_FOREIGN = "mirror-foreign"
    MIRROR_FORKED = "mirror-forked"
    MIRROR_PURGED = "mirror-purged"
    TOO_FEW_COPIES = "too-few-copies"


OBJECT_CODES = frozenset(code for code in Code if code.startswith("object-"))
SEGMENT_CODES = frozenset(code for code in Code if code.startswith("segment-"))
CATALOG_DAMAGE = frozenset({Code.CATALOG_CORRUPT, Code.CATALOG_DISAGREES})
MIRROR_DAMAGE = frozenset({Code.MIRROR_DAMAGED, Code.MIRROR_FORKED})
# These raise the alarm in `status`, DAMAGE.txt and the hook. The others lose no data, or pass by themselves.
DAMAGE_CODES = OBJECT_CODES | SEGMENT_CODES | CATALOG_DAMAGE | MIRROR_DAMAGE
UNCHECKED_CODES = frozenset(
    {Code.MIRROR_UNREACHABLE, Code.MIRROR_FOREIGN, Code.MIRROR_PURGED, Code.CATALOG_UNREACHABLE}
)


@dataclass(frozen=True, slots=True)
class Finding:
    code: Code
    store: str
    detail: str = ""
    sha256: str | None = None
    segment: int | None = None
    paths: tuple[str, ...] = ()  # In the mount for an object, else below the store.
    repaired: bool = False
    good_copies: int | None = None  # Of the object, in the stores in reach, after any repair.
    volumes: tuple[str, ...] = ()  # The labels of offline volumes that hold the object.

    def to_json(self) -> dict[str, Any]:
        return {
            "code": self.code.value,
            "store": self.store,
            "sha256": self.sha256,
            "paths": list(self.paths),
            "repaired": self.repaired,
            "detail": self.detail,
            "segment": self.segment,
            "good_copies": self.good_copies,
            "volumes": list(self.volumes),
        }
