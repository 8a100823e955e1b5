"""Checksum lists in the form that BagIt, image packages and `sha1sum -c` share, and checks by them."""

import hashlib
import os
import re
import stat
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from store.base.digests import read_chunks
from store.base.errors import InvalidInputError, raise_if_out_of_resources
from store.base.names import nfc, readable
from store.base.progress import Advance
from store.base.text.decoding import decode_text
from store.media.litter import is_litter_file

ALGORITHMS = ("md5", "sha1", "sha224", "sha256", "sha384", "sha512")
MANIFEST_LIMIT = 512 * 1024 * 1024

_LINE = re.compile(r"[ \t]*([0-9a-fA-F]{32,128})(?:[ \t]+\*?(.+))?")
_ESCAPE = re.compile("%(0A|0D|25)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Problem:
    code: str  # "missing", "corrupt", "unlisted", "unreadable" or "malformed"; for a warning, "litter".
    path: str  # Relative to the bag or package, with "/".
    message: str


@dataclass(slots=True)
class Validation:
    path: Path
    kind: str  # "bag" or "package".
    checked: int = 0
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    @property
    def valid(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.valid

    def report(self, code: str, path: str, message: str) -> None:
        self.problems.append(Problem(code, readable(path), message))

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "path": str(self.path), "valid": self.valid}


def manifest_line(digest: str, name: str) -> bytes:
    name = name.replace("\r", "%0D").replace("\n", "%0A")
    return f"{digest}  {name}\n".encode()


class Inventory:
    """The files under a folder, and the digests that its manifests promise for them.

    Only names found by walking the folder are ever opened, so a manifest cannot point outside it.
    """

    def __init__(self, validation: Validation) -> None:
        self._validation = validation
        self.sizes: dict[str, int] = {}
        self._irregular: set[str] = set()
        for name, status in self._walk():
            self.sizes[name] = status.st_size
            if not stat.S_ISREG(status.st_mode):
                self._irregular.add(name)
        self._spellings = {nfc(readable(name)): name for name in self.sizes}
        self._promised: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self.repeated: dict[str, str] = {}  # By manifest, the first file that it lists twice.

    def read_text(self, name: str, encoding: str | None = None) -> str | None:
        """None, and a problem reported, if it cannot be read."""
        data = self.read_bytes(name)
        try:
            return None if data is None else decode_as_declared(data, encoding)
        except InvalidInputError as error:
            self._validation.report("malformed", name, str(error))
            return None

    def read_bytes(self, name: str) -> bytes | None:
        try:
            self._require_regular(name)
            if self.sizes[name] > MANIFEST_LIMIT:
                raise InvalidInputError(f"is larger than the limit of {MANIFEST_LIMIT:,} bytes")
            return (self._validation.path / name).read_bytes()
        except OSError as error:
            self._report_unreadable(name, error)
        except InvalidInputError as error:
            self._validation.report("malformed", name, str(error))
        return None

    def read_manifest(
        self, name: str, algorithm: str, encoding: str | None = None, subject: str | None = None
    ) -> set[str]:
        """Returns the names listed. A `subject` is the one file that the list is about, named or not."""
        listed: set[str] = set()
        length = 2 * hashlib.new(algorithm, usedforsecurity=False).digest_size
        for number, line in enumerate(re.split(r"\r\n?|\n", self.read_text(name, encoding) or ""), 1):
            if not line.strip() or line.startswith("#"):
                continue
            match = _LINE.fullmatch(line)
            if match and len(match[1]) == length and (written := subject or match[2]):
                found = self.find(written)
                if found in listed:
                    self.repeated.setdefault(name, f"line {number} lists {readable(found)} a second time")
                self._promised[found].add((algorithm, match[1].lower()))
                listed.add(found)
            else:
                self._validation.report("malformed", name, f"line {number} is not a {algorithm} and a name")
                break
        return listed

    def verify(self, progress: Advance | None = None) -> None:
        for name, promises in sorted(self._promised.items()):
            if name not in self.sizes:
                self._validation.report("missing", name, "is listed in the manifest, but missing")
                continue
            try:
                self._require_regular(name)
                failed = _broken_promises(self._validation.path / name, promises, progress)
            except OSError as error:
                self._report_unreadable(name, error)
                continue
            self._validation.checked += 1
            if failed:
                self._validation.report("corrupt", name, f"does not match its {' or '.join(failed)} checksum")

    def is_litter(self, name: str) -> bool:
        return name not in self._irregular and is_litter_file(name, self._validation.path / name)

    def _report_unreadable(self, name: str, error: OSError) -> None:
        raise_if_out_of_resources(error)
        self._validation.report("unreadable", name, f"cannot be read: {error.strerror}")

    def find(self, written: str) -> str:
        """Writers differ in escapes, slashes and trailing blanks, and disks in Unicode form."""
        plain = written.removeprefix("./")
        unescaped = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), plain)
        for name in (plain, unescaped, plain.replace("\\", "/").strip()):
            if found := name if name in self.sizes else self._spellings.get(nfc(name)):
                return found
        return plain

    def _require_regular(self, name: str) -> None:
        if name in self._irregular:
            raise OSError(0, "it is a link or a device, not a plain file")

    def _walk(self) -> Iterator[tuple[str, os.stat_result]]:
        folders = [""]
        while folders:
            folder = folders.pop()
            try:
                with os.scandir(self._validation.path / folder) as entries:
                    for entry in entries:
                        if entry.is_dir(follow_symlinks=False):
                            folders.append(f"{folder}{entry.name}/")
                        else:
                            yield folder + entry.name, entry.stat(follow_symlinks=False)
            except OSError as error:
                self._report_unreadable(folder or ".", error)


def decode_as_declared(data: bytes, encoding: str | None) -> str:
    """A declared encoding comes first, since not every one can be told from the bytes."""
    if encoding and not encoding.lower().startswith("utf"):
        try:
            return data.decode(encoding)
        except (LookupError, ValueError):
            pass
    try:
        return decode_text(data, "")
    except InvalidInputError:
        raise InvalidInputError("is not text in a known encoding") from None


def _broken_promises(path: Path, promises: set[tuple[str, str]], progress: Advance | None) -> list[str]:
    hashers = {algorithm: hashlib.new(algorithm, usedforsecurity=False) for algorithm, _ in promises}
    for chunk in read_chunks(path):
        for hasher in hashers.values():
            hasher.update(chunk)
        if progress:
            progress(len(chunk))
    return sorted({algorithm for algorithm, digest in promises if hashers[algorithm].hexdigest() != digest})
