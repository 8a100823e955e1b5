"""What templates may use."""

from collections.abc import Callable
from urllib.parse import urlencode

from flask import Flask

from siafs.http.web import formatting
from siafs.http.web.api.uploading import UPLOAD_LIMIT
from siafs.http.web.pages import pictures
from siafs.http.web.pages.timeline import paged_link
from siafs.http.web.reads.groups import camera_query, category_query
from siafs.http.web.reads.listing import COUNTED, Values
from siafs.http.web.reads.photos import cover_file
from siafs.http.web.request_context import current_viewer
from store.base.names import split_extension
from store.base.text.numbers import counted
from store.base.text.sizes import format_size
from store.library.search.syntax import quoted


def prepare_templates(app: Flask) -> None:
    environment = app.jinja_env
    environment.trim_blocks = environment.lstrip_blocks = True
    functions: list[Callable[..., object]] = [
        *(formatting.long_date, formatting.short_date, formatting.weekday, formatting.moment),
        *(formatting.known_date, formatting.clock, counted, quoted),
        *(formatting.shown, formatting.exposure_facts, formatting.field_facts, formatting.document_facts),
        *(pictures.shape, pictures.picture, pictures.picture_set),
        *(cover_file, camera_query, category_query, format_size, extension, asking),
    ]
    for function in functions:
        app.add_template_filter(function)
    environment.globals.update(paged_link=paged_link, COUNTED=COUNTED)

    @app.context_processor
    def rights() -> Values:
        owner = current_viewer().owner
        return {
            "owner": owner,
            "writable": owner and not app.config["READ_ONLY"],
            "upload_limit": UPLOAD_LIMIT,
        }


def extension(name: str) -> str:
    return split_extension(name)[1][1:8].upper()


def asking(path: str, query: str) -> str:
    return f"{path}?{urlencode({'q': query})}" if query else path
