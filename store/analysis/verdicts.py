"""The verdict on one file, with its reasons."""

import sqlite3
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from store.analysis.database import DEFAULT_NAME, Results, open_results
from store.base.errors import SiafsError

_PICTURE_WORDS = {
    "ok": "decodes",
    "black": "all black",
    "blank": "blank",
    "damaged": "damaged",
    "no-codec": "codec not available",
    "too-large": "too large to decode",
}


@dataclass(frozen=True, slots=True)
class FormatVerdict:
    format: str | None
    verdict: str | None  # On the structure, which only a TIFF gets.
    picture: str | None
    suspicious: bool
    reasons: list[str]

    @property
    def summary(self) -> str:
        picture = "picture decodes" if self.picture == "ok" else None  # Any other state is among the reasons.
        line = ", ".join(filter(None, (self.format, self.verdict, picture)))
        reasons = self.reasons if len(self.reasons) <= 4 else [*self.reasons[:2], "…", self.reasons[-1]]
        return f"{line} ({'; '.join(reasons)})" if self.reasons else line

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def verdict_for(archive_root: Path, md5: str) -> FormatVerdict | None:
    """None where this content was not analysed, or the archive's analysis cannot be read."""
    try:
        with open_results(archive_root / DEFAULT_NAME) as results:
            query = "SELECT * FROM survey WHERE md5 = ? AND format IS NOT NULL ORDER BY wrong_extension"
            file = results.sql.execute(query, (md5,)).fetchone()
            if file is None:
                return None
            reasons = reasons_for(results, file)
            return FormatVerdict(
                file["format"], file["verdict"], file["picture"], bool(file["suspicious"]), reasons
            )
    except SiafsError:
        return None


def describe_picture(state: str) -> str:
    return _PICTURE_WORDS.get(state, state)


def reasons_for(results: Results, file: sqlite3.Row) -> list[str]:
    """Everything held against a row of `survey`, the gravest first."""
    reasons = [f"unreadable: {file['problem']}"] if file["problem"] else []
    if file["verdict"] not in (None, "valid"):
        query = "SELECT message FROM findings WHERE md5 = ? AND verdict != 'valid' ORDER BY verdict, position"
        found = [message for (message,) in results.sql.execute(query, (file["md5"],))]
        reasons += found or ["the header lacks TIFF's byte order mark or magic number"]
    if file["picture"] not in (None, "ok"):
        detail = file["picture_message"]
        is_news = detail and not any(reason.endswith(detail) for reason in reasons)
        reasons.append(describe_picture(file["picture"]) + (f": {detail}" if is_news else ""))
    if file["wrong_extension"]:
        reasons.append(f"wrong extension: the content is {file['format']}")
    for module in (file["failed_modules"] or "").split():
        query = "SELECT outcome, message FROM status WHERE md5 = ? AND module = ?"
        outcome, message = results.sql.execute(query, (file["md5"], module)).fetchone()
        reasons.append(f"{module} {outcome}: {message}")
    return reasons
