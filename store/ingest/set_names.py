"""What a name says about the set that its file belongs to."""

import functools
import re
from typing import NamedTuple

from store.base.names import fold, legal_name, split_extension
from store.core.config.file_types import UNKNOWN_KIND, FileTypes, is_text_file
from store.ingest.conventions import makers, takeout
from store.ingest.conventions.makers import Variant

_SAME_FORMAT = {".jpeg": ".jpg", ".jpe": ".jpg", ".tiff": ".tif", ".heif": ".heic"}
_MOTION_CLIP = re.compile(r"\.m[pv](~\d+)?")


class SetName(NamedTuple):
    stem: str  # Where a suffix goes in this file's name.
    keys: tuple[
        str, ...
    ]  # The shots that it may be of, the likeliest first. Sources are recorded under them.
    stems: tuple[str, ...]  # Folded: a picture's own, or those that a sidecar's picture may have.
    format: str  # For a sidecar, the extension of the file that it names, if it names one.
    variant: Variant | None = None  # Where a picture's name is derived from that of its shot.

    @property
    def role(self) -> str:
        return self.variant.role if self.variant else ""


def format_of(name: str) -> str:
    extension = split_extension(name)[1].lower()
    return _SAME_FORMAT.get(extension, extension)


@functools.lru_cache(4096)  # Each stage asks.
def set_name(name: str, file_types: FileTypes, subject: str | None = None) -> SetName:
    """`subject` is the name that a Takeout description gives for its picture."""
    name = legal_name(name)
    if file_types.kind(name) != "sidecar" and not is_text_file(name):
        return picture_name(name)
    base, extension = split_extension(name)
    if extension.lower() == ".json":
        described, counter = takeout.described_name(base)
        stem, named_format = _without_format(described, file_types)
        stems = [stem]
        if not named_format and subject and (uncut := takeout.uncut_stems(base, subject)):
            stems, named_format = [*uncut, stem], format_of(subject)
        stems = [fold(each + counter) for each in stems]
    else:
        stem, named_format = _without_format(base, file_types)
        stems = [fold(stem), *makers.other_stems(fold(stem), extension.lower(), bool(named_format))]
    keys = (variant.shot if (variant := _variant_of(each)) else each for each in stems)
    return SetName(stem, tuple(dict.fromkeys(keys)), tuple(dict.fromkeys(stems)), named_format)


@functools.lru_cache(4096)
def picture_name(name: str) -> SetName:
    """For a legal name that is no sidecar's."""
    stem, extension = split_extension(name)
    own, extension = fold(stem), extension.lower()
    variant = _variant_of(own)
    if extension.startswith(".m") and (clip := _MOTION_CLIP.fullmatch(extension)):
        variant = variant or Variant(own + (clip[1] or ""), what=makers.MOTION)
    keys = (variant.shot if variant else own,)
    return SetName(stem, keys, (own,), _SAME_FORMAT.get(extension, extension), variant)


def _variant_of(stem: str) -> Variant | None:
    stem, counter = takeout.split_counter(stem)
    if "-" in stem and (edit := takeout.original_of(stem)):
        original, mark = edit
        inner = _variant_of(original + counter) or Variant(original + counter)
        return Variant(inner.shot, inner.role + mark, what=makers.EDIT)
    variant = makers.variant_of(stem)
    return variant and variant._replace(shot=variant.shot + counter)


def _without_format(stem: str, file_types: FileTypes) -> tuple[str, str]:
    if file_types.kind(stem) in (UNKNOWN_KIND, "sidecar"):
        return stem, ""
    return split_extension(stem)[0], format_of(stem)
