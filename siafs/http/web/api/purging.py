"""The route that deletes for good."""

from dataclasses import asdict

from flask import Blueprint
from werkzeug.exceptions import BadRequest

from siafs.http.web.api.editing import json_body
from siafs.http.web.api.route_docs import gives
from siafs.http.web.api.schemas import ref
from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import context
from siafs.operations import purging

routes = Blueprint("purging", __name__)

_TYPES = {"refs": list, "query": str, "trash": bool, "older_than": int, "versions": bool, "dry_run": bool}


@routes.post("/purge")
@gives("Purged", body={"application/json": ref("Purge")})
def purge() -> Values:
    """Delete photos that are in the trash, held files, scratch files or older versions, here and in every mirror."""
    asked = json_body("Purge")
    for name, value in asked.items():
        if type(value) is not _TYPES[name]:
            raise BadRequest(f"{name}: this is not of the type that /api/v1/openapi.json gives.")
    refs, dry_run = asked.pop("refs", []), asked.pop("dry_run", False)
    if not all(type(each) in (str, int) for each in refs):
        raise BadRequest("refs: give a list of sequence numbers or paths.")
    return asdict(purging.purge(context.repo, list(map(str, refs)), **asked, agrees=lambda _: not dry_run))
