"""What scripts/quickstart and scripts/quickstart.cmd do once siafs is installed: import, mount, and say where."""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from siafs.mount import mountpoint
from siafs.opening import archive_path
from store.base import system


def main(arguments: list[str]) -> int:
    if len(arguments) > 1 or not all(map(os.path.exists, arguments)):
        print("quickstart: give one folder of pictures that exists, or none for a demo", file=sys.stderr)
        return 2
    if arguments:
        return _show(Path(arguments[0]), archive_path(), "siafs")
    from siafs.demo import write_demo_pictures

    archive = Path.home() / "siafs-demo-archive"
    if not (archive / "siafs.toml").exists() and _siafs(archive, "init", quiet=True):
        return 1
    with tempfile.TemporaryDirectory() as pictures:
        write_demo_pictures(Path(pictures))
        return _show(Path(pictures), archive, "siafs-demo")


def _show(pictures: Path, archive: Path, name: str) -> int:
    status = _siafs(archive, "import", "--", pictures)
    if status not in (0, 1) or not (archive / "siafs.toml").exists():  # With 1, the rest is worth a look.
        return status
    folder = mountpoint.absolute(os.environ.get("SIAFS_MOUNT") or mountpoint.usual(archive, name))
    if failure := _siafs(archive, "mount", folder):
        return failure
    programs = Path(sys.executable).parent
    if system.NAME == "win32":
        setting = f'set "PATH={programs};%PATH%" & set "SIAFS_ARCHIVE={archive}"'
        backup, quoted = r"E:\backup", subprocess.list2cmdline([folder])
    else:
        setting = f"export PATH={shlex.quote(str(programs))}:$PATH SIAFS_ARCHIVE={shlex.quote(str(archive))}"
        backup, quoted = "/path/on/another/disk", shlex.quote(str(folder))
    print(f"""
Look in        {folder}{os.sep}by-date
Add photos to  {folder}{os.sep}inbox
Edit them in   {folder}{os.sep}unmanaged

For the siafs command in {"Command Prompt" if system.NAME == "win32" else "this shell"}:
  {setting}
Then:
  siafs mirror add backup {backup}
  siafs serve
  siafs unmount {quoted}""")
    return status


def _siafs(archive: Path, *arguments: str | Path, quiet: bool = False) -> int:
    command = (sys.executable, "-P", "-m", "siafs", "--archive", archive, *arguments)
    return subprocess.call(command, stdout=subprocess.DEVNULL if quiet else None)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
