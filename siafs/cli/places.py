"""For `siafs restore`."""

from siafs.mount.table import require_outside_mounts as require_outside_mounts
