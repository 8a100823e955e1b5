import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.programs import require, unavailable

PROJECT = Path(__file__).parents[2]
RELEASED_COMMIT = "455ebbee9a860cd8ac46fd9a2995fd07b7e8444c"


def python_using(packages, folder):
    """Runs Python in `folder`, with this environment's dependencies and the siafs that is in `packages`."""

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(packages), "SIAFS_ARCHIVE": str(folder / "no-archive")}
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr
        return done.stdout

    found = python(
        "-c",
        "import siafs, store, views; print(*siafs.__path__, *store.__path__, *views.__path__, sep='\\n')",
    )
    assert found.splitlines() == [str(packages / name) for name in ("siafs", "store", "views")]
    return python


@pytest.fixture(scope="session")
def current_python(tmp_path_factory):
    return python_using(PROJECT, tmp_path_factory.mktemp("current"))


@pytest.fixture(scope="session")
def released_python(tmp_path_factory):
    if not (PROJECT / ".git").exists():
        pytest.skip("this is not a git checkout")
    folder, git = tmp_path_factory.mktemp("released"), [require("git"), "-C", PROJECT]
    if subprocess.run([*git, "archive", "-o", folder / "source.tar", RELEASED_COMMIT]).returncode:
        if subprocess.check_output([*git, "rev-parse", "--is-shallow-repository"]).strip() == b"true":
            pytest.skip("this shallow clone lacks the released commit")
        unavailable(f"the released commit {RELEASED_COMMIT} cannot be read")
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", "install", "--no-compile"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, *offline, "--target", folder / "site", folder / "source.tar"], check=True)
    python = python_using(folder / "site", folder)
    python("-c", "import store.errors")  # Only the release has it there.
    return python
