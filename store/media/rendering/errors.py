"""Why there is no rendition."""

from store.base.errors import SiafsError

INSTALL_CODECS = "`pip install 'siafs[codecs]'`"


class NoPictureError(SiafsError):
    """The file holds no picture that can be decoded, as with a sidecar."""


class TooManyPixelsError(NoPictureError):
    """The picture is past the pixel limit."""


class NoSuchPageError(NoPictureError):
    """The file has fewer pages."""


def needs_codecs(what: str) -> NoPictureError:
    return NoPictureError(f"{what} needs {INSTALL_CODECS}")
