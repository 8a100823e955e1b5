"""One page of a timeline: its sections, and the links that lead on from it."""

import re
from dataclasses import dataclass
from itertools import groupby
from urllib.parse import urlencode

from flask import request
from werkzeug.exceptions import BadRequest

from siafs.http.web.arguments import cursor_of, place_cursor
from siafs.http.web.formatting import known_date
from siafs.http.web.reads.listing import COUNTED, Values
from siafs.http.web.reads.photos import describe_photo, photos_from
from siafs.http.web.reads.text import photos_with_hits
from siafs.http.web.request_context import context
from store.core.catalog.reads import calendar
from store.core.catalog.reads.photos import Photo
from store.library.search.queries import Place, count_photos, place_of

PAGE_SIZE = 100

_PHOTOS_FOR_A_MONTH_HEADING = 4
_HITS_SHOWN = 20  # For each photo.
_PAGING = ("cursor", "before", "from")


@dataclass(frozen=True)
class Timeline:
    query: str
    sections: list[tuple[str, list[Values]]]  # By month, or by year where months are nearly empty.
    count: int | None  # Up to COUNTED, and only for a query.
    years: list[str]
    months: list[str]  # Of the year that was jumped to.
    newer: str | None
    older: str | None


def read_timeline(text: str) -> Timeline:
    start = _start()
    photos = []
    if before := place_cursor("before"):
        photos = photos_from(text, PAGE_SIZE, before, newest_first=False)[::-1]
    if len(photos) < PAGE_SIZE:
        photos = photos_from(text, PAGE_SIZE + 1, start)
        goes_on, photos = len(photos) > PAGE_SIZE, photos[:PAGE_SIZE]
    else:
        goes_on, start = True, before
    top = place_of(photos[0]) if photos else start
    has_newer = start and photos_from(text, 1, top, newest_first=False)
    count = (
        count_photos(context.repo, context.session, context.viewer.query(text), COUNTED)
        if text.strip()
        else None
    )
    few = count is not None and count < COUNTED
    years = context.listings.years(text) if few else calendar.years(context.session, context.viewer.calendar)
    return Timeline(
        text,
        _sections(photos_with_hits(text, list(map(describe_photo, photos)), _HITS_SHOWN)),
        count,
        years[::-1],
        _months() if count is None else [],
        paged_link(before=cursor_of(*top)) if top and has_newer else None,
        paged_link(cursor=cursor_of(*place_of(photos[-1]))) if goes_on else None,
    )


def paged_link(**paging: str) -> str:
    """This page's address, at another place in its list."""
    kept = {name: value for name, value in request.args.items() if name not in _PAGING}
    return f"{request.path}?{urlencode(kept | paging)}"


def link_back(photo: Photo, text: str) -> str:
    """To the timeline, starting at this photo."""
    day, time, photo_id = place_of(photo)
    return f"/?{urlencode(({'q': text} if text else {}) | {'cursor': cursor_of(day, time, photo_id + 1)})}"


def _start() -> Place | None:
    period = request.args.get("from")
    if period is None:
        return place_cursor()
    if not re.fullmatch("[0-9]{4}(-[0-9]{2}){0,2}", period):
        raise BadRequest("from: give a year, month or day, like 2014 or 2014-08.")
    return f"{period}-99-99"[:10], "99", 0


def _months() -> list[str]:
    year = request.args.get("from", "")[:4]
    days = calendar.days(context.session, year, context.viewer.calendar) if year else []
    return sorted({day[:7] for day in days}, reverse=True)


def _sections(photos: list[Values]) -> list[tuple[str, list[Values]]]:
    sections: list[tuple[str, list[Values]]] = []
    for year, group in groupby(photos, lambda photo: photo["date"][:4]):
        members = list(group)
        months = [(month, list(own)) for month, own in groupby(members, lambda photo: known_date(photo)[:7])]
        is_dense = len(months) == 1 or len(members) >= _PHOTOS_FOR_A_MONTH_HEADING * len(months)
        sections += months if is_dense else [(year, members)]
    return sections
