"""One checksum over a day's metadata files. While the files on disk match it, checking need not render them again.

A child process loads this module, so it imports nothing of the catalog.
"""

from pathlib import Path

import xxhash

from store.base.digests import read_chunks
from store.base.errors import raise_if_out_of_resources
from store.base.names import to_bytes
from store.derived.metadata_files.files import is_metadata_file
from store.derived.metadata_files.paths import day_folder_path, days_on_disk, names_in

_MODULUS = 2**63  # Fits a column of whole numbers.


class DayChecksum:
    """Takes the files in any order, by their path below the day's `.metadata`."""

    def __init__(self, with_xml: bool) -> None:
        self.is_whole = True  # False once a file was passed over.
        self._sum = 0 if with_xml else 1  # One taken under the other setting never matches.
        self._growing: dict[str, xxhash.xxh3_64] = {}

    def add(self, path: str, data: bytes) -> None:
        self._sum += xxhash.xxh3_64_intdigest(to_bytes(path) + b"\0" + data)

    def extend(self, path: str, data: bytes) -> None:
        """For a file that comes in parts."""
        if path not in self._growing:
            self._growing[path] = xxhash.xxh3_64(to_bytes(path) + b"\0")
        self._growing[path].update(data)

    def value(self) -> int | None:
        total = self._sum + sum(hasher.intdigest() for hasher in self._growing.values())
        return total % _MODULUS if self.is_whole else None


def checksum_on_disk(folder: str, with_xml: bool) -> int | None:
    checksum = DayChecksum(with_xml)
    try:
        for part in ("xml", "csv"):
            for name in filter(is_metadata_file, names_in(f"{folder}/{part}")):
                checksum.add(f"{part}/{name}", b"".join(read_chunks(f"{folder}/{part}/{name}")))
    except OSError as error:
        raise_if_out_of_resources(error)
        return None
    return checksum.value()


def checksums_on_disk(metadata: Path, with_xml: bool) -> dict[str, int | None]:
    return {day: checksum_on_disk(day_folder_path(metadata, day), with_xml) for day in days_on_disk(metadata)}
