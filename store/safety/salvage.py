"""Reading what is left of a copy on a failing disk."""

from collections.abc import Iterator

from store.mirrors.errors import MirrorError
from store.mirrors.finder import Copy

_SECTOR = 4096
_MOST_BAD_SECTORS = 256


def salvaged(copy: Copy, size: int) -> Iterator[bytes]:
    """What can be read, with zeros for the sectors that cannot."""
    offset = 0
    for _ in range(_MOST_BAD_SECTORS):
        try:
            for chunk in copy.read(offset):
                offset += len(chunk)
                yield chunk
                if offset >= size:
                    break
            return
        except MirrorError:
            return
        except OSError:
            if copy.store.key_file:  # Nothing can be decrypted past a fault.
                return
            gap = _SECTOR - offset % _SECTOR
            yield bytes(gap)
            if (offset := offset + gap) >= size:
                return
