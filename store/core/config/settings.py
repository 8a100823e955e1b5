"""siafs.toml: reading it, and changing it without losing the owner's comments."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from store.base import durable
from store.base.errors import InvalidInputError, NotAnArchiveError
from store.base.text.decoding import read_text
from store.base.text.sizes import parse_size
from store.core.layout import FORMAT_VERSION

_SIZE_LIMIT = 1024 * 1024
_SWITCHES = {"true": True, "on": True, "yes": True, "1": True, "auto": True}
_SWITCHES |= {"false": False, "off": False, "no": False, "0": False}


@dataclass(frozen=True)
class Settings:
    format: int
    id: str
    mirrors: dict[str, str] = field(default_factory=dict)  # Name to folder or URL.
    mirror_keys: dict[str, str] = field(default_factory=dict)  # Name to key file, for the encrypted ones.
    min_copies: int = 1
    parity: int = 0  # Percent; 0 is off.
    scrub: bool = True
    exiftool: bool = True
    metadata_xml: bool = True
    hook_timeout: float = 60
    cache_size: int = 2_000_000_000
    renditions: dict[str, str] = field(default_factory=dict)
    master_profile: str | None = None
    catalog: str | None = None
    unknown_keys: tuple[str, ...] = ()

    @property
    def use_exiftool(self) -> bool:
        return self.exiftool and _SWITCHES.get(os.environ.get("SIAFS_EXIFTOOL", "").lower(), True)


def read_settings(path: Path) -> Settings:
    return parse_settings(read_text(path, _SIZE_LIMIT), str(path))


def parse_settings(text: str, label: str) -> Settings:
    try:
        given = {key.lower(): value for key, value in tomllib.loads(_with_unix_line_ends(text)).items()}
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; put a path with backslashes in 'single quotes'" if "\\" in text else "; correct that line"
        raise InvalidInputError(f"{label}: {error}{hint}") from error
    _require_known_format(given, label)
    values = {}
    for key in given.keys() & _READERS.keys():
        try:
            values[key] = _READERS[key](given[key])
        except ValueError as error:
            raise InvalidInputError(f"{label}: {key} = {given[key]!r}: {error}") from error
    return Settings(**values, unknown_keys=tuple(sorted(given.keys() - _READERS.keys())))


def change_settings(path: Path, **changes: Any) -> None:
    """Set top-level keys, or remove those given as None."""
    text = changed_settings_text(read_text(path, _SIZE_LIMIT), **changes)
    parse_settings(text, str(path))
    durable.write_atomically(path, [text.encode()])


def changed_settings_text(text: str, **changes: Any) -> str:
    import tomlkit

    document = tomlkit.parse(_with_unix_line_ends(text))
    for key, value in changes.items():
        spelling = next((each for each in document if each.lower() == key), key)
        if value is None:
            document.pop(spelling, None)
        elif isinstance(value, dict):
            # Inline, so that a setting added at the end of the file does not fall into the table.
            table = tomlkit.inline_table()
            table.update(value)
            document[spelling] = table
        else:
            document[spelling] = value
    return tomlkit.dumps(document)


def _with_unix_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _require_known_format(given: dict[str, Any], label: str) -> None:
    version = given.get("format")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise NotAnArchiveError(
            f"{label}: the archive has format {version}, newer than this siafs reads ({FORMAT_VERSION}); "
            "upgrade siafs"
        )
    if version is None or "id" not in given:
        raise NotAnArchiveError(
            f"{label}: `format` or `id` is missing; put it back, or run `siafs fsck --repair`"
        )


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("expected text in quotes")
    return value.strip()


def _count(value: Any) -> int:
    if not str(value).isdecimal() or int(value) < 1:
        raise ValueError("expected a whole number from 1")
    return int(value)


def _percent(value: Any) -> int:
    text = str(value).lower().removesuffix("%").strip()
    if _SWITCHES.get(text) is False:
        return 0
    if not text.isdecimal() or int(text) > 100:
        raise ValueError("expected a whole percentage, from 0 to 100")
    return int(text)


def _seconds(value: Any) -> float:
    if not str(value).replace(".", "", 1).isdecimal() or not 0 < float(value) <= 86_400:
        raise ValueError("expected seconds, above 0 and up to 86400")
    return float(value)


def _switch(value: Any) -> bool:
    if str(value).lower() not in _SWITCHES:
        raise ValueError("expected true or false")
    return _SWITCHES[str(value).lower()]


def _table(value: Any) -> dict[str, str]:
    if not isinstance(value, dict) or not all(isinstance(each, str | int) for each in value.values()):
        raise ValueError('expected { name = "value", … }')
    return {name: str(each) for name, each in value.items()}


_READERS: dict[str, Callable[[Any], Any]] = {
    "format": _count,
    "id": _text,
    "mirrors": _table,
    "mirror_keys": _table,
    "min_copies": _count,
    "parity": _percent,
    "scrub": _switch,
    "exiftool": _switch,
    "metadata_xml": _switch,
    "hook_timeout": _seconds,
    "cache_size": lambda value: parse_size(str(value)),
    "renditions": _table,
    "master_profile": _text,
    "catalog": _text,
}
