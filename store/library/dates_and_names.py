"""A photo's day, and the names that its files have there."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import islice

from store.base.errors import ConflictError, InvalidInputError
from store.base.names import fold, join_within_limit, legal_name, split_extension, suffixes, with_suffix
from store.core.catalog.reads.photos import Photo
from store.core.catalog.session import Session
from store.core.change import CatalogState, Change, State
from store.core.commit import Commit
from store.core.journal.records import PhotoFiled
from store.library.working_copies import follow_photo

EARLIEST_YEAR = 1000

_MOST_SUFFIXES = 1000


def require_photo(session: Session, photo_id: int) -> Photo:
    return CatalogState(session).photo(photo_id)


def require_plausible(day: date) -> None:
    if day.year < EARLIEST_YEAR:
        raise InvalidInputError(f"{day} is before the year {EARLIEST_YEAR}; check the date")


def date_text(day: str, precision: str | None) -> str:
    """As much of a day as is known: 1965, 1965-07 or 1965-07-14."""
    return day[: {"year": 4, "month": 7}.get(precision or "")]


def filing_of(photo: Photo) -> PhotoFiled:
    """The record that would leave the photo as it is."""
    return PhotoFiled(*photo[: Photo._fields.index("title")])  # type: ignore[arg-type]


def free_suffix(state: State, day: str, photo_id: int, stem: str, names: Iterable[str]) -> str:
    """The first suffix with which neither the stem nor any of the names is another photo's on that day."""
    names = list(names)
    for suffix in islice(suffixes(photo_id), _MOST_SUFFIXES):
        wanted = {fold(with_suffix(name, stem, suffix)) for name in names}
        if len(wanted) == len(names) and all(
            state.name_owner(day, each) in (None, photo_id)
            for each in (join_within_limit(stem, suffix), *wanted)
        ):
            return suffix
    raise ConflictError(f"{stem}: its files' names are too long to get a suffix on {day}; choose another day")


def name_for_new_member(state: State, photo: Photo, name: str, stem: str) -> str:
    """The name of a file that joins a photo: with the photo's suffix, and one more if that is taken."""
    name = with_suffix(name, stem, photo.suffix)
    siblings = {fold(file.name) for file in state.files_of_photo(photo.id)}
    candidates = (with_suffix(name, split_extension(name)[0], suffix) for suffix in suffixes(photo.id))
    return next(
        each
        for each in candidates
        if fold(each) not in siblings and state.name_owner(photo.day, each) in (None, photo.id)
    )


def refile(
    change: Change,
    photo: Photo,
    filing: PhotoFiled,
    *,
    move_working_copies: bool = True,
    afresh: bool = False,
) -> None:
    """Record new values for a photo. On a new day its files get a suffix if their names are taken.

    With `afresh` the old day was a stopgap, so a suffix that they needed there is dropped.
    """
    if filing.day == photo.day:
        if filing != filing_of(photo):
            change.add(filing)
        return
    names = {file.file_id: file.name for file in change.state.files_of_photo(photo.id)}
    if afresh and photo.suffix:
        given = {file_id: legal_name(change.state.original_name(file_id)) for file_id in names}
        if len(set(map(fold, given.values()))) == len(names):
            names, photo = given, photo._replace(stem=photo.stem.removesuffix(photo.suffix), suffix="")
    suffix = free_suffix(change.state, filing.day, photo.id, photo.stem, names.values())
    change.add(
        replace(
            filing,
            stem=join_within_limit(photo.stem, suffix),
            suffix=photo.suffix + suffix,
            names=[(file_id, with_suffix(name, photo.stem, suffix)) for file_id, name in names.items()],
        )
    )
    if move_working_copies:
        follow_photo(change, photo.id)


def redate(
    change: Change,
    photo_id: int,
    day: date,
    at: time | None = None,
    *,
    source: str = "given",
    reason: str = "set with `siafs redate`",
    precision: str | None = None,
) -> None:
    """File a photo under a day of the owner's choice. A known time of day is kept unless `at` is given."""
    photo = change.state.photo(photo_id)
    require_plausible(day)
    captured = photo.captured
    if source == "given" and (at or captured):
        captured = datetime.combine(day, at or _time_of(photo)).isoformat(timespec="seconds")
    if precision or (photo.date_precision and not at):
        captured = None  # A month or a year has no time of day.
    filing = replace(
        filing_of(photo), day=day.isoformat(), captured=captured, pinned=True, factory_date=False
    )
    refile(change, photo, replace(filing, date_source=source, date_reason=reason, date_precision=precision))


def shift_date(commit: Commit, photo_id: int, shift: timedelta, years: int = 0) -> None:
    """Correct a camera's clock. A photo without a time of day counts as taken at noon."""
    photo = require_photo(commit.session, photo_id)
    before = datetime.combine(date.fromisoformat(photo.day), _time_of(photo))
    try:
        leap_day = years and (before.month, before.day) == (2, 29)
        after = before.replace(year=before.year + years, day=28 if leap_day else before.day) + shift
    except (OverflowError, ValueError) as error:
        raise InvalidInputError(f"{photo.stem}: the shift leads outside the calendar; check it") from error
    reason = f"shifted from {before if photo.captured else photo.day} with `siafs redate`"
    precision = None if shift else photo.date_precision
    redate(
        commit,
        photo_id,
        after.date(),
        after.time() if photo.captured else None,
        reason=reason,
        precision=precision,
    )


def _time_of(photo: Photo) -> time:
    return datetime.fromisoformat(photo.captured).time() if photo.captured else time(12)
