"""Why there is no rendition."""

from store.base.errors import SiafsError


class NoPictureError(SiafsError):
    """The file holds no picture that can be decoded, as with a video or a sidecar."""


class TooManyPixelsError(NoPictureError):
    """The picture is past the pixel limit."""


class NoSuchPageError(NoPictureError):
    """The file has fewer pages."""
