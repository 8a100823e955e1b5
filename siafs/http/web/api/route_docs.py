"""What a route says of itself for the OpenAPI document."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from siafs.http.web.api.schemas import Schema, listing_of, ref
from siafs.http.web.arguments import DEFAULT_LIMIT, MOST_ITEMS
from siafs.http.web.protection import View
from store.library.search.syntax import LENGTH_LIMIT


@dataclass(frozen=True)
class Operation:
    content: dict[str, Schema]  # Of a good answer, by media type.
    parameters: tuple[Schema, ...] = ()
    body: dict[str, Schema] | None = None
    ranges: bool = False
    may_be_pending: bool = False
    redirects: bool = False


def parameter(name: str, description: str, kind: str = "string", **schema: Any) -> Schema:
    return {"name": name, "in": "query", "description": description, "schema": {"type": kind, **schema}}


QUERY = parameter(
    "q", "A query, as for `siafs find`.", maxLength=LENGTH_LIMIT, examples=["camera:nikon date:2014"]
)
_PAGING = (
    parameter(
        "limit", "The most items to give.", "integer", minimum=1, maximum=MOST_ITEMS, default=DEFAULT_LIMIT
    ),
    parameter("cursor", "The `next_cursor` of the answer before."),
)


def gives(name: str, body: dict[str, Schema] | None = None) -> Callable[[View], View]:
    return _marking(Operation({"application/json": ref(name)}, body=body))


def lists(name: str, *parameters: Schema) -> Callable[[View], View]:
    return _marking(Operation({"application/json": listing_of(name)}, (*parameters, *_PAGING)))


def sends(
    media_type: str, *parameters: Schema, ranges: bool = False, may_be_pending: bool = False
) -> Callable[[View], View]:
    return _marking(Operation({media_type: {}}, parameters, ranges=ranges, may_be_pending=may_be_pending))


def leads_on(view: View) -> View:
    return _marking(Operation({}, redirects=True))(view)


def operation_of(view: Callable[..., object]) -> Operation:
    operation: Operation = view.operation  # type: ignore[attr-defined]
    return operation


def _marking(operation: Operation) -> Callable[[View], View]:
    def mark(view: View) -> View:
        view.operation = operation  # type: ignore[attr-defined]
        return view

    return mark
