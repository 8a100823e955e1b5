"""Names and titles may hold control characters, which a terminal would obey."""

import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def harmless(text: str) -> str:
    """Spells them out, but for tabs and line feeds."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)
