"""Functions for worker processes that fail in the ways that decoders do."""

import os
import time


class FussyError(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def act(what):
    if what == "crash":
        os._exit(3)
    if what == "hang":
        time.sleep(600)
    if what == "raise":
        raise KeyError("no such tag")
    if what == "fussy":
        raise FussyError("one", "two")
    if what == "noise":
        os.write(1, b"decoder warning\n")
        os.write(2, b"decoder warning\n")
    return what
