"""Which directories of a TIFF are its pages. Counting and drawing both ask here, so that they agree."""

from collections.abc import Iterator
from itertools import islice

from store.media.metadata.tags.directories import TagDirectory, first_directory
from store.media.metadata.tags.source import ByteSource

_NEW_KIND, _OLD_KIND, _WIDTH, _HEIGHT, _PHOTOMETRIC = 254, 255, 256, 257, 262
_TILE_WIDTH, _SUB_DIRECTORIES = 322, 330
_REDUCED, _MASK = 1, 4  # Bits of the new kind. As a photometric value, 4 is a mask too.
_OLD_REDUCED = 2
_LOOK_AHEAD = 8

_Size = tuple[int, int]


def pages(source: ByteSource) -> Iterator[TagDirectory]:
    """Without thumbnails, masks and the levels of a pyramid. Reads little further than it is asked."""
    page = before = (0, 0)
    for directory in _chain(first_directory(source)):
        size = _size(directory)
        if not all(size) or _is_mask(directory):
            continue
        if not _is_marked_reduced(directory):
            found = None if _TILE_WIDTH in directory.entries and _is_fraction_of(size, before) else directory
        else:
            found = _instead_of_reduced(directory, page)
        before = size
        if found:
            page = _size(found)
            yield found


def _instead_of_reduced(directory: TagDirectory, last_page: _Size) -> TagDirectory | None:
    """Some scanners mark every page as reduced, so it takes a much larger neighbour to prove the mark."""
    largest = max([directory, *_children(directory)], key=lambda each: _area(_size(each)))
    neighbours = [last_page, *map(_size, islice(_chain(directory), 1, _LOOK_AHEAD))]
    return None if max(map(_area, neighbours)) >= 2 * _area(_size(largest)) else largest


def _chain(directory: TagDirectory | None) -> Iterator[TagDirectory]:
    seen = {0}
    while directory and directory.offset not in seen:
        seen.add(directory.offset)
        yield directory
        directory = directory.at(directory.following())


def _children(directory: TagDirectory) -> list[TagDirectory]:
    """TIFF/EP has the thumbnail in the chain, and the picture below it."""
    return [directory.at(offset) for offset in directory.integers(_SUB_DIRECTORIES, _LOOK_AHEAD)]


def _is_marked_reduced(directory: TagDirectory) -> bool:
    return (
        bool((directory.integer(_NEW_KIND) or 0) & _REDUCED) or directory.integer(_OLD_KIND) == _OLD_REDUCED
    )


def _is_mask(directory: TagDirectory) -> bool:
    return bool((directory.integer(_NEW_KIND) or 0) & _MASK) or directory.integer(_PHOTOMETRIC) == _MASK


def _is_fraction_of(size: _Size, larger: _Size) -> bool:
    """Some programs do not mark the levels of a tiled pyramid."""
    return any(
        all(abs(whole / factor - side) <= 1 for side, whole in zip(size, larger, strict=True))
        for factor in (2, 4)
        if size != larger and all(larger)
    )


def _size(directory: TagDirectory) -> _Size:
    return directory.integer(_WIDTH) or 0, directory.integer(_HEIGHT) or 0


def _area(size: _Size) -> int:
    return size[0] * size[1]
