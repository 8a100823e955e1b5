"""The bytes of a segment: a header line, a line for each record, and a line with their checksum."""

import dataclasses
import functools
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from store.base.errors import DamageError, NotAnArchiveError
from store.core.journal.records import RECORD_TYPES, Record
from store.core.layout import FORMAT_VERSION

# ASCII only, so that a name which is not UTF-8 survives as \udcXX escapes.
to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


@dataclass(frozen=True)
class Segment:
    number: int
    archive: str
    previous: str | None  # The checksum of the segment before.
    time: str  # UTC, YYYY-MM-DDTHH:MM:SSZ.
    token: str  # Random, so that a writer can tell after a crash whether this commit was its own.
    checksum: str
    data: bytes
    format: int = FORMAT_VERSION
    generation: int = 1  # Where a replay that is to end here starts.
    opening: int | None = None  # It is one of the run of segments, from that number, that opens a generation.
    purge: int = 0  # The opening of the newest purge. No store may keep a segment from before it.

    def require_place(self, archive_id: str, previous: str | None) -> None:
        if self.archive != archive_id:
            raise DamageError(
                f"journal segment {self.number} is of another archive; run `siafs fsck --repair`"
            )
        if self.previous != previous:
            raise DamageError(
                f"journal segment {self.number} does not follow the one before; run `siafs fsck --repair`"
            )

    def lines(self) -> list[bytes]:
        return self.data.split(b"\n")[1:-2]

    def records(self) -> Iterator[Record]:
        return decode_records(self.lines(), self.number)


def decode_records(lines: Sequence[bytes], segment: int) -> Iterator[Record]:
    for values in json.loads(b"[%s]" % b",".join(lines)):
        try:
            yield RECORD_TYPES[values.pop("type")](**values)
        except (KeyError, TypeError) as error:
            raise NotAnArchiveError(
                f"journal segment {segment} has a record that this siafs does not know; upgrade siafs"
            ) from error


def encode_record(record: Record) -> str:
    """One line. Values that equal their default are left out."""
    values = {"type": record.TYPE, **vars(record)}
    for name, default in _defaults(record.TYPE):
        if values[name] == default:
            del values[name]
    return to_json(values)


def encode_segment(
    number: int,
    archive: str,
    previous: str | None,
    time: str,
    token: str,
    lines: Sequence[str],
    generation: int = 1,
    opening: int | None = None,
    purge: int = 0,
) -> Segment:
    header = {"segment": number, "format": FORMAT_VERSION, "id": archive, "previous": previous, "time": time}
    header["token"] = token
    if generation != 1:
        header["generation"] = generation
    if opening:
        header["opening"] = opening
    if purge:
        header["purge"] = purge
    body = "\n".join([to_json(header), *lines, ""]).encode()
    checksum = hashlib.sha256(body).hexdigest()
    return _segment(header, checksum, body + _last_line(checksum))


def decode_segment(data: bytes, number: int) -> Segment:
    """Raises DamageError unless `data` is a whole, unchanged segment of that number."""
    body = data[: data.rfind(b"\n", 0, -1) + 1]
    checksum = hashlib.sha256(body).hexdigest()
    if not body or data[len(body) :] != _last_line(checksum):
        raise DamageError(f"journal segment {number} is corrupt; run `siafs fsck --repair`")
    header = json.loads(body[: body.index(b"\n")])
    if header["format"] > FORMAT_VERSION:
        raise NotAnArchiveError(
            f"journal segment {number} has format {header['format']}, newer than this siafs reads; upgrade siafs"
        )
    if header["segment"] != number:
        raise DamageError(
            f"journal segment {number} holds segment {header['segment']}; run `siafs fsck --repair`"
        )
    return _segment(header, checksum, data)


def _segment(header: dict[str, Any], checksum: str, data: bytes) -> Segment:
    number, archive, previous, time, token = (
        header[name] for name in ("segment", "id", "previous", "time", "token")
    )
    place = header.get("generation", 1), header.get("opening"), header.get("purge", 0)
    return Segment(number, archive, previous, time, token, checksum, data, header["format"], *place)


def _last_line(checksum: str) -> bytes:
    return f'{{"checksum":"{checksum}"}}\n'.encode()


@functools.cache
def _defaults(record_type: str) -> list[tuple[str, Any]]:
    defaults = (
        (each.name, each.default if each.default_factory is dataclasses.MISSING else each.default_factory())
        for each in dataclasses.fields(RECORD_TYPES[record_type])
    )
    return [(name, default) for name, default in defaults if default is not dataclasses.MISSING]
