"""What formats are called, and which extensions are right for them."""

from store.media.metadata import formats

_MOVIE = "mp4 m4v mov qt 3gp 3g2 m4a lrv insv f4v mqv"  # One family, whose names are used freely.
_HEIF = "heic heif hif heics avif"
_RAW = (
    "dng nef nrw cr2 cr3 crw arw sr2 srf orf ori rw2 rwl raf pef srw mrw x3f "
    "3fr fff iiq erf mef mos dcr kdc gpr"
)

# A format that is not listed, such as ZIP or XML, carries too many others to have a right extension.
_FORMATS = {
    formats.TIFF: ("TIFF", "tif tiff btf tf8 ptif gtiff svs"),
    formats.JPEG: ("JPEG", "jpg jpeg jpe jfif mpo jps thm insp"),
    "image/png": ("PNG", "png apng"),
    "image/gif": ("GIF", "gif"),
    "image/webp": ("WebP", "webp"),
    "image/bmp": ("BMP", "bmp"),
    "image/jp2": ("JPEG 2000", "jp2 jpx jpf jpm"),
    "image/x-j2c": ("JPEG 2000 codestream", "j2k j2c jpc"),
    "image/jxl": ("JPEG XL", "jxl"),
    "image/heic": ("HEIC", _HEIF),
    "image/heif": ("HEIF", _HEIF),
    "image/avif": ("AVIF", _HEIF),
    "application/vnd.adobe.photoshop": ("Photoshop", "psd psb"),
    "application/pdf": ("PDF", "pdf ai"),
    "video/mp4": ("MP4", _MOVIE),
    "video/quicktime": ("QuickTime", _MOVIE),
    "video/3gpp": ("3GPP", _MOVIE),
    "video/x-msvideo": ("AVI", "avi"),
    "video/x-matroska": ("Matroska", "mkv mka webm"),
    "video/webm": ("WebM", "webm mkv"),
    "audio/x-wav": ("WAV", "wav bwf"),
    formats.XMP: ("XMP", ""),
    formats.JSON: ("JSON", ""),
    formats.PLIST: ("Property list", ""),
    "application/xml": ("XML", ""),
    "application/zip": ("ZIP", ""),
    "text/html": ("HTML", ""),
    "video/m2ts": ("MPEG transport stream", ""),
    "video/mp2t": ("MPEG transport stream", ""),
}
_PROMISES = dict.fromkeys(_RAW.split(), "image/x-raw") | {
    extension: mime
    for mime, (_, extensions) in reversed(_FORMATS.items())
    for extension in extensions.split()
}


def describe_format(mime: str) -> tuple[str, str]:
    """The format's name, and its extensions with spaces between them."""
    if formats.is_raw(mime):
        return f"RAW ({mime.rpartition('-')[2].upper()})".removesuffix(" (RAW)"), f"{_RAW} raw tif"
    return _FORMATS.get(mime, (mime, ""))


def promised_mime(extension: str) -> str | None:
    """The format that a file with this extension ought to have."""
    return _PROMISES.get(extension)
