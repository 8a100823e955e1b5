"""Files and folders of the tree as wsgidav resources."""

import contextlib
import functools
import mimetypes
import os
import re
from http import HTTPStatus
from stat import S_IWUSR
from typing import Any

from wsgidav import util, xml_tools
from wsgidav.dav_error import DAVError, PRECONDITION_CODE_PropfindFiniteDepth
from wsgidav.dav_provider import DAVCollection, DAVNonCollection

from siafs.http.dav import content, properties
from siafs.http.dav.errors import as_status
from siafs.http.dav.paths import is_view, to_dav, to_tree
from views.nodes import WRITABLE_FILE, Attributes
from views.tree import Tree

CREATED = "siafs.dav.created"  # In the environ: a COPY or MOVE made a new name.
MOST_DESCENDANTS = 10_000

_WINDOWS = "{urn:schemas-microsoft-com:}Win32"
_TIME_PROPERTIES = {f"{_WINDOWS}LastModifiedTime", "{DAV:}getlastmodified"}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class _Entry:
    """What files and folders have in common. Comes before wsgidav's class among the bases."""

    path: str  # As wsgidav sees it; `location` is the path in the tree.
    environ: dict[str, Any]
    provider: Any

    def __init__(self, path: str, environ: dict[str, Any], attributes: Attributes) -> None:
        super().__init__(path, environ)  # type: ignore[call-arg]
        self.tree: Tree = self.provider.tree
        self.location = to_tree(path)
        self.attributes = attributes

    def get_href(self) -> str:
        prefix: str = self.provider.share_path
        return prefix + self.path.rstrip("/") + ("/" if self.attributes.is_folder else "")

    get_ref_url = get_href

    def get_display_name(self) -> str:
        return _NOT_IN_XML.sub("\ufffd", self.location.rpartition("/")[2]) or "siafs"

    def get_last_modified(self) -> int:
        return min(max(self.attributes.mtime_ns // 1_000_000_000, -(1 << 33)), 1 << 37)  # Printable years.

    get_creation_date = get_last_modified

    def set_last_modified(self, _path: str, time_stamp: int | str | None, *, dry_run: bool) -> None:
        seconds = time_stamp if isinstance(time_stamp, int) else util.parse_time_string(time_stamp or "")
        if seconds is None or abs(seconds) >= 1 << 33:
            raise DAVError(HTTPStatus.CONFLICT, "That is not a date.")
        if not dry_run:
            with as_status():
                self.tree.utimens(self.location, seconds * 1_000_000_000)

    def get_properties(self, mode: str, *, name_list: list[str] | None = None) -> Any:
        if mode == "named" and not name_list:  # wsgidav takes <propname/> for an empty list.
            mode, name_list = "name", None
        return super().get_properties(mode, name_list=name_list)  # type: ignore[misc]

    def get_property_names(self, *, is_allprop: bool) -> list[str]:
        return [*super().get_property_names(is_allprop=is_allprop), *self._properties]  # type: ignore[misc]

    def get_property_value(self, name: str) -> Any:
        if name.startswith("{DAV:}"):
            value = super().get_property_value(name)  # type: ignore[misc]
            if value is not None:
                return value
        elif name in self._properties:
            return xml_tools.string_to_xml(self._properties[name])
        raise DAVError(HTTPStatus.NOT_FOUND)

    def set_property_value(self, name: str, value: Any, *, dry_run: bool = False) -> None:
        self._require_changeable()
        if name in _TIME_PROPERTIES and value is not None:
            self.set_last_modified(self.path, value.text, dry_run=dry_run)
        elif name.startswith("{DAV:}"):
            raise DAVError(HTTPStatus.FORBIDDEN)
        elif not dry_run and not name.startswith(_WINDOWS):  # Its other times and flags have no place here.
            changed = {key: xml for key, xml in self._properties.items() if key != name}
            if value is not None:
                value.tail = None
                changed[name] = xml_tools.etree.tostring(value, encoding="unicode")
            if changed != self._properties:
                with as_status():
                    properties.write(self.tree, self.location, changed)
                self._properties = changed

    def handle_delete(self) -> bool:
        self._require_changeable()
        return False

    def delete(self) -> None:
        with as_status():
            content.delete(self.tree, self.location, self.attributes)
        self.provider.lock_manager.remove_all_locks_from_url(self.get_href(), recursive=True)

    def handle_copy(self, dest_path: str, *, depth_infinity: bool) -> bool:
        target = self._make_way(dest_path, moving=False, deep=depth_infinity)
        with as_status():
            content.copy(self.tree, self.location, self.attributes, target, deep=depth_infinity)
        return True

    def handle_move(self, dest_path: str) -> bool:
        with as_status():
            is_drag = self.tree.is_drag(self.location, to_tree(dest_path))
        if not is_drag:
            self._require_changeable()
        target = self._make_way(dest_path, moving=True, merging=is_drag)
        with as_status():
            content.move(self.tree, self.location, self.attributes, target)
        self.provider.lock_manager.remove_all_locks_from_url(self.get_href(), recursive=True)
        return True

    def _make_way(self, dest_path: str, *, moving: bool, deep: bool = True, merging: bool = False) -> str:
        """A file in the way of a file stays, so that replacing it is one step and continues its history."""
        target = to_tree(dest_path)
        nested = f"{target}/".startswith(f"{self.location}/") or self.location.startswith(f"{target}/")
        if is_view(target) or nested:
            raise DAVError(HTTPStatus.FORBIDDEN, "The destination is fixed, or overlaps the source.")
        if deep:
            with as_status():
                self.tree.check_nesting(self.location, target)
        existing = self.provider.get_resource_inst(dest_path, self.environ)
        self.environ[CREATED] = existing is None
        if existing is None or merging:
            return target
        if existing.attributes.inode == self.attributes.inode:  # Another spelling of the same name.
            if not moving:
                raise DAVError(HTTPStatus.FORBIDDEN, "The destination is the source.")
        elif existing.attributes.is_folder or self.attributes.is_folder:
            existing.handle_delete()
            existing.delete()
        return target

    def _require_changeable(self) -> None:
        """Asked first, so that a request on a whole view is refused before it does half of its work."""
        if not is_view(self.location):
            with as_status():
                view = self.tree.stat("/" + self.location.split("/")[1])
            if view.mode & S_IWUSR:
                return
        raise DAVError(HTTPStatus.FORBIDDEN, "This is read-only.")

    @functools.cached_property
    def _properties(self) -> dict[str, str]:
        with as_status(), contextlib.suppress(FileNotFoundError):  # It may have left since the listing.
            return properties.read(self.tree, self.location)
        return {}


class FileResource(_Entry, DAVNonCollection):  # type: ignore[misc]
    _upload: content.Upload | None = None

    def get_content_length(self) -> int:
        return self.attributes.size

    def get_content_type(self) -> str:
        kind = mimetypes.guess_type("name" + os.path.splitext(self.location)[1])[0]
        if kind is None or "script" in kind:
            return "application/octet-stream"
        return f"{kind}; charset=utf-8" if kind == "text/plain" else kind

    def get_etag(self) -> str:
        return f"{self.attributes.inode:x}-{self.attributes.size:x}-{self.attributes.mtime_ns:x}"

    def support_etag(self) -> bool:
        return True

    def support_ranges(self) -> bool:
        return True

    def get_content(self) -> content.Download:
        with as_status():
            handle = self.tree.open(self.location, os.O_RDONLY)
        if handle.stat().size != self.attributes.size:  # The headers are written already.
            handle.release()
            raise DAVError(HTTPStatus.SERVICE_UNAVAILABLE, "The file has just changed. Ask again.")
        return content.Download(handle)

    def begin_write(self, *, content_type: str | None = None) -> content.Upload:
        announced = self.environ.get("CONTENT_LENGTH") or self.environ.get(
            "HTTP_X_EXPECTED_ENTITY_LENGTH", ""
        )
        expected = int(announced) if announced.isdecimal() else None
        with as_status():
            if expected and expected > self.tree.statfs().free:
                raise DAVError(
                    HTTPStatus.INSUFFICIENT_STORAGE, "The archive's disk has no room for this file."
                )
            self._upload = content.Upload(self.tree.create(self.location), expected)
        return self._upload

    def end_write(self, *, with_errors: bool) -> None:
        if self._upload is None:
            return
        with as_status():
            if with_errors:
                self._upload.handle.abort()
            else:
                self.attributes = self._upload.handle.stat()
                self._upload.handle.release()


class FolderResource(_Entry, DAVCollection):  # type: ignore[misc]
    def get_member_list(self) -> list[_Entry]:
        with as_status():
            entries = self.tree.list(self.location)
        return [resource(self._below(to_dav(name)), self.environ, attributes) for name, attributes in entries]

    def get_member_names(self) -> list[str]:
        return [member.path.rpartition("/")[2] for member in self.get_member_list()]

    def get_descendants(self, *, depth: str = "infinity", **options: bool) -> Any:
        if depth != "infinity" or self.environ["REQUEST_METHOD"] != "PROPFIND":
            return super().get_descendants(depth=depth, **options)
        found: list[_Entry] = [self]
        for entry in found:
            if isinstance(entry, FolderResource):
                found += entry.get_member_list()
            if len(found) > MOST_DESCENDANTS:
                raise DAVError(HTTPStatus.FORBIDDEN, err_condition=PRECONDITION_CODE_PropfindFiniteDepth)
        return found

    def get_available_bytes(self) -> int:
        return self.tree.statfs().free

    def get_used_bytes(self) -> int:
        space = self.tree.statfs()
        return space.total - space.free

    def support_recursive_delete(self) -> bool:
        return True

    def create_collection(self, name: str) -> None:
        with as_status():
            self.tree.mkdir(to_tree(self._below(name)))

    def create_empty_resource(self, name: str) -> FileResource:
        """A PUT makes its file only when it writes, so that one that is cut off leaves no name behind."""
        path, attributes = self._below(name), Attributes(0, WRITABLE_FILE, 0, 0)
        if self.environ["REQUEST_METHOD"] != "PUT":
            with as_status():
                handle = self.tree.open(to_tree(path), os.O_WRONLY | os.O_CREAT)
                attributes = handle.stat()
                handle.release()
        return FileResource(path, self.environ, attributes)

    def _below(self, name: str) -> str:
        return f"{self.path.rstrip('/')}/{name}"


def resource(path: str, environ: dict[str, Any], attributes: Attributes) -> _Entry:
    return (FolderResource if attributes.is_folder else FileResource)(path, environ, attributes)
