"""The box in which Samsung's phones name their model."""

from store.media.metadata.makers.clip import Clip
from store.media.metadata.tags import values
from store.media.metadata.tags.boxes import child
from store.media.metadata.tags.source import ByteSource


def read_box(body: ByteSource, clip: Clip) -> None:
    model = child(body.window(4), b"mdln")
    clip.offer_camera("Samsung", values.text(model.read(0, 64).lstrip(b"\0")) if model else None)
