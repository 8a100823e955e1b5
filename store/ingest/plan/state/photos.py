"""Photos with their files, versions, names and sources, as the records planned so far leave them."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from operator import attrgetter
from typing import Any

from store.base.errors import NotFoundError
from store.base.names import fold
from store.base.utc import utc_text
from store.core.catalog.reads.batches import Members
from store.core.catalog.reads.photos import Photo, Version
from store.core.catalog.reads.sources import CANDIDATE_LIMIT, Source, folder_of
from store.core.journal import records as r
from store.ingest.conventions.takeout import place_of
from store.ingest.plan.state.facts import Facts
from store.media.metadata.model import Metadata

_FILED_FIELDS = Photo._fields[1 : Photo._fields.index("title")]
_filed_values = attrgetter(*_FILED_FIELDS)
_version_values = attrgetter(*Version._fields[: Version._fields.index("time")])
_captured = attrgetter("captured")
_UNFETCHED = Members({}, {}, {})
_UNREAD = Metadata()


class PlannedPhotos:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.last_ids = defaultdict(int, facts.last_ids)
        self.file_types = facts.file_types
        self.frees_names = False  # Whether a photo that this plan takes off a day gives up its names there.
        self.time = utc_text(facts.time_ns // 10**9)
        self._photos: dict[int, Photo] = {}
        self._shown: dict[int, dict[int, int]] = {}  # By photo: sequence numbers by file id.
        self._versions: dict[int, Version] = {}
        self._histories: defaultdict[int, list[int]] = defaultdict(list)  # Sequence numbers by file id.
        for photo_id, (photo, versions, shown) in facts.photos.items():
            self._photos[photo_id], self._shown[photo_id] = photo, dict(shown)
            for version in versions:
                self._versions[version.seq] = version
                self._histories[version.file_id].append(version.seq)
        # Only what was planned:
        self._moved_from: dict[int, int] = {}  # The photo that the catalog has a file in.
        self._sources: defaultdict[int, list[Source]] = defaultdict(list)  # By file id.
        self._files: dict[int, r.FileAdded] = {}
        self._instances: dict[int, str | None] = {}
        self._metadata: dict[int, Metadata | dict[str, Any]] = {}
        self._with_bytes: defaultdict[str, list[int]] = defaultdict(list)
        self._name_owners: dict[tuple[str, str], int] = {}
        self._sources_by_key: defaultdict[str, list[Source]] = defaultdict(list)
        self._freed_names: set[tuple[str, str]] = set()
        self._sources_by_folder: defaultdict[str, dict[str, list[Source]]] = defaultdict(dict)
        self._sources_by_capture: defaultdict[str, list[Source]] = defaultdict(list)

    def is_planned(self, kind: r.Numbered, number: int) -> bool:
        """Then the catalog has nothing to say about it."""
        return self.facts.last_ids.get(kind, 0) < number <= self.last_ids[kind]

    def saw_id(self, kind: r.Numbered, number: int) -> None:
        if number > self.last_ids[kind]:
            self.last_ids[kind] = number

    def photo(self, photo_id: int) -> Photo:
        if photo_id not in self._photos:
            raise NotFoundError(f"there is no photo {photo_id}")
        return self._photos[photo_id]

    def files_of_photo(self, photo_id: int) -> list[Version]:
        return [self._versions[seq] for seq in self._shown.get(photo_id, {}).values()]

    def file(self, file_id: int) -> Version:
        """At the version that the views show."""
        photo_id = self._versions[self._histories[file_id][0]].photo_id
        return self._versions[self._shown[photo_id][file_id]]

    def version(self, seq: int) -> Version:
        return self._versions[seq]

    def versions_of_file(self, file_id: int) -> list[Version]:
        return [self._versions[seq] for seq in self._histories[file_id]]

    def versions_of_object(self, sha256: str) -> list[Version]:
        seqs = [each.seq for each in self.facts.versions_of_object[sha256]] + self._with_bytes.get(sha256, [])
        return [self._versions[seq] for seq in seqs]

    def metadata_of(self, seq: int) -> Metadata:
        planned = self._metadata.get(seq)
        if planned is None:
            return self._fetched(self._versions[seq].file_id).metadata.get(seq, _UNREAD)
        if isinstance(planned, dict):
            planned = self._metadata[seq] = Metadata.from_json(planned)
        return planned

    def original_name(self, file_id: int) -> str:
        if added := self._files.get(file_id):
            return added.original_name or added.name
        return self._fetched(file_id).original_names.get(file_id) or self.file(file_id).name

    def sources_of_file(self, file_id: int) -> list[Source]:
        """Oldest first. Of very many, the first and the latest."""
        fetched = () if file_id in self._files else self._fetched(file_id).sources.get(file_id, ())
        planned = self._sources.get(file_id, [])
        if len(planned) > CANDIDATE_LIMIT:
            planned = [planned[0], *planned[-CANDIDATE_LIMIT:]]
        return [*fetched, *planned]

    def name_owner(self, day: str, name: str) -> int | None:
        key = day, fold(name)
        owner = self._name_owners.get(key)
        if owner is None and key not in self._freed_names:
            owner = self.facts.name_owner[day, name]
        if self.frees_names and owner in self.facts.photos and self.facts.photos[owner].photo.day == day:
            return owner if self._photos[owner].day == day else None
        return owner

    def has_set(self, key: str) -> bool:
        return key in self._sources_by_key or bool(self.facts.sources_of_set[key])

    def photos_of_set(self, key: str) -> set[int]:
        sources = [*self.facts.sources_of_set[key], *self._sources_by_key.get(key, ())]
        return {each.photo_id for each in self._as_they_are(sources[:CANDIDATE_LIMIT])}

    def sources_beside(self, key: str, path: str) -> list[Source]:
        """Newest first."""
        folder = folder_of(path)
        planned = self._sources_by_folder[place_of(folder) or folder].get(key, [])[
            : -CANDIDATE_LIMIT - 1 : -1
        ]
        return self._as_they_are([*planned, *self.facts.sources_beside[key, folder]][:CANDIDATE_LIMIT])

    def sources_captured_between(self, key: str, first: str, last: str) -> list[Source]:
        planned = self._sources_by_capture[key]
        start, end = bisect_left(planned, first, key=_captured), bisect_right(planned, last, key=_captured)
        found = [*self.facts.sources_captured_between[key, first, last], *planned[start:end]]
        return self._as_they_are(sorted(found, key=_captured)[:CANDIDATE_LIMIT])

    def pictures_beside(self, path: str) -> list[Source]:
        """The sources of all but sidecars."""
        folder = folder_of(path)
        planned = self._sources_by_folder[place_of(folder) or folder].values()
        sources = [*self.facts.sources_in_folder[folder], *(each for sources in planned for each in sources)]
        return self._as_they_are([each for each in sources if self.file(each.file_id).kind != "sidecar"])

    def _as_they_are(self, sources: list[Source]) -> list[Source]:
        return [
            each._replace(photo_id=self.file(each.file_id).photo_id)
            if each.file_id in self._moved_from
            else each
            for each in sources
        ]

    def _fetched(self, file_id: int) -> Members:
        return self.facts.members[self._moved_from.get(file_id) or self.file(file_id).photo_id] or _UNFETCHED

    def apply(self, record: r.Record) -> None:
        match record:
            case r.PhotoFiled():
                self._file_photo(record)
            case r.FileAdded():
                self.saw_id("file", record.file)
                self._files[record.file] = record
                self._name_owners[self._photos[record.photo].day, fold(record.name)] = record.photo
            case r.VersionAdded():
                self._add_version(record)
            case r.SourceNoted():
                self._note_source(record)
            case r.InstanceSet():
                self._instances[record.file] = record.instance
                self._change_file(record.file, instance=record.instance)
            case r.PhotoDescribed():
                self._change_photo(record.photo, title=record.title, description=record.description)
            case r.PhotoPublished():
                self._change_photo(
                    record.photo,
                    published=record.published,
                    published_originals=record.originals,
                    published_text=record.text or None,
                )
            case r.PhotoTrashed():
                self._change_photo(record.photo, trashed=record.trashed)
            case r.FileMoved():
                self._move_file(record)
            case r.VersionReread():
                self._metadata[record.seq] = record.metadata
                self._change_file(record.file, kind=record.kind or self.file(record.file).kind)
            case _:
                raise TypeError(f"a plan cannot follow {record}")

    def _file_photo(self, record: r.PhotoFiled) -> None:
        if record.photo in self._photos:
            self._change_photo(record.photo, **dict(zip(_FILED_FIELDS, _filed_values(record), strict=True)))
        else:
            self.saw_id("photo", record.photo)
            undescribed_and_private = None, None, False, False, False, None
            values = record.photo, *_filed_values(record), *undescribed_and_private
            self._photos[record.photo], self._shown[record.photo] = Photo._make(values), {}
        self._name_owners[record.day, fold(record.stem)] = record.photo
        for file_id, name in record.names:
            self._change_file(file_id, name=name)
            self._name_owners[record.day, fold(name)] = record.photo

    def _add_version(self, record: r.VersionAdded) -> None:
        photo, shown, history = (
            self._photos[record.photo],
            self._shown[record.photo],
            self._histories[record.file],
        )
        if history:
            self._change_file(record.file, version_count=record.number)
            file = self._versions[history[0]]
            name, kind, instance = file.name, file.kind, file.instance
        else:
            added = self._files[record.file]
            name, kind, instance = added.name, added.kind, self._instances.get(record.file)
        if record.complete or not history or not self._versions[shown[record.file]].complete:
            shown[record.file] = record.seq
        of_file = record.file, record.photo, photo.day, name, kind, instance, record.number
        values = *_version_values(record), self.time, *of_file, photo.camera, photo.trashed
        self._versions[record.seq] = Version._make(values)
        self.saw_id("seq", record.seq)
        history.append(record.seq)
        self._metadata[record.seq] = record.metadata
        self._with_bytes[record.sha256].append(record.seq)

    def _move_file(self, record: r.FileMoved) -> None:
        self._moved_from.setdefault(record.file, record.left)
        shown = {**self._shown[record.photo], record.file: self._shown[record.left].pop(record.file)}
        self._shown[record.photo] = dict(sorted(shown.items()))
        self._change_file(record.file, photo_id=record.photo, name=record.name)
        self._change_photo(record.photo)
        self._name_owners[self._photos[record.photo].day, fold(record.name)] = record.photo
        left = self._photos[record.left]
        if not self._shown[record.left] and self.name_owner(left.day, left.stem) == record.left:
            self._name_owners.pop((left.day, fold(left.stem)), None)
            self._freed_names.add((left.day, fold(left.stem)))

    def _note_source(self, record: r.SourceNoted) -> None:
        values = record.path, self.time, record.sha256, record.file, record.photo, record.captured
        source, folder = Source(*values, record.stated), folder_of(record.path)
        self._sources[record.file].append(source)
        self._sources_by_folder[place_of(folder) or folder].setdefault(record.set_key, []).append(source)
        if len(of_set := self._sources_by_key[record.set_key]) < CANDIDATE_LIMIT:
            of_set.append(source)
        if record.captured:
            insort(self._sources_by_capture[record.set_key], source, key=_captured)

    def _change_photo(self, photo_id: int, **values: Any) -> None:
        photo = self._photos[photo_id] = self._photos[photo_id]._replace(**values)
        for file_id in self._shown[photo_id]:
            self._change_file(file_id, day=photo.day, camera=photo.camera, trashed=photo.trashed)

    def _change_file(self, file_id: int, **values: Any) -> None:
        for seq in self._histories[file_id]:
            self._versions[seq] = self._versions[seq]._replace(**values)
