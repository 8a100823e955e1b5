"""A real file system that can be filled to its last byte, or made read-only."""

import contextlib
import subprocess

from store.base.errors import is_disk_full
from tests.support.programs import unavailable
from tests.support.systems import skip_on_windows


class SmallDisk:
    def __init__(self, folder):
        self.folder = folder

    def fill(self):
        with (self.folder / "filler").open("ab", buffering=0) as filler:
            try:
                while True:
                    filler.write(bytes(65536))
            except OSError as error:
                assert is_disk_full(error)

    def make_read_only(self):
        subprocess.run(["mount", "-o", "remount,ro", self.folder], check=True)


@contextlib.contextmanager
def small_disk(folder, megabytes=8):
    skip_on_windows("Windows has no tmpfs to serve as a small disk")
    folder.mkdir()
    try:
        command = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        unavailable("this user cannot mount a tmpfs")
    try:
        yield SmallDisk(folder)
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
