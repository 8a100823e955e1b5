"""Windows' shells leave ~ and wildcards to the program, which cannot see whether they were quoted."""

import glob
import os


def expanded(word: str, *, may_be_pattern: bool) -> list[str]:
    """The files that a pattern matches, or else the word. Brackets are common in names, and match themselves."""
    if word == "~" or word.startswith(("~/", "~\\")):
        word = os.path.expanduser(word)
    if may_be_pattern and ("*" in word or "?" in word):
        return sorted(glob.glob(word.replace("[", "[[]"))) or [word]
    return [word]
