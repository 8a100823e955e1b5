"""The key file of an encrypted mirror, in the form that `age-keygen` writes."""

import hmac
import os
import re
from pathlib import Path

from store.base import durable
from store.base.errors import InvalidInputError
from store.base.text.decoding import read_text
from store.mirrors.errors import LockedMirrorError

KEY_VARIABLE = "SIAFS_KEY_FILE"

_SECRET = re.compile(r"AGE-SECRET-KEY-1[0-9A-Z]{58}", re.IGNORECASE)
_SIZE_LIMIT = 64 * 1024


class Key:
    """No repr shows the secret, and it is pickled as its file's path."""

    def __init__(self, path: Path) -> None:
        from pyrage import IdentityError, x25519

        self.path = path
        try:
            found = {each.upper() for each in _SECRET.findall(read_text(path, _SIZE_LIMIT))}
        except InvalidInputError as error:
            if isinstance(cause := error.__cause__, OSError):
                raise LockedMirrorError(
                    f"the key file {path} cannot be read: {cause.strerror}; "
                    "put it back from your copy, or name its new place with --key-file, as in `siafs mirror add`"
                ) from None
            found = set()
        try:
            (secret,) = found
            self.identity = x25519.Identity.from_str(secret)
        except (ValueError, IdentityError):
            raise LockedMirrorError(
                f"{path} is no key file: it must hold one key, as `age-keygen` writes it; check for a typo"
            ) from None
        self.recipient = self.identity.to_public()
        self._secret = secret.encode()

    def __reduce__(self) -> tuple[type["Key"], tuple[Path]]:
        return Key, (self.path,)

    def mac(self, purpose: str, text: str) -> str:
        return hmac.digest(self._secret, f"siafs {purpose} {text}".encode(errors="replace"), "sha256").hex()


def key_path(given: str | os.PathLike[str]) -> Path:
    if "AGE-SECRET-KEY-" in os.fspath(given).upper():
        raise InvalidInputError("that is the key itself; save it in a file, and name the file")
    return Path(os.path.abspath(os.path.expanduser(given)))


def given_key(key_file: str | os.PathLike[str] | None) -> Key | None:
    """For a mirror that is opened without its archive."""
    named = key_file or os.environ.get(KEY_VARIABLE)
    return Key(key_path(named)) if named else None


def create_key_file(path: Path) -> None:
    """Durable before anything is encrypted to it. A file that exists raises FileExistsError."""
    from pyrage import x25519

    identity = x25519.Identity.generate()
    durable.make_folders(path.parent)
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | durable.O_BINARY, 0o600), "wb") as file:
        file.write(f"# public key: {identity.to_public()}\n{identity}\n".encode())
    durable.disk.sync([path, path.parent])
