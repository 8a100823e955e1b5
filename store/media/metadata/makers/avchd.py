"""AVCHD camcorders put a note, "MDPM", in the first picture: records of one byte's tag and four of value."""

from collections import defaultdict

from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import moment_at

_MAKES = {0x0103: "Panasonic", 0x0108: "Sony", 0x1011: "Canon", 0x1104: "JVC"}
_DAY, _TIME, _LATITUDE, _LONGITUDE, _ALTITUDE, _GPS_STATUS = 0x18, 0x19, 0xB2, 0xB6, 0xBA, 0xBE
_MAKE, _SONY_MODEL = 0xE0, (0xE4, 0xE5, 0xE6)
_PACKET = 188
_SEARCHED = 1024 * 1024

Records = dict[int, bytes]


def read_note(source: ByteSource, found: Findings) -> None:
    records = _records(source)
    if _DAY in records and _TIME in records:
        _read_time(records[_DAY][0], (records[_DAY][1:] + records[_TIME]).hex(), found)
    make = _MAKES.get(int.from_bytes(records.get(_MAKE, b"")[:2], "big"))
    found.offer("make", make)
    if make == "Sony":
        found.offer("model", values.text(b"".join(records.get(tag, b"") for tag in _SONY_MODEL)))
    if not records.get(_GPS_STATUS, b"").startswith(b"V"):  # Void: the last place at which it had a fix.
        height = _fraction(records, _ALTITUDE) * (-1 if any(records.get(_ALTITUDE - 1, b"")) else 1)
        found.offer_place(_degrees(records, _LATITUDE), _degrees(records, _LONGITUDE), height or None)


def _records(source: ByteSource) -> Records:
    for stream in _streams(source.read(0, _SEARCHED)):
        if (at := stream.find(b"MDPM")) >= 0:
            note = stream[at + 4 : at + 2048].replace(b"\0\0\3", b"\0\0")  # H.264 escapes runs of zeros.
            ends = range(6, min(len(note), 1 + 5 * int.from_bytes(note[:1], "big")) + 1, 5)
            return {note[end - 5]: note[end - 4 : end] for end in ends}
    return {}


def _streams(head: bytes) -> list[bytes]:
    """Without the headers of their packets, which may fall in the middle of the note."""
    lead = 4 if head[4:5] == head[8 + _PACKET : 9 + _PACKET] == b"G" else 0  # AVCHD's time code.
    payloads = defaultdict(list)
    for at in range(lead, len(head) - _PACKET + 1, lead + _PACKET):
        start = 5 + head[at + 4] if head[at + 3] & 0x20 else 4
        payloads[head[at + 1] & 0x1F, head[at + 2]].append(head[at + start : at + _PACKET])
    return [b"".join(parts) for parts in payloads.values()]


def _read_time(zone: int, digits: str, found: Findings) -> None:
    if not digits.isdecimal():
        return
    moment = moment_at(int(digits[:4]), *(int(digits[at : at + 2]) for at in range(4, 14, 2)))
    if moment and zone < 0x80:
        sign, hours = "-" if zone & 0x20 else "+", zone >> 1 & 15
        moment = moment._replace(zone=f"{sign}{hours:02}:{30 * (zone & 1):02}")
    found.offer_date(Rank.ORIGINAL, "AVCHD DateTimeOriginal", moment)


def _degrees(records: Records, tag: int) -> float | None:
    parts = [_fraction(records, tag + place) for place in range(3)] if tag in records else []
    return values.degrees(parts, values.text(records.get(tag - 1)))


def _fraction(records: Records, tag: int) -> float:
    above, below = divmod(int.from_bytes(records.get(tag, b""), "big"), 0x10000)
    return above / below if below else 0.0
