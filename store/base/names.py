"""Rules for names: when two are the same, which are legal everywhere, and which are scratch."""

import functools
import hashlib
import re
import unicodedata
from collections.abc import Iterator
from itertools import count

NAME_LIMIT = 255  # Bytes of UTF-8, the limit of most file systems.
_LONGEST_TAIL = 100

_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ufffe\uffff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(?=\.|$)", re.IGNORECASE)
_UNDECODED = re.compile("[\ud800-\udfff]")
_DIGITS = re.compile(r"([0-9]+)")
_LITTER = re.compile(
    r"""
      \.ds_store | \._.* | \.localized | \.fseventsd | \.spotlight-v100 | icon\r
    | (eh)?thumbs\.db | desktop\.ini | .*:zone\.identifier | system\ volume\ information
    | \.directory
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_TEMPORARY = re.compile(
    r"""
      .*~ | .*~\.\w+ | \#.*\# | ~\$.* | \.temporaryitems | \.rsync-partial
    | .*\.(tmp|temp|swp|swx|part|partial|crdownload|~tmp)
    | .*\.sb-[0-9a-z]{8}-[0-9a-z]{6}(\..*)?      # Preview and TextEdit
    | \(a\ document\ being\ saved\ by\ .*\)      # other Cocoa programs
    | .*\._[0-9]{2}_                             # Adobe's XMP toolkit
    | .*_exiftool_tmp
    | (?-i:TestFile)(?!s)[^.]* | adobe\ photoshop\ [0-9]+
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_HIDDEN = re.compile(r"[.~].*|\$recycle\.bin|@eadir|__macosx", re.IGNORECASE | re.DOTALL)
_FINAL_NAME = re.compile(
    r"(.+\.\w+)(?:\.(?:tmp|temp|part|partial|crdownload)|_exiftool_tmp)|\.(.+\.\w+)\.[a-z0-9]{6}",  # Or rsync's.
    re.IGNORECASE | re.DOTALL,
)


def is_litter(path: str) -> bool:
    """Whether this name, or a folder in this path with forward slashes, is a file manager's own."""
    return any(map(_LITTER.fullmatch, path.split("/")))


def is_temporary(name: str) -> bool:
    """Whether programs give this name to a file or folder that they will soon rename or delete."""
    return _TEMPORARY.fullmatch(name) is not None


def is_scratch(name: str) -> bool:
    """Litter, temporary or hidden. Only litter is sure to be nobody's picture."""
    return bool(_HIDDEN.fullmatch(name) or _TEMPORARY.fullmatch(name) or _LITTER.fullmatch(name))


def final_name(name: str) -> str:
    """The visible name that a temporary one stands for: "a.jpg" for "a.jpg.part" and ".a.jpg.Xb3k9Q"."""
    if match := _FINAL_NAME.fullmatch(name):
        name = match[1] or match[2]
    return name.lstrip(".") or name


def nfc(name: str) -> str:
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def fold(name: str) -> str:
    """The key under which two names are the same on some system: no case, and one Unicode form."""
    if name.isascii():
        return name.lower()
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", readable(name)).casefold())


def readable(name: str) -> str:
    """A name from the system as proper text. Bytes that are not UTF-8 are read as Windows-1252."""
    return name if name.isascii() else _UNDECODED.sub(_legacy_character, name)


def to_bytes(name: str) -> bytes:
    """The exact bytes of a name, for columns that must also hold what is not UTF-8."""
    try:
        return name.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:  # Windows allows lone surrogates that stand for no byte.
        return name.encode("utf-8", "surrogatepass")


def from_bytes(name: bytes) -> str:
    return bytes(name).decode("utf-8", "surrogateescape")


@functools.lru_cache(4096)  # An import asks several times for each name.
def legal_name(name: str) -> str:
    """The nearest name that Linux, macOS and Windows all accept."""
    name = _FORBIDDEN.sub("_", nfc(readable(name))).rstrip(". ") or "_"
    if device := _DEVICE.match(name):
        name = f"{name[: device.end()]}_{name[device.end() :]}"
    return join_within_limit(*split_extension(name)).rstrip(". ") or "_"


def split_extension(name: str) -> tuple[str, str]:
    """("a.b", ".jpg") for "a.b.jpg". A leading dot, or a very long ending, makes no extension."""
    dot = name.rfind(".")
    return (name, "") if dot <= 0 or len(name) - dot > 24 else (name[:dot], name[dot:])


def join_within_limit(head: str, tail: str) -> str:
    """`head + tail`, with the head cut as far as the limit on a name requires."""
    room = NAME_LIMIT - len(tail.encode())
    return head.encode()[:room].decode(errors="ignore") + tail


def derived_name(head: str, tail: str) -> str:
    """Like `join_within_limit`, but a head that is cut gets a tag, so that two results never collide."""
    if len((head + tail).encode()) <= NAME_LIMIT:
        return head + tail
    return join_within_limit(head, f"~{hashlib.sha256(head.encode()).hexdigest()[:8]}{tail}")


def with_suffix(name: str, stem: str, suffix: str) -> str:
    """Put a suffix after the stem that a set shares: ("a.cr2.xmp", "a", "_2") gives "a_2.cr2.xmp"."""
    if not suffix:
        return name
    head, tail = name[: len(stem)], name[len(stem) :]
    if fold(head) != fold(stem) or tail[:1] not in ("", ".") or len(tail.encode()) > _LONGEST_TAIL:
        head, tail = split_extension(name)
    return join_within_limit(head, suffix + tail)


def suffixes(number: int) -> Iterator[str]:
    """Suffixes to try in turn. After a few, the unique `number` ends the search whatever the crowd."""
    yield from ("", "_2", "_3", "_4", "_5", "_6", "_7", "_8", "_9")
    if number > 9:
        yield f"_{number}"
    for extra in count(1):
        yield f"_{number}_{extra}"


def natural_key(name: str) -> tuple[tuple[str | int, ...], str]:
    """Sorts p2 before p10, and "p.jpg" before "p 2.jpg"."""
    head, tail = split_extension(fold(name))
    parts = _DIGITS.split(head)
    return tuple(int(part[:200]) if index % 2 else part for index, part in enumerate(parts)), tail + name


def _legacy_character(match: re.Match[str]) -> str:
    byte = ord(match[0]) - 0xDC00
    return (bytes([byte]).decode("cp1252", "ignore") if 0x80 <= byte <= 0xFF else "") or "_"
