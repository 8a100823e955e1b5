"""inbox/: whatever is dropped here is filed, and then leaves. Nothing in it is ever a version."""

from views.context import Context
from views.folders.writable import WritableFolder
from views.staging.model import ROOT, Area, Place


class Inbox(WritableFolder):
    def __init__(self, context: Context) -> None:
        super().__init__(context, Place(Area.INBOX, ROOT, Area.INBOX.value))
