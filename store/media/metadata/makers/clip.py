"""What a video's boxes have said so far."""

from dataclasses import dataclass, field

from store.media.metadata.tags.findings import Findings


@dataclass(slots=True)
class Clip:
    found: Findings
    tags: dict[str, str] = field(default_factory=dict)  # Texts, by key or by the name of their box.
    zone: str | None = None  # Where the camera was, for a header that counts in UTC.
    header_is_local: bool = False  # Against the standard, many cameras put their own clock in the header.

    def offer_camera(self, make: str | None, model: str | None = None) -> None:
        self.found.offer("make", make)
        self.found.offer("model", model)
