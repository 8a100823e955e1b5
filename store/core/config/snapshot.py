"""A copy of the owner's settings for the journal, so that a mirror alone can restore them."""

import contextlib
import json
import re

from store.base.errors import InvalidInputError, raise_if_out_of_resources
from store.base.names import from_bytes, is_litter
from store.base.text.decoding import read_text
from store.core.layout import Layout

HOOK_SIZE_LIMIT = 1024 * 1024

_OWN = "own-settings.json"  # In state/.
_PASSWORDS = re.compile(r"(?<=://)([^:/@\s]*):[^\s\"']*(?=@)|(?<=[?&])password=[^&\s\"']*")


def settings_files(layout: Layout) -> dict[str, str]:
    """File content by path below the archive. Passwords in URLs stay out: mirrors may be less private."""
    files = {}
    for path in (layout.settings, layout.extensions):
        try:
            files[path.name] = _PASSWORDS.sub(lambda match: match[1] or "", read_text(path))
        except InvalidInputError:
            continue  # Whoever needs the file reports it; that must not stop a commit.
    for hook in sorted(layout.hooks.glob("*")):
        try:
            is_owners = hook.suffix != ".sample" and not is_litter(hook.name)
            if is_owners and hook.is_file() and hook.stat().st_size <= HOOK_SIZE_LIMIT:
                files[f"hooks/{hook.name}"] = from_bytes(hook.read_bytes())
        except OSError as error:
            raise_if_out_of_resources(error)
            continue
    return files


def own_settings(layout: Layout) -> dict[str, str]:
    """What this computer last saved; the journal's newest may be another's. Only a hint, which may be lost."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        return dict(json.loads((layout.state / _OWN).read_bytes()))
    return {}


def note_own_settings(layout: Layout, files: dict[str, str]) -> None:
    with contextlib.suppress(OSError):
        (layout.state / _OWN).write_text(json.dumps(files), "ascii")
