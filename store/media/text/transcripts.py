"""A text file that a person typed. Nobody can be asked for its encoding, so the likeliest is taken."""

import codecs
import re
from pathlib import Path

from store.base.errors import InvalidInputError
from store.base.text.decoding import TEXT_LIMIT, decode_text

_SAMPLE_BYTES = 64 * 1024
_LATIN_CODE_PAGES = ("cp1250", "mac_roman", "cp850", "cp1254", "cp1257", "iso8859_2")  # Besides Windows-1252.
_OTHER_CODE_PAGES = (
    *("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "euc_jp", "gb18030", "big5", "cp949"),
)
_SIGNS = "‘’“”„«»–—…•·°£€§©½¼¾¿¡\xa0\xad"
_ALPHABETS = [
    set(letters + letters.upper() + _SIGNS)
    for letters in (
        *("àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúüºª", "áàâãçéêíóôõúºª", "àèéìòù", "åäöé", "æøåé", "áðéíóúýþæö"),
        *("ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "çğıİöşüâ"),
        *("āčēģīķļņšūž", "ąčęėįšųūž", "äõöüšž"),
    )
]
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_KANA_IN_EUC = re.compile(rb"[\xa4\xa5][\xa1-\xf6]")
_RUNS_BEYOND_ASCII = re.compile(rb"(?:[\x80-\xff]{2}|[\x81-\x9f][\x40-\x7e]){2,}[\x80-\xff]?")


def transcript_pages(path: Path) -> list[str]:
    """Form feeds part the pages."""
    with path.open("rb") as file:
        data = file.read(TEXT_LIMIT + 1)
    if len(data) > TEXT_LIMIT:
        raise InvalidInputError(f"it is larger than {TEXT_LIMIT:,} bytes")
    return _decoded(data).split("\f")


def _decoded(data: bytes) -> str:
    unpadded = data.rstrip(b"\0")
    if 20 * unpadded.count(0) > len(unpadded) or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        try:
            return decode_text(data, "")
        except InvalidInputError:
            raise InvalidInputError("it is not text") from None
    text = data.decode("utf-8-sig", "replace")
    broken = text.count("\ufffd")
    if 2 * broken <= (len(text) - len(text.encode("ascii", "ignore"))) // 2:  # A stray byte is forgiven.
        return text
    return data.decode(_code_page(data[:_SAMPLE_BYTES]), "replace")


def _code_page(sample: bytes) -> str:
    in_runs = sum(map(len, _RUNS_BEYOND_ASCII.findall(sample)))
    if 3 * in_runs > len(_BEYOND_ASCII.findall(sample)):  # Latin letters with accents seldom stand in a row.
        if (
            2 * len(_KANA_IN_EUC.findall(sample)) > in_runs / 3
            and "\ufffd" not in sample.decode("euc_jp", "replace")[:-1]
        ):
            return "euc_jp"  # The library takes a short one for Chinese.
        import charset_normalizer

        whole_lines = sample.rpartition(b"\n")[0] if len(sample) == _SAMPLE_BYTES else b""
        guesses = charset_normalizer.from_bytes(whole_lines or sample, cp_isolation=list(_OTHER_CODE_PAGES))
        if best := guesses.best():
            return best.encoding
    if b"\xfd" in sample and not re.search(b"[\xe1\xed]", sample) and not _strangers(sample, "cp1254"):
        return "cp1254"  # As Windows-1252 it would pass for Icelandic, but for the lack of á and í.
    best_latin = min(_LATIN_CODE_PAGES, key=lambda each: _strangers(sample, each))
    return best_latin if 2 * _strangers(sample, best_latin) < _strangers(sample, "cp1252") else "cp1252"


def _strangers(sample: bytes, code_page: str) -> int:
    """How many characters are foreign to the language that fits best, or are capitals within a word."""
    text = sample.decode(code_page, "replace")
    beyond = [(before, each) for before, each in zip(f" {text}", text, strict=False) if not each.isascii()]
    misplaced = sum(before.islower() and each.isupper() for before, each in beyond)
    return misplaced + min(sum(each not in alphabet for _, each in beyond) for alphabet in _ALPHABETS)
