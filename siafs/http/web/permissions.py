"""Who sees what. A visitor gets only the photos, files, sizes and fields that are named here.

`store.library.listings` applies the same rules to lists.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from store.core.catalog.reads.calendar import Scope
from store.core.catalog.reads.photos import Photo, Version
from store.exchange.documents import keys
from store.library.search.queries import Query

Subject = Literal[
    "photo", "file", "version", "metadata", "document", "institution", "platform", "page", "observation"
]

_CONTENT = """seq photo name kind instance mime width height duration original renditions video metadata
    page page_count iiif"""
_DIGESTS = "sha256 md5 crc32 size modified"


def _sets(**words: str) -> dict[str, frozenset[str]]:
    return {subject: frozenset(names.split()) for subject, names in words.items()}


def _schema_keys(level: str, *without: str) -> str:
    names = (key.partition(".")[2] for key in keys.KNOWN if keys.level_of(key) == level)
    return " ".join(name for name in names if name not in without)


_PUBLIC = _sets(
    photo="""id date date_precision date_source captured make model camera title description categories authors
        cover files""",
    file=f"id {_CONTENT}",
    version=f"file {_CONTENT}",
    metadata="""mime width height orientation bit_depth colour_space resolution duration make model lens
        iso aperture exposure focal_length flash creator copyright credit usage_terms page_count""",
    document="""title id_within_archive id_within_archive_type start_date end_date record_type
        standardized_region_list colloquial_region_list rights_statement create_date
        accession_to_archive_date relative_parent_item relative_parent_value""",
    institution="name host_country search_url search_documentation api_url api_documentation",
    platform=_schema_keys("platform"),
    page="location_description local_start_date local_start_time local_time_zone ut1_start_datetime",
    observation=_schema_keys("observation", "latitude", "longitude"),
)
_WITH_TEXT = _sets(document="description subject", page="transcription")
_WITH_ORIGINALS = _sets(
    photo="latitude longitude",
    file=_DIGESTS,
    version=_DIGESTS,
    metadata="latitude longitude altitude",
    observation="latitude longitude",
)


@dataclass(frozen=True, slots=True)
class Viewer:
    owner: bool

    def query(self, text: str = "") -> Query:
        return Query(text, visitor=not self.owner)

    @property
    def calendar(self) -> Scope:
        return "shown" if self.owner else "published"

    def sees_photo(self, photo: Photo) -> bool:
        return self.owner or (photo.published and not photo.trashed and not photo.bookkeeping)

    def sees_file(self, photo: Photo, file: Version) -> bool:
        return self.owner or (self.sees_photo(photo) and file.kind != "sidecar")

    def sees_version(self, photo: Photo, file: Version, seq: int) -> bool:
        """`file` is at the version that is shown. An older one may hold what the owner cropped away."""
        return self.owner or (self.sees_file(photo, file) and seq == file.seq)

    def gets_originals(self, photo: Photo) -> bool:
        return self.owner or (self.sees_photo(photo) and photo.published_originals)

    @property
    def gets_any_size(self) -> bool:
        return self.owner

    def fields(
        self,
        subject: Subject,
        values: Mapping[str, Any],
        photo: Photo | None = None,
        *,
        with_text: bool = False,
    ) -> dict[str, Any]:
        if self.owner:
            return dict(values)
        further = set(_WITH_ORIGINALS.get(subject, ()) if photo and self.gets_originals(photo) else ())
        if with_text or (photo and photo.published_text):
            further.update(_WITH_TEXT.get(subject, ()))
        return {name: value for name, value in values.items() if name in _PUBLIC[subject] or name in further}
