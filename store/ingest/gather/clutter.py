"""What is no photo, by its path: the bins, caches and previews of other programs, and the files that serve them."""

import functools
import re

ICLOUD_LIST = "iCloud list"

# Patterns for a folder's name. Common words, such as Thumbnails or Trash, count only below their program's folder.
_FOLDERS = {
    "a recycle bin": r"""
        \#recycle | @recycle | \.@recycle | @recycle\.bin | \$recycle\.bin | recycler | \.recycle(bin)?
        | \.trash(es|-\d+)? | network\ trash\ folder | \.dtrash | \.stversions | \.globaltrash | \.picasatrash
    """,
    "a NAS box's snapshots": r"\#snapshot | @recently-snapshot | \.snapshots? | @sharesnap | \.zfs",
    "a NAS box's previews": r"""
        @eadir | \.?@__thumb | @transcode | \.@__qini | \.@upload_cache | \.wdmc | @synoresource | @tmp | \.appledouble
    """,
    "a system's previews": r"""
        \.thumbnails | \.thumbs | \.thumbcache | ipod\ photo\ cache | __macosx | \.sh_thumbnails | \.dropbox\.cache
    """,
    "an editor's previews": r"""
        .*\.lrdata | .*\.lrcat-data | captureone/cache | \.?bridgecache | adobe/bridge[^/]*/cache
        | adobe/camera\ ?raw/cache | media\ cache(\ files)? | .*\.prv | \.cache/(darktable|shotwell|rawtherapee)
        | luminar[^/]*/(previewcache|cachedocuments) | _gsdata_
    """,
    "a card's previews": r"(m4root|xdroot)/thmbnl | avchd/avchdtn | misc/thm",
}
# Patterns for the end of a file's path.
_PREVIEWS = r"""
    synophoto[_:](thumb|film)[^/]* | synofile_thumb[^/]* | albumart(small|_\{[^/]*)\.jpg | \.trashed-\d+-[^/]*
    | [^/]*\.(lrprev|lrfprev|ithmb|thumb|thm_?db|cot|cop|cof|bct|tnl) | zbthumbnail\.info | pspbrwse\.jbf
    | \.?thumbdata[^/]* | thumbcache_[^/]*\.db
"""
_BOOKKEEPING = {
    ICLOUD_LIST: r"photo\ details[^/]*\.csv | (albums|memories)/[^/]+\.csv",
    "iCloud index": r"""
        albuminfo\.json | subscribed\ albums\.json | shared\ library\ details[^/]*\.csv
        | icloud[^/]*/[^/]*\.csv | icloudusagedata[^/]*\.zip
    """,
    "Takeout index": r"""
        takeout([-_\ (]+\d[^/]*)?/[^/]*\.html
        | (print-subscriptions|shared_album_comments|user-generated-memory-titles|remember-list)[^/]*\.json
    """,
    "album file": r"\.?picasa\.ini | albumdata2?\.xml",
    "card index": r"""
        bdmv/(index|movieobj(ect)?)\.bdmv? | bdmv/(clipinf|playlist)/[^/]+\.(cpi|clpi|mpl|mpls)
        | (mediapro|cueup|discmeta)\.xml | m4root/status\.bin | avf_info/[^/]+\.(bnp|inp|int) | sonycard\.ind
        | [^/]+\.ctg | misc/[^/]+\.mrk | nikon\d+\.dsc | nc_fllst\.dat | sd_video/[^/]+/[^/]+\.(pgi|mgr)
    """,
}


def _at_end(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?:\A|/)(?:{pattern.replace('.*', '[^/]*')})\Z", re.IGNORECASE | re.VERBOSE)


_FOLDER_PATTERNS = {what: _at_end(pattern) for what, pattern in _FOLDERS.items()}
_BOOKKEEPING_PATTERNS = {what: _at_end(pattern) for what, pattern in _BOOKKEEPING.items()}
_ANY_FOLDER = _at_end("|".join(_FOLDERS.values()))
_PREVIEW = _at_end(_PREVIEWS)


def clutter_folder(path: str) -> str | None:
    """What the last folder of this path is, if it is a bin or a cache. Paths have forward slashes."""
    if not _ANY_FOLDER.search(path):
        return None
    return next(what for what, pattern in _FOLDER_PATTERNS.items() if pattern.search(path))


def is_preview(name: str) -> bool:
    return _PREVIEW.match(name) is not None


def clutter(path: str) -> str | None:
    """What a file is, if it is a preview or lies anywhere below a bin or a cache."""
    folder, _, name = path.rpartition("/")
    return "a program's preview" if is_preview(name) else _clutter_above(folder)


def bookkeeping(path: str) -> str | None:
    """What a file is, if it is worth keeping but describes no one picture."""
    return next((what for what, pattern in _BOOKKEEPING_PATTERNS.items() if pattern.search(path)), None)


@functools.lru_cache(1024)
def _clutter_above(folder: str) -> str | None:
    ends = [*(slash.start() for slash in re.finditer("/", folder)), len(folder)]
    return next(filter(None, (clutter_folder(folder[:end]) for end in ends)), None)
