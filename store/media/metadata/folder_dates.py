"""The day, month, year or span that people put in a folder's name."""

import re
from datetime import date
from typing import NamedTuple

from store.media.metadata.name_dates import date_in_name


class FolderDate(NamedTuple):
    first: date
    last: date  # Inclusive: 31 December for a year.
    precision: str  # Of `first`, as the date of a picture: "day", "month" or "year" (also for 2013-2014).
    folder: str  # The part of the path that says so: "2013 Fifth birthday", "2014/07".


def date_in_folder(path: str) -> FolderDate | None:
    """`path` names folders only, with forward slashes. The innermost that has a date counts."""
    for name in reversed(path.split("/")):
        if named := date_in_name(name):
            return FolderDate(named.date(), named.date(), "day", name)
        if year := re.match(r"(?:19|20)\d\d(?!\w)", name):
            return FolderDate(date(int(year[0]), 1, 1), date(int(year[0]), 12, 31), "year", name)
    return None
