"""Why a picture was not decoded."""

from collections.abc import Iterator
from contextlib import contextmanager

from store.analysis.outcomes import describe_error, is_storage_error

MAX_PIXELS = 2**30


class Undecodable(Exception):
    state = "damaged"


class NoCodec(Undecodable):
    """The file may be sound: nothing installed here reads its kind."""

    state = "no-codec"


class TooLarge(Undecodable):
    state = "too-large"


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise TooLarge(f"{width} × {height} pixels")


@contextmanager
def errors_as_damage() -> Iterator[None]:
    """Decoders raise errors of every class for bad data."""
    try:
        yield
    except Undecodable:
        raise
    except MemoryError:
        raise TooLarge("not enough memory") from None
    except Exception as error:
        if is_storage_error(error):
            raise
        raise Undecodable(describe_error(error)) from error
