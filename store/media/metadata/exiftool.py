"""ExifTool as one long-lived process. This runs in a worker, which gives it a time limit and ends it."""

import json
import os
import subprocess
from typing import Any

from store.media.metadata.tags import values
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.times import parse_moment

_DATES = {
    "DateTimeOriginal": Rank.ORIGINAL,
    "CreationDate": Rank.XMP_ORIGINAL,
    "DateTimeCreated": Rank.XMP_CREATED,
    "DateCreated": Rank.IPTC_CREATED,
    "CreateDate": Rank.DIGITIZED,
    "CreationDateValue": Rank.DIGITIZED,
    "ContentCreateDate": Rank.CONTAINER,
    "DateUTC": Rank.CONTAINER,
}
_FIELDS = {
    "Make": ("make", values.text),
    "Model": ("model", values.text),
    "ISO": ("iso", values.count),
    "FNumber": ("aperture", values.positive),
    "ExposureTime": ("exposure", values.positive),
    "FocalLength": ("focal_length", values.positive),
    "ImageWidth": ("width", values.count),
    "ImageHeight": ("height", values.count),
}
_NOT_EMBEDDED = ("SourceFile", "System:", "ExifTool:", "Composite:")
_READY = b"{ready}"

_running: "dict[str, subprocess.Popen[bytes]]" = {}


def read_file(program: str, path: str, mime: str | None) -> dict[str, Any]:
    """Arguments for Metadata."""
    found = Findings(mime)
    for label, value in _ask(program, path, ["-n", *(f"-{name}" for name in (*_DATES, *_FIELDS))]).items():
        group, _, name = label.rpartition(":")
        if name in _DATES and (moment := parse_moment(str(value))):
            if group == "QuickTime" and not moment.zone:
                moment = moment._replace(is_utc=True)
            if moment.clock.isoformat() not in ("1904-01-01T00:00:00", "1970-01-01T00:00:00"):
                found.offer_date(_DATES[name], values.text(f"ExifTool {label}") or "ExifTool", moment)
        elif name in _FIELDS:
            field, convert = _FIELDS[name]
            found.offer(field, convert(str(value)))
    return found.conclude()


def read_all_tags(program: str, path: str) -> dict[str, str]:
    return {
        values.text(label) or "": values.text(
            ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        )
        or ""
        for label, value in _ask(program, path, ["-u"]).items()
        if not label.startswith(_NOT_EMBEDDED)
    }


def _ask(program: str, path: str, options: list[str]) -> dict[str, Any]:
    process = _process(program)
    assert process.stdin and process.stdout
    options = ["-j", "-a", "-G1", "-api", "LargeFileSupport=1", "-charset", "filename=utf8", *options]
    process.stdin.write(b"\n".join([*map(str.encode, options), _argument(path), b"-execute", b""]))
    process.stdin.flush()
    lines = []
    while (line := process.stdout.readline()).strip() != _READY:
        if not line:
            process.kill()
            process.wait()
            raise ChildProcessError("it ended unexpectedly")
        lines.append(line)
    # Numbers stay text, so that a serial number such as 1E5 is not changed.
    answer = json.loads(b"".join(lines).decode(errors="replace") or "[{}]", parse_float=str, parse_int=str)
    return dict(answer[0])


def _argument(path: str) -> bytes:
    """Arguments go one to a line, so a line break in a path must not start another."""
    name = os.fsencode(path)
    if b"\n" not in name and b"\r" not in name:
        return name
    return b"#[CSTR]" + name.replace(b"\\", b"\\\\").replace(b"\n", b"\\n").replace(b"\r", b"\\r")


def _process(program: str) -> "subprocess.Popen[bytes]":
    if program not in _running or _running[program].poll() is not None:
        _running[program] = subprocess.Popen(
            [program, "-stay_open", "True", "-@", "-"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "TZ": "UTC"},  # It turns some counts of seconds into local time.
        )
    return _running[program]
