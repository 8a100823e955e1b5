"""extensions.txt: which kind of file each extension stands for."""

import re
from pathlib import Path

from store.base.errors import InvalidInputError
from store.base.names import split_extension
from store.base.text.decoding import read_text

TEMPLATES = Path(__file__).parent / "templates"

# In order of precedence: an extension with several kinds is filed as the first of them.
KINDS = ("raw", "pic", "img", "video", "doc", "sidecar")
UNKNOWN_KIND = "other"
SCAN_KINDS = ("raw", "pic", "img", "doc")

_SIZE_LIMIT = 1024 * 1024
_COMMENT = re.compile(r"#|;|//|<!")
_ENTRY = re.compile(r"[*.]*([^\s=.,;]+)\s*=(.*)")
_SEPARATOR = re.compile(r"[,;\t]")
# Sidecars in any archive whose extensions.txt does not list their extension. XML and WAV have many other uses,
# so they count only under a name that a camera gives: C0001M01.XML, or DSC_1234.WAV for a voice memo.
_MAKERS_SIDECARS = re.compile(
    r"""
      .+\.(srt|lrv|lrf|moi|modd|moff|cos|comask|rrdata|arp|nksc|dr4|vrd|spd)
    | .+[0-9]m[0-9]{2}\.xml | (?-i:[A-Z0-9_]*[0-9]{3}[A-Z0-9_]*\.(XML|WAV|AAC))
    """,
    re.IGNORECASE | re.VERBOSE,
)


class FileTypes:
    def __init__(self, kinds: dict[str, set[str]]) -> None:
        self._kinds = {extension: sorted(each, key=KINDS.index) for extension, each in kinds.items()}

    def kinds(self, name: str) -> list[str]:
        listed = self._kinds.get(split_extension(name)[1][1:].lower())
        return listed or (["sidecar"] if _MAKERS_SIDECARS.fullmatch(name) else [])

    def kind(self, name: str) -> str:
        kinds = self.kinds(name)
        return kinds[0] if kinds else UNKNOWN_KIND


def is_text_file(name: str) -> bool:
    """Such a file may be the transcript of a scan."""
    return name[-4:].lower() == ".txt"


def read_file_types(path: Path) -> FileTypes:
    """An archive without the file has the types that siafs ships."""
    if not path.exists():
        path = TEMPLATES / "extensions.txt"
    return parse_file_types(read_text(path, _SIZE_LIMIT), str(path))


def parse_file_types(text: str, label: str) -> FileTypes:
    kinds: dict[str, set[str]] = {}
    for number, line in enumerate(map(str.strip, text.replace('"', "").splitlines()), 1):
        if not line.strip(",\t ") or _COMMENT.match(line):
            continue
        entry = _ENTRY.fullmatch(line)
        if entry is None:
            raise InvalidInputError(
                f"{label}, line {number}: expected EXTENSION=kind,description, not {line!r}"
            )
        named = re.split(r"[\s|+/]+", _SEPARATOR.split(entry[2].strip())[0].strip().lower())
        if not set(named) <= set(KINDS):
            raise InvalidInputError(
                f"{label}, line {number}: {' '.join(named)!r} is no kind; use one of {', '.join(KINDS)}"
            )
        kinds.setdefault(entry[1].lower(), set()).update(named)
    return FileTypes(kinds)
