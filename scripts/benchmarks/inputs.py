"""Generated JPEGs, and archives of any size."""

import datetime
import io
import itertools
import json
import random
import shutil
import time
from collections.abc import Callable
from pathlib import Path

import numpy
from PIL import ExifTags, Image

from store.base import durable
from store.base.digests import digests_of
from store.core.catalog.session import in_chunks
from store.core.creation import create_archive
from store.core.workspace import workspace
from store.derived.after_commit import keep_up
from store.ingest.commit import take_in
from store.ingest.content import Staged
from store.ingest.gather.batches import BATCH_FILES
from store.ingest.model import ExaminedFile, IncomingFile, IngestOptions
from store.media.metadata.model import Metadata

PHOTOS_PER_DAY = 40
DAYS_PER_YEAR = 250
LAST_YEAR = 2024

_PLACEHOLDER = "1111:11:11 11:11:11"


def moment_of(number: int) -> datetime.datetime:
    """Forty photos a day and 250 days a year, going back, so that a day and a year are alike in every archive."""
    day, shot = divmod(number, PHOTOS_PER_DAY)
    years_back, day_of_year = divmod(day, DAYS_PER_YEAR)
    return datetime.datetime(LAST_YEAR - years_back, 1, 2, 8) + datetime.timedelta(day_of_year, minutes=shot)


def write_jpegs(folder: Path, count: int, size: tuple[int, int], first: int = 0) -> Path:
    """Pictures of noise, each with scan data of its own, so that no peer can compress or deduplicate them."""
    exif = Image.Exif()
    exif[ExifTags.Base.Make], exif[ExifTags.Base.Model] = "NIKON CORPORATION", "NIKON D70"
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = _PLACEHOLDER
    noise = numpy.random.default_rng(1).integers(0, 256, (size[1], size[0], 3), "uint8")
    buffer = io.BytesIO()
    Image.fromarray(noise).save(buffer, "JPEG", quality=90, exif=exif)
    data = buffer.getvalue()
    scan = data.index(b"\xff\xda") + 14
    for number in range(first, first + count):
        captured = moment_of(number).strftime("%Y:%m:%d %H:%M:%S")
        pixels = random.Random(f"{size}{number}").randbytes(len(data) - scan).replace(b"\xff", b"\xfe")
        path = folder / f"{100 + number // 1000}NIKON" / f"DSC_{number:05d}.jpg"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data[:scan].replace(_PLACEHOLDER.encode(), captured.encode()) + pixels + b"\xff\xd9")
    return folder


def large_jpegs(folder: Path, count: int = 500) -> Path:
    return write_jpegs(folder, count, (2580, 1728))


def huge_jpegs(folder: Path, count: int = 200) -> Path:
    """Of 30 MB each."""
    return write_jpegs(folder, count, (7072, 4736))


def small_jpegs(folder: Path, count: int = 10_000, first: int = 0) -> Path:
    return write_jpegs(folder, count, (128, 88), first)


def takeout(pictures: Path, folder: Path) -> None:
    """The same pictures in the folders of a Google Takeout, each with its JSON."""
    for picture in pictures.rglob("*.jpg"):
        moment = moment_of(int(picture.stem.removeprefix("DSC_"))).replace(tzinfo=datetime.UTC)
        copy = folder / f"Takeout/Google Photos/Photos from {moment.year}" / picture.name
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(picture, copy)
        about = {"title": copy.name, "photoTakenTime": {"timestamp": str(int(moment.timestamp()))}}
        Path(f"{copy}.supplemental-metadata.json").write_text(json.dumps(about), "utf-8")


def grow_archive(
    root: Path,
    count: int,
    moment: Callable[[int], datetime.datetime] = moment_of,
    categories: tuple[tuple[str, ...], ...] = (),
) -> Path:
    """Tiny objects, through the same filing and commit as an import. Only the reading of metadata is left out."""
    options = IngestOptions(categories=categories)
    cameras = itertools.cycle(f"Model {letter}" for letter in "ABCDEFGH")
    with create_archive(root) as repo, workspace(repo.layout) as staging:
        for numbers in in_chunks(range(count), BATCH_FILES):
            files = []
            for number in numbers:
                data, staged, name = (
                    b"photo %d" % number,
                    staging / str(number),
                    f"DSC_{number % 20_000:05d}.jpg",
                )
                durable.disk.write(staged, [data], durable.READ_ONLY)
                content = Staged(str(staged), consume=True)
                incoming = IncomingFile(content, name, f"/cards/{number // 1000}/{name}", 0, options)
                metadata = Metadata("image/jpeg", captured=moment(number).isoformat(), make="Maker", iso=100)
                metadata.model, metadata.title = next(cameras), f"Subject{number // 10} by the harbour"
                files.append(
                    ExaminedFile(incoming, digests_of([data]), metadata, "pic", content, int(time.time()))
                )
            take_in(repo, files)
        keep_up(repo)
    return root
