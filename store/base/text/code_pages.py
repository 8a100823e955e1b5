"""Noticing that text which decodes as Windows-1252 was saved in another code page.

Which other one cannot be told from a few words, so it is never guessed.
"""

import re
from collections.abc import Iterator
from itertools import islice

_SMALL, _CAPITAL = "ß-öø-ÿšœž", "À-ÖØ-ÞŠŒŽŸ"
_ACCENTED = _SMALL + _CAPITAL
_LETTER = f"A-Za-z{_ACCENTED}"
_RARE = "ƒˆ˜¤¦¨¬¯¸‚"
_SIGN = "†‡‰‹›„¢£¥§©®±¶¹²³¼½¾÷µ¡¿ªº™"
_WORD = re.compile(r"[^\s,;\"]+")
_NOT_WESTERN = re.compile(
    rf"""
      [a-z{_SMALL}][{_CAPITAL}](?![a-z{_SMALL}]{{2}}) | [a-z]Ÿ | Ÿ[a-z] | [a-z][ŠŒŽ]   # CafŽ, ZŸrich
    | [{_LETTER}][{_RARE}] | [ƒˆ˜¤¦¨¬¯¸][{_LETTER}]                                # Caf‚
    | [{_LETTER}][†‡‰„”¢£¥§±¶¹³¼½¾¿][a-z{_SMALL}]                                   # Wroc³aw, K”ln
    | [b-df-hj-np-tv-zB-DF-HJ-NP-TV-Z]š[b-df-hj-np-tv-z]                           # Kšln
    | [A-Za-z][ŠŒŽ•™€][a-z] | ^€[a-z]{{4}} | [a-z]‡                                 # BŽnin, C™te, Canad‡
    | [a-z]–[ao]s?$ | [a-z]—n$ | [a-z]{{2}}¿                                       # Espa–a, Le—n
    | [A-Za-z]‹[a-z] | [a-z]œ$ | [a-z]{{2}}(?<!qu)’a$ | [b-df-hj-np-tv-z]š$        # S‹o, Mar’a
    | ø[áéíì] | [áí]ø | [bdmnptv]ì[a-z] | eò$ | ^È[aeí] | è[aáík] | [ck]ý            # Czech: Dvoøák, mìsto
    | ñ[cs] | [aeio]ñ$ | [CRScrs]zê | [A-Za-z]œ[cw] | ^£[aeouó][a-z] | [aeiouy]³$        # Polish: Gdañsk
    | (?<![{_LETTER}])(?![þÞ])[{_ACCENTED}]{{3,}}(?![{_LETTER}])                    # Äîì
    | [{_RARE}][^\0-\x7f] | [^\0-\x7f][{_RARE}]                                     # Two bytes to a character
    | [{_SIGN}][^\0-\x7f]{{2}} | [^\0-\x7f][{_SIGN}][^\0-\x7f] | [^\0-\x7f]{{2}}[{_SIGN}]
    | (?<![{_LETTER}])[†‡‰‹›¢£¥§±¶¹²³¼½¾÷][{_ACCENTED}] | (?<![{_LETTER}])[{_ACCENTED}][{_SIGN}]
    | [ŠŒŽŸšœž][^\0-\x7f]{{2}} | [ŠŒŽšœž‘’“”•–—][@\\^_`{{|}}~] | [‘’“”•–—][A-Za-z]?[ŠŒŽ‰‹](?![a-z]{{2}})
    | ^[ŠŒŽ‰‹][A-Za-z]$ | ^(?:[‘’“”•–—ŠŒŽ‰‹].){{2,}}$
    | ^(?:[¡-Æ][@-~¡-þ]){{2,}}$                                                    # Big5
    """,
    re.VERBOSE,
)


def garbled_word(text: str) -> re.Match[str] | None:
    """The first word that no Western language would spell so, if a third of those beyond ASCII are such."""
    words = {word[0]: word for word in reversed([*_beyond_ascii(text)])}
    garbled = [word for spelling, word in words.items() if _NOT_WESTERN.search(spelling)]
    return min(garbled, key=re.Match.start) if garbled and 3 * len(garbled) >= len(words) else None


def _beyond_ascii(text: str) -> Iterator[re.Match[str]]:
    return islice((word for word in _WORD.finditer(text) if not word[0].isascii()), 10_000)
