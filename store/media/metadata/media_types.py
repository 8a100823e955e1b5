"""Knows a picture or a video by its content, for files whose extension is odd or absent."""

from typing import NamedTuple

from store.media.metadata import formats


class MediaType(NamedTuple):
    extension: str  # The usual one, in lower case and without the dot.
    kind: str  # As in extensions.txt.


_EXTENSIONS = {
    "raw": {
        "image/x-adobe-dng": "dng",
        "image/x-canon-cr2": "cr2",
        "image/x-canon-cr3": "cr3",
        "image/x-canon-crw": "crw",
        "image/x-fujifilm-raf": "raf",
        "image/x-minolta-mrw": "mrw",
        "image/x-nikon-nef": "nef",
        "image/x-olympus-orf": "orf",
        "image/x-panasonic-rw2": "rw2",
        "image/x-pentax-pef": "pef",
        "image/x-samsung-srw": "srw",
        "image/x-sigma-x3f": "x3f",
        "image/x-sony-arw": "arw",
        "image/x-raw": "raw",
    },
    "pic": {
        formats.JPEG: "jpg",
        "image/heic": "heic",
        "image/heif": "heif",
        "image/avif": "avif",
        "image/gif": "gif",
        "image/jxl": "jxl",
        "image/png": "png",
        "image/webp": "webp",
    },
    "img": {
        formats.TIFF: "tif",
        "application/vnd.adobe.photoshop": "psd",
        "image/bmp": "bmp",
        "image/jp2": "jp2",
        "image/jxr": "jxr",
        "image/x-photo-cd": "pcd",
    },
    "video": {
        "video/3gpp": "3gp",
        "video/m2ts": "mts",
        "video/mp2t": "m2t",
        "video/mp4": "mp4",
        "video/mpeg": "mpg",
        "video/quicktime": "mov",
        "video/webm": "webm",
        "video/x-dv": "dv",
        "video/x-flv": "flv",
        "video/x-matroska": "mkv",
        "video/x-ms-asf": "wmv",
        "video/x-msvideo": "avi",
        "application/mxf": "mxf",
    },
}
_TYPES = {
    mime: MediaType(extension, kind)
    for kind, table in _EXTENSIONS.items()
    for mime, extension in table.items()
}


def media_type(mime: str | None) -> MediaType | None:
    """From `Metadata.mime`. None for all that is no picture or video, and for rare formats."""
    return _TYPES.get(mime or "")


def media_type_of(head: bytes) -> MediaType | None:
    """By the first `formats.HEAD_SIZE` bytes, which cannot tell a NEF, ARW, DNG or PEF from a TIFF."""
    return media_type(formats.mime_of(head))


def is_no_picture(extension: str, mime: str | None) -> bool:
    """Whether a file with this extension (".JPG") promises a picture or video that its content is not."""
    is_media = (mime or "").startswith(("image/", "video/", "audio/")) or mime in _TYPES
    return not is_media and extension.lstrip(".").lower() in _WITH_SIGNATURE


# A headerless RAW, a TGA or a stream that starts anywhere may be sound without a signature that is known.
_WITH_SIGNATURE = {each.extension for each in _TYPES.values()} - {"raw", "m2t", "mts", "mpg", "dv", "mxf"} | {
    *("jpeg", "jpe", "jfif", "tiff", "hif", "nrw", "m4v")
}
