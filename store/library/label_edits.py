"""The KEY=VALUE edits that set a photo's people, favourite or rating."""

from collections.abc import Sequence
from typing import Any

from store.base.errors import InvalidInputError
from store.base.names import fold
from store.base.text.numbers import parse_boolean, parse_number
from store.library.labels import BEST_RATING, REJECTED, UNRATED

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
