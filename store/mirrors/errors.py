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
    """A commit cannot be sent, because no good copy of its segment or of one of its objects is in reach."""

    state = "blocked"
