"""What one run of fsck is asked to do."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from store.base.errors import InvalidInputError

Depth = Literal["quick", "normal", "deep"]

_SPAN = re.compile(
    r"([0-9]{1,9}(?:\.[0-9]{1,9})?)\s*(ms|s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:ours?)?|d(?:ays?)?)\s*"
)
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


@dataclass(frozen=True)
class Options:
    repair: bool = False
    depth: Depth = "normal"
    cached: bool = False  # The page cache may answer for the disk.
    budget: float | None = None  # Seconds.
    query: str = ""
    scheduler: str | None = None
    volumes: tuple[Path, ...] = ()  # Where offline volumes are, besides where they were written.

    @property
    def is_thorough(self) -> bool:
        """Whether all that is not an object gets read too."""
        return self.depth != "quick" and not self.query


def parse_duration(text: str) -> float:
    """Seconds, from 90s, 30m or 1h30m."""
    cleaned = text.strip().lower()
    spans = _SPAN.findall(cleaned)
    seconds = sum(float(n) * (0.001 if unit == "ms" else _SECONDS[unit[0]]) for n, unit in spans)
    if _SPAN.sub("", cleaned) or not spans:
        raise InvalidInputError(f"{text!r} is not a length of time; write it like 90s, 30m or 1h30m")
    return float(seconds)
