"""Length-prefixed messages on the pipes between a pool and its workers."""

import os
from typing import IO

_PREFIX = 8
_PIPE_SIZE = 65536


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_PREFIX, "big"))
    pipe.write(message)
    pipe.flush()


class Receiver:
    def __init__(self, pipe: IO[bytes]) -> None:
        self._descriptor = pipe.fileno()
        self._buffer = bytearray()

    def receive(self) -> list[bytes]:
        """All the messages that have come, and at least one. Raises EOFError once the other end is gone."""
        buffer, messages = self._buffer, list[bytes]()
        while not messages:
            if not (data := os.read(self._descriptor, _PIPE_SIZE)):
                raise EOFError
            buffer += data
            while (end := _PREFIX + int.from_bytes(buffer[:_PREFIX], "big")) <= len(buffer):
                messages.append(bytes(buffer[_PREFIX:end]))
                del buffer[:end]
        return messages
