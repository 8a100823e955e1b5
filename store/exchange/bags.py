"""BagIt (RFC 8493): writing a bag as its files stream by, and finding everything that is wrong with one."""

import hashlib
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Self

from store.base.digests import CHUNK_SIZE
from store.base.errors import DamageError, InvalidInputError
from store.base.names import readable
from store.base.progress import Advance
from store.base.text.decoding import read_text
from store.exchange.manifests import ALGORITHMS, Inventory, Problem, Validation, manifest_line
from store.exchange.output import OutputFolder, require_unused

DECLARATION = "bagit.txt"
INFO = "bag-info.txt"
PAYLOAD = "data"

_MANIFEST = re.compile(r"(tag)?manifest-([a-z0-9-]+)\.txt")


class BagWriter:
    """Fills a new or empty folder. It is a bag, and durable, only once `finish` has returned."""

    def __init__(self, folder: Path) -> None:
        require_unused(folder)
        self.files = 0
        self.bytes = 0
        self._output = OutputFolder(folder)
        self._output.make_folder(folder / PAYLOAD)
        self._manifest = tempfile.SpooledTemporaryFile(CHUNK_SIZE)  # noqa: SIM115
        self._tags: list[bytes] = []
        self._version = "1.0"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._manifest.close()

    def add(
        self, name: str, chunks: Iterable[bytes], *, sha256: str | None = None, modified: float | None = None
    ) -> str:
        """Writes `data/<name>` and returns its SHA-256. Bytes that fail `sha256` raise and leave no file."""
        digest, size = self._write(f"{PAYLOAD}/{name}", chunks, sha256, modified)
        self._manifest.write(manifest_line(digest, f"{PAYLOAD}/{name}"))
        self.files += 1
        self.bytes += size
        return digest

    def add_tag(self, name: str, chunks: Iterable[bytes]) -> None:
        """Writes a file about the bag, beside `data/`."""
        self._tags.append(manifest_line(self._write(name, chunks)[0], name))

    def finish(self, info: Mapping[str, str] | None = None) -> None:
        fields = {
            "Bag-Software-Agent": "siafs",
            "Bagging-Date": date.today().isoformat(),
            "Payload-Oxum": f"{self.bytes}.{self.files}",
            **(info or {}),
        }
        self._manifest.seek(0)
        self.add_tag("manifest-sha256.txt", iter(lambda: self._manifest.read(CHUNK_SIZE), b""))
        self.add_tag(INFO, [_tag_file(fields)])
        declaration = _tag_file({"BagIt-Version": self._version, "Tag-File-Character-Encoding": "UTF-8"})
        self._tags.append(manifest_line(hashlib.sha256(declaration).hexdigest(), DECLARATION))
        self._output.write("tagmanifest-sha256.txt", self._tags)
        self._output.sync()
        self._output.write(DECLARATION, [declaration])
        self._output.sync()

    def _write(
        self, name: str, chunks: Iterable[bytes], sha256: str | None = None, modified: float | None = None
    ) -> tuple[str, int]:
        digest = hashlib.sha256()

        def hashed() -> Iterator[bytes]:
            for chunk in chunks:
                digest.update(chunk)
                yield chunk
            if sha256 not in (None, digest.hexdigest()):
                raise DamageError(f"{name}: the stored copy is damaged; run `siafs fsck --repair`")

        size = self._output.write(name, hashed(), modified).stat().st_size
        if "%" in name:  # Version 1.0 wants it escaped, which bagit.py and sha256sum then cannot read.
            self._version = "0.97"
        return digest.hexdigest(), size


def is_bag(folder: Path) -> bool:
    """Also true of a bag that has lost its declaration, so that the loss gets reported."""
    if (folder / DECLARATION).is_file():
        return True
    return (folder / PAYLOAD).is_dir() and any(
        (folder / f"manifest-{algorithm}.txt").is_file() for algorithm in ALGORITHMS
    )


def read_bag_info(folder: Path) -> list[tuple[str, str]]:
    """The labels and values of `bag-info.txt`, in order. A label may repeat."""
    return _fields(read_text(folder / INFO)) if (folder / INFO).is_file() else []


def validate_bag(folder: Path, progress: Advance | None = None) -> Validation:
    """Reads every listed file. Nothing is fetched: a file that only `fetch.txt` names is missing."""
    if not folder.is_dir():
        raise InvalidInputError(f"{folder}: no such folder; name the folder that holds {DECLARATION}")
    validation = Validation(folder, "bag")
    inventory = Inventory(validation)
    encoding = _check_declaration(inventory, validation)
    payload = {name for name in inventory.sizes if name.startswith(f"{PAYLOAD}/")}
    if not (folder / PAYLOAD).is_dir():
        validation.report("missing", PAYLOAD, "is missing, and every bag has this folder")
    _read_manifests(inventory, validation, payload, encoding)
    inventory.verify(progress)
    if validation.valid and INFO in inventory.sizes:
        found = f"{sum(inventory.sizes[name] for name in payload)}.{len(payload)}"
        for label, value in _fields(inventory.read_text(INFO, encoding) or ""):
            if label.lower() == "payload-oxum" and value != found:
                validation.report("malformed", INFO, f"gives Payload-Oxum {value}, but the bag holds {found}")
    return validation


def _check_declaration(inventory: Inventory, validation: Validation) -> str | None:
    if DECLARATION not in inventory.sizes:
        validation.report("missing", DECLARATION, "is missing, and every bag has this file")
        return None
    fields = {label.lower(): value for label, value in _fields(inventory.read_text(DECLARATION) or "")}
    encoding = fields.get("tag-file-character-encoding")
    if not encoding or not re.fullmatch(r"\d+\.\d+", fields.get("bagit-version", "")):
        validation.report("malformed", DECLARATION, "needs BagIt-Version and Tag-File-Character-Encoding")
    return encoding


def _read_manifests(
    inventory: Inventory, validation: Validation, payload: set[str], encoding: str | None
) -> None:
    """Also takes out of `payload` the litter that no manifest lists."""
    unlisted: dict[str, str] = {}
    anywhere: set[str] = set()
    has_manifest = False
    for match in filter(None, map(_MANIFEST.fullmatch, sorted(inventory.sizes))):
        name, is_tag, algorithm = match[0], match[1], match[2].replace("-", "")
        if algorithm in ALGORITHMS:
            listed = inventory.read_manifest(name, algorithm, encoding)
            if not is_tag:
                has_manifest = True
                anywhere |= listed
                unlisted |= dict.fromkeys(payload - listed, name)
    if not has_manifest:
        validation.report("missing", "manifest-sha256.txt", "is missing, as is any manifest in MD5 or SHA")
    for name, manifest in sorted(unlisted.items()):
        if name not in anywhere and inventory.is_litter(name):
            payload.remove(name)
            message = "was left by a file manager; strict BagIt tools refuse the bag until it is deleted"
            validation.warnings.append(Problem("litter", readable(name), message))
        else:
            validation.report("unlisted", name, f"is not listed in {manifest}")


def _fields(text: str) -> list[tuple[str, str]]:
    unfolded = re.sub(r"(\r\n?|\n)[ \t]+", " ", text)
    pairs = (line.partition(":") for line in re.split(r"\r\n?|\n", unfolded))
    return [(label.strip(), value.strip()) for label, colon, value in pairs if colon]


def _tag_file(fields: Mapping[str, str]) -> bytes:
    lines = (f"{label}: {' '.join(value.split())}\n" for label, value in fields.items())
    return "".join(lines).encode(errors="replace")
