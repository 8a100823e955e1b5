"""Counting what files take on a medium, with their folders and their lines in the tag files."""

from store.base.errors import InvalidInputError
from store.base.text.sizes import format_size

SMALLEST_VOLUME = 64_000

_SECTOR = 2048
_FOLDER = 4096
_TAG_FILES = 36 * 1024  # The six small ones, and the top folder.
_LINES = 300  # In the manifest, contents.csv and the folder, less the name itself.


class Capacity:
    """Errs on the safe side for UDF, ISO 9660, tar and disks with 4 kB blocks."""

    def __init__(self, size: int) -> None:
        if size < SMALLEST_VOLUME:
            raise InvalidInputError(
                f"a volume of {format_size(size)} is too small; the least is {format_size(SMALLEST_VOLUME)}, "
                "written like --size 25GB"
            )
        self.left = size - _TAG_FILES - size // 2000  # The last is for the medium's own tables.
        self._folders: set[str] = set()

    def fits(self, path: str, size: int) -> bool:
        return self._cost(path, size) <= self.left

    def largest(self, path: str) -> int:
        """The most bytes that a file of this name could still have."""
        return max(0, self.left - self._cost(path, 0)) // _SECTOR * _SECTOR

    def take(self, path: str, size: int) -> None:
        self.left -= self._cost(path, size)
        self._folders.update(_folders_of(path))

    def _cost(self, path: str, size: int) -> int:
        new_folders = sum(folder not in self._folders for folder in _folders_of(path))
        sectors = -(-size // _SECTOR) + 1
        return sectors * _SECTOR + new_folders * _FOLDER + _LINES + 5 * len(path.encode())


def _folders_of(path: str) -> list[str]:
    return [path[:index] for index, character in enumerate(path) if character == "/"]
