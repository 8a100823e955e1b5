"""A copy of the owner's settings for the journal, so that a mirror alone can restore them."""

import re

from store.base.errors import InvalidInputError, raise_if_out_of_resources
from store.base.names import from_bytes, is_litter
from store.base.text.decoding import read_text
from store.core.layout import Layout

HOOK_SIZE_LIMIT = 1024 * 1024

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
