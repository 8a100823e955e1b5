"""Where the metadata files lie below metadata/."""

import os
import re
from pathlib import Path

from store.base.names import derived_name, fold
from store.base.view_paths import day_folder, day_of_folder

NUMBERS_PER_LOOKUP = 1000


def day_folder_path(metadata: Path, day: str) -> str:
    """The day's `.metadata`, which holds `xml` and `csv`."""
    return f"{metadata}/{day_folder(day)}/.metadata"


def xml_name(name: str) -> str:
    return derived_name(name, ".xml")


def photo_xml_name(photo_id: int, stem: str, file_names: list[str]) -> str:
    """A file without an extension has the same name as its photo, and keeps the plain one."""
    return xml_name(f"{stem}~photo{photo_id}" if fold(stem) in map(fold, file_names) else stem)


def lookup_path(metadata: Path, block: int) -> str:
    return f"{metadata}/sequence/{block:06d}.csv"


def lookup_blocks_on_disk(metadata: Path) -> list[int]:
    names = names_in(f"{metadata}/sequence")
    return sorted(int(name[:-4]) for name in names if re.fullmatch(r"[0-9]{6}\.csv", name))


def days_on_disk(metadata: Path) -> list[str]:
    return sorted(
        day
        for year in names_in(str(metadata))
        for name in names_in(f"{metadata}/{year}")
        if (day := day_of_folder(name)) and day[:4] == year and os.path.isdir(day_folder_path(metadata, day))
    )


def names_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError:
        if os.path.isfile(folder):  # Windows has other errors for that.
            return []
        raise
