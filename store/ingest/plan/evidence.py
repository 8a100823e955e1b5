"""What the files of a photo say, each over all its versions and all the places that it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from store.base.names import legal_name
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.sources import Source
from store.core.config.file_types import KINDS
from store.ingest.model import ExaminedFile
from store.ingest.plan.state.archive import PlannedState
from store.ingest.set_names import picture_name
from store.media.metadata.model import Metadata

SLACK = timedelta(hours=26)  # The widest gap between two time zones.

_RANKS = {kind: rank for rank, kind in enumerate(KINDS)}
_DATE_FIELDS = [name for name in Metadata.__slots__ if name.startswith("captured")]
_KEPT_FIELDS = ("title", "description", "creator", "make", "model", "latitude", "longitude", "content_id")


class Evidence(NamedTuple):
    """One file of a set, or what a library or an export's list states of one."""

    name: str  # As it came.
    kind: str
    mtime_ns: int
    metadata: Metadata
    sources: Sequence[Source] = ()
    version: Version | None = None  # None for a file that is not filed yet, and for a statement.
    had_keywords: bool = False  # In an earlier version.

    @property
    def is_xmp(self) -> bool:
        return self.kind == "sidecar" and self.name[-4:].lower() == ".xmp"

    @property
    def is_library_entry(self) -> bool:
        return self.kind == "sidecar" and (self.version is None or self.name.lower().endswith(".json"))


def evidence_in(new: ExaminedFile, time: str = "") -> Evidence:
    incoming = new.incoming
    stated = incoming.stated.to_json() if incoming.stated else None
    source = Source(incoming.source, time, new.digests.sha256, 0, 0, None, stated)
    return Evidence(legal_name(incoming.name), new.kind, incoming.mtime_ns, new.metadata, (source,))


def members_of(state: PlannedState, photo_id: int) -> list[Evidence]:
    return [_over_versions(state, file) for file in state.files_of_photo(photo_id)]


def evidence_of(state: PlannedState, photo_id: int) -> list[Evidence]:
    """In order of trust. Further instances, such as a rescan, say nothing about the shot."""
    members = members_of(state, photo_id)
    return with_statements(
        [each for each in members if not (each.version and each.version.instance)] or members
    )


def with_statements(files: Iterable[Evidence]) -> list[Evidence]:
    """In order of trust, which the order of arrival has no part in: the RAW first, and sidecars last."""
    files = list(files)
    for file in files[:]:
        for source in {each.path: each for each in file.sources if each.stated}.values():
            stated = Metadata.from_json(source.stated or {})
            files.append(Evidence(f"the library's entry for {file.name}", "sidecar", 0, stated, (source,)))
    return sorted(files, key=_trust) if len(files) > 1 else files


def pictures_among(files: Iterable[Evidence]) -> list[Evidence]:
    return [each for each in files if each.kind != "sidecar"]


def is_in_the_future(captured: str, now: datetime) -> bool:
    return datetime.fromisoformat(captured) > now + SLACK


def corrects_date(metadata: Metadata, before: Metadata, now: datetime) -> bool:
    """An editor that strips the date, or stamps its own on an export, does not move the photo."""
    captured = metadata.captured
    if captured is None or captured == before.captured or is_in_the_future(captured, now):
        return False
    return "Original" in (metadata.captured_tag or "") or "Original" not in (before.captured_tag or "")


def _trust(file: Evidence) -> tuple[int | str, ...]:
    rank = _RANKS.get(file.kind, _RANKS["doc"])
    if file.kind != "sidecar":
        return bool(picture_name(file.name).role), rank, file.name
    source = min((each.path for each in file.sources), default="")
    newest_save = file.version.mtime_ns if file.version else file.mtime_ns
    return 2, not file.is_xmp, -newest_save if file.is_xmp else 0, file.name, source


def _over_versions(state: PlannedState, shown: Version) -> Evidence:
    first, *later = state.versions_of_file(shown.file_id)
    metadata, had_keywords = state.metadata_of(first.seq), False
    for version in later:
        if version.complete or version.seq == shown.seq:
            had_keywords = had_keywords or bool(metadata.keywords)
            metadata = _after_edit(metadata, state.metadata_of(version.seq), shown.kind, state.facts.now)
    name, sources = legal_name(state.original_name(shown.file_id)), state.sources_of_file(shown.file_id)
    return Evidence(name, shown.kind, first.mtime_ns, metadata, sources, shown, had_keywords)


def _after_edit(before: Metadata, after: Metadata, kind: str, now: datetime) -> Metadata:
    """What an editor merely failed to copy still counts."""
    kept = [name for name in _KEPT_FIELDS if getattr(after, name) is None]
    is_withdrawn = kind == "sidecar" and after.captured is None and not after.problem
    if not (is_withdrawn or corrects_date(after, before, now)):
        kept += _DATE_FIELDS
    if after.problem or (kind != "sidecar" and before.captured and not (after.captured or after.keywords)):
        kept += ["keywords", "people"]
    return replace(after, **{name: getattr(before, name) for name in kept})
