"""Turns what the CSV files say back into journal records."""

import contextlib
import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from store.base.digests import Digests, digests_of, read_chunks
from store.base.errors import SiafsError, raise_if_out_of_resources
from store.base.names import fold, legal_name, split_extension
from store.base.view_paths import day_of_folder, parse_version_name, version_path
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import (
    file_by_id,
    file_named,
    files_of_photo,
    name_owner,
    photo_by_id,
    version_by_seq,
)
from store.core.commit import Commit
from store.core.config.file_types import KINDS, UNKNOWN_KIND
from store.core.journal import records as r
from store.core.repository import Repository
from store.derived.metadata_files.columns import read_name, read_time
from store.library.categories import classify, ensure_category
from store.library.labels import change_labels, distinct_people
from store.library.working_copies import place_copy, show_version
from store.media.metadata.cameras import camera_name
from store.media.metadata.model import Metadata
from store.media.metadata.reading import read_metadata
from store.safety.from_csv.reading import Cells

ESSENTIAL = ("sha256", "name", "version", "file", "photo", "photo_name", "date_source")

# The column `trashed` is the photo's, not what a sidecar said.
_METADATA_FIELDS = {each.name for each in fields(Metadata)} - {"keywords", "complete", "trashed"}


class RecordMaker:
    def __init__(self, repo: Repository, problems: list[str]) -> None:
        self._repo, self._problems = repo, problems

    def add_photo(self, commit: Commit, day: str, versions: list[Cells]) -> None:
        """`versions` are all of one photo, and each has the ESSENTIAL cells."""
        first = versions[0]
        if photo_by_id(commit.session, first["photo"]):
            self._problems.append(f"{first['name']} is listed again under {day}; the earlier day was kept")
            return
        for cells in sorted(versions, key=lambda each: (each["file"], each["version"])):
            self._add_version(commit, day, cells)
        if files := files_of_photo(commit.session, first["photo"]):
            self._describe(commit, first)
            if first["trashed"]:
                commit.add(r.PhotoTrashed(first["photo"], True))
            else:
                for file in files:
                    place_copy(commit, file)

    def add_from_lookup(self, commit: Commit, entry: Cells) -> None:
        """For a version that its day's files do not list. The lookup has its path; its bytes say the rest."""
        session = commit.session
        if version_by_seq(session, entry["seq"]):
            return
        folder, _, last = entry.get("path", "").rpartition("/")
        day, named = day_of_folder(folder.rpartition("/")[2]), parse_version_name(last)
        if not day or not named or "sha256" not in entry:
            self._problems.append(f"sequence number {entry['seq']}: its line in the lookup is unreadable")
            return
        name, number = legal_name(named[0]), named[1]
        [metadata] = read_metadata([self._repo.objects.path(entry["sha256"])], use_exiftool=False)
        stem = self._stem_of(name)
        known = file_named(session, day, name)
        owner = known.photo_id if known else name_owner(session, day, stem)
        cells: Cells = (
            _cells_from(metadata, day) | entry | {"name": name, "version": number, "photo_name": stem}
        )
        cells |= {
            "photo": owner or commit.new_id("photo"),
            "file": known.file_id if known else commit.new_id("file"),
        }
        self._add_version(commit, day, cells)
        if (file := file_by_id(session, cells["file"])) and version_by_seq(session, entry["seq"]):
            self._problems.append(
                f"{file.version_path}: only in the lookup; its file date and descriptions are lost"
            )
            if known:
                show_version(commit, file)
            elif not file.trashed:
                place_copy(commit, file)

    def record_object(self, commit: Commit, sha256: str, listed: Cells, label: str) -> int | None:
        """Records the object and returns its size. One that is not sound is recorded as listed, for fsck."""
        if known := object_by_sha256(commit.session, sha256):
            return known.size
        path = self._repo.objects.path(sha256)
        digests = _digests(path)
        stored = int(path.stat().st_mtime) if digests else 0
        if digests is None or digests.sha256 != sha256:
            state = "damaged" if digests else "missing"
            self._problems.append(
                f"{label}: its object {sha256[:12]} is {state}; import it again from any copy"
            )
            if any(listed.get(name) is None for name in ("size", "xxh3", "md5", "crc32")):
                return None
            digests = Digests(sha256, listed["size"], listed["xxh3"], listed["md5"], listed["crc32"])
        commit.add(r.ObjectStored(sha256, digests.size, digests.xxh3, digests.md5, digests.crc32, stored))
        return digests.size

    def _stem_of(self, name: str) -> str:
        stem, types = split_extension(name)[0], self._repo.file_types
        return split_extension(stem)[0] if types.kind(name) == "sidecar" and types.kinds(stem) else stem

    def _add_version(self, commit: Commit, day: str, cells: Cells) -> None:
        session, name = commit.session, legal_name(cells["name"])
        photo_id, file_id, number, sha256 = cells["photo"], cells["file"], cells["version"], cells["sha256"]
        label = version_path(day, name, number)
        known = file_by_id(session, file_id)
        if (
            version_by_seq(session, cells["seq"])
            or known != file_named(session, day, name)
            or (known and (known.photo_id != photo_id or known.version_count >= number))
        ):
            self._problems.append(f"{label}: contradicts another row, and was left out")
            return
        if (size := self.record_object(commit, sha256, cells, label)) is None:
            return
        if photo_by_id(session, photo_id) is None:
            commit.add(_filing(day, cells))
        if known is None:
            self._add_file(commit, name, cells)
        modified, origin = _modified(cells, commit.time_ns), cells.get("origin") or "import"
        complete = cells.get("complete") is not False
        commit.add(
            r.VersionAdded(
                photo_id,
                file_id,
                cells["seq"],
                number,
                sha256,
                size,
                modified,
                origin,
                complete,
                _metadata(cells),
            )
        )

    def _add_file(self, commit: Commit, name: str, cells: Cells) -> None:
        photo_id, file_id, types = cells["photo"], cells["file"], self._repo.file_types
        original = cells.get("original_name") and read_name(cells["original_name"])
        kind = cells["kind"] if cells.get("kind") in (*KINDS, UNKNOWN_KIND) else types.kind(name)
        commit.add(r.FileAdded(photo_id, file_id, name, kind, original))
        if cells.get("instance"):
            commit.add(r.InstanceSet(photo_id, file_id, cells["instance"]))
        if cells.get("pairing"):
            commit.add(r.FilePaired(photo_id, file_id, cells["pairing"], bool(cells.get("pairing_pinned"))))
        # A sidecar or RAW that arrives later finds its photo through this.
        key = fold(cells["photo_name"].removesuffix(cells.get("photo_suffix") or ""))
        source = f"recovered/{original or name}"
        commit.add(r.SourceNoted(photo_id, file_id, cells["sha256"], source, key, cells.get("captured")))

    def _describe(self, commit: Commit, cells: Cells) -> None:
        photo_id = cells["photo"]
        if cells["photo_title"] or cells["photo_description"]:
            commit.add(r.PhotoDescribed(photo_id, cells["photo_title"], cells["photo_description"]))
        try:
            for path in filter(str.strip, (cells["categories"] or "").splitlines()):
                classify(commit, photo_id, ensure_category(commit, path.split("/")))
            if authors := json.loads(cells["authors"] or "[]"):
                commit.add(r.AuthorsSet(photo_id, [(str(person), str(role)) for person, role in authors]))
            for each in json.loads(cells["attributes"] or "[]"):
                name, values, file_id = (
                    str(each["name"]),
                    list(map(str, each["values"])),
                    int(each["file"] or 0),
                )
                commit.add(
                    r.AttributeSet(
                        photo_id, name, values, str(each["type"]), bool(each["list"]), file_id or None
                    )
                )
            _label(commit, cells)
        except (SiafsError, ValueError, TypeError, KeyError):
            self._problems.append(f"{cells['name']}: its categories, authors or attributes are unreadable")


def _label(commit: Commit, cells: Cells) -> None:
    choices = dict(json.loads(cells["choices"] or "{}"))
    categories = {
        name: sorted(ensure_category(commit, str(path).split("/")) for path in choices.get(name, ()))
        for name in ("guessed_categories", "declined_categories")
    }
    change_labels(
        commit,
        cells["photo"],
        favourite=bool(cells["photo_favourite"]),
        rating=cells["photo_rating"],
        locked=bool(cells["photo_locked"]),
        people=distinct_people((cells["photo_people"] or "").splitlines()),
        chosen=list(map(str, choices.get("chosen", ()))),
        **categories,
    )


def _digests(path: Path) -> Digests | None:
    try:
        return digests_of(read_chunks(path))
    except OSError as error:
        raise_if_out_of_resources(error)
        return None


def _filing(day: str, cells: Cells) -> r.PhotoFiled:
    names = ("captured", "make", "model", "camera", "latitude", "longitude")
    shared: Cells = {name: cells.get(f"photo_{name}") for name in names}
    return r.PhotoFiled(
        cells["photo"],
        day,
        cells["photo_name"],
        cells["date_source"],
        cells.get("date_reason") or "recovered from the CSV files",
        suffix=cells.get("photo_suffix") or "",
        pinned=bool(cells.get("date_pinned")),
        factory_date=bool(cells.get("factory_date")),
        date_precision=cells.get("date_precision"),
        bookkeeping=cells.get("photo_bookkeeping"),
        **shared,
    )


def _modified(cells: Cells, otherwise: int) -> int:
    with contextlib.suppress(ValueError):
        if abs(nanoseconds := read_time(cells.get("modified") or "")) < 2**63:
            return nanoseconds
    return otherwise


def _metadata(cells: Cells) -> dict[str, Any]:
    metadata = Metadata(**{name: cells[name] for name in _METADATA_FIELDS if cells.get(name) is not None})
    metadata.keywords = [line.split("/") for line in (cells.get("keywords") or "").splitlines()]
    metadata.complete = cells.get("complete") is not False
    with contextlib.suppress(ValueError, TypeError):  # The keywords' own column is the one that people edit.
        other = dict(json.loads(cells.get("other_metadata") or "{}"))
        if [*map("/".join, other.get("keywords", ()))] != [*map("/".join, metadata.keywords)]:
            other.pop("keywords", None)
        metadata = Metadata.from_json(metadata.to_json() | other)
    return metadata.to_json()


def _cells_from(metadata: Metadata, day: str) -> Cells:
    cells = metadata.to_json()
    is_capture_day = (metadata.captured or "").startswith(day)
    return cells | {
        **{f"photo_{name}": cells.get(name) for name in ("make", "model", "latitude", "longitude")},
        "photo_captured": metadata.captured if is_capture_day else None,
        "photo_camera": (camera := camera_name(metadata.make, metadata.model)) and legal_name(camera),
        "keywords": "\n".join(map("/".join, metadata.keywords)),
        "date_source": "capture" if is_capture_day else "given",
        "date_pinned": not is_capture_day,
    }
