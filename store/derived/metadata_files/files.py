"""Writes derived files, without syncing: fsck finds one that a power cut spoils, and writes it again."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from store.base.durable import O_BINARY
from store.base.errors import raise_if_out_of_resources

_NEW = os.O_WRONLY | os.O_CREAT | os.O_EXCL | O_BINARY
_CSV_NAMES = {"file.csv", "asset.csv", "camera.csv", "copyright.csv", "gps.csv", "media.csv"}
_PARTIAL = ".partial"  # No XML or CSV file ends like this, and only one writer runs at a time.


def create(path: str, data: bytes) -> None:
    descriptor = os.open(path, _NEW, 0o666)
    try:
        view = memoryview(data)
        while view:
            view = view[os.write(descriptor, view) :]
    finally:
        os.close(descriptor)


def put(path: str, data: bytes) -> None:
    """A file that is right already is left alone. A reader of another sees the old one or the new."""
    try:
        create(path, data)
    except FileExistsError:
        if not holds(path, data):
            partial = f"{os.path.dirname(path)}/{_PARTIAL}"
            remove(partial)
            create(partial, data)
            _replace(partial, path)


@contextlib.contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """For content too large to hold."""
    with open(path + _PARTIAL, "wb") as file:
        yield file
    _replace(path + _PARTIAL, path)


def is_metadata_file(name: str) -> bool:
    """Anything else in these folders is somebody's own, and stays."""
    return (name.endswith((".xml", _PARTIAL)) and not name.startswith("._")) or name in _CSV_NAMES


def _replace(partial: str, path: str) -> None:
    if os.path.isdir(path):
        remove(path)
    os.replace(partial, path)


def holds(path: str, data: bytes) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(len(data) + 1) == data
    except OSError as error:
        raise_if_out_of_resources(error)
        return False


def remove(path: str) -> None:
    if os.path.isdir(path) and not os.path.islink(path):
        shutil.rmtree(path)
    else:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)


def make_folder(path: str) -> None:
    """Also where a file is in the way."""
    try:
        os.mkdir(path)
    except (FileNotFoundError, NotADirectoryError):
        make_folder(os.path.dirname(path))
        os.mkdir(path)
    except FileExistsError:
        if not os.path.isdir(path):
            os.unlink(path)
            os.mkdir(path)


def remove_empty_folders(paths: Iterable[str]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            os.rmdir(path)
