"""Apple's export of iCloud Photos: its parts, and the CSV files that describe their pictures.

iCloud Photos Part 1 of 2/Photos/Photo Details.csv     of the files beside it; then Photo Details-1.csv
iCloud Photos Part 1 of 2/Albums/Lake.csv              names of files in any part
iCloud Photos Part 2 of 2/Recently Deleted/
iCloud Shared Albums/My Albums/Lake/
"""

import contextlib
import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from store.base.errors import InvalidInputError
from store.base.names import fold, readable
from store.base.text.dates import parse_date
from store.base.text.decoding import decode_text
from store.base.text.tables import parse_table
from store.media.metadata.model import Metadata

# Its name is translated: "iCloud Fotos Teil 1 von 37", "iCloud-bilder Del 1 av 6", "Photos iCloud Partie 1 sur 2".
PART = re.compile(r"(?:\w+ ){0,2}icloud[^/\d]{1,30}(\d{1,3}) ?[^\W\d_]{1,8} ?(\d{1,3})(?!\d)", re.IGNORECASE)
# An export of one part has no numbers, and neither has a download from icloud.com.
EXPORT = re.compile(
    rf"{PART.pattern}|(?:(?:photos|fotos?|zdjęcia|фото)(?: \w\w)? icloud"
    r"|icloud[-\s]?(?:photos|fotos?|foto.s|bilder|billeder|kuvat|фото|写真|照片|사진))(?: ?\(?\d+\)?)?(?=[./]|\Z)",
    re.IGNORECASE,
)
_NAME_COLUMNS = ("imgname", "images", "imagename")
_SHARED_ALBUM = re.compile(r"/icloud shared albums.*/(?:my|subscribed) albums/([^/]+)\Z", re.IGNORECASE)
_FLAG_LISTS = {
    "favourite": ("favorites", "favourites", "favoriten", "favoris", "favoritos", "preferiti", "favorieten"),
    "locked": ("hidden", "ausgeblendet", "masqués", "oculto", "nascosti", "verborgen"),
}
# It would trash the namesakes too. The files that it means have a folder of their own, and a mark in their details.
_DELETED_LISTS = ("recently deleted", "recentlydeleted")
_FILE_NAME = re.compile(r"[^\0]+\.\w{2,4}")
_FLAG_COLUMNS = {"favourite": "favorite", "locked": "hidden", "trashed": "deleted"}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(  # Saturday June 4,2022 12:11 PM GMT
    r"(?:\w+,?\s+)?([a-z]{3})[a-z]*\s+(\d\d?),\s*(\d{4}),?\s+(\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?\s*(?:gmt|utc)?"
    r"(?:([+-])(\d\d?):?(\d\d)?)?"
)


@dataclass
class ICloudList:
    """One CSV file."""

    rows: dict[str, Metadata] = field(default_factory=dict)  # By folded name.
    names: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def _has_heading(head: bytes) -> bool:
    return any(each.encode() in head.replace(b"\0", b"").lower() for each in _NAME_COLUMNS)


def read_list(data: bytes, source: str) -> ICloudList:
    *_, folder, name = f"/{source}".split("/")
    found = ICloudList()
    # Memories are Apple's own choice of pictures, by the hundred.
    if folder.lower() == "memories" or _without_number(name[:-4]) in _DELETED_LISTS:
        return found
    try:
        for line, cells in _rows(decode_text(data, name), name, is_album=not is_details(source)):
            if picture := next(filter(None, map(cells.get, _NAME_COLUMNS)), None):
                row = _details(cells) if is_details(source) else _of_album(readable(name[:-4]))
                if row.unreadable_date and len(found.problems) < 10:
                    found.problems.append(f"{name}, line {line}: {row.unreadable_date[:60]!r} is no date")
                found.rows[fold(picture)] = row
                found.names.append(picture)
    except InvalidInputError as error:
        found.problems.append(f"it is kept, but could not be read to its end: {error}")
    guessed = next((each for each in found.names if not each.isascii()), None)
    if guessed and b"\0" not in data and guessed.encode() not in data:
        found.problems.append(
            f"it is not in UTF-8, so a name such as {guessed[:60]!r} may miss its picture; "
            "if that is misspelt, save the list as UTF-8 and import it again"
        )
    return found


def may_be_list(path: str, head: Callable[[], bytes]) -> bool:
    """For a CSV file with the name or the folder of one. Other programs have folders named Albums."""
    return is_details(path) or any(map(EXPORT.match, path.split("/"))) or _has_heading(head())


def describes(list_source: str, picture_source: str) -> bool:
    """Whether the names in that list can mean this picture. A camera's counter repeats, so a name is not enough."""
    ours, theirs = _folder(list_source), _folder(picture_source)
    if is_details(list_source):
        return ours == theirs
    top = ours.rpartition("/")[0]
    if theirs.rpartition("/")[0] == top:
        return True
    part, other = (PART.match(each.rpartition("/")[0].rpartition("/")[2]) for each in (ours, theirs))
    return bool(part and other and part[2] == other[2] and part[1] != other[1])


def stated_by_folder(folder: str) -> Metadata | None:
    if shared := _SHARED_ALBUM.search(folder):
        return Metadata(keywords=[[readable(shared[1])]])
    above, _, name = folder.rpartition("/")
    is_bin = name.lower() == "recently deleted" and EXPORT.match(above.rpartition("/")[2])
    return Metadata(trashed=True) if is_bin else None


def combined(rows: Iterable[Metadata]) -> Metadata:
    whole = Metadata()
    for row in rows:
        whole.keywords += row.keywords
        for flag in _FLAG_COLUMNS:
            setattr(whole, flag, getattr(whole, flag) or getattr(row, flag))
        if row.captured and not whole.captured:
            whole.captured, whole.captured_is_utc, whole.captured_tag = (
                row.captured,
                True,
                "iCloud originalCreationDate",
            )
    return whole


def is_details(source: str) -> bool:
    return source.rpartition("/")[2].lower().startswith("photo details")


@functools.lru_cache(1024)
def _folder(source: str) -> str:
    """The same for a part and for the folder that it unpacks to."""
    return re.sub(r"/[^/]*\.zip(?=/[^/]*icloud)|\.zip(?=/|\Z)", "", source.rpartition("/")[0].lower())


def _rows(text: str, label: str, *, is_album: bool) -> Iterable[tuple[int, dict[str, str]]]:
    if is_album and not _has_heading(text[:4096].encode()):  # Its heading is translated, or gone.
        names = enumerate((line.strip('" \t') for line in text.splitlines()), 1)
        return [(line, {_NAME_COLUMNS[0]: name}) for line, name in names if _FILE_NAME.fullmatch(name)]
    table = parse_table(text, label, _NAME_COLUMNS)
    if len(table.columns) > 1:
        return table
    lines = text.splitlines()  # In a list of one column, a comma may be part of a name without quotes.
    return [
        (row.line, {table.columns[0]: row.cells[0] if len(row.cells) == 1 else lines[row.line - 1].strip()})
        for row in table.rows
    ]


def _without_number(title: str) -> str:
    """A long list goes on in Favorites1.csv."""
    return re.sub(r"-?[0-9]{1,3}\Z", "", fold(title))


def _of_album(title: str) -> Metadata:
    row = Metadata()
    if flag := next((flag for flag, titles in _FLAG_LISTS.items() if _without_number(title) in titles), None):
        setattr(row, flag, True)
    else:
        row.keywords = [[title]]
    return row


def _details(cells: dict[str, str]) -> Metadata:
    row = Metadata()
    for flag, column in _FLAG_COLUMNS.items():
        setattr(row, flag, cells.get(column, "").lower() in ("yes", "true", "1"))
    if text := cells.get("originalcreationdate"):
        moment = _utc(text)
        row.captured, row.unreadable_date = (moment.isoformat(), None) if moment else (None, text)
    return row


def _utc(text: str) -> datetime | None:
    with contextlib.suppress(ValueError, OverflowError, InvalidInputError):
        if found := _DATE.fullmatch(text.lower()):
            day, year, hour, minute, second = (int(each or 0) for each in found.groups()[1:6])
            if found[7]:  # "14:00 PM" occurs.
                hour = hour % 12 + 12 * (found[7] == "pm")
            offset = timedelta(hours=int(found[9] or 0), minutes=int(found[10] or 0))
            clock = datetime(year, _MONTHS.index(found[1]) + 1, day, hour, minute, second)
            return clock + offset if found[8] == "-" else clock - offset
        typed = parse_date(text)  # A spreadsheet has saved it.
        return datetime.combine(typed.first, typed.time or datetime.min.time()) if typed.day else None
    return None
