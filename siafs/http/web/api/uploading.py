"""Reading the form of an upload."""

import re
import shutil
from collections.abc import Iterator

from flask import Blueprint, request
from werkzeug.exceptions import BadRequest, HTTPException, RequestEntityTooLarge, UnsupportedMediaType

from siafs.http.web.api.multipart import Part, read_parts
from siafs.http.web.api.route_docs import gives
from siafs.http.web.api.schemas import ref
from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import context
from siafs.operations.uploading import Upload, receiving
from store.base.text.sizes import format_size
from store.core.repository import Repository
from store.ingest.model import IngestOutcome
from store.library.categories import parse_category

UPLOAD_LIMIT = 20 * 10**9
MOST_FILES = 500

_FIELD_LIMIT = 4096
_FOLDER = "upload"

routes = Blueprint("uploading", __name__)


class _NoRoom(HTTPException):
    code = 507


@routes.post("/uploads")
@gives("Uploaded", body={"multipart/form-data": ref("Upload")})
def upload_files() -> Values:
    """Add files to the archive.

    The answer comes once they are durable, and says for each what became of it.
    """
    repo = context.repo
    boundary = request.mimetype_params.get("boundary", "")
    if request.mimetype != "multipart/form-data" or not re.fullmatch("[ -~]{1,200}", boundary):
        raise UnsupportedMediaType("Send multipart/form-data, as with curl -F file=@photo.jpg.")
    _require_room(repo, request.content_length or 0)
    with receiving(repo) as upload:
        _receive(read_parts(request.stream, boundary.encode()), upload)
        return {"items": list(map(_described, upload.finish()))}


def _require_room(repo: Repository, size: int) -> None:
    _require_within_limit(size)
    if size > (free := shutil.disk_usage(repo.root).free):
        raise _NoRoom(f"The archive's disk has only {format_size(free)} free; make room and try again.")


def _require_within_limit(size: int) -> None:
    if size > UPLOAD_LIMIT:
        raise RequestEntityTooLarge(f"An upload has {format_size(UPLOAD_LIMIT)} at most; use `siafs import`.")


def _receive(parts: Iterator[Part], upload: Upload) -> None:
    for count, part in enumerate(parts):
        if upload.count + bool(part.filename) > MOST_FILES or count > 3 * MOST_FILES:
            raise RequestEntityTooLarge(f"An upload has {MOST_FILES} files at most; send them in several.")
        if part.filename:
            upload.receive(_source_of(part.filename), _limited(part, upload.size))
        else:
            _receive_field(upload, part)
    if not upload.count:
        raise BadRequest("The form holds no file; send each as a part named file, with a file name.")


def _source_of(filename: str) -> str:
    steps = [step for step in re.split(r"[/\\]", filename.replace("\0", "_")) if step not in ("", ".", "..")]
    source = "/".join([_FOLDER, *(steps or ["_"])])
    if len(source) > _FIELD_LIMIT:
        raise BadRequest(f"A file name has {_FIELD_LIMIT:,} characters at most.")
    return source


def _limited(part: Part, received: int) -> Iterator[bytes]:
    for chunk in part.chunks:
        _require_within_limit(received := received + len(chunk))
        yield chunk


def _receive_field(upload: Upload, part: Part) -> None:
    data = b""
    for chunk in part.chunks:
        if len(data := data + chunk) > _FIELD_LIMIT:
            raise BadRequest(f"A field has {_FIELD_LIMIT:,} bytes at most, and a file needs a file name.")
    text = data.decode(errors="surrogateescape").strip()
    if not text:
        return
    if part.name == "category":
        upload.categories.append(parse_category(text))
    elif part.name == "modified" and re.fullmatch("-?[0-9]{1,15}", text):
        upload.mtime_ns = int(text) * 10**6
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
