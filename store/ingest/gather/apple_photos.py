"""What the database of a Photos, iPhoto or Aperture library says of its originals. Only a copy is opened."""

import contextlib
import functools
import re
import shutil
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from store.base.names import split_extension
from store.ingest.content import Content, Staged
from store.ingest.gather.libraries import DATABASES
from store.ingest.model import IncomingFile
from store.media.metadata.model import Metadata

ENDINGS = ("", "-wal", "-journal")  # Of a database's files. The latest changes may be in either log.
_EPOCH = datetime(2001, 1, 1)
_USER_ALBUM, _ALBUM_FOLDER, _OLD_USER_ALBUM = 2, 4000, 3
_COMPANION = re.compile(r"_[0-9]+\Z")  # UUID_3.mov is a Live Photo's movie, and UUID_4.cr2 a JPEG's RAW.


@dataclass(slots=True)
class _Asset:
    name: str | None
    facts: dict[str, Any]  # Fields of Metadata.
    is_met: bool = False


@dataclass
class PhotosDatabase:
    assets: dict[str, _Asset] = field(default_factory=dict)  # By `_key` of the original's path.
    problem: str | None = None

    def describe(self, file: IncomingFile) -> None:
        asset = self.assets.get(key := _key(file.source))
        if asset:
            file.name = asset.name or file.name
        elif (asset := self.assets.get(_COMPANION.sub("", key))) is None:
            return
        elif asset.name:
            stem, extension = split_extension(asset.name)
            own = split_extension(file.name)[1]
            file.name = stem + (own.upper() if extension.isupper() else own)
        asset.is_met, file.stated, file.page_name = True, Metadata(**asset.facts), None

    def count_absent(self) -> int:
        return sum(not each.is_met and not each.facts["trashed"] for each in self.assets.values())


def read_database(library: Path) -> PhotosDatabase:
    path = next((library / each for each in DATABASES if (library / each).is_file()), None)
    if path is None:
        return PhotosDatabase(problem="it has no database")
    return _read_copy(
        tuple(Staged(f"{path}{each}") if Path(f"{path}{each}").is_file() else None for each in ENDINGS)
    )


@functools.lru_cache(1)
def read_copy_once(files: tuple[Content | None, ...]) -> PhotosDatabase:
    """For files that never change, one for each of `ENDINGS`."""
    return _read_copy(files)


def _read_copy(files: tuple[Content | None, ...]) -> PhotosDatabase:
    try:
        with tempfile.TemporaryDirectory() as folder:
            for ending, content in zip(ENDINGS, files, strict=True):
                if content:
                    with content.open() as original, open(f"{folder}/copy{ending}", "wb") as copy:
                        shutil.copyfileobj(original, copy)
            with contextlib.closing(sqlite3.connect(f"{folder}/copy")) as connection:
                tables = _Tables(connection)
                if {"ZASSET", "ZGENERICASSET", "RKMASTER"}.isdisjoint(tables.names):
                    return PhotosDatabase(problem="its database is of an unknown kind")
                return PhotosDatabase(
                    dict(_old_assets(tables) if "RKMASTER" in tables.names else _assets(tables))
                )
    except (OSError, sqlite3.Error) as error:
        return PhotosDatabase(
            problem=f"its database cannot be read ({getattr(error, 'strerror', None) or error})"
        )


class _Tables:
    """Each release of Photos renames or renumbers some tables and columns, so they are named by patterns."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        connection.text_factory = lambda data: data.decode(errors="replace")
        self._connection = connection
        self.names = [
            name.upper()
            for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type='table'")
        ]

    def rows(self, table: str, columns: str) -> Iterator[Any]:
        """A column that is absent gives None, and a table that is absent gives nothing."""
        for name in filter(re.compile(table, re.IGNORECASE).fullmatch, self.names):
            present = [row[1] for row in self._connection.execute(f"PRAGMA table_info({name})")]
            chosen = [
                next(filter(re.compile(pattern, re.IGNORECASE).fullmatch, present), "NULL")
                for pattern in columns.split()
            ]
            yield from self._connection.execute(f"SELECT {', '.join(chosen)} FROM {name}")

    def linked(self, table: str, columns: str, values: dict[int, Any]) -> defaultdict[int, list[Any]]:
        """For each id in the first column, the values of the ids in the second."""
        found = defaultdict[int, list[Any]](list)
        for owner, other in self.rows(table, columns):
            if values.get(other) and values[other] not in found[owner]:
                found[owner].append(values[other])
        return found


def _assets(tables: _Tables) -> Iterator[tuple[str, _Asset]]:
    """Since Photos 5, of 2019."""
    albums = tables.linked(r"Z_\d+ASSETS", r"Z_\d+ASSETS Z_\d+ALBUMS", _album_paths(tables))
    words = {key: [word] for key, word in tables.rows("ZKEYWORD", "Z_PK ZTITLE") if _text(word)}
    keywords = tables.linked(r"Z_\d+KEYWORDS", r"Z_\d+ASSETATTRIBUTES Z_\d+KEYWORDS", words)
    names = {key: _text(name) for key, name in tables.rows("ZPERSON", "Z_PK ZFULLNAME")}
    people = tables.linked("ZDETECTEDFACE", "ZASSET(FORFACE)? ZPERSON(FORFACE)?", names)
    captions = dict(tables.rows("ZASSETDESCRIPTION", "ZASSETATTRIBUTES ZLONGDESCRIPTION"))
    columns = "ZASSET Z_PK ZORIGINALFILENAME ZTITLE ZTIMEZONEOFFSET"
    attributes = {row[0]: row[1:] for row in tables.rows("ZADDITIONALASSETATTRIBUTES", columns)}
    columns = "Z_PK ZFILENAME ZDATECREATED ZLATITUDE ZLONGITUDE ZFAVORITE ZHIDDEN ZTRASHEDSTATE"
    for key, stored_name, created, latitude, longitude, *flags in tables.rows("Z(GENERIC)?ASSET", columns):
        own, name, title, offset = attributes.get(key, (-1, None, None, None))
        facts = _facts(created, offset, title, captions.get(own), *flags)
        facts |= {"keywords": albums[key] + keywords[own], "people": people[key]}
        with contextlib.suppress(TypeError):
            if abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude):  # -180 is for none.
                facts |= {"latitude": latitude, "longitude": longitude}
        yield _key(f"originals/{stored_name}"), _Asset(_file_name(name), facts)


def _album_paths(tables: _Tables) -> dict[int, list[str]]:
    rows = {
        row[0]: row[1:]
        for row in tables.rows("ZGENERICALBUM", "Z_PK ZKIND ZTITLE ZPARENTFOLDER ZTRASHEDSTATE")
    }
    paths = {}
    for key, (kind, title, parent, trashed) in rows.items():
        if kind in (_USER_ALBUM, None) and _text(title) and not trashed:
            path = paths[key] = [title]
            while parent in rows and rows[parent][0] == _ALBUM_FOLDER and len(path) < 16:
                path.insert(0, _text(rows[parent][1]) or "Untitled")
                parent = rows[parent][2]
    return paths


def _old_assets(tables: _Tables) -> Iterator[tuple[str, _Asset]]:
    """Photos up to 4, iPhoto 9 and Aperture 3."""
    titles = {
        key: [title]
        for key, title, kind, *unwanted in tables.rows(
            "RKAlbum", "modelId name albumSubclass isInTrash isMagic"
        )
        if kind in (_OLD_USER_ALBUM, None) and _text(title) and not any(unwanted)
    }
    albums = tables.linked("RKAlbumVersion", "versionId albumId", titles)
    columns = (
        "masterId modelId imageDate imageTimeZoneOffsetSeconds name extendedDescription isFavorite isHidden"
    )
    versions = defaultdict(list)
    for master, *version in tables.rows("RKVersion", columns):
        versions[master].append(version)
    for key, path, name, trashed in tables.rows("RKMaster", "modelId imagePath originalFileName isInTrash"):
        _, created, offset, title, caption, favourite, hidden = (versions[key] or [[None] * 7])[-1]
        title = None if str(title) in str(name) else title  # It is the file's stem until someone types one.
        facts = _facts(created, offset, title, caption, favourite, hidden, trashed)
        facts["keywords"] = [album for version in versions[key] for album in albums[version[0]]]
        yield _key(f"masters/{path}"), _Asset(_file_name(name), facts)


def _facts(created: Any, offset: Any, title: Any, caption: Any, *flags: Any) -> dict[str, Any]:
    facts: dict[str, Any] = dict(zip(("favourite", "locked", "trashed"), map(bool, flags), strict=True))
    with contextlib.suppress(TypeError, OverflowError):
        facts["captured"] = (_EPOCH + timedelta(seconds=created + (offset or 0))).isoformat(
            timespec="seconds"
        )
        facts |= {"captured_is_utc": offset is None, "captured_tag": "the library's database"}
    return facts | {"title": _text(title), "description": _text(caption)}


def _key(path: str) -> str:
    """An original is named by its UUID, or in an old library by its path below Masters."""
    inner = re.split(r"(?:\A|/)(originals|masters)/", path.lower())
    return split_extension(inner[-1].rpartition("/")[2])[0] if inner[-2:-1] == ["originals"] else inner[-1]


def _text(value: Any) -> str | None:
    return value.replace("\0", "").strip() or None if isinstance(value, str) else None


def _file_name(value: Any) -> str | None:
    name = (_text(value) or "").replace("/", "_")
    return name if split_extension(name)[1] else None
