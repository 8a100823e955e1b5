"""Whether two files are of one shot. Each rule looks at the two alone, so the order of arrival has no say."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import product
from typing import NamedTuple

from store.base.names import legal_name
from store.core.catalog.reads.sources import Source, folder_of
from store.core.config.file_types import SCAN_KINDS, FileTypes, is_text_file
from store.ingest.conventions import makers, takeout
from store.ingest.conventions.makers import Tie
from store.ingest.plan.clocks import file_date, times_agree
from store.ingest.plan.evidence import SLACK, Evidence
from store.ingest.set_names import SetName, format_of, picture_name, set_name

SAME_NAME = "it has the same name"

# A folder in the mount is used again for unrelated files, so it ties two of them only for a while.
_SAME_COPYING = timedelta(hours=1)
_RAW_AND_PICTURE = ({"raw", "pic"}, {"raw", "img"})
_LIVE_PHOTO = {"pic", "video"}


class Fit(NamedTuple):
    """How well a sidecar fits a picture. The greater is the better."""

    is_sure: bool  # By folder or by time.
    closeness: int  # Of the names.
    names_format: bool
    agrees: bool
    has_its_case: bool  # A Takeout folder may hold a.jpg and a.JPG, each with a JSON.
    is_beside: bool
    is_in_same_folder: bool  # And not in another part of an export.
    picture: str

    def beats(self, other: "Fit") -> bool:
        return self[:-1] > other[:-1]


def is_on_a_disk(path: str) -> bool:
    return path.startswith("/") or path[1:2] == ":"


def are_beside(one: Source, other: Source) -> bool:
    folder, other_folder = folder_of(one.path), folder_of(other.path)
    if place := takeout.place_of(folder):
        return place == takeout.place_of(other_folder)
    if folder != other_folder:
        return False
    if is_on_a_disk(one.path) or one.path.startswith("unmanaged/"):
        return True
    return abs(datetime.fromisoformat(one.time) - datetime.fromisoformat(other.time)) < _SAME_COPYING


def sidecar_fit(
    sidecar: Evidence, pictures: Sequence[Evidence], file_types: FileTypes, *, is_sole: bool
) -> Fit | None:
    """`is_sole` says that the archive has no other photo of that name."""
    fits = []
    for picture, (name, source) in product(pictures, _appearances(sidecar)):
        wanted = set_name(name, file_types, sidecar.metadata.subject)
        agree = times_agree(sidecar.metadata, picture.metadata)
        for other_name, other in _appearances(picture):
            own = picture_name(other_name)
            is_named, is_beside = own.stems[0] in wanted.stems, are_beside(source, other)
            if not is_named and own.keys[0] not in wanted.keys:
                continue
            if not (is_beside or agree or (agree is None and is_sole and _may_lie_apart(own, source, other))):
                continue
            if is_text_file(name) and not (
                is_named and picture.kind in SCAN_KINDS and (is_beside or not is_on_a_disk(source.path))
            ):
                continue
            is_for_clip = format_of(name) in makers.CLIP_SIDECARS and picture.kind == "video"
            names_format = wanted.format == own.format or is_for_clip
            if format_of(name) == ".json":
                is_for_namesake = is_named and wanted.format and not names_format and not agree
                if is_for_namesake or not _json_may_pair(source, other, is_beside, agree):
                    continue
            closeness = -wanted.stems.index(own.stems[0]) if is_named else -len(wanted.stems)
            same_folder = folder_of(source.path) == folder_of(other.path)
            is_sure, same_case = (
                is_beside or bool(agree),
                name.startswith(other_name) and name.endswith(".json"),
            )
            fits.append(
                Fit(
                    is_sure,
                    closeness,
                    names_format,
                    bool(agree),
                    same_case,
                    is_beside,
                    same_folder,
                    picture.name,
                )
            )
    return max(fits, default=None)


def tie_between(one: Evidence, other: Evidence, *, is_sole: bool) -> str | None:
    """Why two pictures or clips are of one shot, if they are."""
    for (name, source), (other_name, other_source) in product(_appearances(one), _appearances(other)):
        names = picture_name(name), picture_name(other_name)
        if names[0].keys != names[1].keys:
            continue
        is_beside = are_beside(source, other_source)
        if names[0].variant or names[1].variant:
            in_takeout = is_beside and takeout.place_of(folder_of(source.path)) is not None
            if reason := _tie_of_variants(one, other, names, is_beside, in_takeout):
                return reason
        if names[0].stems == names[1].stems:
            may_lie_apart = is_sole and _may_lie_apart(names[0], source, other_source)
            if _are_namesakes_of_one_shot(one, other, is_beside, may_lie_apart):
                return SAME_NAME
    return "it has the same content identifier" if _share_identifier(one, other) else None


def exclude_each_other(ours: Sequence[Evidence], theirs: Sequence[Evidence]) -> bool:
    """Whether two groups of pictures are of different shots, whatever ties some of them."""
    plain = []
    for one, other in product(ours, theirs):
        first, second = picture_name(one.name), picture_name(other.name)
        # A hook's JPEG only stands in for the camera's, which may still come.
        stands_in = any(each.version and each.version.origin == "hook" for each in (one, other))
        if (first.role, first.format) == (second.role, second.format) and not stands_in:
            return True
        identifiers = {one.metadata.content_id, other.metadata.content_id} - {None}
        if len(identifiers) == 2 and {one.kind, other.kind} == _LIVE_PHOTO:
            return True
        if not (first.variant or second.variant):
            plain.append((one, other))
    return bool(plain) and not any(
        _share_identifier(one, other) or _are_namesakes_of_one_shot(one, other, True, False)
        for one, other in plain
    )


def _appearances(file: Evidence) -> Iterator[tuple[str, Source]]:
    """The same bytes may have another name in another folder."""
    for index, source in enumerate(file.sources):
        yield legal_name(source.path.rpartition("/")[2]) if index else file.name, source
        if index and source.path == file.sources[0].path:
            yield file.name, source


def _json_may_pair(source: Source, picture: Source, is_beside: bool, agree: bool | None) -> bool:
    if takeout.place_of(folder_of(source.path)):
        return is_beside and (
            agree is not False or not takeout.are_different_exports(source.path, picture.path)
        )
    folders = {folder_of(each.path).rpartition("/")[2] for each in (source, picture)}
    return len(folders) == 1 or bool(agree) or not any(map(takeout.is_year_folder, folders))


def _may_lie_apart(name: SetName, one: Source, other: Source) -> bool:
    """An everyday name counts only from one folder to the next below it, such as RAW/."""
    folders = folder_of(one.path), folder_of(other.path)
    are_close = folders[0] in (folders[1], folder_of(folders[1])) or folders[1] == folder_of(folders[0])
    return are_close or not makers.is_everyday(name.stems[0])


def _share_identifier(one: Evidence, other: Evidence) -> bool:
    return one.metadata.content_id is not None and one.metadata.content_id == other.metadata.content_id


def _tie_of_variants(
    one: Evidence, other: Evidence, names: tuple[SetName, SetName], is_beside: bool, in_takeout: bool
) -> str | None:
    variant = max(filter(None, (each.variant for each in names)), key=lambda each: (each.role, each.what))
    agree = times_agree(one.metadata, other.metadata)
    if variant.what == makers.PRINT_SIDE:
        cameras = {(each.metadata.make or "").lower() for each in (one, other)} - {""}
        is_scan = len(cameras) == 1 and "epson" in cameras.pop()  # The back may have the day of scanning.
        is_tied = is_beside and not all(each.role for each in names) and (agree is not False or is_scan)
    elif variant.tie is Tie.FOLDER:
        # Google may stamp an edit, or the clip that it cuts from a picture, with the time of doing so.
        is_googles = variant.what == makers.MOTION or (in_takeout and names[0].format == names[1].format)
        is_tied = bool(agree) or (is_beside and (agree is None or is_googles))
    else:
        is_tied = variant.tie is Tie.NAME or bool(agree)
    return f"the names show {variant.what}" if is_tied else None


def _are_namesakes_of_one_shot(one: Evidence, other: Evidence, is_beside: bool, may_lie_apart: bool) -> bool:
    kinds, agree = {one.kind, other.kind}, times_agree(one.metadata, other.metadata)
    if agree is not None:
        return agree or (is_beside and kinds == _LIVE_PHOTO and makers.names_a_moment(one.name))
    one_is_dated = bool(one.metadata.captured or other.metadata.captured)
    if is_beside:  # An undated image.jpg and image.png have nothing in common but a common name.
        return one_is_dated or len(kinds) > 1 or one.kind not in _LIVE_PHOTO
    are_partners = kinds in _RAW_AND_PICTURE or (kinds == _LIVE_PHOTO and one_is_dated)
    return may_lie_apart and are_partners and not (_predates(one, other) or _predates(other, one))


def _predates(file: Evidence, shot: Evidence) -> bool:
    """A file that was last written before a shot was taken is no part of it."""
    modified, captured = file_date(file.mtime_ns), shot.metadata.captured
    return bool(modified and captured and modified + SLACK < datetime.fromisoformat(captured))
