"""The top of the tree."""

from collections.abc import Iterator

from store.core.catalog.reads.folders import shows_any_folder
from store.safety.fsck.health import damage_notice
from views.context import Context
from views.files.generated import GeneratedFile
from views.folders.by_camera import Cameras
from views.folders.by_category import by_category
from views.folders.by_date import by_date
from views.folders.by_document import by_document
from views.folders.by_folder import SourceFolder
from views.folders.desktop_bin import desktop_bins
from views.folders.held import Held
from views.folders.inbox import Inbox
from views.folders.searches import Searches
from views.folders.trash import Trash
from views.folders.unmanaged import Unmanaged
from views.folders.versions import versions
from views.nodes import READ_ONLY_FOLDER, Attributes, Folder, Node

_README = """\
This is a siafs archive. Copy files in and they are archived. Nothing you do here removes one from it.

inbox/        Drop files or whole cards here. They are filed away, then leave the inbox.
unmanaged/    Your working copies: an ordinary disk on which every save keeps a version.
by-date/      Every photo under its day. Read-only.
by-camera/    The same, for each camera. Read-only.
by-category/  Folders are categories. Drag a photo in to classify it, delete it there to unclassify it.
by-document/  Institution/Document/ holds pages in order. Make the two folders and drag scans in.
by-folder/    The files in the folders that they came from, once there are any. Read-only.
versions/     Every version of every file. Read-only.
held/         Files that wait for your decision, each beside a text file with the reason. Read-only.
searches/     Your saved searches as live folders, once you have one. Read-only.
trash/        Drag a photo in to trash it, and out to bring it back. Nothing can be destroyed here.

The Delete key takes a photo out of a category. In unmanaged/ it trashes the photo with its last working copy.
A file is archived a few seconds after it was written. `siafs sync` waits for that.
If DAMAGE.txt appears here, read it.
"""
_README_TIME_NS = 1_704_067_200 * 10**9
_ROOT_INODE = 1
_OCCASIONAL = ("by-folder", "searches", "DAMAGE.txt")


class Root(Folder):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._searches = Searches(context)
        self._fixed: dict[str, Node] = {
            "README.txt": GeneratedFile(_README.encode(), _README_TIME_NS, "README.txt"),
            "inbox": Inbox(context),
            "unmanaged": Unmanaged(context),
            "by-date": by_date(context),
            "by-camera": Cameras(context),
            "by-category": by_category(context),
            "by-document": by_document(context),
            "versions": versions(context),
            "held": Held(context),
            "trash": Trash(context),
        }
        self._unlisted = desktop_bins(context)

    def attributes(self) -> Attributes:
        return Attributes(_ROOT_INODE, READ_ONLY_FOLDER, 0, self._context.cache.commit_time_ns())

    def children(self) -> Iterator[tuple[str, Node]]:
        for name in (*self._fixed, *_OCCASIONAL):
            if node := self.child(name):
                yield name, node

    def child(self, name: str) -> Node | None:
        if name == "by-folder":
            return SourceFolder(self._context) if self._context.cache.recall(shows_any_folder) else None
        if name == "searches":
            return self._searches if self._searches.queries() else None
        if name == "DAMAGE.txt":
            notice = damage_notice(self._context.repo)
            return notice and GeneratedFile(notice.text.encode(), notice.modified_ns, name)
        return self._fixed.get(name) or self._unlisted.get(name)
