"""The paths of members, which are text to record and nothing more."""

import re
import zipfile
import zlib

_IS_UTF8 = 0x800
_UNICODE_PATH = 0x7075
_UNIX = 3
# A ZIP does not name its code page. Each of these is taken if the name then shows whole words of its script.
_SCRIPTS = {
    "cp932": r"[ -~\u3000-\u30ff\u4e00-\u9fff]*[\u3041-\u30ff]{2}[ -~\u3000-\u30ff\u4e00-\u9fff]*",
    "cp866": r"[ -~а-яА-ЯёЁ№]*[а-яА-ЯёЁ]{3}[ -~а-яА-ЯёЁ№]*",
    "gb2312": r"[ -~\u3000-\u303f\u4e00-\u9fff]*[\u4e00-\u9fff]{2}[ -~\u3000-\u303f\u4e00-\u9fff]*",
    "shift_jis": r"[ -~\u4e00-\u9fff]*[\u4e00-\u9fff]{2}[ -~\u4e00-\u9fff]*",
}


def tidy_path(name: str) -> str:
    """Relative, with forward slashes and no step upwards."""
    return "/".join(each for each in re.split(r"[/\\]", name) if each not in ("", ".", "..")) or "_"


def name_in_zip(info: zipfile.ZipInfo) -> str:
    name = info.orig_filename.partition("\0")[0]
    if info.flag_bits & _IS_UTF8:
        return name
    raw = name.encode("cp437")  # As zipfile has read it.
    return _unicode_path(info.extra, raw) or _guess(raw, info.create_system)


def _unicode_path(extra: bytes, raw: bytes) -> str | None:
    while len(extra) >= 4:
        tag, end = int.from_bytes(extra[:2], "little"), 4 + int.from_bytes(extra[2:4], "little")
        if tag == _UNICODE_PATH and extra[5:9] == zlib.crc32(raw).to_bytes(4, "little"):
            return extra[9:end].decode(errors="replace")
        extra = extra[end:]
    return None


def _guess(raw: bytes, system: int) -> str:
    if (name := _decoded(raw, "utf-8")) is not None:
        return name
    # Western accents stand between plain letters, which other code pages would swallow.
    if re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f].){3}", raw):
        for encoding, script in _SCRIPTS.items():
            if (name := _decoded(raw, encoding)) and re.fullmatch(script, name):
                return name
    pages = ("cp1252", "cp850") if system == _UNIX else ("cp850", "cp1252")
    readings = [raw.decode(each, "replace") for each in pages]
    return max(readings, key=lambda name: sum(each.isalpha() + each.islower() for each in name))


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None
