"""How a file is shown: its shape in a grid, and the renditions that a browser chooses from."""

from siafs.http.web.reads.listing import Values
from siafs.http.web.request_context import context


def shape(file: Values | None) -> int:
    """Width by height, in tenths. The stylesheet has a class for each."""
    if not (file and file["width"] and file["height"]):
        return 10 if file and not file["renditions"] else 14
    tenths: int = round(10 * file["width"] / file["height"])
    return min(max(tenths, 6), 22)


def picture(file: Values, size: str) -> str:
    """An address that answers with a drawing if the picture cannot be decoded."""
    return f"{file['renditions'][size]}&placeholder=true"


def picture_set(file: Values, *names: str) -> str:
    sizes = context.sizes
    widths: dict[int, str] = {}
    for name in (each for each in names if each in file["renditions"]):
        widths.setdefault(sizes[name].fit(file["width"] or 3000, file["height"] or 2000)[0], name)
    return ", ".join(f"{picture(file, name)} {width}w" for width, name in widths.items())
