"""The paths by which users know a file. Reports, metadata files and the mount all use the same ones."""

import re
from datetime import date

from store.base.names import derived_name, split_extension

UNKNOWN_CAMERA = "Unknown"

_DAY_FOLDER = re.compile(r"[0-9]{4}_[0-9]{2}_[0-9]{2}")
_VERSION_NAME = re.compile(r"(.+)\.v([1-9][0-9]{0,8})(\.[^.]*)?", re.DOTALL)


def day_folder(day: str) -> str:
    """ "2014/2014_08_12" for "2014-08-12"."""
    return f"{day[:4]}/{day.replace('-', '_')}"


def day_of_folder(name: str) -> str | None:
    """ "2014-08-12" for "2014_08_12"; None for any other name."""
    try:
        return date.fromisoformat(name.replace("_", "-")).isoformat() if _DAY_FOLDER.fullmatch(name) else None
    except ValueError:
        return None


def dated_path(day: str, name: str) -> str:
    return f"by-date/{day_folder(day)}/{name}"


def version_name(name: str, number: int) -> str:
    head, extension = split_extension(name)
    return derived_name(head, f".v{number}{extension}")


def version_path(day: str, name: str, number: int) -> str:
    return f"versions/{day_folder(day)}/{version_name(name, number)}"


def parse_version_name(name: str) -> tuple[str, int] | None:
    """The inverse of `version_name`, except for a name that had to be cut."""
    match = _VERSION_NAME.fullmatch(name)
    return (match[1] + (match[3] or ""), int(match[2])) if match else None


def page_name(position: int, name: str) -> str:
    head, extension = split_extension(name)
    return derived_name(f"{position:04d}_{head}", extension)


def reason_name(held_name: str) -> str:
    """The text file beside a held file."""
    return derived_name(held_name, ".txt")
