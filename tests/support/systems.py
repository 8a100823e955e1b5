"""What tests may not assume on Windows, and what to use or to say instead."""

import os
import stat
import sys
import traceback

import pytest

WINDOWS = sys.platform == "win32"
CAFE = "café" if WINDOWS else os.fsdecode(b"caf\xe9")  # For a name that is not UTF-8, where there are such.


def not_on_windows(reason):
    return pytest.mark.skipif(WINDOWS, reason=reason)


def skip_on_windows(reason):
    """For fixtures and helpers, which take no marks."""
    if WINDOWS:
        pytest.skip(reason)


needs_symlinks = not_on_windows("symbolic links need a privilege on Windows, and Wine makes none")
needs_fifos = not_on_windows("Windows has no named pipes among its files")
needs_signals = not_on_windows("Windows cannot send POSIX signals")
needs_shell = not_on_windows("Windows cannot run a shell script")
needs_posix_names = not_on_windows("Windows has no file names that are not Unicode, or that hold ?*:|<>")
needs_letter_case = not_on_windows("names that differ only in case are one name on Windows")
needs_removal_while_open = not_on_windows("Windows does not remove or replace a file that is open")


def let_tests_remove_read_only_files():
    """Tests lose objects and segments by deleting them, which Windows refuses. It still refuses siafs itself."""
    unlink = os.unlink

    def unlink_for_tests(path, **options):
        try:
            unlink(path, **options)
        except PermissionError:
            modules = (frame.f_globals["__name__"] for frame, _ in traceback.walk_stack(sys._getframe(1)))
            packages = (module.partition(".")[0] for module in modules)
            if next((each for each in packages if each not in sys.stdlib_module_names), "") != "tests":
                raise
            os.chmod(path, stat.S_IWRITE)
            unlink(path, **options)

    os.unlink = unlink_for_tests
