"""One clean name per camera, from the make and model that it records."""

import functools
import re

LONGEST_NAME = 60

# How a recorded make starts, in lower case, and the brand as its maker writes it.
_BRANDS = {
    "asahi": "Pentax",
    "eastman kodak": "Kodak",
    "fuji": "Fujifilm",
    "general imaging": "GE",
    "hewlett": "HP",
    "hmd global": "HMD",
    "lge": "LG",
    "om digital": "OM System",
    "research in motion": "BlackBerry",
    "seiko epson": "Epson",
    **{
        brand.lower(): brand
        for brand in (
            *("AgfaPhoto", "Apple", "Asus", "BenQ", "BlackBerry", "Canon", "Casio", "DJI", "Epson", "Google"),
            *("GoPro", "Hasselblad", "HP", "HTC", "Huawei", "JVC", "Kodak", "Konica Minolta", "Konica"),
            *(
                "Kyocera",
                "Leica",
                "LG",
                "Minolta",
                "Motorola",
                "Nikon",
                "Nokia",
                "Olympus",
                "OnePlus",
                "Oppo",
            ),
            *("Panasonic", "Pentax", "Phase One", "Ricoh", "Samsung", "Sanyo", "Sigma", "Sony Ericsson"),
            *("Sony", "Traveler", "VTech", "Xiaomi", "ZTE"),
        )
    },
}
# Sold by a company of another name, which then does not belong in the camera's.
_OWN_BRANDS = ("Pentax", "Nokia", "Kodak", "Leica", "Konica Minolta", "Minolta")
_COMPANY_WORDS = (
    r"(?i)[\s,.]+(?:corporation|corp|company|co|ltd|limited|inc|gmbh|ag|a/s|optical|imaging|electronics?"
    r"|electric|computer|technology|technologies)\b.*"
)
_PLACEHOLDERS = {"", "unknown", "none", "n/a", "null", "default"}


@functools.lru_cache(4096)
def camera_name(make: str | None, model: str | None) -> str | None:
    """Such as "Nikon D70"; never with a slash. None where no camera is recorded."""
    make, model = _tidy(make), _tidy(model)
    brand = _brand(make)
    if not brand:
        brand = next((known for known in _BRANDS.values() if _after(known, model) is not None), "")
    brand = next((own for own in _OWN_BRANDS if _after(own, model) is not None), brand)
    for prefix in make, brand, make.partition(" ")[0]:
        if prefix and (rest := _after(prefix, model)) is not None:
            model = rest
            break
    model = re.sub(r"(?i)\s+(?:zoom )?digital camera$", "", model)
    name = re.sub(r"\s*[/\\]\s*", "-", f"{brand} {model}")
    return name[:LONGEST_NAME].strip(" .-") or None


def _tidy(text: str | None) -> str:
    text = "".join(each if each.isprintable() else " " for each in (text or "").partition("\0")[0])
    text = " ".join(text.split()).strip("<> ")
    return "" if text.lower() in _PLACEHOLDERS or not any(map(str.isalnum, text)) else text


def _brand(make: str) -> str:
    folded = make.lower()
    for start, brand in _BRANDS.items():
        if folded.startswith(start) and (len(start) > 3 or not folded[len(start) : len(start) + 1].isalpha()):
            return "Fujitsu" if folded.startswith("fujitsu") else brand
    name = re.sub(_COMPANY_WORDS, "", make).rstrip(" .,")
    return name.title() if len(name) > 4 and (name.isupper() or name.islower()) else name


def _after(prefix: str, model: str) -> str | None:
    """The model without the brand that it repeats; None if it does not."""
    match = re.match(rf"(?i){re.escape(prefix)}(?:[\s_-]+|$)", model)
    return model[match.end() :] if match else None
