import os
import shutil

import pytest


def unavailable(reason):
    """CI installs everything, so what is missing there is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def require(name):
    return shutil.which(name) or unavailable(f"{name} is not installed")
