"""The box in which Sony's MP4 clips name their time zone. Their XML is read by `clip_xml`."""

from store.media.metadata.makers.clip import Clip
from store.media.metadata.tags.boxes import child
from store.media.metadata.tags.source import ByteSource
from store.media.metadata.tags.times import zone_of_minutes

USER_METADATA = b"USMT" + bytes.fromhex("21d24fcebb88695cfac9c740")
_ZONE = 0x0B


def read_user_metadata(body: ByteSource, clip: Clip) -> None:
    """Each record: its size, tag, language and encoding, then the value."""
    records, at = child(body, b"MTDT"), 2
    while records and (size := records.big(at, 2)) >= 10:
        if records.big(at + 2, 4) == _ZONE:
            clip.zone = zone_of_minutes(int.from_bytes(records.read(at + 10, 2), "big", signed=True))
        at += size
