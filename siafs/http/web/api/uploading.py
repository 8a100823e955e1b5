"""Files that arrive by upload. They are filed as from the inbox: what has a problem is held, not refused."""

import re
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from flask import Blueprint, request
from werkzeug.exceptions import BadRequest, HTTPException, RequestEntityTooLarge, UnsupportedMediaType

from siafs.http.web.api.multipart import Part, read_parts
from siafs.http.web.api.route_docs import gives
from siafs.http.web.api.schemas import ref
from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import current_visit
from store.base import durable
from store.base.digests import Hasher
from store.base.names import is_scratch
from store.base.text.sizes import format_size
from store.core.repository import Repository
from store.core.workspace import workspace
from store.ingest.decide import file_arrivals
from store.ingest.model import IncomingFile, IngestOptions, IngestOutcome
from store.ingest.preparing import examine, screen
from store.library.categories import parse_category

UPLOAD_LIMIT = 20 * 10**9
MOST_FILES = 500

_FIELD_LIMIT = 4096
_FOLDER = "upload"

routes = Blueprint("uploading", __name__)


class _NoRoom(HTTPException):
    code = 507


@dataclass
class _Form:
    files: list[IncomingFile] = field(default_factory=list)
    skipped: list[IngestOutcome] = field(default_factory=list)
    categories: list[tuple[str, ...]] = field(default_factory=list)
    mtime_ns: int = field(default_factory=time.time_ns)


@routes.post("/uploads")
@gives("Uploaded", body={"multipart/form-data": ref("Upload")})
def upload_files() -> Values:
    """Add files to the archive.

    The answer comes once they are durable, and says for each what became of it.
    """
    repo = current_visit().repo
    boundary = request.mimetype_params.get("boundary", "")
    if request.mimetype != "multipart/form-data" or not re.fullmatch("[ -~]{1,200}", boundary):
        raise UnsupportedMediaType("Send multipart/form-data, as with curl -F file=@photo.jpg.")
    _require_room(repo, request.content_length or 0)
    with workspace(repo.layout) as folder:
        form = _receive(read_parts(request.stream, boundary.encode()), folder)
        intent = IngestOptions(origin="upload", only_copy=True, categories=tuple(form.categories))
        for file in form.files:
            file.intent = intent
        arrivals = examine(repo, form.files)
        arrivals += screen(repo, arrivals, folder)
        with repo.committing() as commit:
            outcomes = file_arrivals(repo, commit, arrivals)
    return {"items": list(map(_described, outcomes + form.skipped))}


def _require_room(repo: Repository, size: int) -> None:
    _require_within_limit(size)
    if size > (free := shutil.disk_usage(repo.root).free):
        raise _NoRoom(f"The archive's disk has only {format_size(free)} free; make room and try again.")


def _require_within_limit(size: int) -> None:
    if size > UPLOAD_LIMIT:
        raise RequestEntityTooLarge(f"An upload has {format_size(UPLOAD_LIMIT)} at most; use `siafs import`.")


def _receive(parts: Iterator[Part], folder: Path) -> _Form:
    form, size = _Form(), 0
    for count, part in enumerate(parts):
        if len(form.files) + len(form.skipped) + bool(part.filename) > MOST_FILES or count > 3 * MOST_FILES:
            raise RequestEntityTooLarge(f"An upload has {MOST_FILES} files at most; send them in several.")
        if part.filename:
            size += _receive_file(form, part, folder / str(count), size)
        else:
            _receive_field(form, part)
    if not form.files and not form.skipped:
        raise BadRequest("The form holds no file; send each as a part named file, with a file name.")
    return form


def _receive_file(form: _Form, part: Part, target: Path, received: int) -> int:
    """The file's name is recorded, and never becomes a path here."""
    hasher = Hasher()

    def hashed() -> Iterator[bytes]:
        for chunk in part.chunks:
            hasher.update(chunk)
            _require_within_limit(received + hasher.size)
            yield chunk

    steps = re.split(r"[/\\]", (part.filename or "").replace("\0", "_"))
    steps = [step for step in steps if step not in ("", ".", "..")] or ["_"]
    source = "/".join([_FOLDER, *steps])
    if len(source) > _FIELD_LIMIT:
        raise BadRequest(f"A file name has {_FIELD_LIMIT:,} characters at most.")
    durable.disk.write(target, hashed(), durable.READ_ONLY)
    if any(map(is_scratch, steps)):
        form.skipped.append(IngestOutcome("skipped", source, "a scratch file, which is never archived"))
    else:
        form.files.append(
            IncomingFile(target, steps[-1], source, form.mtime_ns, digests=hasher.digests(), consume=True)
        )
    return hasher.size


def _receive_field(form: _Form, part: Part) -> None:
    data = b""
    for chunk in part.chunks:
        if len(data := data + chunk) > _FIELD_LIMIT:
            raise BadRequest(f"A field has {_FIELD_LIMIT:,} bytes at most, and a file needs a file name.")
    text = data.decode(errors="surrogateescape").strip()
    if not text:
        return
    if part.name == "category":
        form.categories.append(parse_category(text))
    elif part.name == "modified" and re.fullmatch("-?[0-9]{1,15}", text):
        form.mtime_ns = int(text) * 10**6
    else:
        raise BadRequest("Beside files with names, the form may have category, and modified in milliseconds.")


def _described(outcome: IngestOutcome) -> Values:
    version = outcome.version
    return {
        "name": outcome.source.removeprefix(f"{_FOLDER}/"),
        "status": outcome.status,
        "reason": outcome.reason,
        "sha256": outcome.sha256,
        "photo": version and version.photo_id,
        "file": version and version.file_id,
        "seq": version and version.seq,
        "path": version and version.path,
        "warnings": outcome.warnings,
    }
