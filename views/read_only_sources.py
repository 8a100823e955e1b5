"""A copier gives a copy the mode of its source. This tells that from an owner who protects a file."""

import time
from stat import S_IMODE, S_IWUSR

from views.cache import Memo
from views.nodes import READ_ONLY_FILE, READ_ONLY_FOLDER, Attributes

_SECONDS = 60.0  # From the end of reading a source to the chmod of its copy.


class ReadOnlySources:
    def __init__(self) -> None:
        self._read_at = Memo()  # By size, and under None for any file.

    def note(self, source: Attributes) -> None:
        if source.mode == READ_ONLY_FILE:
            for key in (source.size, None):
                self._read_at.put(key, time.monotonic())

    def editable(self, copy: Attributes, mode: int) -> int:
        """The mode to set in place of `mode`."""
        inherited, key = (READ_ONLY_FOLDER, None) if copy.is_folder else (READ_ONLY_FILE, copy.size)
        read_at = self._read_at.get(key)
        is_copy = S_IMODE(mode) == S_IMODE(inherited) and read_at and time.monotonic() - read_at < _SECONDS
        return mode | S_IWUSR if is_copy else mode
