"""An archive of an earlier format keeps it until its first change."""

import logging

from store.base.errors import InvalidInputError
from store.core.config.settings import Settings, change_settings, read_settings
from store.core.layout import FORMAT_VERSION, Layout

log = logging.getLogger(__name__)


def raise_format(layout: Layout, settings: Settings) -> bool:
    """Call it under the commit lock, before writing a segment. Returns whether siafs.toml changed.

    Earlier segments and objects are valid as they are, so one atomic write is the whole migration. It comes
    first, so that an earlier release refuses the archive before it meets anything that it cannot read.
    """
    if settings.format == FORMAT_VERSION:
        return False
    try:
        read_settings(layout.settings)
    except InvalidInputError:
        return False  # A mount outlives a typing mistake there, and no release opens the archive meanwhile.
    change_settings(layout.settings, format=FORMAT_VERSION)
    log.warning(
        "this change takes the archive from format %d to %d, which earlier releases of siafs cannot open",
        settings.format,
        FORMAT_VERSION,
    )
    return True
