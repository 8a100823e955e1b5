"""What an import has to say about its input, and where in the input that is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

Level = Literal["warning", "error"]


@dataclass(frozen=True, slots=True)
class InputLocation:
    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line}"


@dataclass(frozen=True, slots=True)
class ImportNotice:
    level: Level
    code: str
    file: str
    line: int | None
    message: str

    def __str__(self) -> str:
        return f"{InputLocation(self.file, self.line)}: {self.message}"


class Notices:
    """Says each thing once a file, at its first line: a flat catalog repeats every value for every page."""

    def __init__(self) -> None:
        self._by_message: dict[tuple[str, str], ImportNotice] = {}

    def warn(self, code: str, place: InputLocation, message: str) -> None:
        self.add("warning", code, place, message)

    def fail(self, code: str, place: InputLocation, message: str) -> None:
        self.add("error", code, place, message)

    def refuse(self, file: str, error: Exception) -> None:
        """Take over an error whose message starts with the file, and perhaps the line."""
        where = re.match(r"(?:, line (\d+))?: ", message := str(error).removeprefix(file))
        line = int(where[1]) if where and where[1] else None
        message = message[where.end() :] if where else message.removeprefix(", ")
        self.fail("unreadable", InputLocation(file, line), message)

    def add(self, level: Level, code: str, place: InputLocation, message: str) -> None:
        self._by_message.setdefault(
            (place.file, message), ImportNotice(level, code, place.file, place.line, message)
        )

    def __iter__(self) -> Iterator[ImportNotice]:
        return iter(sorted(self._by_message.values(), key=lambda notice: (notice.file, notice.line or 0)))
