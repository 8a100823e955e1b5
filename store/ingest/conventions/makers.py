"""The names that makers give the files of one shot, where those do not share a stem. All stems are folded."""

import enum
import re
from typing import NamedTuple


class Tie(enum.Enum):
    """What it takes, besides the names, for a file to belong to the shot."""

    NAME = enum.auto()  # Nothing: the name holds the millisecond.
    FOLDER = enum.auto()  # Capture times that agree, or one folder and none that disagree.
    TIME = enum.auto()  # Capture times that agree.


class Variant(NamedTuple):
    shot: str  # The stem that the shot's plain file has.
    role: str = ""  # A photo has one file for each role and format.
    tie: Tie = Tie.FOLDER
    what: str = ""


EDIT = "an edit"
PRINT_SIDE = "the enhanced copy or the back of a print"
MOTION = "part of a motion photo"

# A pattern for the stem, the shot and the role that it gives, the tie, and what such a file is.
_PICTURES = (
    (r"img_e(\d+(?: \d+)?)", r"img_\1", "edit", Tie.FOLDER, EDIT),  # Apple
    (r"([a-z]{4})e(\d{4})", r"\1\2", "edit", Tie.TIME, EDIT),  # Apple, for a picture that was received
    (r"(.*\d)(?:_edited| \(edited\))", r"\1", "edit", Tie.FOLDER, EDIT),  # Exports from Apple Photos
    (r"(.*\d)_hevc", r"\1", "", Tie.FOLDER, "the clip of a Live Photo"),
    (
        r"(pxl_\d{8}_\d{9})\.(?!m[pv](?:~|$))([^~]+)(~\d+)?",
        r"\1\3",
        r"\2",
        Tie.NAME,
        "part of a Pixel's shot",
    ),
    (r"(.+)\.m[pv](~\d+)?", r"\1\2", "", Tie.FOLDER, MOTION),  # Google
    (r"(.+)__highres", r"\1", "large", Tie.FOLDER, "the full size"),  # Lumia
    (r"crw_(\d{4})", r"img_\1", "", Tie.TIME, "the RAW"),  # Canon
    (r"(.*c\d{4})(s\d\d)", r"\1", r"\2", Tie.TIME, "the proxy of a clip"),  # Sony
    (r"(.*c\d{4})(t\d\d)", r"\1", r"\2", Tie.FOLDER, "the thumbnail of a clip"),
    (
        r"(pro_)?(vid|lrv)(_\d{8}_\d{6})_([01][01])(_\d{3})",
        r"\1vid\3\5",
        r"\2\4",
        Tie.NAME,
        "part of an Insta360 clip",
    ),
    (r"(.*\d{3})_([ab])", r"\1", r"\2", Tie.FOLDER, PRINT_SIDE),  # Epson FastFoto
    (r"(.*\d)[-_ ](?:front|(back))", r"\1", r"\2", Tie.FOLDER, PRINT_SIDE),
    (r"(photo_\d+@[\d_-]+)_thumb", r"\1", "thumb", Tie.FOLDER, "a thumbnail"),  # Telegram's export of a chat
    (r"(.+)\.(?:mp4|mov)_thumb", r"\1", "thumb", Tie.FOLDER, "the thumbnail of a clip"),
)
_ANY_PICTURE = re.compile("|".join(each[0] for each in _PICTURES))

# A pattern for a sidecar's name without the format of its picture, and the other stems that the picture may have.
_SIDECARS = (
    (r"img_o(\d+(?: \d+)?)\.aae", (r"img_\1",)),  # Apple
    (r"([a-z]{4})o(\d{4})\.aae", (r"\1\2",)),
    (r"(.*\d)m\d\d\.xml", (r"\1",)),  # Sony, Canon and Panasonic
    (r"gl(\w\w\d{4})\.lrv", (r"gx\1", r"gh\1")),  # GoPro
    (r"snd_(\d{4})\.wav", (r"img_\1",)),  # Canon
    (r"(.+)\.[a-z]{2,3}(?:-[a-z]{2})?\.srt", (r"\1",)),  # Subtitles, with their language
)
_DARKTABLE_DUPLICATE = re.compile(r"(.*[0-9]{4})_[0-9]{2}")  # DSC_1234_01.nef.xmp
_MOMENT = re.compile(r"\d{8}[-_]\d{6}")
_EVERYDAY = re.compile(r"(?!img|dsc|mvi)(?=.*[^\W\d_]{3})\D*(?:\d{1,2}\D*)?")

CLIP_SIDECARS = frozenset((".srt", ".xml", ".lrv", ".lrf", ".thm", ".moi"))


def variant_of(stem: str) -> Variant | None:
    for pattern, shot, role, tie, what in _PICTURES if _ANY_PICTURE.fullmatch(stem) else ():
        if found := re.fullmatch(pattern, stem):
            return Variant(found.expand(shot), found.expand(role), tie, what)
    return None


def other_stems(stem: str, extension: str, names_format: bool) -> list[str]:
    """Those that a sidecar's picture may have, besides the sidecar's own."""
    if names_format and (duplicate := _DARKTABLE_DUPLICATE.fullmatch(stem)):
        return [duplicate[1]]
    matches = ((re.fullmatch(pattern, stem + extension), stems) for pattern, stems in _SIDECARS)
    return [found.expand(each) for found, stems in matches if found for each in stems]


def names_a_moment(stem: str) -> bool:
    return _MOMENT.search(stem) is not None


def is_everyday(stem: str) -> bool:
    """Like "beach" or "scan 2", which unrelated files share."""
    return _EVERYDAY.fullmatch(stem) is not None
