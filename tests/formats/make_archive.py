"""Makes the frozen archive of the format that is being developed: `python -m tests.formats.make_archive`.

It is the archive of the format before, with every kind of record that is new since. Never run it for a format
that has been released.
"""

import io
import json
import shutil
import tempfile
from pathlib import Path

from PIL import Image

from store.core.catalog.reads.version_metadata import metadata_values
from store.core.journal.records import VersionReread
from store.core.layout import FORMAT_VERSION
from store.core.new_generation import start_generation
from store.core.repository import Repository
from store.library.search.queries import find_files
from tests.formats.test_frozen_archives import HERE, describe_archive
from tests.support.archives import jpeg_bytes, siafs, write_file, write_jpeg
from tests.support.long_files import write_long_file
from tests.support.texts import write_pdf
from tests.support.trees import Disk


def placed_jpeg():
    """With the property sets that the first frozen archive lacks."""
    exif, buffer = Image.Exif(), io.BytesIO()
    exif[0x8298] = "Public domain"
    exif.get_ifd(0x8769)[0x9003] = "2016:05:01 12:00:00"
    exif.get_ifd(0x8825).update({1: "N", 2: (41.0, 54.0, 0.0), 3: "E", 4: (12.0, 30.0, 0.0)})
    Image.new("RGB", (16, 16)).save(buffer, "JPEG", exif=exif)
    return buffer.getvalue()


def add_pages_and_trash(root):
    with tempfile.TemporaryDirectory() as folder:
        write_long_file(Path(folder) / "minutes.tif", 3, size=(8, 8))
        write_file(Path(folder) / "minutes.txt", "Agenda\fAccounts\fThe lighthouse")
        write_pdf(Path(folder) / "letters.pdf", "Dear aunt", "We saw a porpoise")
        siafs(root, "import", folder, "--document", "Town/Minutes")
    siafs(root, "document", "set", "Minutes", "--page", "2", "transcription=We saw a dolphin")
    siafs(root, "publish", "--query", "name:minutes.tif")
    with Repository(root) as repo:
        disk = Disk(repo)
        disk.write("inbox/blurred.jpg", jpeg_bytes("blurred"))
        disk.tree.sync()
        [blurred] = find_files(repo, "name:blurred.jpg")
        disk.rename(blurred.path, "trash/blurred.jpg")
        disk.tree.sync()
        disk.stop()


def add_what_is_new(root):
    with Repository(root) as repo:
        disk = Disk(repo)
        disk.write("inbox/placed.jpg", placed_jpeg())
        disk.mkdir("inbox/Lake")
        disk.write("inbox/Lake/front.jpg", jpeg_bytes("front", captured=None))
        disk.tree.sync()
        disk.stop()
        [placed], [front] = (find_files(repo, f"name:{name}.jpg") for name in ("placed", "front"))
        siafs(root, "set", placed.seq, "person=Aunt", "favourite=yes", "rating=4")
        siafs(root, "redate", front.seq, "1965-07")
        first = start_generation(repo)
        for number in range(1, first - 1):
            repo.journal.path(number).unlink()
    add_pages_and_trash(root)
    with tempfile.TemporaryDirectory() as folder:
        siafs(root, "import", write_jpeg(Path(folder) / "mistake.jpg", seed="mistake"))
    siafs(root, "trash", "--query", "name:mistake.jpg")
    siafs(root, "purge", "--query", "name:mistake.jpg", "--yes")
    siafs(root, "category", "add", "After the opening", "1")
    siafs(root, "join", placed.seq, front.seq)
    with Repository(root) as repo, repo.committing() as commit:
        metadata = metadata_values(commit.session, placed.seq) | {"title": "Read again"}
        commit.add(VersionReread(placed.photo_id, placed.file_id, placed.seq, metadata))


def main():
    target = HERE / str(FORMAT_VERSION)
    with tempfile.TemporaryDirectory() as folder:
        root = shutil.copytree(HERE / str(FORMAT_VERSION - 1) / "archive", Path(folder) / "archive")
        kept = [path.name for path in root.iterdir()]
        add_what_is_new(root)
        expected = describe_archive(root)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(
            root,
            target / "archive",
            ignore=lambda at, names: set(names) - set(kept) if at == str(root) else (),
        )
    (target / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    main()
