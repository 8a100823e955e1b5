"""People, favourite and rating, and who chose a photo's values: the owner outranks every file for good."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from store.base.errors import InvalidInputError
from store.base.names import fold
from store.core.change import Change
from store.library.descriptions import clean_name

PEOPLE_LIMIT = 1000
REJECTED, UNRATED, BEST_RATING = -1, 0, 5


def label_by_owner(change: Change, photo_id: int, **values: Any) -> bool:
    """Sets `people`, `favourite` or `rating`. Returns whether one of them changed."""
    if "people" in values:
        values["people"] = distinct_people(values["people"])
    if values.get("rating", UNRATED) not in range(REJECTED, BEST_RATING + 1):
        raise InvalidInputError("a rating is 1 to 5 stars, 0 for none or -1 for rejected")
    values |= {
        name: kind(values[name]) for name, kind in (("favourite", bool), ("rating", int)) if name in values
    }
    change.state.photo(photo_id)
    current = change.state.labels_of_photo(photo_id)
    change_labels(change, photo_id, chosen=sorted({*current.chosen, *values}), **values)
    return replace(current, **values) != current


def label_by_files(change: Change, photo_id: int, **values: Any) -> bool:
    """Sets `people`, `favourite`, `rating` or `locked`, unless the owner has. Returns whether one changed."""
    chosen = change.state.labels_of_photo(photo_id).chosen
    return change_labels(change, photo_id, **{name: values[name] for name in values.keys() - chosen})


def note_choice(change: Change, photo_id: int, *fields: str) -> None:
    """The owner has set or removed the `title`, `description` or `authors`, or chosen whether it is `trashed`."""
    chosen = change.state.labels_of_photo(photo_id).chosen
    change_labels(change, photo_id, chosen=sorted({*chosen, *fields}))


def change_labels(change: Change, photo_id: int, **values: Any) -> bool:
    current = change.state.labels_of_photo(photo_id)
    if (wanted := replace(current, **values)) != current:
        change.add(wanted)
    return wanted != current


def distinct_people(names: Iterable[str]) -> list[str]:
    people: dict[str, str] = {}
    for name in filter(str.strip, names):
        name = clean_name(name, "a person's name")
        people.setdefault(fold(name), name)
    if len(people) > PEOPLE_LIMIT:
        raise InvalidInputError(f"a photo has {PEOPLE_LIMIT:,} people at most; name fewer")
    return list(people.values())
