"""The KEY=VALUE edits that set a photo's people, favourite or rating."""

from collections.abc import Sequence
from typing import Any

from store.base.errors import InvalidInputError
from store.base.names import fold
from store.base.text.numbers import parse_boolean, parse_number
from store.core.change import Change
from store.library.attributes import set_attribute
from store.library.labels import BEST_RATING, REJECTED, UNRATED, label_by_owner

LABEL_KEYS = {
    **dict.fromkeys(("person", "people"), "people"),
    **dict.fromkeys(("favourite", "favorite"), "favourite"),
    "rating": "rating",
}


def label_value(key: str, texts: Sequence[str]) -> Any:
    """None where the texts can only be those of an attribute that has this name, as in rating=excellent."""
    label = LABEL_KEYS[fold(key)]
    if label == "people":
        return [name for text in texts for line in text.splitlines() for name in line.split(";")]
    if len(texts) > 1:
        return None
    try:
        if label == "favourite":
            return bool(texts) and parse_boolean(texts[0])
        stars = (
            UNRATED if not texts else REJECTED if texts[0].lower() == "rejected" else parse_number(texts[0])
        )
    except InvalidInputError:
        return None
    return int(stars) if stars in range(REJECTED, BEST_RATING + 1) else None


def relabel(change: Change, photo_id: int, values: dict[str, Any], *, but: str = "") -> None:
    """The attributes that an edit set along with a label follow it, `but` the one of this name."""
    before = change.state.labels_of_photo(photo_id)
    label_by_owner(change, photo_id, **values)
    after = change.state.labels_of_photo(photo_id)
    for each in list(change.state.attributes_of_photo(photo_id)):
        label = LABEL_KEYS.get(fold(each.name), "")
        if label not in before.chosen or each.file is not None or fold(each.name) == fold(but):
            continue
        old, new, held = getattr(before, label), getattr(after, label), label_value(each.name, each.values)
        if old == new:
            continue
        if label == "people":
            if {fold(name.strip()) for name in held} <= {"", *map(fold, old)}:
                set_attribute(change, photo_id, each.name, new, value_type="text", is_list=each.is_list)
        elif held == old:
            set_attribute(change, photo_id, each.name, [str(new).lower()] if new else [])
