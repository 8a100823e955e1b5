"""The box in which Panasonic and Leica keep the model, and a thumbnail with EXIF."""

import re

from store.media.metadata.makers.clip import Clip
from store.media.metadata.tags import values
from store.media.metadata.tags.exif import add_exif
from store.media.metadata.tags.source import ByteSource

_THUMBNAIL_OFFSETS = (0x10, 0x4068, 0x4080, 0x200080)


def read_box(body: ByteSource, clip: Clip) -> None:
    for at in _THUMBNAIL_OFFSETS:
        if body.read(at, 4) == b"\xff\xd8\xff\xe1":
            add_exif(body.window(at), clip.found)
            return
    head = body.read(0, 64)
    if head.startswith((b"LEICA", b"Panasonic")):
        clip.offer_camera(values.text(head[:22]), values.text(head[22:52]))
    else:
        model = re.match(rb"(?s)(?:.{4}|.{12})([ -~]{6,16})", head)
        clip.offer_camera("Panasonic", values.text(model[1]) if model else None)
