"""Which values of tags and metadata are technical. All others may describe the picture, and are withheld."""

import re

from store.analysis.tiff.fields import OPAQUE_TYPES, TEXT_TYPES, Type

# Make, Model, Software, dates, versions and the lens.
_TEXT_TAGS = {271, 272, 305, 306, 36864, 36867, 36868, 37121, 40960, 42035, 42036, 50706, 50707}
_PRIVATE_TAGS_FROM = 32768
_MOST_PRIVATE_NUMBERS = 1  # Longer runs may be text: IPTC is often stored as LONG.
_TECHNICAL_KEY = re.compile(
    r"""(?:^|[\s:/.])(?:
        Make | Model | Software | CreatorTool | Lens(?:Make|Model)? | \w*Date(?:Time\w*|Created)? | \w*Version
      | Orientation | [XY]Resolution | ResolutionUnit | ColorSpace | ColorMode | Compression | format
      | (?:Exif)?Image(?:Width|Length|Height) | Pixel[XY]Dimension | BitsPerSample | SamplesPerPixel
      | PhotometricInterpretation | Exposure\w+ | FNumber | ISO\w* | FocalLength\w* | Flash | MeteringMode
      | SubfileType | RowsPerStrip | PlanarConfiguration | Predictor | FillOrder | ExtraSamples | SampleFormat
      | WhiteBalance | \w*ApertureValue | ShutterSpeedValue
    )$""",
    re.VERBOSE,
)


def is_technical_tag(directory: str, number: int, field_type: int, count: int) -> bool:
    if directory.endswith("GPS"):
        return False
    if number in _TEXT_TAGS:
        return field_type in TEXT_TYPES or count <= 4
    if field_type in TEXT_TYPES or field_type in OPAQUE_TYPES:
        return False
    if field_type in (Type.RATIONAL, Type.SRATIONAL):
        return True
    return (number < _PRIVATE_TAGS_FROM and number != 700) or count <= _MOST_PRIVATE_NUMBERS


def is_technical_key(key: str) -> bool:
    return "GPS" not in key and _TECHNICAL_KEY.search(key) is not None
