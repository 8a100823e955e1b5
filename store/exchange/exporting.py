"""Writing the files that match a query, in one of eight formats. Memory does not follow their size or number."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from store.base.errors import ConflictError, DamageError, InvalidInputError
from store.base.names import fold, legal_name, split_extension
from store.base.view_paths import day_folder
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.photos import Version, files_of_photo, metadata_of
from store.core.repository import Repository
from store.derived.metadata_files.files import holds
from store.derived.metadata_files.on_demand import xml_of_photo
from store.derived.metadata_files.paths import xml_name
from store.derived.renditions import master_profile
from store.exchange import listing
from store.exchange.bags import BagWriter
from store.exchange.copies import (
    Delivery,
    checked_chunks,
    copy_out,
    dated_name,
    files_to_write,
    require_outside,
)
from store.exchange.image_package import layout
from store.exchange.image_package.description import Description
from store.exchange.image_package.writing import Original, create_package, embedded_in
from store.exchange.output import OutputFolder, all_or_nothing, sha256_of
from store.exchange.pdf_export import write_pdfs
from store.exchange.zipstream import ZipEntry, stream_zip
from store.library.authors import DEFAULT_ROLE
from store.media.metadata.model import Metadata
from store.media.rendering.errors import NoPictureError

_FILE_NAMES = {"zip": "files.zip", "csv": "files.csv", "json": "files.json"}  # Formats that are one file.
_NO_PICTURES = {"video": "a video", "sidecar": "a sidecar"}


@dataclass(frozen=True)
class _Job:
    repo: Repository
    files: Iterable[Version]
    target: Path
    report: Callable[[Delivery], None]
    profile: Path | None


def format_for(target: Path) -> str:
    """What a target's name asks for, where no format is given."""
    extension = target.suffix.lower().removeprefix(".")
    return extension if extension in (*_FILE_NAMES, "pdf") and not target.is_dir() else "folder"


def export(
    repo: Repository,
    target: Path,
    query: str,
    format_name: str,
    report: Callable[[Delivery], None],
    *,
    profile: Path | None = None,
) -> Path:
    """Returns the folder or file written. `report` hears of each file, also of one that is left out."""
    if format_name not in _WRITERS:
        raise InvalidInputError(f"{format_name!r} is no export format; use {', '.join(_WRITERS)}")
    require_outside(repo, target)
    files = files_to_write(repo, query, target)
    if format_name != format_for(target) or format_name == "folder":
        if os.path.lexists(target) and not target.is_dir():
            raise ConflictError(f"{target}: is a file; name a folder")
        target /= _FILE_NAMES.get(format_name, "")
    _WRITERS[format_name](_Job(repo, files, target, report, profile))
    return target


def _write_folder(job: _Job) -> None:
    output = OutputFolder(job.target)
    for file in job.files:
        job.report(copy_out(job.repo, file, output, dated_name(file)))
    output.sync()


def _write_zip(job: _Job) -> None:
    def entries() -> Iterator[ZipEntry]:
        for file in job.files:
            with _refusing_damage(job, file, dated_name(file)):
                with job.repo.reading() as session:
                    stored = object_by_sha256(session, file.sha256)
                crc32 = int(stored.crc32, 16) if stored else None
                chunks = checked_chunks(job.repo, file)
                yield ZipEntry(dated_name(file), chunks, file.size, file.mtime_ns / 1e9, file.sha256, crc32)
                job.report(Delivery("written", file, dated_name(file)))

    _write_one_file(job.target, stream_zip(entries()))


def _write_bag(job: _Job) -> None:
    with all_or_nothing(job.target), BagWriter(job.target) as bag, tempfile.TemporaryFile() as lines:
        for file in job.files:
            with _refusing_damage(job, file, name := dated_name(file)):
                bag.add(
                    name, checked_chunks(job.repo, file), sha256=file.sha256, modified=file.mtime_ns / 1e9
                )
                lines.write(listing.json_line(listing.entry_of(job.repo, file)))
                job.report(Delivery("written", file, name))
        lines.seek(0)
        bag.add_tag(listing.BAG_LISTING, lines)
        bag.finish()


def _write_packages(job: _Job) -> None:
    for file in job.files:
        name = legal_name(f"{file.seq}_{split_extension(file.name)[0]}")
        with _refusing_damage(job, file, name):
            job.report(_write_package(job, file, name))


def _write_package(job: _Job, file: Version, name: str) -> Delivery:
    if file.kind in _NO_PICTURES:
        return Delivery("skipped", file, name, f"{_NO_PICTURES[file.kind]} makes no image package")
    folder = job.target / name
    if _is_package_of(folder, file):
        return Delivery("already_there", file, name)
    with job.repo.reading() as session:
        metadata = metadata_of(session, file.seq)
    description = _description_of(listing.entry_of(job.repo, file), metadata)
    original = Original(file.name, checked_chunks(job.repo, file), file.sha256, file.mtime_ns / 1e9, metadata)
    profile = job.profile or master_profile(job.repo)
    try:
        losses = create_package(folder, original, description, profile, job.repo.settings.use_exiftool)
    except ConflictError:
        return Delivery("refused", file, name, "something else is in its place; move that away")
    except NoPictureError as error:
        is_picture = (metadata.mime or "").startswith("image/") or file.kind in ("raw", "img", "pic")
        return Delivery("refused" if is_picture else "skipped", file, name, f"{error}; use another format")
    return Delivery("written", file, name, notes=losses)


def _is_package_of(folder: Path, file: Version) -> bool:
    if not folder.is_dir() or not layout.is_package(names := os.listdir(folder)):
        return False
    original = layout.find_original(names)
    return bool(original and layout.validate_package(folder) and sha256_of(folder / original) == file.sha256)


def _description_of(entry: listing.Entry, metadata: Metadata) -> Description:
    """Attributes that are named like elements of the schema fill those."""
    fields = embedded_in(metadata).fields
    lists: dict[str, list[str]] = {}
    for name, value in (entry["attributes"] | entry["file_attributes"]).items():
        key = fold(name).replace("-", "_")
        lists[key] = list(map(str, value if isinstance(value, list) else [value]))
        fields[key] = "; ".join(lists[key])
    if entry["date_source"] not in listing.GUESSED_DATES:
        fields["date_photographed"] = entry["date"]
    return Description(
        entry["title"],
        entry["description"],
        [author["person"] for author in entry["authors"] if author["role"] == DEFAULT_ROLE],
        entry["categories"],
        entry["original_name"],
        fields,
        lists.get("notes", []),
        lists.get("change_history", []),
    )


def _write_pdfs(job: _Job) -> None:
    write_pdfs(job.repo, job.files, job.target, job.report, as_one=format_for(job.target) == "pdf")


def _entries(job: _Job) -> Iterator[listing.Entry]:
    for file in job.files:
        yield listing.entry_of(job.repo, file)
        job.report(Delivery("written", file, dated_name(file)))


def _write_xml(job: _Job) -> None:
    output = OutputFolder(job.target)
    for file in job.files:
        with job.repo.reading() as session:
            siblings = {xml_name(each.name) for each in files_of_photo(session, file.photo_id)}
            unwanted = siblings - {xml_name(file.name)}
            found = [each for each in xml_of_photo(session, file.photo_id) if each.name not in unwanted]
        folder = day_folder(file.day)
        name = f"{folder}/{xml_name(file.name)}"
        try:
            written = [_write_unless_there(output, f"{folder}/{each.name}", each.render()) for each in found]
        except (FileExistsError, NotADirectoryError):
            job.report(Delivery("refused", file, name, "another file is in its place; move that away"))
            continue
        if found:
            job.report(Delivery("written" if any(written) else "already_there", file, name))
        else:
            job.report(Delivery("skipped", file, name, "a photo in the trash has no XML"))
    output.sync()


def _write_unless_there(output: OutputFolder, name: str, data: bytes) -> bool:
    if is_missing := not holds(str(output.root / name), data):
        output.write(name, [data])
    return is_missing


def _write_one_file(path: Path, chunks: Iterable[bytes]) -> None:
    output = OutputFolder(path.parent)
    try:
        output.write(path.name, chunks)
    except FileExistsError:
        raise ConflictError(f"{path}: already exists; move it away, or name another") from None
    output.sync()


@contextlib.contextmanager
def _refusing_damage(job: _Job, file: Version, name: str) -> Iterator[None]:
    try:
        yield
    except DamageError as error:
        job.report(Delivery("refused", file, name, str(error)))


_WRITERS: dict[str, Callable[[_Job], None]] = {
    "folder": _write_folder,
    "zip": _write_zip,
    "bagit": _write_bag,
    "iip": _write_packages,
    "xml": _write_xml,
    "pdf": _write_pdfs,
    "csv": lambda job: _write_one_file(job.target, listing.csv_chunks(_entries(job))),
    "json": lambda job: _write_one_file(job.target, listing.json_chunks(_entries(job))),
}
