"""Finding out whether a mirror takes writes, by making one."""

from store.base import durable
from store.core.repository import Repository
from store.mirrors.errors import BusyMirrorError, MirrorError
from store.mirrors.lease import Lease
from store.mirrors.opening import mirror_lock, open_mirror
from store.mirrors.sync import as_mirror_error

_KEY = f"staging/{durable.TEMPORARY_PREFIX}trial"
_SIZE = 64 * 1024


def write_problem(repo: Repository, name: str) -> str | None:
    """None also while somebody else is writing to it."""
    try:
        with mirror_lock(repo, name).if_free() as free:
            if free:
                store = open_mirror(repo, name)
                with Lease(repo, name, store).held(0):
                    if store.path(_KEY):  # On a server the lease is proof enough. A full disk may take it.
                        store.write(_KEY, [bytes(_SIZE)])
                        store.try_remove(_KEY)
    except BusyMirrorError:
        return None
    except (MirrorError, OSError) as error:
        return str(as_mirror_error(name, error))
    return None
