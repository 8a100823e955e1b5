"""A store in an S3 bucket. Endpoint and credentials come from the usual AWS settings, never the archive."""

import base64
import contextlib
import errno
import functools
import hashlib
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

from store.base.errors import (
    DamageError,
    InvalidInputError,
    MissingDependencyError,
    raise_if_out_of_resources,
)
from store.core.objects import quarantine_key
from store.mirrors.backend import Backend, KeyStatus, Upload
from store.mirrors.errors import MirrorError, UnreachableMirrorError

PART_SIZE = 8 * 1024 * 1024
THREADS = 6

_MOST_PARTS = 10_000
_ADDRESS = re.compile(r"s3://([A-Za-z0-9][A-Za-z0-9._-]{1,254})((?:/[^?#\x00-\x1f]*)?)", re.IGNORECASE)
_PAUSES = (0.2, 1, 3)  # Seconds before each further attempt.
_NO_ANSWER = (0, 200, 206, 408, 502, 503, 504)  # None came, it broke off, or it is a gateway's.
_PRESENT_FOR_SECONDS = 2


class S3Backend(Backend):
    def __init__(self, location: str, *, anchor: str | None = None) -> None:
        """A store with an `anchor` is known to exist, so its requests are tried again when they fail."""
        address = _ADDRESS.fullmatch(location)
        if address is None or {".", ".."} & set(address[2].split("/")):
            raise InvalidInputError(
                "write an S3 mirror as s3://BUCKET/FOLDER; credentials go in ~/.aws/credentials or "
                "AWS_ACCESS_KEY_ID, and another server in AWS_ENDPOINT_URL"
            )
        self._bucket = address[1]
        self._prefix = "".join(f"{part}/" for part in address[2].split("/") if part)
        self.location = f"s3://{self._bucket}/{self._prefix}".rstrip("/")
        self._anchor = anchor
        self._present_until = 0.0
        self._files = _file_system(frozenset(each for each in os.environ.items() if each[0][:4] == "AWS_"))

    def read(self, key: str, *, offset: int = 0, uncached: bool = False) -> Iterator[bytes]:
        path = f"{self._bucket}/{self._prefix}{key}"
        while True:
            try:
                chunk = self._attempt(self._files.cat_file, path, start=offset, end=offset + PART_SIZE)
            except EOFError:
                return
            except FileNotFoundError:
                self._require_present()
                raise
            yield chunk
            if len(chunk) != PART_SIZE:
                return
            offset += PART_SIZE

    def read_start(self, key: str, size: int) -> bytes:
        with contextlib.suppress(EOFError):
            path = f"{self._bucket}/{self._prefix}{key}"
            return bytes(self._attempt(self._files.cat_file, path, start=0, end=size))
        return b""

    def stat(self, key: str) -> KeyStatus | None:
        try:
            return KeyStatus(key, self._call("head_object", key)["ContentLength"], None)
        except FileNotFoundError:
            self._require_present()
            return None

    def list(self, folder: str) -> Iterator[KeyStatus]:
        for page in self._pages(folder):
            for item in page.get("Contents", ()):
                if not item["Key"].endswith("/"):  # A web console's stand-in for a folder.
                    yield KeyStatus(item["Key"].removeprefix(self._prefix), item["Size"], None)

    def folders(self, folder: str) -> Sequence[str]:
        pages = self._pages(folder, Delimiter="/")
        return sorted(
            each["Prefix"].split("/")[-2] for page in pages for each in page.get("CommonPrefixes", ())
        )

    def write_batch(self, uploads: Sequence[Upload], *, replace: bool = True) -> dict[str, DamageError]:
        self._require_present()
        if replace and len(uploads) > 1:
            with ThreadPoolExecutor(THREADS) as pool:
                errors = [*pool.map(self._upload, uploads)]
        else:
            errors = [self._upload(upload, replace) for upload in uploads]
        return {upload.key: error for upload, error in zip(uploads, errors, strict=True) if error}

    def write_note(self, key: str, data: bytes, *, exclusive: bool) -> None:
        self._require_present()
        self._upload(Upload(key, [data]), replace=not exclusive)

    def try_remove(self, key: str) -> bool:
        try:
            self._call("delete_object", key)
        except UnreachableMirrorError:
            raise
        except (MirrorError, FileNotFoundError) as error:
            return isinstance(error, FileNotFoundError)
        return True

    def keeps_old_versions(self) -> bool:
        with contextlib.suppress(MirrorError, FileNotFoundError):  # It takes a further permission.
            return "Status" in self._call("get_bucket_versioning")  # A suspended one keeps what it has.
        return False

    def quarantine(self, key: str) -> str:
        new_key, entry = quarantine_key(key.rpartition("/")[2]), self.stat(key)
        self.write_batch([Upload(new_key, self.read(key), size=entry.size if entry else 0)])
        self._call("delete_object", key)
        return new_key

    def settle(self, keys: Sequence[str]) -> None:
        """S3 shows a key only once it is durable."""

    def sweep(self) -> None:
        with contextlib.suppress(MirrorError, FileNotFoundError):  # It takes a further permission.
            unfinished = self._call("list_multipart_uploads", Prefix=f"{self._prefix}objects/")
            for each in unfinished.get("Uploads", ()):
                self._abandon(each["Key"].removeprefix(self._prefix), each["UploadId"])

    def _upload(self, upload: Upload, replace: bool = True) -> DamageError | None:
        if not replace and self.stat(upload.key):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), f"{self.location}/{upload.key}")
        # Where the server honours it, this also stops a writer that came in between.
        condition = {} if replace else {"IfNoneMatch": "*"}
        parts = _parts(upload.chunks, max(PART_SIZE, upload.size // _MOST_PARTS + 1))
        try:
            first, second = next(parts, b""), next(parts, None)
            if second is None:
                self._call("put_object", upload.key, **_body(first), **condition)
            else:
                self._upload_parts(upload.key, chain([first, second], parts), condition)
        except DamageError as error:
            return error
        return None

    def _upload_parts(self, key: str, parts: Iterable[bytes], condition: dict[str, str]) -> None:
        upload_id = self._call("create_multipart_upload", key)["UploadId"]
        try:
            sent = []
            for number, part in enumerate(parts, 1):
                answer = self._call("upload_part", key, UploadId=upload_id, PartNumber=number, **_body(part))
                sent.append({"PartNumber": number, "ETag": answer["ETag"]})
            self._call(
                "complete_multipart_upload",
                key,
                UploadId=upload_id,
                MultipartUpload={"Parts": sent},
                **condition,
            )
        except BaseException:
            self._abandon(key, upload_id)
            raise

    def _abandon(self, key: str, upload_id: str) -> None:
        with contextlib.suppress(MirrorError, OSError):
            self._call("abort_multipart_upload", key, UploadId=upload_id)

    def _pages(self, folder: str, **options: str) -> Iterator[dict[str, Any]]:
        self._require_present()
        prefix = f"{self._prefix}{folder}/" if folder else self._prefix
        while True:
            page = self._call("list_objects_v2", Prefix=prefix, **options)
            yield page
            if not page.get("IsTruncated"):
                return
            options["ContinuationToken"] = page["NextContinuationToken"]

    def _require_present(self) -> None:
        if self._anchor and time.monotonic() > self._present_until:
            try:
                self._call("head_object", self._anchor)
            except FileNotFoundError as error:
                raise UnreachableMirrorError(
                    f"{self.location} went out of reach; check the bucket"
                ) from error
            self._present_until = time.monotonic() + _PRESENT_FOR_SECONDS

    def _call(self, operation: str, key: str | None = None, **arguments: Any) -> Any:
        if key is not None:
            arguments["Key"] = self._prefix + key
        try:
            return self._attempt(self._files.call_s3, operation, Bucket=self._bucket, **arguments)
        except NotImplementedError:
            if arguments.pop("IfNoneMatch", None) is None:
                raise MirrorError(f"{self.location}: the server does not offer {operation}") from None
            return self._call(operation, **arguments)

    def _attempt(self, request: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        pauses = iter(_PAUSES if self._anchor else ())
        while True:
            try:
                return request(*arguments, **options)
            except Exception as error:  # Three libraries' worth, with no common base.
                raise_if_out_of_resources(error)
                answer = getattr(error.__cause__ or error, "response", None) or {}
                status = answer.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
                pause = next(pauses, None) if status in (0, 408, 409, 429, 500, 502, 503, 504) else None
                if pause is None:
                    raise self._translated(error, status, answer.get("Error", {}).get("Code")) from error
                time.sleep(pause)

    def _translated(self, error: Exception, status: int, code: str | None) -> Exception:
        """Only the server's own word makes a key absent. Any other failure says nothing about the data."""
        if code == "NoSuchBucket":
            return UnreachableMirrorError(
                f"{self.location}: there is no such bucket; check its name, or create it"
            )
        if status == 404:
            return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), self.location)
        if status == 412:
            return FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), self.location)
        if status == 416:
            return EOFError()
        if status == 501:
            return NotImplementedError()
        cause = (
            re.sub(r"(https?://[^/\s\"]+)[^\s\"]*", r"\1", " ".join(str(error).split()))
            or type(error).__name__
        )
        if status not in _NO_ANSWER:
            return MirrorError(f"{self.location} refuses: {cause}; check the bucket's permissions and quota")
        return UnreachableMirrorError(
            f"{self.location} is out of reach: {cause}; check the network and the AWS settings"
        )


@functools.lru_cache(maxsize=4)
def _file_system(_settings: frozenset[tuple[str, str]]) -> Any:
    """One pool of connections for each set of AWS variables."""
    try:
        from s3fs import S3FileSystem
    except ImportError as error:
        raise MissingDependencyError("S3 needs more packages; run `pip install 'siafs[s3]'`") from error
    files = S3FileSystem(
        skip_instance_cache=True,
        use_listings_cache=False,
        config_kwargs={
            "connect_timeout": 5,
            "read_timeout": 60,
            "retries": {"total_max_attempts": 1},
            # Many servers reject the newer checksums. Content-MD5 guards each upload instead.
            "request_checksum_calculation": "when_required",
            "response_checksum_validation": "when_required",
        },
    )
    files.retries = 1
    return files


def _body(data: bytes) -> dict[str, Any]:
    digest = hashlib.md5(data, usedforsecurity=False).digest()
    return {"Body": data, "ContentMD5": base64.b64encode(digest).decode()}


def _parts(chunks: Iterable[bytes], size: int) -> Iterator[bytes]:
    """Of equal size but for the last, as some servers demand."""
    pending = bytearray()
    for chunk in chunks:
        pending += chunk
        while len(pending) >= size:
            yield bytes(memoryview(pending)[:size])
            del pending[:size]
    if pending:
        yield bytes(pending)
