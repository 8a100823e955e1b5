import os
import shutil

import pytest

from tests.support.systems import WINDOWS


def unavailable(reason):
    """CI installs everything for Linux, so what is missing there is a failure."""
    if os.environ.get("CI") and not WINDOWS:
        pytest.fail(reason)
    pytest.skip(reason)


def require(name):
    return shutil.which(name) or unavailable(f"{name} is not installed")
