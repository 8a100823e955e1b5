"""JSON as it is after an edit in Notepad: comments, a comma too many or too few, lone backslashes."""

import json
import re
from typing import Any

_TOKEN = re.compile(
    r"""
      (?P<ignored>[\s,]+ | //[^\n]* | /\*(?s:.*?)(?:\*/|\Z))
    | "(?P<text>(?:[^"\\\n]|\\.)*+)"(?=[ \t]*(?:[,:}\]\r\n]|/[/*]|\Z))
    | ["“”„](?P<loose>[^\n]*?)["“”](?=[ \t]*(?:[:}\]\r\n]|,\s*["“”„}\]]|,?[ \t]*/[/*]|\Z))
    | (?P<mark>[{}\[\]:])
    | (?P<word>[\w.+-]+)
    """,
    re.VERBOSE,
)
_ESCAPE = re.compile(r'(\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4}))|(["\\])')


def parse_edited_json(text: str) -> Any:
    """Raises the ValueError of the text as it stands, which names the line, if mending does not help."""
    try:
        return json.loads(text, strict=False)
    except ValueError as error:
        try:
            return json.loads(_mended(text), strict=False)
        except ValueError:
            raise error from None


def _mended(text: str) -> str:
    """Commas are dropped, and put in again wherever one value ends and another starts."""
    parts, position = [""], 0
    while token := _TOKEN.match(text, position):
        position = token.end()
        if token["ignored"]:
            continue
        part = token["mark"] or token["word"] or _quoted(token["text"] or token["loose"] or "")
        if parts[-1] not in ("", "{", "[", ":") and part not in ("}", "]", ":"):
            parts.append(",")
        parts.append(part)
    return "".join(parts) + text[position:]


def _quoted(inner: str) -> str:
    return '"' + _ESCAPE.sub(lambda match: match[1] or f"\\{match[2]}", inner) + '"'
