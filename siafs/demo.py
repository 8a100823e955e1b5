"""Generated landscapes with real EXIF, for trying siafs without photos: `python -m siafs.demo FOLDER`."""

import random
import sys
from pathlib import Path

from PIL import ExifTags, Image, ImageDraw, ImageFilter

Colour = tuple[int, ...]

_SIZE = (1500, 1000)
_CAMERAS = [
    ("NIKON CORPORATION", "NIKON D70", "DSC"),
    ("Canon", "Canon EOS 5D", "IMG"),
    ("FUJIFILM", "X100", "DSCF"),
]
# The day, its category, and colours for the top of the sky, the horizon and the nearest hill.
_OUTINGS = [
    ("2014:08:12", "Travel|Italy", ((44, 62, 130), (255, 176, 102), (48, 30, 58))),
    ("2019:05:21", "Travel|Norway", ((52, 120, 190), (214, 236, 244), (16, 66, 62))),
    ("2023:10:06", "Walks", ((120, 78, 140), (252, 204, 170), (92, 40, 26))),
]
_PICTURES_PER_OUTING = 8


def write_demo_pictures(folder: Path) -> list[Path]:
    """The same bytes every time, so that importing them twice adds nothing."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for outing, ((day, category, colours), (make, model, prefix)) in enumerate(
        zip(_OUTINGS, _CAMERAS, strict=True)
    ):
        for shot in range(_PICTURES_PER_OUTING):
            exif = Image.Exif()
            exif[ExifTags.Base.Make], exif[ExifTags.Base.Model] = make, model
            exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = f"{day} {9 + shot:02d}:15:00"
            number = 1201 + 100 * outing + shot
            paths.append(folder / f"{prefix}_{number}.jpg")
            landscape(random.Random(number), *colours).save(
                paths[-1], quality=88, exif=exif, xmp=_keyword(category)
            )
    return paths


def landscape(chance: random.Random, sky: Colour, horizon: Colour, ground: Colour) -> Image.Image:
    width, height = _SIZE
    sky, horizon = (
        tuple(min(255, max(0, part + chance.randint(-32, 32))) for part in each) for each in (sky, horizon)
    )
    picture = Image.new("RGB", _SIZE)
    draw = ImageDraw.Draw(picture)
    for y in range(height):
        draw.line([(0, y), (width, y)], _mixed(sky, horizon, min(1, y / (0.6 * height))))
    x, y, radius = chance.randint(200, width - 200), chance.randint(180, 420), chance.randint(45, 90)
    draw.ellipse([x - radius, y - radius, x + radius, y + radius], (255, 246, 222))
    picture = picture.filter(ImageFilter.BoxBlur(3))
    draw = ImageDraw.Draw(picture)
    for layer in range(5):
        ridge = _ridge(chance, height * (0.5 + 0.1 * layer), 210 - 32 * layer)
        outline = [(width * index / (len(ridge) - 1), level) for index, level in enumerate(ridge)]
        draw.polygon([*outline, (width, height), (0, height)], _mixed(horizon, ground, (layer + 1.5) / 5.5))
    return picture


def _ridge(chance: random.Random, level: float, roughness: float) -> list[float]:
    """Halve each stretch and nudge its middle, less each time."""
    points = [level + chance.uniform(-60, 60), level + chance.uniform(-60, 60)]
    for _ in range(8):
        for index in range(len(points) - 1, 0, -1):
            points.insert(
                index, (points[index - 1] + points[index]) / 2 + chance.uniform(-roughness, roughness)
            )
        roughness *= 0.52
    return points


def _mixed(one: Colour, other: Colour, share: float) -> Colour:
    return tuple(round(first + (second - first) * share) for first, second in zip(one, other, strict=True))


def _keyword(path: str) -> bytes:
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description xmlns:lr="http://ns.adobe.com/lightroom/1.0/"><lr:hierarchicalSubject><rdf:Bag>'
        f"<rdf:li>{path}</rdf:li></rdf:Bag></lr:hierarchicalSubject></rdf:Description></rdf:RDF></x:xmpmeta>"
    ).encode()


if __name__ == "__main__":
    write_demo_pictures(Path(sys.argv[1]))
