"""One mirror's journal, read as a restore from that mirror alone would need it."""

from collections.abc import Iterator

from store.base.errors import DamageError
from store.core.journal.segments import decode_segment
from store.core.layout import segment_key
from store.core.repository import Repository
from store.mirrors.backend import Backend
from store.mirrors.position import our_checksum
from store.safety.fsck.findings import Code, Finding


def read_mirror_journal(repo: Repository, name: str, store: Backend, last: int) -> Iterator[Finding | None]:
    """From `last` back to the start of its generation: for each segment, what is wrong with it, or None."""
    first = 0
    for number in range(last, 0, -1):
        if number < first:
            return
        key, code, trouble = segment_key(number), None, ""
        try:
            segment = decode_segment(store.read_bytes(key, uncached=True), number)
        except FileNotFoundError:
            code, trouble = Code.SEGMENT_MISSING, "is missing"
        except (OSError, DamageError):
            code, trouble = Code.SEGMENT_CORRUPT, "is damaged"
        else:
            if segment.checksum == our_checksum(repo, number):
                first = first or segment.generation
            else:
                code, trouble = Code.SEGMENT_OUT_OF_CHAIN, "is not the one that this archive committed"
        detail = f"journal segment {number} {trouble}"
        yield Finding(code, name, detail, segment=number, paths=(key,)) if code else None
