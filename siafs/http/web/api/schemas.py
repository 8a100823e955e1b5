"""The shapes of the API's JSON. A field that is not required is one that visitors may not get."""

from typing import Any

from siafs.http.web.reads.listing import COUNTED
from store.library.descriptions import TEXT_LIMIT

Schema = dict[str, Any]

MOST_CATEGORIES = 500


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def listing_of(name: str) -> Schema:
    following = _maybe(_TEXT) | {
        "description": "Give it as `cursor` for the items that follow. Null at the end."
    }
    return _object({"items": _array(ref(name)), "next_cursor": following})


def _object(always: Schema, sometimes: Schema | None = None) -> Schema:
    return {"type": "object", "properties": always | (sometimes or {}), "required": list(always)}


def _array(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _maybe(schema: Schema) -> Schema:
    return (
        {"anyOf": [schema, {"type": "null"}]}
        if "$ref" in schema
        else schema | {"type": [schema["type"], "null"]}
    )


def _all(names: str, schema: Schema) -> Schema:
    return dict.fromkeys(names.split(), schema)


def _noted(schema: Schema, description: str) -> Schema:
    return schema | {"description": description}


_TEXT: Schema = {"type": "string"}
_WHOLE: Schema = {"type": "integer"}
_NUMBER: Schema = {"type": "number"}
_FLAG: Schema = {"type": "boolean"}
_FREE: Schema = {"type": "object"}
_FIELDS = _noted(_FREE, "Named as in `siafs document export --format json`.")
_QUERY = _noted(_TEXT, "The query for its photos.")

_CONTENT = {
    "seq": _noted(_WHOLE, "The version's sequence number."),
    "photo": _WHOLE,
    "name": _TEXT,
    "kind": _noted(_TEXT, "raw, img, pic, video, doc, sidecar or other."),
    **_all("instance mime", _maybe(_TEXT)),
    **_all("width height", _noted(_maybe(_WHOLE), "Pixels, upright.")),
    "duration": _noted(_maybe(_NUMBER), "Seconds."),
    "page_count": _noted(_WHOLE, "More than 1 only in a TIFF or PDF."),
    "page": _noted(_WHOLE, "The page of the file that `renditions` and `iiif` show."),
    "iiif": _noted(_maybe(_TEXT), "The address of its IIIF image service, if the caller may zoom."),
    "original": _noted(_maybe(_TEXT), "The address of the file itself, if the caller may have it."),
    "video": _noted(_maybe(_TEXT), "For a video, the address of it in a form that browsers play."),
    "renditions": _noted(_FREE, "Addresses by size; empty where there is no picture.")
    | {"additionalProperties": _TEXT},
}
_PRIVATE_CONTENT = {
    **_all("version size", _WHOLE),
    **_all("sha256 md5 crc32 modified path", _TEXT),
    "complete": _FLAG,
    "metadata": _noted(_FREE, "What is embedded in the file. Not in listings."),
}
_SAMPLE = {
    "query": _QUERY,
    "photos": _noted(_WHOLE, f"Counted up to {COUNTED}."),
    "cover": _maybe(ref("File")),
}
_MIRROR = {
    **_all("name location state", _TEXT),
    "reachable": _FLAG,
    **_all("objects commits_behind objects_behind bytes_behind", _WHOLE),
    **_all("synced last_scrub problem same_disk_as", _maybe(_TEXT)),
}
_DAMAGE = {**_all("code store found", _TEXT), "sha256": _maybe(_TEXT), "paths": _array(_TEXT)}
_UPLOADED = {
    "name": _TEXT,
    "status": _TEXT | {"enum": ["added", "known", "version", "held", "refused", "skipped"]},
    **_all("reason sha256 path", _maybe(_TEXT)),
    **_all("photo file seq", _maybe(_WHOLE)),
    "warnings": _array(_TEXT),
}
_DESCRIPTION = _maybe(_TEXT) | {"maxLength": TEXT_LIMIT}
_LABELS = {
    "people": _noted(_array(_TEXT), "The names of those shown."),
    "favourite": _FLAG,
    "rating": _noted(_maybe(_WHOLE), "1 to 5, or -1 for rejected."),
}

_HITS = _noted(_array(ref("Hit")), "Where the query's words stand. Only in listings, for a query with words.")

SCHEMAS: dict[str, Schema] = {
    "Hit": _object(
        {
            "file": _WHOLE,
            **_all("document file_page", _maybe(_WHOLE)),
            "page": _noted(
                _maybe(_WHOLE), "In the document, else in the file. Null for the document's own fields."
            ),
            **_all("page_id title", _maybe(_TEXT)),
            "source": _noted(_TEXT, "transcription, transcript, pdf, ocr or document."),
            "snippet": _TEXT,
            "marks": _noted(
                _array(_array(_WHOLE)), "Where the words start and end in `snippet`, in characters."
            ),
            "address": _noted(_TEXT, "Of that page in the gallery."),
        }
    ),
    "Photo": _object(
        {
            "id": _WHOLE,
            **_all("date date_source", _TEXT),
            "date_precision": _noted(_TEXT, "day, month or year. `date` is the first day of that period."),
            **_all("captured make model camera title description", _maybe(_TEXT)),
            "categories": _array(_TEXT),
            "authors": _array(_object(_all("person role", _TEXT))),
            "cover": _noted(_maybe(_WHOLE), "The id of the file that best shows the photo."),
            "files": _array(ref("File")),
        },
        {
            **_all("latitude longitude", _maybe(_NUMBER)),
            **_all("factory_date trashed published published_originals", _FLAG),
            "date_reason": _TEXT,
            **_LABELS,
            "locked": _noted(_FLAG, "It came from a locked folder, and no query publishes it."),
            "bookkeeping": _noted(_maybe(_TEXT), "What it is, if it is no photo."),
            "attributes": _FREE,
            "hits": _HITS,
            "pages": _noted(
                _array(
                    _object(
                        _all("id title", _TEXT) | _all("document number file_page", _WHOLE) | {"file": _WHOLE}
                    )
                ),
                "Where it stands in documents. Not in listings.",
            ),
        },
    ),
    "File": _object(
        {"id": _WHOLE, **_CONTENT},
        {
            **_PRIVATE_CONTENT,
            "version_count": _WHOLE,
            "original_name": _TEXT,
            **_all("working_paths sources volumes", _array(_TEXT)),
            "attributes": _FREE,
            "hits": _HITS,
        },
    ),
    "Version": _object({"file": _WHOLE, **_CONTENT}, {**_PRIVATE_CONTENT, **_all("time origin", _TEXT)}),
    "Category": _object({"id": _WHOLE, "parent": _maybe(_WHOLE), **_all("name path", _TEXT), **_SAMPLE}),
    "Camera": _object({"name": _TEXT, **_SAMPLE}),
    "Document": _object(
        {
            "id": _WHOLE,
            "title": _TEXT,
            **_all("fields institution platform", _FIELDS),
            "pages": _WHOLE,
            "cover": _maybe(ref("File")),
            "query": _QUERY,
            "manifest": _noted(_TEXT, "The address of its IIIF manifest."),
            "pdf": _noted(_TEXT, "The address of the whole as one PDF."),
        }
    ),
    "Page": _object(
        {"id": _TEXT, **_all("document number", _WHOLE), "file": _maybe(ref("File")), "fields": _FIELDS}
    ),
    "Observation": _object(
        {
            "document": _WHOLE,
            "page": _TEXT,
            "number": _noted(_maybe(_WHOLE), "Of the page."),
            "fields": _FIELDS,
        }
    ),
    "Health": _object(
        {
            "safe": _FLAG,
            "summary": _TEXT,
            "risks": _array(_object({**_all("code message advice", _TEXT), "mirror": _maybe(_TEXT)})),
            "disks": _noted(_WHOLE, "Separate ones that hold everything."),
            "totals": _object(_all("photos files versions objects bytes", _WHOLE)),
            "location": _TEXT,
            **_all("min_copies damaged held", _WHOLE),
            "mirrors": _array(_object(_MIRROR)),
            "last_scrub": _maybe(_TEXT),
            "damage": _array(_object(_DAMAGE)),
            "held_files": _array(_object({**_all("name reason time", _TEXT), "size": _WHOLE})),
        }
    ),
    "Uploaded": _object({"items": _array(_object(_UPLOADED))}),
    "Index": _object({"openapi": _TEXT, "owner": _FLAG}),
    "OpenAPI": _FREE,
    "Error": _object(
        {
            "error": _object(
                {"status": _WHOLE, "message": _TEXT},
                {"position": _noted(_WHOLE, "Of a mistake in the query, in characters from 0.")},
            )
        }
    ),
    "PhotoChange": {
        "type": "object",
        "description": "What is left out stays as it is. Null or an empty text removes a value.",
        "properties": {
            **_all("title description", _DESCRIPTION),
            **_LABELS,
            "categories": _noted(_array(_TEXT), "All of the photo's categories, like Travel/Italy.")
            | {"maxItems": MOST_CATEGORIES},
        },
        "additionalProperties": False,
    },
    "Revert": _object({"version": _WHOLE | {"minimum": 1}}) | {"additionalProperties": False},
    "Purge": _object(
        {},
        {
            "refs": _noted(_array({"type": ["string", "integer"]}), "Give these, `query` or `trash`."),
            "query": _TEXT,
            "trash": _noted(_FLAG, "Everything in the trash."),
            "older_than": _noted(_WHOLE, "With `trash`: only what has been there for so many days."),
            "versions": _noted(_FLAG, "Only the older versions that `refs` name."),
            "dry_run": _FLAG,
        },
    )
    | {"additionalProperties": False},
    "Purged": _object(
        {
            "purged": _FLAG,
            **_all("photos objects bytes", _WHOLE),
            **_all(
                "versions held working folders categories documents", _noted(_array(_TEXT), "Paths that go.")
            ),
            **_all("shared lists", _noted(_array(_TEXT), "Paths that stay, and have its bytes or its name.")),
            "joined": _noted(_array(_TEXT), "Photos that stay, and were once one with what goes."),
            **_all("volumes buckets waiting_mirrors", _noted(_array(_TEXT), "Where it remains.")),
            "problems": _array(_TEXT),
        }
    ),
    "Upload": _object(
        {"file": _array(_TEXT | {"format": "binary"}) | {"minItems": 1}},
        {
            "category": _noted(_TEXT, "A category for all the files, like Travel/Italy."),
            "modified": _noted(
                _WHOLE, "The modification time of the files after it, in milliseconds since 1970."
            ),
        },
    ),
}
