"""Which kind of source a path shows."""

import functools
import re

from store.ingest.conventions.takeout import place_of
from store.ingest.gather.icloud import EXPORT
from store.ingest.gather.libraries import library_named

EXPORT_NAME = re.compile(rf"takeout-\d{{8}}T|{EXPORT.pattern}|icloud shared albums", re.IGNORECASE)
INNER_ZIP = re.compile(r"(?:\A|/)icloud shared albums[^/]*\.zip\Z", re.IGNORECASE)
_IN_EXPORT = re.compile(
    rf"(?:\./)?(?:takeout/|(?:{EXPORT.pattern})[^/]*/|(?:[^/]*/){{0,2}}photo details[^/]*\.csv\Z)",
    re.IGNORECASE,
)
_KINDS = {
    "an iCloud export": rf"/(?:{EXPORT.pattern}|icloud shared albums)",
    "a camera card or phone": r"/(?:dcim|avchd|m4root|xdroot|mp_root|sd_video)/",
    "ZIP and TGZ files": r"\.(?:zip|tgz|tar\.gz|tar)/",
}


def is_in_export(member_path: str) -> bool:
    return _IN_EXPORT.match(member_path) is not None


def source_kind(source: str) -> str:
    return _kind_of_folder(source.rpartition("/")[0] + "/")


@functools.lru_cache(64)
def _kind_of_folder(folder: str) -> str:
    if library := next(filter(None, map(library_named, folder.split("/"))), None):
        return library.kind
    if place_of(folder[:-1]) or folder.lower().endswith("/takeout/"):
        return "Google Takeout"
    return next((kind for kind, sign in _KINDS.items() if re.search(sign, folder, re.IGNORECASE)), "folders")
