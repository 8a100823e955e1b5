"""Files as streams, and whole folders copied, moved and deleted with the tree's single steps."""

import errno
import os
from collections.abc import Iterable
from http import HTTPStatus

from wsgidav.dav_error import DAVError

from siafs.http.dav import properties
from siafs.http.dav.errors import as_status
from views.nodes import Attributes, Handle
from views.tree import Tree

BLOCK_SIZE = 1 << 20


class Download:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self._offset = 0

    def seek(self, offset: int) -> None:
        self._offset = offset

    def read(self, size: int) -> bytes:
        with as_status():
            data = self._handle.read(size, self._offset)
        if size and not data:  # Ending quietly would leave the client waiting for the promised length.
            raise DAVError(HTTPStatus.CONFLICT, "The file changed while it was sent.")
        self._offset += len(data)
        return data

    def close(self) -> None:
        self._handle.release()


class Upload:
    """Counts the bytes, since a connection that closes early looks like the end of the body."""

    def __init__(self, handle: Handle, expected: int | None) -> None:
        self.handle = handle
        self._expected = expected
        self._received = 0

    def writelines(self, blocks: Iterable[bytes]) -> None:
        try:
            for block in blocks:
                with as_status():
                    self.handle.write(block, self._received)
                self._received += len(block)
        except OSError:
            raise self._cut_off() from None

    def close(self) -> None:
        if self._expected not in (None, self._received):
            raise self._cut_off()
        with as_status():
            self.handle.flush()

    def _cut_off(self) -> Exception:
        message = f"The upload ended after {self._received} bytes, not as announced. Send the file again."
        return DAVError(HTTPStatus.BAD_REQUEST, message)  # type: ignore[no-any-return]


def delete(tree: Tree, path: str, attributes: Attributes) -> None:
    if not attributes.is_folder:
        tree.unlink(path)
        return
    for name, child in tree.list(path):
        delete(tree, f"{path}/{name}", child)
    tree.rmdir(path)


def copy(tree: Tree, path: str, attributes: Attributes, target: str, *, deep: bool = True) -> None:
    if attributes.is_folder:
        tree.mkdir(target)
        for name, child in tree.list(path) if deep else ():
            copy(tree, f"{path}/{name}", child, f"{target}/{name}")
    else:
        _copy_file(tree, path, target)
        tree.utimens(target, attributes.mtime_ns)
    if stored := properties.read(tree, path):
        properties.write(tree, target, stored)


def move(tree: Tree, path: str, attributes: Attributes, target: str) -> None:
    try:
        tree.rename(path, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        copy(tree, path, attributes, target)
        delete(tree, path, attributes)


def _copy_file(tree: Tree, path: str, target: str) -> None:
    source = tree.open(path, os.O_RDONLY)
    try:
        written, offset = tree.create(target), 0
        try:
            while block := source.read(BLOCK_SIZE, offset):
                written.write(block, offset)
                offset += len(block)
            written.flush()
        except BaseException:
            written.abort()
            raise
        written.release()
    finally:
        source.release()
