"""The lines of text that early Olympus, Agfa and Polaroid cameras put in a JPEG in place of EXIF."""

import re

from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import from_camera_seconds


def read(segment: ByteSource, found: Findings) -> None:
    if seconds := re.search(rb"\bTimeDate=(\d{8,10})\b", segment.read()):
        found.offer_date(Rank.CONTAINER, "PictureInfo TimeDate", from_camera_seconds(int(seconds[1])))
