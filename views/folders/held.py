"""held/: files that wait for a decision, each beside a text file with the reason."""

from collections.abc import Iterator, Mapping

from store.base.names import NAME_LIMIT, readable, to_bytes
from store.base.view_paths import reason_name
from store.core.catalog.reads.held import held_files
from store.core.catalog.session import Session
from store.core.journal.records import FileHeld
from views.context import Context
from views.files.archived import XATTR_PREFIX, ObjectHandle
from views.files.generated import GeneratedFile
from views.nodes import READ_ONLY_FILE, Attributes, File, Folder, Handle, Node, inode_of, refuse_writing

_EXPLANATION = """\
{name} was not filed: {reason}.

It came from {source}. It is stored here, and is copied to the mirrors like any other file.
`siafs held list` shows everything that waits, and `siafs held accept` files it.
"""


class Held(Folder):
    def __init__(self, context: Context) -> None:
        self._context = context

    def attributes(self) -> Attributes:
        return self._context.folder("held")

    def children(self) -> Iterator[tuple[str, Node]]:
        for held in self._context.cache.read(held_files):
            yield held.name, _HeldFile(self._context, held)
            yield reason_name(held.name), _reason(held)

    def child(self, name: str) -> Node | None:
        for held in self._context.cache.read(_candidates, name):
            if name == held.name:
                return _HeldFile(self._context, held)
            if name == reason_name(held.name):
                return _reason(held)
        return None


def _candidates(session: Session, name: str) -> list[FileHeld]:
    if len(to_bytes(name)) > NAME_LIMIT - 4:  # It may have been cut to fit.
        return held_files(session)
    return [held for each in {name, name.removesuffix(".txt")} for held in held_files(session, name=each)]


def _reason(held: FileHeld) -> Node:
    text = _EXPLANATION.format(name=held.name, reason=held.reason.rstrip("."), source=held.source)
    return GeneratedFile(readable(text).encode(), held.mtime_ns, "reason", held.held)


class _HeldFile(File):
    def __init__(self, context: Context, held: FileHeld) -> None:
        self._context = context
        self._held = held

    def attributes(self) -> Attributes:
        return Attributes(
            inode_of("held", self._held.held), READ_ONLY_FILE, self._held.size, self._held.mtime_ns
        )

    def xattrs(self) -> Mapping[str, bytes]:
        return {f"{XATTR_PREFIX}sha256": self._held.sha256.encode()}

    def open(self, flags: int) -> Handle:
        refuse_writing(flags)
        return ObjectHandle(self._context, self._held.sha256, self.attributes())
