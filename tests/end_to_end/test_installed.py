import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.archives import jpeg_bytes, write_jpeg
from tests.support.mounts import clear, require_fuse
from tests.support.programs import require

PROJECT = Path(__file__).parents[2]
PACKAGES = ("siafs", "store", "views")


def source_files(source):
    """A wheel is built from the files as they are, and an install from git from the last commit."""
    if source == "git":
        command = ["git", "ls-tree", "-r", "-z", "--name-only", "HEAD", *PACKAGES]
        return subprocess.check_output(command, cwd=PROJECT, text=True).split("\0")[:-1]
    paths = (path for package in PACKAGES for path in (PROJECT / package).rglob("*"))
    return [path.relative_to(PROJECT).as_posix() for path in paths if path.is_file()]


@pytest.mark.mount
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_does_the_job_without_the_checkout(tmp_path, source):
    require_fuse()
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, PROJECT], check=True)
        (wanted,) = tmp_path.glob("*.whl")
    elif require("git") and (PROJECT / ".git").exists():
        wanted = f"git+{PROJECT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    subprocess.run([*pip, "install", *offline, "--target", tmp_path / "site", wanted], check=True)

    # A bare environment, which finds the dependencies by a path that does not lead to the checkout.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    dependencies = [folder for folder in sys.path if folder.endswith("-packages")]
    search_path = os.pathsep.join([str(tmp_path / "site"), *dependencies])

    def siafs(*arguments):
        command = [tmp_path / "venv/bin/python", tmp_path / "site/bin/siafs", "-a", "archive", *arguments]
        environment = os.environ | {"PYTHONPATH": search_path}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    siafs("init")
    siafs("mirror", "add", "usb", "usb")
    siafs("import", write_jpeg(tmp_path / "a.jpg", seed=1))
    try:
        siafs("mount", "mnt")
        (tmp_path / "mnt/unmanaged/2014/2014_08_12/a.jpg").write_bytes(jpeg_bytes(2))
        siafs("sync")
        assert (tmp_path / "mnt/versions/2014/2014_08_12/a.v1.jpg").read_bytes() == jpeg_bytes(1)
        siafs("unmount", "mnt")
    finally:
        clear(tmp_path / "mnt")
    assert "2 of 2 objects good" in siafs("fsck")
    data_files = [name for name in source_files(source) if not name.endswith((".py", ".pyc"))]
    assert data_files
    assert [name for name in data_files if not (tmp_path / "site" / name).exists()] == []
