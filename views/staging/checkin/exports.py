"""An export's ZIP or TGZ that was dropped into the mount: its members are archived in its place.

It stays queued until the last member is committed. After a kill it is read again, and what is there is known.
"""

from store.base.names import final_name
from store.core.repository import Repository
from store.ingest.content import OutsideFile
from store.ingest.gather.selection import is_packed
from store.ingest.importing import import_files
from store.ingest.plan.planning import LEFT_TRASH
from store.ingest.unpack.members import is_export
from store.ingest.unpack.unpacker import Unpacker
from views.staging import notices
from views.staging.checkin.ingest import options_of
from views.staging.content import Draft
from views.staging.model import Area, PendingCheckIn, SealReason, StagedEntry
from views.staging.overlay.overlay import Overlay

_AREAS = (Area.INBOX, Area.CATEGORIES)  # In unmanaged/ a name keeps its bytes, as on any disk.


def archive_members(repo: Repository, pending: PendingCheckIn) -> bool:
    """Whether the archive has all that it holds. If not, it is checked in like any other file."""
    name, draft = final_name(pending.name), pending.content
    if not (is_packed(name) and isinstance(draft, Draft) and pending.place.area in _AREAS):
        return False
    status = draft.path.stat()
    file = OutsideFile(str(draft.path), status.st_size, status.st_mtime_ns)
    if pending.scratch or not is_export(file, name):
        return False
    unpacker = Unpacker(repo)
    members = unpacker.gather(file, pending.path, options_of(pending))
    outcomes = unpacker.follow(import_files(repo, members))
    notices.post_left_trash(repo, [each for each in outcomes if LEFT_TRASH in each.warnings])
    opened = unpacker.opened[pending.path]
    if not (opened.lacking or opened.problem):
        return True
    if pending.reason is SealReason.SETTLED:  # Any other is a copy that was cancelled, or went on.
        notices.post(
            repo,
            [notices.Notice(pending.path, f"kept whole, as not all could be unpacked: {opened.problem}")],
        )
    return False


def is_unpacked(overlay: Overlay, entry: StagedEntry) -> bool:
    """Any other draft is unsaved, or queued, or has given way to its object."""
    if not (entry.draft and entry.area in _AREAS and is_packed(final_name(entry.name))):
        return False
    return not (entry.unsaved or entry.blank or overlay.is_queued(entry.draft))
