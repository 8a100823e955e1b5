"""Why a mirror cannot be used. Each has a `state`, the word that reports give it."""

from store.base.errors import SiafsError


class MirrorError(SiafsError):
    state = "failed"


class UnreachableMirrorError(MirrorError):
    """Unplugged, an empty mount point, or a server that does not answer. Never the same as empty."""

    state = "unreachable"


class ForeignMirrorError(MirrorError):
    state = "foreign"


class NewerMirrorError(MirrorError):
    state = "newer"


class DamagedMarkerError(MirrorError):
    """The marker is missing or unreadable, but the journal beside it is this archive's."""

    state = "damaged"


class ForkedMirrorError(MirrorError):
    """The mirror holds a commit that this archive did not make."""

    state = "forked"


class AheadMirrorError(ForkedMirrorError):
    """The mirror holds all of this archive's commits, and later ones."""

    state = "ahead"


class BlockedMirrorError(MirrorError):
    """It lacks a segment or an object of which no good copy is in reach."""

    state = "blocked"


class BusyMirrorError(MirrorError):
    """Another computer holds its lease."""

    state = "busy"


class UncheckedMirrorError(MirrorError):
    """A report had no time to compare it with the archive."""

    state = "unchecked"


class LockedMirrorError(MirrorError):
    """Its key is absent or wrong, or it is not encrypted as it should be."""

    state = "locked"


class UnauthenticFileError(OSError):
    """A file of an encrypted mirror is damaged, forged or out of place. It counts as unreadable."""
