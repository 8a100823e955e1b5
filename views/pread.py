"""See store.base.pread."""

from store.base.pread import write_at

__all__ = ["write_at"]
