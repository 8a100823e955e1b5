"""Values as people read them."""

from calendar import day_name, month_abbr, month_name
from datetime import date
from typing import Any

from siafs.http.web.reads.listing import Values
from store.library.dates_and_names import date_text

Facts = list[tuple[str, str]]

_LABELS = {
    "id_within_archive": "Identifier",
    "id_within_archive_type": "Kind of identifier",
    "standardized_region_list": "Regions",
    "colloquial_region_list": "Places",
    "rights_statement": "Rights",
    "time_after_image_start": "Time on page",
    "ut1_start_datetime": "Start, UT",
    "ut1_datetime": "Time, UT",
}
_NOT_FACTS = ("title", "name", "image_id", "relative_order", "transcription")


def long_date(text: str) -> str:
    """For "2014-08-12", "2014-08" and "2014"."""
    year, month, day = [*map(int, text[:10].split("-")), 0, 0][:3]
    return " ".join(str(part) for part in (day, month and month_name[month], year) if part)


def known_date(photo: Values) -> str:
    return date_text(photo["date"], photo["date_precision"])


def short_date(day: str) -> str:
    if len(day) < len("2014-08-12"):
        return long_date(day)
    return f"{int(day[8:])} {month_abbr[int(day[5:7])]}"


def weekday(day: str) -> str:
    return day_name[date.fromisoformat(day).weekday()]


def moment(utc: str) -> str:
    return f"{short_date(utc[:10])} {utc[:4]}, {utc[11:16]} UTC"


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


def shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(shown, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def exposure_facts(metadata: Values) -> list[str]:
    seconds = metadata.get("exposure")
    facts = (
        metadata.get("aperture") and f"ƒ/{metadata['aperture']:.3g}",
        seconds and (f"1/{1 / seconds:.0f} s" if seconds < 0.3 else f"{seconds:.4g} s"),
        metadata.get("focal_length") and f"{metadata['focal_length']:.4g} mm",
        metadata.get("iso") and f"ISO {metadata['iso']}",
        metadata.get("flash") and "Flash",
    )
    return [fact.replace(" ", "\N{NO-BREAK SPACE}") for fact in facts if fact]


def field_facts(fields: Values, prefix: str = "") -> Facts:
    return [
        (_LABELS.get(name) or f"{prefix} {name}".replace("_", " ").strip().capitalize(), shown(value))
        for name, value in fields.items()
        if name not in _NOT_FACTS
    ]


def document_facts(document: Values) -> Facts:
    facts = []
    for level in ("institution", "platform"):
        if "name" in document[level]:
            facts.append((level.capitalize(), document[level]["name"]))
    facts += field_facts(document["fields"])
    return (
        facts
        + field_facts(document["institution"], "institution")
        + field_facts(document["platform"], "platform")
    )
