"""Length-prefixed messages on the pipes between a pool and its workers."""

from typing import IO

_PREFIX = 8


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_PREFIX, "big"))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """Raises EOFError once the other end is gone."""
    prefix = pipe.read(_PREFIX)
    size = int.from_bytes(prefix, "big")
    message = pipe.read(size)
    if len(prefix) < _PREFIX or len(message) < size:
        raise EOFError
    return message
