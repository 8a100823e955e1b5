"""What a name says about the set that its file belongs to."""

import functools
import re
from typing import NamedTuple

from store.base.names import fold, legal_name, split_extension
from store.core.config.file_types import UNKNOWN_KIND, FileTypes

_SAME_FORMAT = {".jpeg": ".jpg", ".jpe": ".jpg", ".tiff": ".tif", ".heif": ".heic"}
_COUNTER = re.compile(r"(.+?)(\([0-9]+\))")
_APPLE_ORIGINAL = re.compile(r"^img_o(?=[0-9]+$)")
_DARKTABLE_DUPLICATE = re.compile(r"(.*[0-9]{4})_[0-9]{2}")  # DSC_1234_01.nef.xmp
_TAKEOUT_EDITS = {
    "edited",
    "bearbeitet",
    "modifié",
    "editado",
    "modificato",
    "bewerkt",
    "edytowane",
    "編集済み",
}
_TAKEOUT_MARK = ".supplemental-metadata"
_TAKEOUT_NAME_LENGTH = 51  # Takeout cuts every name to this many characters, extension included.


class SetName(NamedTuple):
    stem: str  # Where a suffix goes in this file's name.
    keys: tuple[str, ...]  # The folded stems that the set's pictures may have; the likeliest first.
    format: str  # For a sidecar, the extension of the file that it names, if it names one.
    edit_of: str | None = None  # The key of the original, where Takeout names its edits like this.


def format_of(name: str) -> str:
    extension = split_extension(name)[1].lower()
    return _SAME_FORMAT.get(extension, extension)


@functools.lru_cache(4096)  # Each stage asks.
def set_name(name: str, file_types: FileTypes, subject: str | None = None) -> SetName:
    """`subject` is the name that a Takeout description gives for its picture."""
    name = legal_name(name)
    stem, extension = split_extension(name)
    if file_types.kind(name) != "sidecar":
        original, _, mark = (key := fold(stem)).rpartition("-")
        return SetName(stem, (key,), format_of(name), original if mark in _TAKEOUT_EDITS else None)
    if extension.lower() == ".json":
        return _takeout_name(stem, file_types, subject)
    stem, described = _without_format(stem, file_types)
    key = _APPLE_ORIGINAL.sub("img_", fold(stem))
    duplicate = _DARKTABLE_DUPLICATE.fullmatch(key) if described else None
    return SetName(stem, (key, duplicate[1]) if duplicate else (key,), described)


def _without_format(stem: str, file_types: FileTypes) -> tuple[str, str]:
    if file_types.kind(stem) in (UNKNOWN_KIND, "sidecar"):
        return stem, ""
    return split_extension(stem)[0], format_of(stem)


def _takeout_name(base: str, file_types: FileTypes, subject: str | None) -> SetName:
    """a.jpg.json, a.jpg(1).json and a.jpg.supplemental-me(1).json; the last two describe a(1).jpg."""
    counted = _COUNTER.fullmatch(base)
    base, counter = (counted[1], counted[2]) if counted else (base, "")
    was_cut = len(base) + len(".json") >= _TAKEOUT_NAME_LENGTH
    head, dot, rest = base.rpartition(".")
    if head and _TAKEOUT_MARK.startswith((dot + rest).lower()):
        base = head
    stem, described = _without_format(base, file_types)
    stems = [stem]
    if was_cut and not described and subject and fold(subject := legal_name(subject)).startswith(fold(base)):
        whole, extension = split_extension(subject)
        stems, described = [whole[: _TAKEOUT_NAME_LENGTH - len(extension)], whole, stem], format_of(subject)
    return SetName(stem, tuple(dict.fromkeys(fold(each + counter) for each in stems)), described)
