"""ZIP and TGZ files, as exports come."""

import io
import tarfile
import zipfile

from store.library.search.queries import find_files


def zip_bytes(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as packed:
        for name, data in members.items():
            packed.writestr(zipfile.ZipInfo(name, (2024, 5, 6, 7, 8, 10)), data, method)
    return buffer.getvalue()


def tgz_bytes(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as packed:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size, info.mtime = len(data), 1_715_000_000
            packed.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


def marked_encrypted(data):
    """Sets the flag of every member in the ZIP's directory."""
    return b"PK\1\2".join(
        part[:4] + bytes([part[4] | 1]) + part[5:] if at else part
        for at, part in enumerate(data.split(b"PK\1\2"))
    )


def names_found(repo, query=""):
    return sorted(file.name for file in find_files(repo, query))
