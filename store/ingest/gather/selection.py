"""Which files and folders an import takes, and why it passes over the others."""

import functools
import re
from collections.abc import Callable

from store.base.names import is_litter, is_scratch, legal_name, split_extension
from store.core.config.file_types import UNKNOWN_KIND, FileTypes
from store.ingest.gather.clutter import ICLOUD_LIST, bookkeeping, clutter_folder, is_preview
from store.ingest.gather.icloud import may_be_list
from store.ingest.gather.libraries import by_product
from store.ingest.model import IngestOptions
from store.media.metadata.media_types import media_type_of

LITTER = "a file manager's own file"
_NUMBERED = re.compile(r"[A-Za-z_-]{0,8}[0-9][\w-]{0,99}(\.\w+)", re.ASCII)  # As most pictures are named.


def is_packed(name: str) -> bool:
    return name.lower().endswith((".zip", ".tgz", ".tar.gz", ".tar"))


class Selection:
    def __init__(self, file_types: FileTypes, options: IngestOptions) -> None:
        self._file_types = file_types
        self._take_all, self._only_copy = options.take_all, options.only_copy
        self._takes_extension = functools.lru_cache(256)(
            lambda extension: not self._reason_to_skip("", f"1{extension}", bytes)
        )

    def reason_to_skip(self, path: str, name: str, head: Callable[[], bytes]) -> str | None:
        """Of a file. Its first bytes are read only if its extension is unknown."""
        if (numbered := _NUMBERED.fullmatch(name)) and self._takes_extension(numbered[1]):
            return None
        return self._reason_to_skip(path, name, head)

    def _reason_to_skip(self, path: str, name: str, head: Callable[[], bytes]) -> str | None:
        if is_scratch(name) and not self._is_taken_anyway(name):
            return _scratch_reason(name, "file")
        if self._take_all:
            return None
        if is_preview(name):
            return "a program's preview; --all takes it"
        if self._file_types.kind(legal_name(name)) != UNKNOWN_KIND:
            return None
        what = bookkeeping(path)
        if what and (what != ICLOUD_LIST or may_be_list(path, head)):
            return None
        if is_packed(name):
            return "a ZIP or TGZ that is no export; --unpack opens it, --all keeps it whole"
        if media_type_of(head()):
            return None
        return f"unknown type {split_extension(name)[1].lower() or 'without an extension'}; --all takes it"

    def reason_to_skip_folder(self, path: str) -> str | None:
        name = path.rpartition("/")[2]
        if what := clutter_folder(path):
            return what
        # People start a folder's name with ~ to sort it last.
        if is_scratch(name.lstrip("~")) and not self._is_taken_anyway(name):
            return _scratch_reason(name, "folder")
        return None

    def reason_to_skip_member(self, path: str, head: Callable[[], bytes]) -> str | None:
        """Of a file in a ZIP or TGZ, whose folders are not met one by one."""
        if self._only_copy:
            return None
        names = path.split("/")
        folders = (self.reason_to_skip_folder("/".join(names[:end])) for end in range(1, min(len(names), 64)))
        return (
            next(filter(None, folders), None)
            or by_product(path)
            or self.reason_to_skip(path, names[-1], head)
        )

    def _is_taken_anyway(self, name: str) -> bool:
        """With --all, a hidden picture is still a picture."""
        return self._take_all and not name.startswith("._") and bool(self._file_types.kinds(name))


def _scratch_reason(name: str, what: str) -> str:
    """Litter has a reason of its own, or it would crowd the files that matter out of the report."""
    return f"a file manager's own {what}" if is_litter(name) else f"a hidden or scratch {what}"
