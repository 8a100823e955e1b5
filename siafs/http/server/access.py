"""Who may reach the server, and under which names."""

import ipaddress
import re
import socket
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit
from wsgiref.types import WSGIEnvironment

from store.base.errors import InvalidInputError
from store.base.text.decoding import read_text

_READING_METHODS = {"GET", "HEAD", "OPTIONS"}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")
_MOST_PASSWORD_BYTES = 4096
_HOW = "Set SIAFS_PASSWORD, or give --password-file."


@dataclass(frozen=True, slots=True)
class Access:
    host: str = "127.0.0.1"  # The address to listen on.
    password: str | None = field(default=None, repr=False)
    public: bool = False
    names: tuple[str, ...] = ()  # Further names by which clients reach the server.

    def __post_init__(self) -> None:
        for name in self.names:
            if host_name(name) is None:
                raise InvalidInputError(f"--allow-host {name}: give a host name, such as photos.example.org.")
        if self.password:
            return
        if self.password is not None:
            raise InvalidInputError("The password is empty. Choose one, or give none.")
        if self.public:
            raise InvalidInputError(f"--public needs a password, to tell the owner from visitors. {_HOW}")
        for name in (self.host, *self.names):
            if not is_loopback(name):
                raise InvalidInputError(
                    f"{name}: other machines can reach it, so it needs a password. {_HOW}"
                )

    def answers_to(self, header: str) -> bool:
        """Another site can point its own name at this machine, and would then count as the same origin."""
        name = host_name(header)
        if name is None:
            return False
        if is_loopback(name) or name in map(host_name, (self.host, *self.names)):
            return True
        if is_loopback(self.host):
            return False
        machine = socket.gethostname().lower()
        return _address(name) is not None or name in (machine, f"{machine.partition('.')[0]}.local")


def read_password(path: Path) -> str:
    """The file's one line, without the blanks around it."""
    lines = [line.strip() for line in read_text(path, _MOST_PASSWORD_BYTES).splitlines() if line.strip()]
    if len(lines) != 1:
        raise InvalidInputError(
            f"{path}: has {len(lines)} lines of text. Put the password alone on one line."
        )
    return lines[0]


def host_name(header: str) -> str | None:
    match = _HOST.fullmatch(header.lower())
    return (match[1] or match[2].removesuffix(".")) if match else None


def is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"


def is_cross_site_write(environ: WSGIEnvironment) -> bool:
    """Browsers say where a request comes from. Other programs say nothing, and carry nobody's login."""
    if environ["REQUEST_METHOD"] in _READING_METHODS:
        return False
    site, origin = (
        environ.get("HTTP_SEC_FETCH_SITE"),
        environ.get("HTTP_ORIGIN") or environ.get("HTTP_REFERER"),
    )
    if site is not None:
        return site not in ("same-origin", "none")
    try:
        return origin is not None and urlsplit(origin).netloc.lower() != environ["HTTP_HOST"].lower()
    except ValueError:
        return True


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
