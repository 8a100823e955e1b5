"""The words of running text, and where they stand in it. They are folded as the catalog's are."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from store.core.catalog.fulltext import words_of

Span = tuple[int, int]

# Each character counts as a word, so that any part of a sentence can be found: Thai, Lao, Burmese, Khmer,
# Chinese, Japanese, and Korean, whose words carry endings.
_UNSPACED = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u2e80-\u2fdf\u3005-\u3007\u3040-\u30ff\u3400-\u9fff"
    "\uac00-\ud7a3\uf900-\ufaff\uff66-\uff9d\U00020000-\U0003ffff"
)
_INVISIBLE = "\xad\u0640\u200c\u200d\u2060"  # Soft hyphen, Arabic stretching, joiners.
# Accents and vowel signs, which are no letters to a regular expression.
_MARKS = (
    "\u0300-\u036f\u0483-\u0489\u0591-\u05bd\u05bf-\u05c7\u0610-\u061a\u064b-\u065f\u0670\u06d6-\u06ed"
    "\u0900-\u0963\u0966-\u0dff\u0f71-\u0fbc\u1ab0-\u1aff\u1dc0-\u1dff\ufe00-\ufe2f"
)
_LINE_BREAK = r"(?<=[^\W\d_])[-=¬\xad\u2010\u2011\u2e17][ \t]*\n\s{0,200}(?=[^\W\d_])"
_UNSEEN = f"{_LINE_BREAK}|[{_INVISIBLE}]"
_CONTROL = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]"
_CHARACTERS_AROUND = 60


class Phrase(NamedTuple):
    words: tuple[str, ...]
    is_start: bool  # The last word may go on.


class Excerpt(NamedTuple):
    text: str
    marks: list[Span]  # Where the words that were sought stand in it.


def phrase_of(value: str) -> Phrase:
    words = words_of(value) if value.isascii() else (word for word, _ in _words(tidied(value), joined=False))
    return Phrase(tuple(words), value.endswith("*"))


def tidied(text: str) -> str:
    text = re.sub(_CONTROL, " ", text.replace("\r\n", "\n").replace("\r", "\n"))
    return unicodedata.normalize("NFC", text).strip()


def spellings(text: str) -> tuple[str, str]:
    """Its words with those that a line's end broke made whole; and, if there are any, left in two.

    Nothing tells har-bour from well-known, so both are searched.
    """
    joined = " ".join(word for word, _ in _words(text, joined=True))
    return joined, " ".join(word for word, _ in _words(text, joined=False)) if re.search(
        _LINE_BREAK, text
    ) else ""


def marked(text: str, phrases: Iterable[Phrase]) -> Excerpt:
    found: list[Span] = []
    readings = [list(_words(text, joined=True))]
    readings += [list(_words(text, joined=False))] if re.search(_LINE_BREAK, text) else []
    for phrase in phrases:
        found += (span for words in readings for span in _places(words, phrase))
    marks: list[Span] = []
    for start, end in sorted(found):
        if marks and start <= marks[-1][1]:
            marks[-1] = marks[-1][0], max(end, marks[-1][1])
        else:
            marks.append((start, end))
    return Excerpt(text, marks)


def snippet(text: str, phrases: Iterable[Phrase]) -> Excerpt:
    """One line around the first place where one of the phrases stands."""
    phrases = list(phrases)
    first, last = next(iter(marked(text, phrases).marks), (0, 0))
    start, end = max(0, first - _CHARACTERS_AROUND), last + _CHARACTERS_AROUND
    before, after = text[start:first], text[last:end]
    if start:
        before = "…" + re.sub(r"^\S{0,30}\s+", "", before)
    if end < len(text):
        after = re.sub(r"\s+\S{0,30}$", "", after) + "…"
    around = before + text[first:last] + after
    for line in (re.sub(_LINE_BREAK, "", around), re.sub(_LINE_BREAK, "-", around)):
        if (excerpt := marked(" ".join(line.split()), phrases)).marks:
            break
    return excerpt


def _words(text: str, *, joined: bool) -> Iterator[tuple[str, Span]]:
    for match in _word_pattern(joined).finditer(text):
        written = match[0]
        if written.isascii() and written.isalnum() and len(written) <= 100:
            yield written.lower(), match.span()
        else:
            yield from ((word, match.span()) for word in words_of(re.sub(_UNSEEN, "", written)))


def _places(words: list[tuple[str, Span]], phrase: Phrase) -> Iterator[Span]:
    *head, last = phrase.words or ("",)
    for at in range(len(head), len(words)):
        word, (_, end) = words[at]
        fits = word.startswith(last) if phrase.is_start else word == last
        if fits and [each for each, _ in words[at - len(head) : at]] == head:
            yield words[at - len(head)][1][0], end


@cache
def _word_pattern(joined: bool) -> re.Pattern[str]:
    """Compiled only when needed: such ranges take milliseconds."""
    line_break = f"{_LINE_BREAK}|" if joined else ""
    return re.compile(rf"[{_UNSPACED}]|(?:[^\W_{_UNSPACED}]++|{line_break}[{_MARKS}{_INVISIBLE}])++")
