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
from store.exchange.bag_tags import Declaration, fetched_paths, info_faults, parse_declaration, tag_fields
from store.exchange.manifests import ALGORITHMS, Inventory, Problem, Validation, manifest_line
from store.exchange.output import OutputFolder, require_unused

DECLARATION = "bagit.txt"
INFO = "bag-info.txt"
FETCH = "fetch.txt"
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
    return tag_fields(read_text(folder / INFO)) if (folder / INFO).is_file() else []


def validate_bag(folder: Path, progress: Advance | None = None) -> Validation:
    """Reads every listed file. Nothing is fetched: a file that only `fetch.txt` names is missing."""
    return check_bag(folder, progress)[0]


def check_bag(folder: Path, progress: Advance | None = None) -> tuple[Validation, set[str]]:
    """Also gives the payload files that are both listed and there."""
    if not folder.is_dir():
        raise InvalidInputError(f"{folder}: no such folder; name the folder that holds {DECLARATION}")
    validation = Validation(folder, "bag")
    check = _BagCheck(validation)
    return validation, check.run(progress)


class _BagCheck:
    def __init__(self, validation: Validation) -> None:
        self._validation = validation
        self._inventory = Inventory(validation)
        self._payload = set(filter(_is_payload, self._inventory.sizes))
        self._declared = self._declaration()

    def run(self, progress: Advance | None) -> set[str]:
        if not (self._validation.path / PAYLOAD).is_dir():
            self._validation.report("missing", PAYLOAD, "is missing, and every bag has this folder")
        manifests = self._payload_manifests()
        listed = {name for names in manifests.values() for name in names}
        self._check_all_listed(manifests, listed)
        self._check_fetch(listed)
        self._inventory.verify(progress)
        self._check_info()
        return listed & self._payload

    def _malformed(self, name: str, message: str) -> None:
        self._validation.report("malformed", name, message)

    def _forbidden_since_rfc(self, name: str, message: str) -> None:
        if self._declared.is_draft:
            self._validation.warnings.append(
                Problem("malformed", name, f"{message}, which BagIt 1.0 forbids")
            )
        else:
            self._malformed(name, message)

    def _text(self, name: str) -> str:
        is_there = name in self._inventory.sizes
        return (is_there and self._inventory.read_text(name, self._declared.encoding)) or ""

    def _declaration(self) -> Declaration:
        if DECLARATION not in self._inventory.sizes:
            self._validation.report("missing", DECLARATION, "is missing, and every bag has this file")
        elif (data := self._inventory.read_bytes(DECLARATION)) is not None:
            declared = parse_declaration(data)
            if declared.fault:
                self._malformed(DECLARATION, declared.fault)
            return declared
        return Declaration()

    def _payload_manifests(self) -> dict[str, set[str]]:
        """Reads the tag manifests too."""
        of_payload: dict[str, set[str]] = {}
        for match in filter(None, map(_MANIFEST.fullmatch, sorted(self._inventory.sizes))):
            name, is_tag, algorithm = match[0], match[1], match[2].replace("-", "")
            if algorithm not in ALGORITHMS:
                continue
            listed = self._inventory.read_manifest(name, algorithm, self._declared.encoding)
            present = sorted(listed & self._inventory.sizes.keys())  # The others are reported as missing.
            if not is_tag:
                of_payload[name] = listed
                if stray := [each for each in present if not _is_payload(each)]:
                    self._malformed(name, f"lists {readable(stray[0])}, which is not in {PAYLOAD}/")
            elif stray := [each for each in present if _is_payload(each) or each.startswith("tagmanifest-")]:
                self._forbidden_since_rfc(name, f"lists {readable(stray[0])}")
            elif left_out := sorted(of_payload.keys() - listed):  # Those sort, and so are read, first.
                self._forbidden_since_rfc(name, f"leaves out {left_out[0]}")
        for name, repetition in self._inventory.repeated.items():
            self._forbidden_since_rfc(name, repetition)
        if not of_payload:
            self._validation.report(
                "missing", "manifest-sha256.txt", "is missing, as is any manifest in MD5 or SHA"
            )
        return of_payload

    def _check_all_listed(self, manifests: dict[str, set[str]], listed: set[str]) -> None:
        """Also takes out of the payload the litter that no manifest lists."""
        unlisted = {name: manifest for manifest, names in manifests.items() for name in self._payload - names}
        for name, manifest in sorted(unlisted.items()):
            if name not in listed and self._inventory.is_litter(name):
                self._payload.remove(name)
                message = "was left by a file manager; strict BagIt tools refuse the bag until it is deleted"
                self._validation.warnings.append(Problem("litter", readable(name), message))
            elif name in listed and self._declared.is_draft:
                self._forbidden_since_rfc(manifest, f"leaves out {readable(name)}")
            else:
                self._validation.report("unlisted", name, f"is not listed in {manifest}")

    def _check_fetch(self, listed: set[str]) -> None:
        for number, path in fetched_paths(self._text(FETCH)):
            if path is None:
                self._malformed(FETCH, f"line {number} is not a URL, a length and a path")
            elif not _is_payload(name := self._inventory.find(path)) or ".." in re.split(r"[/\\]", name):
                self._malformed(FETCH, f"line {number} names {path}, which is not in {PAYLOAD}/")
            elif name not in listed:
                self._malformed(FETCH, f"line {number} names {path}, which no manifest lists")

    def _check_info(self) -> None:
        if not self._validation.valid:  # Whatever is wrong would show a second time, in the Payload-Oxum.
            return
        text = self._text(INFO)
        for fault in () if self._declared.is_draft else info_faults(text):
            self._malformed(INFO, fault)
        found = f"{sum(self._inventory.sizes[name] for name in self._payload)}.{len(self._payload)}"
        for label, value in tag_fields(text):
            if label.lower() == "payload-oxum" and value != found:
                self._malformed(INFO, f"gives Payload-Oxum {value}, but the bag holds {found}")


def _is_payload(name: str) -> bool:
    return name.startswith(f"{PAYLOAD}/")


def _tag_file(fields: Mapping[str, str]) -> bytes:
    lines = (f"{label}: {' '.join(value.split())}\n" for label, value in fields.items())
    return "".join(lines).encode(errors="replace")
